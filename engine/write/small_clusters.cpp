// Leaves out the clusters of a low total abundance.
#include "engine/runtime/prefix_sums.hpp"
#include "engine/write/cluster_writer.hpp"

namespace slidesort {
namespace detail {
namespace {

// Returns how many records were left out, without those that were given as representatives.
std::uint64_t drop_members(Runtime& runtime, const Store& store, Clusters& clusters,
                           std::uint64_t min_size) {
    const Membership membership(runtime, store, clusters);
    const auto is_small = [&](std::size_t record) {
        const std::uint32_t number = membership.numbers[record];
        return number != kLeftOut && membership.clusters[number].abundance < min_size;
    };
    runtime.for_each_index(store.size(), [&](std::size_t record) {
        if (is_small(record)) clusters.representative[record] = kLeftOut;
    });
    clusters.count -= count_in_parallel(runtime, membership.clusters.size(), [&](std::size_t i) {
        return membership.clusters[i].abundance < min_size;
    });
    return count_in_parallel(runtime, store.size() - clusters.existing, is_small);
}

}  // namespace
}  // namespace detail

void drop_small_clusters(const Sequences& sequences, Clusters& clusters, std::uint64_t min_size,
                         const Execution& execution) {
    if (min_size == 0) return;
    const detail::Store& store = sequences.store();
    detail::Runtime runtime(execution);
    runtime.run([&] {
        clusters.in_small_clusters += detail::drop_members(runtime, store, clusters, min_size);
        std::erase_if(clusters.forest, [&](const Pair& edge) {
            return clusters.representative[edge.first] == kLeftOut;
        });
        for (Level& level : clusters.levels) {
            Clusters own{std::move(level.first), level.count};
            detail::drop_members(runtime, store, own, min_size);
            level = {level.distance, std::move(own.representative), own.count};
        }
    });
}

}  // namespace slidesort
