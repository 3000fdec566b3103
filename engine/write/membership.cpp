// Clusters as the writers need them.
#include "engine/write/cluster_writer.hpp"

#include <algorithm>
#include <bit>
#include <utility>
#include <vector>

#include <slidesort/error.hpp>

#include "engine/runtime/prefix_sums.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort::detail {

namespace {

// Divides the clusters into ranges, and calls visit(first, end, records, before) for each as a
// task: the records of clusters [first, end) in ascending order, and how many the earlier ranges
// have. So one task makes all changes to a cluster, however large it is.
template <class Visit>
void for_each_range(Runtime& runtime, const Membership& membership, const Visit& visit) {
    constexpr std::size_t kMostRanges = 512;
    const std::size_t clusters = membership.clusters.size();
    const auto bits = static_cast<unsigned>(std::bit_width(clusters / kMostRanges));
    const std::size_t ranges = (clusters >> bits) + 1;
    CountingSort order(runtime, membership.numbers.size(), ranges + 1, [&](std::size_t record) {
        const std::uint32_t number = membership.numbers[record];
        return number == kLeftOut ? ranges : std::size_t{number} >> bits;
    });
    Buffer<std::uint32_t> records(membership.numbers.size(), runtime.memory());
    order.place([&](std::size_t record, std::size_t position) {
        records[position] = static_cast<std::uint32_t>(record);
    });
    runtime.for_each(ranges, [&](std::size_t range) {
        visit(
            range << bits, std::min((range + 1) << bits, clusters),
            std::span(records.data() + order.start(range), records.data() + order.start(range + 1)),
            order.start(range));
    });
}

// For a loop over the records that reads this array at each one's representative.
void prefetch_representative(std::span<const std::uint32_t> representatives, std::size_t record,
                             const std::uint32_t* by_record) {
    constexpr std::size_t kAhead = 32;
    const std::size_t last = representatives.size() - 1;
    __builtin_prefetch(
        by_record + std::min<std::size_t>(representatives[std::min(record + kAhead, last)], last));
}

}  // namespace

void check_clusters(Runtime& runtime, const Store& store, const Clusters& clusters) {
    const std::vector<std::uint32_t>& of = clusters.representative;
    const auto valid = [&](std::size_t record) {
        prefetch_representative(of, record, of.data());
        return of[record] == kLeftOut || (of[record] < of.size() && of[of[record]] == of[record]);
    };
    const auto inside = [&](std::size_t i) {
        const Pair& edge = clusters.forest[i];
        return edge.first < edge.second && edge.second < of.size() && of[edge.first] != kLeftOut &&
               of[edge.first] == of[edge.second];
    };
    if (of.size() != store.size() || clusters.existing > of.size() ||
        (!clusters.likeness.empty() && clusters.likeness.size() != of.size()) ||
        count_in_parallel(runtime, of.size(), valid) != of.size() ||
        count_in_parallel(runtime, clusters.forest.size(), inside) != clusters.forest.size())
        throw OptionError("these are not clusters of this collection");
}

void check_clusters(const Execution& execution, const Store& store, const Clusters& clusters) {
    Runtime runtime(execution);
    runtime.run([&] { check_clusters(runtime, store, clusters); });
}

void require_forest(Runtime& runtime, const Store& store, const Clusters& clusters) {
    check_clusters(runtime, store, clusters);
    const auto left_out =
        count_in_parallel(runtime, clusters.representative.size(),
                          [&](std::size_t i) { return clusters.representative[i] == kLeftOut; });
    if (clusters.forest.size() + clusters.count + left_out != clusters.representative.size())
        throw OptionError("these clusters were found without their forest");
}

Membership::Membership(Runtime& runtime, const Store& store, const Clusters& found)
    : numbers(runtime.shared_array<std::uint32_t>(store.size())) {
    check_clusters(runtime, store, found);
    store.check_total_abundance(runtime);
    const std::vector<std::uint32_t>& of = found.representative;
    const PrefixSums representatives(
        runtime, of.size(), [&](std::size_t record) { return of[record] == record ? 1U : 0U; });
    clusters = runtime.shared_array<Cluster>(representatives.total());
    representatives.for_each([&](std::size_t record, std::uint64_t number) {
        if (of[record] != record) return;
        numbers[record] = static_cast<std::uint32_t>(number);
        clusters[number] = {of[record], 0, 0};
    });
    runtime.for_each_index(of.size(), [&](std::size_t record) {
        prefetch_representative(of, record, numbers.data());
        if (of[record] != record)
            numbers[record] = of[record] == kLeftOut ? kLeftOut : numbers[of[record]];
    });
    const bool counted = store.has_counts();
    for_each_range(
        runtime, *this,
        [&](std::size_t, std::size_t, std::span<const std::uint32_t> records, std::uint32_t) {
            for (const std::uint32_t record : records) {
                Cluster& cluster = clusters[numbers[record]];
                ++cluster.records;
                cluster.abundance += counted ? store[record].abundance() : 1;
            }
        });
}

Buffer<Member> members_of(Runtime& runtime, const Membership& membership) {
    struct Cursor {
        std::uint32_t start;
        std::uint32_t used;
    };
    const auto is_member = [&](std::size_t i) { return membership.numbers[i] != kLeftOut; };
    Buffer<Member> members(count_in_parallel(runtime, membership.numbers.size(), is_member),
                           runtime.memory());
    const auto place = [&](std::size_t first, std::size_t end,
                           std::span<const std::uint32_t> records, std::uint32_t before) {
        std::vector<Cursor> cursors;
        cursors.reserve(end - first);
        for (std::size_t i = first; i < end; ++i)
            cursors.push_back({std::exchange(before, before + membership.clusters[i].records), 0});
        for (const std::uint32_t record : records) {
            Cursor& cursor = cursors[membership.numbers[record] - first];
            members[cursor.start + cursor.used] = {record, cursor.used};
            ++cursor.used;
        }
    };
    for_each_range(runtime, membership, place);
    return members;
}

}  // namespace slidesort::detail
