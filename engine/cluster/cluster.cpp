#include "engine/cluster/cluster.hpp"

#include <algorithm>
#include <set>

#include "engine/cluster/descents.hpp"
#include "engine/cluster/forest.hpp"
#include "engine/cluster/grafts.hpp"
#include "engine/cluster/level_sets.hpp"
#include "engine/cluster/ranked_clustering.hpp"
#include "engine/cluster/ranking.hpp"
#include "engine/runtime/prefix_sums.hpp"
#include "engine/runtime/shard.hpp"

namespace slidesort {
namespace detail {
namespace {

// Among fewer sequences, the trial for density would cost too much beside the search. Spheres gain
// the most from it.
constexpr std::size_t kLeastDense = 1024;
constexpr std::size_t kLeastDenseSpheres = 257;
// A cluster that is taken over a step at a time could otherwise take a search for each step.
constexpr unsigned kMostSplits = 6;

// The forest over ids as one over records, in which copies hang on their first record.
std::vector<Pair> record_forest(Runtime& runtime, const Distinct& distinct, const Forest& forest) {
    const PrefixSums copies_before(
        runtime, distinct.has_copies() ? distinct.id_bound() : 0, [&](std::size_t id) {
            return distinct.in_use(id) ? distinct.records(static_cast<std::uint32_t>(id)).size() - 1
                                       : 0;
        });
    const std::size_t copies = copies_before.total();
    std::vector<Pair> edges = forest.edges(runtime, copies);
    copies_before.for_each([&](std::size_t id, std::uint64_t at) {
        if (!distinct.in_use(id)) return;
        const auto records = distinct.records(static_cast<std::uint32_t>(id));
        for (const std::uint32_t copy : records.subspan(1))
            edges[at++] = {records.front(), copy, 0, false};
    });
    runtime.for_each_index(edges.size() - copies, [&](std::size_t i) {
        Pair& edge = edges[copies + i];
        const std::uint32_t a = distinct.records(edge.first).front();
        const std::uint32_t b = distinct.records(edge.second).front();
        edge.first = std::min(a, b);
        edge.second = std::max(a, b);
    });
    return edges;
}

class Clustering {
public:
    Clustering(const ClusterLoad& load, const ClusterOptions& options)
        : load_(load),
          runtime_(load.runtime),
          distinct_(load.sequences),
          options_(options),
          clusters_{.both_strands = options.model.both_strands},
          ranking_(runtime_, distinct_) {}

    Clusters run() && {
        if (options_.method != ClusterMethod::single) {
            by_rank();
        } else if (options_.forest) {
            by_forest();
        } else if (!options_.levels.empty()) {
            by_levels();
        } else {
            by_components();
        }
        load_.clock.end("cluster");
        return std::move(clusters_);
    }

private:
    // Calls find(sink) to pass the links on, unless the caller has given the pairs.
    void search(const LinkSink& sink, const std::function<void(const LinkSink&)>& find) {
        PerThread<std::uint64_t> found;
        const LinkSink count_and_pass = [&](std::span<const Link> links) {
            found.local() += links.size();
            sink(links);
        };
        options_.pairs ? take_links(count_and_pass) : find(count_and_pass);
        load_.stats.pairs = found.combine(std::plus());
        load_.stats.passes = options_.pairs ? 0 : 1;
        load_.clock.end("search");
    }

    void search_all(const LinkSink& sink, UnionFind* joined = nullptr) const {
        load_.search({.sink = sink, .copies = false, .joined = joined});
    }

    // A long alignment's search meets every pair anyway.
    [[nodiscard]] bool takes_dense_route() const {
        if (options_.shard.parts > 1) return false;
        if (options_.method == ClusterMethod::sphere) return is_dense(load_, kLeastDenseSpheres);
        return !distinct_.store().patched() && is_dense(load_, kLeastDense);
    }

