#include "engine/cluster/cluster.hpp"

#include <algorithm>

#include "engine/cluster/ranked_clustering.hpp"
#include "engine/cluster/result.hpp"
#include "engine/cluster/sphere_search.hpp"

namespace slidesort {
namespace detail {
namespace {

class Clustering {
public:
    Clustering(const ClusterLoad& load, const ClusterOptions& options, Clusters& clusters)
        : load_(load),
          runtime_(load.runtime),
          distinct_(load.sequences),
          options_(options),
          clusters_(clusters),
          ranking_(Ranking::by_abundance(runtime_, distinct_)) {}

    void run() {
        if (options_.method != ClusterMethod::single) {
            by_rank();
        } else if (options_.forest) {
            by_forest();
        } else {
            by_components();
        }
        load_.clock.end("cluster");
    }

private:
    void search(const LinkSink& sink, UnionFind* joined = nullptr) {
        PerThread<std::uint64_t> found;
        const auto count_and_pass = [&](std::span<const Link> links) {
            found.local() += links.size();
            sink(links);
        };
        if (options_.pairs) {
            take_links(count_and_pass);
        } else if (options_.method != ClusterMethod::sphere || options_.forest ||
                   !search_from_centres(runtime_, distinct_, ranking_, load_.model, load_.tuning,
                                        count_and_pass, load_.stats)) {
            load_.search({.sink = count_and_pass, .copies = false, .joined = joined});
        }
        load_.stats.pairs = found.combine(std::plus());
        load_.clock.end("search");
    }

    // From the caller's pairs. A pair of copies gives no link, nor does a record that is left out.
    void take_links(const LinkSink& sink) {
        const auto id_of = distinct_.ids_by_record(runtime_);
        options_.pairs([&](std::span<const Pair> pairs) {
            runtime_.throw_if_stopped();
            std::vector<Link> links;
            links.reserve(pairs.size());
            for (const Pair& pair : pairs) {
                if (std::max(pair.first, pair.second) >= id_of.size())
                    throw OptionError("a pair's record is not in the collection");
                const auto [low, high] = std::minmax(id_of[pair.first], id_of[pair.second]);
                if (low != high && high != kNoSequence && pair.distance <= limit_of(pair))
                    links.push_back({low, high, pair.distance, pair.reverse});
            }
            sink(links);
        });
    }

    [[nodiscard]] unsigned max_distance() const { return load_.model.penalties().limit; }

    [[nodiscard]] unsigned limit_of(const Pair& pair) const {
        if (!options_.model.error_rate) return max_distance();
        const Store& store = distinct_.store();
        return load_.model
            .penalties(std::max(store[pair.first].length(), store[pair.second].length()))
            .limit;
    }

    void label_with(const std::function<std::uint32_t(std::uint32_t)>& label) {
        choose_representatives(runtime_, distinct_, ranking_, label, clusters_);
    }

    void by_components() {
        UnionFind sets(runtime_, distinct_.id_bound());
        search(
            [&](std::span<const Link> links) {
                for (const Link& link : links) sets.join(link.first, link.second);
            },
            &sets);
        label_with([&](std::uint32_t id) { return sets.find(id); });
    }

    void by_forest() {
        Forest forest(runtime_, distinct_.id_bound(), max_distance());
        search([&](std::span<const Link> links) { forest.add(links); });
        label_with([&](std::uint32_t id) { return forest.root(id); });
        clusters_.forest = record_forest(runtime_, distinct_, forest);
        clusters_.count_by_distance = counts_from_forest(clusters_, max_distance());
    }

    void by_rank() {
        RankedClustering claims(runtime_, distinct_, ranking_, options_, max_distance());
        search([&](std::span<const Link> links) { claims.add(links); });
        claims.close();
        if (options_.forest) {
            std::vector<std::uint64_t>& counts = clusters_.count_by_distance;
            for (unsigned distance = 0; distance <= max_distance(); ++distance) {
                const bool changes = distance == 0 || claims.any_link_at(distance);
                counts.push_back(changes ? claims.assign(distance) : counts.back());
            }
            Forest forest(runtime_, distinct_.id_bound(), max_distance());
            claims.span(forest);
            clusters_.forest = record_forest(runtime_, distinct_, forest);
        } else {
            claims.assign(max_distance());
        }
        const Buffer<std::uint32_t> labels = claims.take_labels();
        set_representatives(
            runtime_, distinct_, [&](std::uint32_t id) { return labels[id]; }, clusters_);
    }

    const ClusterLoad& load_;
    Runtime& runtime_;
    const Distinct& distinct_;
    const ClusterOptions& options_;
    Clusters& clusters_;
    Ranking ranking_;
};

}  // namespace

Clusters cluster_load(const ClusterLoad& load, const ClusterOptions& options) {
    Clusters clusters{.both_strands = options.model.both_strands};
    Clustering(load, options, clusters).run();
    return clusters;
}

}  // namespace detail

void check_options(const ClusterOptions& options, bool aligned) {
    check_options(
        PairOptions{
            .max_distance = options.max_distance, .model = options.model, .shard = options.shard},
        aligned);
    if (!(options.ratio >= 1 && options.ratio <= 1e9))
        throw OptionError("the ratio must be from 1 to 1,000,000,000");
    if (options.ratio != ClusterOptions().ratio && options.method != ClusterMethod::message_passing)
        throw OptionError("only the message-passing method has a ratio");
    if (options.by_centre && options.method != ClusterMethod::sphere)
        throw OptionError("representing a cluster by its centre needs --method sphere");
    if ((options.shard.parts > 1 || options.pairs) && options.method != ClusterMethod::single)
        throw OptionError("shards, and merging them, need --method single");
}

}  // namespace slidesort
