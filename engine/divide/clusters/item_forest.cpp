// The forest of a job of many loads. It has the same edges as that of one load, in the same order.
// Both depend on the ids of the sequences there, so those are worked out first.
#include <map>
#include <numeric>

#include "engine/containers/union_find.hpp"
#include "engine/divide/clusters/item_clusters.hpp"
#include "engine/divide/exchange/sorter.hpp"

namespace slidesort::detail {
namespace {

struct RecordLength {
    std::uint32_t record;
    std::uint32_t length;
};

constexpr std::uint32_t kIsCopy = 1U << 31;
static_assert(kMaxLetters < kIsCopy);

// From the length of each record that takes part to the id of each that is no copy, as Distinct
// gives them: the records lie in order of length and number, and in each length the n-th place of a
// copy then takes the n-th sequence from the end.
void lengths_to_ids(Runtime& runtime, Buffer<std::uint32_t>& by_record) {
    std::map<std::uint32_t, std::uint32_t> ends;  // by length
    for (const std::uint32_t length : by_record) ++ends[length & ~kIsCopy];
    ends.erase(0);
    std::uint32_t all = 0;
    for (auto& [length, end] : ends) all += std::exchange(end, all);

    auto by_id = runtime.shared_array<std::uint32_t>(all);
    for (std::uint32_t record = 0; record < by_record.size(); ++record) {
        const std::uint32_t length = by_record[record];
        if (length != 0) by_id[ends[length & ~kIsCopy]++] = length < kIsCopy ? record : kLeftOut;
    }
    for (std::uint32_t id = 0; const auto& [length, end] : ends) {
        for (std::uint32_t last = end; id < last; ++id) {
            while (by_id[id] == kLeftOut && id < --last) by_id[id] = by_id[last];
            if (by_id[id] != kLeftOut) by_record[by_id[id]] = id;
        }
        id = end;
    }
}

void add_edge(const Sorter::Adder& add, SortKey key, const Pair& edge) {
    const std::array<Pair, 2> padded{edge};
    add(key, bytes_of<Pair>({padded.data(), 1}));
}

}  // namespace

void ItemClusters::number_as_in_one_load() {
    ValueBin<RecordLength> lengths(work);
    for_all_items(work, records.items(), [&] {
        return [&writer = lengths.local()](const Item& item) {
            writer.add_value(0, RecordLength{item.number, item.length});
        };
    });
    lengths.close(work.ranks());
    work.drop_spare_memory();
    ids_ = work.runtime().shared_array<std::uint32_t>(division_.records(), 0);
    lengths.for_each([&](RecordLength own) { ids_[own.record] = own.length; });
    merged_.for_each([&](Merged merged) {
        ids_[merged.record] = merged.head == kLeftOut ? 0 : ids_[merged.record] | kIsCopy;
    });
    if (is_first_rank_) lengths_to_ids(work.runtime(), ids_);
    share_array(work.ranks(), std::span(ids_.data(), ids_.size()));
}

// Kruskal's algorithm, on the links in the order of Forest's keys. An edge there is held by the
// root that it hangs under another, and the edges of one distance are in the order of those.
void ItemClusters::span(const ValueBin<Link>& links, ValueBin<Link>& spanning) {
    Runtime& runtime = work.runtime();
    const std::size_t own_records = is_first_rank_ ? ids_.size() : 0;
    const Workspace::Aside of_sets(work, ids_.size() * sizeof(std::uint32_t));
    Sorter by_weight(work, alone(), {});
    links.for_each([&](const Link& link) {
        const auto [low, high] = std::minmax(ids_[link.first], ids_[link.second]);
        add_edge(by_weight.local(), {2U * link.distance + (link.reverse ? 1U : 0U), low, high},
                 {std::min(link.first, link.second), std::max(link.first, link.second),
                  link.distance, link.reverse});
    });

    Sorter edges(work, alone(), {});
    {
        UnionFind sets(runtime, own_records);
        by_weight.drain([&](std::span<SortedEntry> entries) {
            for (const SortedEntry& entry : entries) {
                const std::uint32_t a = sets.find(entry.key.second);
                const std::uint32_t b = sets.find(entry.key.third);
                if (!sets.join(a, b)) continue;
                const auto edge = value_at<Pair>(entry.start);
                spanning.add({edge.first, edge.second, edge.distance, edge.reverse});
                add_edge(edges.local(), {edge.distance + 1U, sets.find(a) == a ? b : a}, edge);
            }
        });
    }
    spanning.close(alone());

    // Copies hang on the first record of their sequence, and come first.
    auto firsts = runtime.shared_array<std::uint32_t>(own_records);
    std::iota(firsts.data(), firsts.data() + own_records, 0U);
    hang_copies(firsts);
    merged_.for_each([&](Merged merged) {
        const std::uint32_t first = firsts[merged.record];
        if (first != kLeftOut)
            add_edge(edges.local(), {0, ids_[first], merged.record},
                     {first, merged.record, 0, false});
    });
    firsts = {};
    ids_ = {};
    work.drop_spare_memory();

    std::uint32_t place = 0;
    edges.drain([&](std::span<SortedEntry> entries) {
        for (const SortedEntry& entry : entries) forest.add({value_at<Pair>(entry.start), place++});
    });
    forest.close(alone());
}

}  // namespace slidesort::detail