    // Pairs are left out within sets that are likely to end in one cluster. Where a set does not,
    // they are searched after all. Returns the labels, if the last check has left them.
    Buffer<std::uint32_t> search_directions(RankedClustering& claims, const LinkSink& sink) const {
        const auto labels_so_far = [&] {
            claims.close(false);
            claims.assign(max_distance());
            return claims.take_labels();
        };
        search_from_hubs(load_, ranking_, sink);
        Buffer<std::uint32_t> sets = labels_so_far();
        UnionFind joined(runtime_, distinct_.id_bound());
        distinct_.for_each_id(runtime_, [&](std::uint32_t id) { joined.join(id, sets[id]); });
        const auto join_likely = [&](std::span<const Link> links) {
            sink(links);
            for (const Link& link : links) {
                const std::uint64_t first = ranking_.weight(link.first);
                const std::uint64_t second = ranking_.weight(link.second);
                if (std::min(first, second) <= 1 ||
                    (first == second && is_mutual(options_.method, first)))
                    joined.join(link.first, link.second);
            }
        };
        search_between_sets(load_, joined, join_likely);
        sets = std::move(joined).take_roots(runtime_);
        for (unsigned round = 0; round < kMostSplits; ++round) {
            Buffer<std::uint32_t> labels = labels_so_far();
            if (!search_split_sets(load_, sets, labels, sink)) return labels;
            sets = std::move(labels);
        }
        search_all(sink);
        return {};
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
        const auto longer = std::max(store[pair.first].length(), store[pair.second].length());
        return load_.model.penalties(longer).limit;
    }

    // top(id) is the id that represents its cluster.
    void represent_by(const std::function<std::uint32_t(std::uint32_t)>& top) {
        std::vector<std::uint32_t>& of = clusters_.representative;
        runtime_.assign(of, distinct_.store().size(), kLeftOut);
        distinct_.for_each_id(runtime_, [&](std::uint32_t id) {
            distinct_.prefetch_copies_after(id, of.data());
            const std::uint32_t first = distinct_.records(top(id)).front();
            for (const std::uint32_t record : distinct_.records(id)) of[record] = first;
        });
        clusters_.count = count_representatives(runtime_, clusters_);
    }

    // label(id) is one id of its cluster, the same for all members.
    void label_with(const std::function<std::uint32_t(std::uint32_t)>& label) {
        const Representatives best(
            runtime_, distinct_.id_bound(),
            [&](const auto& visit) { distinct_.for_each_id(runtime_, visit); }, label,
            [&](std::uint32_t a, std::uint32_t b) { return ranking_.outranks(a, b); });
        represent_by([&](std::uint32_t id) { return best[id]; });
    }

    void by_components() {
        UnionFind sets(runtime_, distinct_.id_bound());
        const auto join = [&](std::span<const Link> links) {
            for (const Link& link : links) sets.join(link.first, link.second);
        };
        search(join, [&](const LinkSink& sink) {
            if (takes_dense_route()) {
                search_from_hubs(load_, ranking_, sink);
                search_between_sets(load_, sets, sink);
            } else {
                search_all(sink, &sets);
            }
        });
        label_with([&](std::uint32_t id) { return sets.find(id); });
    }

    // The forest would take every link, and most of those within a dense family serve no level.
    void by_levels() {
        LevelSets sets(runtime_, distinct_.id_bound(), options_.levels);
        const auto join = [&](std::span<const Link> links) {
            for (const Link& link : links) sets.join(link);
        };
        search(join, [&](const LinkSink& sink) {
            if (takes_dense_route()) {
                search_from_hubs(load_, ranking_, sink);
                search_between_levels(load_, options_.model, sets, sink);
            } else {
                load_.search(sets.consumer(sink));
            }
        });
        UnionFind& widest = sets.at(sets.distances().back());
        label_with([&](std::uint32_t id) { return widest.find(id); });
        name_levels(sets);
    }

