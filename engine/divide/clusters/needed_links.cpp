// What one of many loads keeps of its links. A link that is kept twice does no harm.
#include <numeric>

#include "engine/cluster/claims.hpp"
#include "engine/cluster/forest.hpp"
#include "engine/cluster/level_sets.hpp"
#include "engine/cluster/ranking.hpp"
#include "engine/divide/clusters/item_clusters.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort::detail {
namespace {

// The sequences of a load's two sides are numbered on from one to the other, as vertices.
class LinkKeeper {
public:
    LinkKeeper(const Load& load, ValueBin<Link>& kept)
        : load_(load),
          kept_(kept),
          second_start_(
              static_cast<std::uint32_t>(load.sets.same() ? 0 : load.sets.first.id_bound())),
          vertices_(second_start_ + load.sets.second.id_bound()) {}

    void keep_connections() {
        UnionFind joined(load_.runtime, vertices_);
        keep_if([&](const Link& link) { return joined.join(link.first, link.second); },
                load_.sets.same() ? &joined : nullptr);
    }

    // A job with levels has its records in memory, so the load is a shard of one collection.
    void keep_levels(std::span<const unsigned> distances) {
        LevelSets sets(load_.runtime, vertices_, distances);
        load_.search(sets.consumer([&](std::span<const Link> links) {
            std::atomic_ref(load_.stats.pairs) += links.size();
            for (BinWriter& writer = kept_.local(); const Link& link : links) {
                if (sets.join(link)) keep(link, writer);
            }
        }));
    }

    void keep_claims(const ClusterOptions& options) {
        const Ranking firsts(load_.runtime, load_.sets.first);
        std::optional<Ranking> own_seconds;
        if (!load_.sets.same()) own_seconds.emplace(load_.runtime, load_.sets.second);
        const Ranking& seconds = own_seconds ? *own_seconds : firsts;
        ClaimFilter filter(load_.runtime, options, vertices_);
        keep_if([&](const Link& link) {
            return filter.needs(link.first, firsts.weight(link.first), link.second,
                                seconds.weight(link.second - second_start_));
        });
    }

    // An edge of the whole forest is in that of its load, if both break ties by the same ids.
    void keep_forest(const std::uint32_t* ids, unsigned max_distance) {
        Runtime& runtime = load_.runtime;
        auto in_order = runtime.shared_array<std::uint32_t>(vertices_);
        auto places = runtime.shared_array<std::uint32_t>(vertices_);
        std::iota(in_order.data(), in_order.data() + vertices_, 0U);
        if (ids != nullptr) {
            runtime.for_each_index(vertices_,
                                   [&](std::size_t i) { places[i] = ids[record_of(in_order[i])]; });
            sort_in_parallel(
                runtime, std::span(in_order.data(), vertices_),
                [&](std::uint32_t a, std::uint32_t b) { return places[a] < places[b]; });
        }
        runtime.for_each_index(
            vertices_, [&](std::size_t i) { places[in_order[i]] = static_cast<std::uint32_t>(i); });

        Forest forest(runtime, vertices_, max_distance);
        search([&](std::span<Link> links) {
            for (Link& link : links)
                link = {places[link.first], places[link.second], link.distance, link.reverse};
            forest.add<Link>(links);
        });
        for (BinWriter& writer = kept_.local(); const Pair& edge : forest.edges(runtime))
            keep({in_order[edge.first], in_order[edge.second], edge.distance, edge.reverse},
                 writer);
    }

private:
    [[nodiscard]] std::uint32_t record_of(std::uint32_t vertex) const {
        return load_.number_of(vertex < second_start_
                                   ? load_.sets.first.records(vertex).front()
                                   : load_.sets.second.records(vertex - second_start_).front());
    }

    void keep(const Link& link, BinWriter& writer) const {
        writer.add_value(
            0, Link{record_of(link.first), record_of(link.second), link.distance, link.reverse});
    }

    void search(const std::function<void(std::span<Link>)>& take,
                UnionFind* joined = nullptr) const {
        const auto between_vertices = [&](std::span<const Link> found) {
            std::vector<Link> links(found.begin(), found.end());
            for (Link& link : links) link.second += second_start_;
            std::atomic_ref(load_.stats.pairs) += links.size();
            take(links);
        };
        load_.search({.sink = between_vertices, .copies = false, .joined = joined});
    }

    template <class Needed>
    void keep_if(const Needed& needed, UnionFind* joined = nullptr) {
        const auto take = [&](std::span<Link> links) {
            for (BinWriter& writer = kept_.local(); const Link& link : links) {
                if (needed(link)) keep(link, writer);
            }
        };
        search(take, joined);
    }

    const Load& load_;
    ValueBin<Link>& kept_;
    std::uint32_t second_start_;
    std::size_t vertices_;
};

}  // namespace

void keep_needed_links(const Load& load, const ClusterOptions& options, unsigned max_distance,
                       const std::uint32_t* ids, ValueBin<Link>& kept) {
    LinkKeeper keeper(load, kept);
    if (options.method != ClusterMethod::single) {
        keeper.keep_claims(options);
    } else if (options.forest) {
        keeper.keep_forest(ids, max_distance);
    } else if (!options.levels.empty()) {
        keeper.keep_levels(options.levels);
    } else {
        keeper.keep_connections();
    }
    load.clock.end("search");
}

}  // namespace slidesort::detail
