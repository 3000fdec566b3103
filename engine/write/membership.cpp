#include "engine/write/membership.hpp"

#include <algorithm>
#include <utility>

#include <slidesort/error.hpp>

#include "engine/sequence/order.hpp"

namespace slidesort::detail {

void check_clusters(const Store& store, const Clusters& clusters) {
    const std::vector<std::uint32_t>& of = clusters.representative;
    const auto valid = [&](std::uint32_t representative) {
        return representative == kLeftOut ||
               (representative < of.size() && of[representative] == representative);
    };
    const auto inside = [&](const Pair& edge) {
        return edge.first < edge.second && edge.second < of.size() && of[edge.first] != kLeftOut &&
               of[edge.first] == of[edge.second];
    };
    if (of.size() != store.size() || clusters.existing > of.size() ||
        (!clusters.likeness.empty() && clusters.likeness.size() != of.size()) ||
        !std::ranges::all_of(of, valid) || !std::ranges::all_of(clusters.forest, inside))
        throw OptionError("these are not clusters of this collection");
}

void require_forest(const Clusters& clusters) {
    const auto left_out = std::ranges::count(clusters.representative, kLeftOut);
    if (clusters.forest.size() + clusters.count + left_out != clusters.representative.size())
        throw OptionError("these clusters were found without their forest");
}

Membership::Membership(const Store& store, const Clusters& found)
    : numbers(store.size(), kLeftOut) {
    check_clusters(store, found);
    store.check_total_abundance();
    for (std::uint32_t record = 0; record < store.size(); ++record) {
        if (found.representative[record] != record) continue;
        numbers[record] = static_cast<std::uint32_t>(clusters.size());
        clusters.push_back({record, 0, 0});
    }
    for (std::uint32_t record = 0; record < store.size(); ++record) {
        if (found.representative[record] == kLeftOut) continue;
        numbers[record] = numbers[found.representative[record]];
        Cluster& cluster = clusters[numbers[record]];
        ++cluster.records;
        cluster.abundance += store[record].abundance();
    }
}

std::vector<Membership::Member> Membership::members() const {
    struct Cursor {
        std::uint32_t start;
        std::uint32_t used;
    };
    std::vector<Cursor> cursors;
    cursors.reserve(clusters.size());
    std::uint32_t total = 0;
    for (const Cluster& cluster : clusters)
        cursors.push_back({std::exchange(total, total + cluster.records), 0});
    std::vector<Member> result(total);
    for (std::uint32_t record = 0; record < numbers.size(); ++record) {
        if (numbers[record] == kLeftOut) continue;
        Cursor& cursor = cursors[numbers[record]];
        result[cursor.start + cursor.used] = {record, cursor.used};
        ++cursor.used;
    }
    return result;
}

bool is_more_abundant(const Store& store, const Cluster& a, const Cluster& b) {
    if (a.abundance != b.abundance) return a.abundance > b.abundance;
    return alphabetically_before(store[a.representative], store[b.representative],
                                 store.alphabet());
}

}  // namespace slidesort::detail