    // Records are gathered from their ids, since writing to the copies of each id would miss the
    // cache again at every level.
    void name_levels(LevelSets& sets) {
        const auto id_of = distinct_.ids_by_record(runtime_);
        auto firsts = runtime_.shared_array<std::uint32_t>(distinct_.id_bound());
        clusters_.levels.reserve(options_.levels.size());
        for (const unsigned distance : options_.levels) {
            UnionFind& own = sets.at(distance);
            distinct_.for_each_id(
                runtime_, [&](std::uint32_t id) { firsts[id] = distinct_.records(id).front(); });
            distinct_.for_each_id(runtime_, [&](std::uint32_t id) {
                if (const std::uint32_t root = own.find(id); root != id)
                    atomic_min(firsts[root], firsts[id]);
            });
            distinct_.for_each_id(runtime_, [&](std::uint32_t id) {
                if (const std::uint32_t root = own.find(id); root != id) firsts[id] = firsts[root];
            });
            Level& level = clusters_.levels.emplace_back(Level{distance});
            runtime_.assign(level.first, id_of.size(), kLeftOut);
            runtime_.for_each_index(id_of.size(), [&](std::size_t record) {
                if (id_of[record] != kNoSequence) level.first[record] = firsts[id_of[record]];
            });
            level.count = count_in_parallel(runtime_, level.first.size(),
                                            [&](std::size_t i) { return level.first[i] == i; });
        }
    }

    void cut_into_levels(const Forest& forest) {
        LevelSets sets(runtime_, distinct_.id_bound(), options_.levels);
        const std::vector<Pair> edges = forest.edges(runtime_);
        runtime_.for_each_index(edges.size(), [&](std::size_t i) {
            sets.join({edges[i].first, edges[i].second, edges[i].distance, edges[i].reverse});
        });
        name_levels(sets);
    }

    void by_forest() {
        Forest forest(runtime_, distinct_.id_bound(), max_distance());
        search([&](std::span<const Link> links) { forest.add(links); },
               [&](const LinkSink& sink) {
                   // Beside sets that it may leave out, a search with wildcards need not give the
                   // least distance.
                   if (options_.model.unknown != Unknown::wildcard && takes_dense_route()) {
                       search_for_forest(load_, options_.model, forest, sink);
                   } else {
                       search_all(sink);
                   }
               });
        label_with([&](std::uint32_t id) { return forest.root(id); });
        clusters_.forest = record_forest(runtime_, distinct_, forest);
        clusters_.count_by_distance = counts_from_forest(clusters_, max_distance());
        if (!options_.levels.empty()) cut_into_levels(forest);
    }

    void by_rank() {
        // The clusters at every distance need all links.
        const bool dense = !options_.forest && !options_.pairs && takes_dense_route();
        const bool descends = follows_directions(options_.method) && !options_.forest && !dense;
        Buffer<std::uint32_t> labels = descends ? labels_by_descents() : labels_by_claims(dense);
        if (options_.fastidious && !options_.forest)
            graft_light_clusters(load_, ranking_, options_.model, max_distance(), labels);
        represent_by([&](std::uint32_t id) { return labels[id]; });
    }

    Buffer<std::uint32_t> labels_by_descents() {
        Descents descents(runtime_, distinct_, ranking_, options_.method);
        search(std::bind_front(&Descents::add, &descents),
               [&](const LinkSink& sink) { search_all(sink); });
        return std::move(descents).labels();
    }

    Buffer<std::uint32_t> labels_by_claims(bool dense) {
        RankedClustering claims(runtime_, distinct_, ranking_, options_, max_distance());
        Buffer<std::uint32_t> labels;
        const auto find = [&](const LinkSink& sink) {
            if (!dense) {
                search_all(sink);
            } else if (options_.method == ClusterMethod::sphere) {
                search_from_centres(load_, ranking_, options_.model, sink);
            } else if (options_.method == ClusterMethod::message_passing) {
                search_closest_parents(load_, ranking_, options_, sink);
            } else {
                labels = search_directions(claims, sink);
            }
        };
        search([&](std::span<const Link> links) { claims.add(links); }, find);
        if (!labels.empty()) return labels;
        if (options_.forest) return labels_with_forest(claims);
        claims.close(true);
        claims.assign(max_distance());
        return claims.take_labels();
    }

    Buffer<std::uint32_t> labels_with_forest(RankedClustering& claims) {
        claims.close(true);
        Buffer<std::uint32_t> labels;
        std::vector<Link> grafts;
        std::uint64_t count = 0;
        for (unsigned distance = 0; distance <= max_distance(); ++distance) {
            if (distance == 0 || claims.any_link_at(distance)) count = claims.assign(distance);
            if (options_.fastidious) {
                labels = claims.take_labels();
                grafts = graft_light_clusters(load_, ranking_, options_.model, distance, labels);
            }
            clusters_.count_by_distance.push_back(count - grafts.size());
        }
        Forest forest(runtime_, distinct_.id_bound(), max_distance() * (grafts.empty() ? 1 : 2));
        claims.span(forest);
        forest.add<Link>(grafts);
        clusters_.forest = record_forest(runtime_, distinct_, forest);
        return options_.fastidious ? std::move(labels) : claims.take_labels();
    }

    const ClusterLoad& load_;
    Runtime& runtime_;
    const Distinct& distinct_;
    const ClusterOptions& options_;
    Clusters clusters_;
    Ranking ranking_;
};

void check_level_options(const ClusterOptions& options) {
    if (options.method != ClusterMethod::single) throw OptionError("levels need --method single");
    if (options.shard.parts > 1)
        throw OptionError("a shard has no levels: give it the largest as its distance, and merge");
    if (options.max_distance != ClusterOptions().max_distance &&
        options.max_distance != searched_distance(options))
        throw OptionError("levels take the place of the distance");
    if (std::set(options.levels.begin(), options.levels.end()).size() < options.levels.size())
        throw OptionError("a level is given twice");
    if (searched_distance(options) == kAnyDistance) throw OptionError("a level needs a distance");
}

}  // namespace

Clusters cluster_load(const ClusterLoad& load, const ClusterOptions& options) {
    return Clustering(load, options).run();
}

std::vector<std::uint64_t> counts_from_forest(const Clusters& clusters, unsigned max_distance) {
    std::vector<std::uint64_t> counts;
    for (unsigned distance = 0; distance <= max_distance; ++distance) {
        const auto cut = std::ranges::upper_bound(clusters.forest, distance, {}, &Pair::distance);
        counts.push_back(clusters.count + static_cast<std::uint64_t>(clusters.forest.end() - cut));
    }
    return counts;
}

}  // namespace detail

void check_options(const ClusterOptions& options, bool aligned) {
    check_options(PairOptions{detail::searched_distance(options), options.model}, aligned);
    if (!options.levels.empty()) detail::check_level_options(options);
    detail::check_shard(options.shard);
    if (!(options.ratio >= 1 && options.ratio <= 1e9))
        throw OptionError("the ratio must be from 1 to 1,000,000,000");
    if (options.ratio != ClusterOptions().ratio && options.method != ClusterMethod::message_passing)
        throw OptionError("only the message-passing method has a ratio");
    if (options.by_centre && options.method != ClusterMethod::sphere)
        throw OptionError("representing a cluster by its centre needs --method sphere");
    if (options.fastidious && options.method != ClusterMethod::swarm)
        throw OptionError("--fastidious needs --method swarm");
    if (options.fastidious && !options.model.error_rate)
        detail::grafting_model(options.model, options.max_distance, aligned);
    if (options.min_size > 0 && options.shard.parts > 1)
        throw OptionError(
            "a shard does not know the sizes of the clusters: give --min-size to --merge");
    if ((options.shard.parts > 1 || options.pairs) && options.method != ClusterMethod::single)
        throw OptionError("shards, and merging them, need --method single");
}

}  // namespace slidesort
