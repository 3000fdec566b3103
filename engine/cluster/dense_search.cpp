// A family of n near-copies has n² pairs, but its clusters need about n links. These searches find
// the needed ones first, or alone. docs/methods/cluster.md has the proofs.
#include <atomic>
#include <cmath>
#include <map>

#include "engine/cluster/claims.hpp"
#include "engine/cluster/cluster.hpp"
#include "engine/cluster/grafts.hpp"
#include "engine/containers/buckets.hpp"
#include "engine/pairs/pattern_tree.hpp"

namespace slidesort::detail {
namespace {

using Ids = std::vector<std::uint32_t>;

// Density is judged from the links among so many sequences, and needs this many of them. A family
// matters from about 10√n of n sequences on, so more are drawn from a large input.
constexpr std::size_t kPilotSequences = 768;
constexpr double kPilotPerRoot = 2;
constexpr std::size_t kLeastPilotStep = 4;
constexpr std::uint64_t kLeastPilotLinks = 16;
constexpr double kLeastNeighbours = 32;
// A larger round searches more pairs that a centre of the same round makes needless, and a smaller
// one repeats the work on all other sequences more often.
constexpr std::size_t kFirstCentres = 128;
constexpr std::size_t kFirstHubs = 16;
constexpr std::size_t kRoundGrowth = 4;
// A set with fewer members has too few pairs to be worth searches of its own.
constexpr std::size_t kLeastLargeSet = 1024;

std::size_t first_round(const ClusterLoad& load, std::size_t usual) {
    return load.tuning.dense_round > 0 ? load.tuning.dense_round : usual;
}

// Calls round(model, is_last) for distances that grow up to that of the load.
void at_growing_distances(const ClusterLoad& load, const DistanceModel& model,
                          const std::function<void(const Model&, bool)>& round) {
    for (unsigned distance = 1; distance < load.model.penalties().limit;
         distance += (distance + 1) / 2)
        round(Model(model, distance), false);
    round(load.model, true);
}

// A round takes the best-ranked sequences that no centre has claimed, and finds the centres among
// them. Then it searches those centres against all other sequences that are not centres.
class CentreSearch {
public:
    CentreSearch(const ClusterLoad& load, const DistanceModel& model)
        : load_(load),
          runtime_(load.runtime),
          all_(load.sequences),
          closer_(model, std::max(load.model.penalties().limit, 1U) - 1) {}

    void run(const Ranking& ranking, const LinkSink& sink) {
        const Buffer<std::uint32_t> order = ranking.sorted(runtime_, {});
        states_ = runtime_.shared_array(all_.id_bound(), State::open);
        ranks_ = runtime_.shared_array<std::uint32_t>(all_.id_bound());
        const std::uint32_t* next = order.begin();
        for (std::size_t size = first_round(load_, kFirstCentres); next != order.end();) {
            Ids round;
            for (; next != order.end() && round.size() < size; ++next) {
                if (states_[*next] == State::open) round.push_back(*next);
            }
            const Ids centres = choose_centres(round, sink);
            const std::size_t claimed = claim_for(centres, sink);
            for (const std::uint32_t id : round) {
                if (states_[id] == State::in_round) states_[id] = State::claimed;
            }
            runtime_.advance(share_of(claimed));
            // Once centres claim little, the rest is one round.
            size = claimed < centres.size() ? order.size() : size * kRoundGrowth;
        }
    }

private:
    enum class State : std::uint8_t { open, in_round, centre, claimed };

    [[nodiscard]] double share_of(std::size_t sequences) const {
        return static_cast<double>(sequences) / static_cast<double>(all_.size());
    }

    void search(const Ids& ids, const std::optional<Subset>& others, const Model& model,
                double share, const LinkSink& sink) const {
        walk_subsets(runtime_, {all_, ids}, others, model, load_.tuning,
                     {.sink = sink, .share = share}, load_.stats);
    }

    // The round is in order of rank. Returns its centres in ascending order.
    Ids choose_centres(const Ids& round, const LinkSink& sink) {
        for (std::uint32_t rank = 0; rank < round.size(); ++rank) ranks_[round[rank]] = rank;
        Ids ids = round;
        std::ranges::sort(ids);
        const Buckets<std::uint32_t> higher(
            runtime_, round.size(), [&](Buckets<std::uint32_t>::Writers& writers) {
                search(ids, {}, load_.model, share_of(ids.size()),
                       [&](std::span<const Link> links) {
                           auto& writer = writers.local();
                           for (const Link& link : links) {
                               const auto [high, low] =
                                   std::minmax(ranks_[link.first], ranks_[link.second]);
                               writer.add(low, round[high]);
                           }
                           sink(links);
                       });
            });
        const auto is_centre = [&](std::uint32_t id) { return states_[id] == State::centre; };
        for (std::uint32_t rank = 0; rank < round.size(); ++rank) {
            states_[round[rank]] =
                std::ranges::any_of(higher[rank], is_centre) ? State::in_round : State::centre;
        }
        std::erase_if(ids, std::not_fn(is_centre));
        return ids;
    }

    // Returns how many sequences were open until now.
    std::size_t claim_for(const Ids& centres, const LinkSink& sink) {
        const auto in_state = [&](State state) {
            return all_.ids_where([&](std::uint32_t id) { return states_[id] == state; });
        };
        // A sequence leaves an earlier centre only for a closer one.
        search(centres, Subset{all_, in_state(State::claimed)}, closer_, 0, sink);
        std::atomic<std::size_t> claimed = 0;
        search(centres, Subset{all_, in_state(State::open)}, load_.model, 0,
               [&](std::span<const Link> links) {
                   claimed +=
                       static_cast<std::size_t>(std::ranges::count_if(links, [&](const Link& link) {
                           return std::atomic_ref(states_[link.second]).exchange(State::claimed) ==
                                  State::open;
                       }));
                   sink(links);
               });
        return claimed;
    }

    const ClusterLoad& load_;
    Runtime& runtime_;
    const Distinct& all_;
    Model closer_;
    Buffer<State> states_;         // by id
    Buffer<std::uint32_t> ranks_;  // by id, within its round
};

Ids merged(std::span<const Ids> sets) {
    Ids all;
    for (const Ids& set : sets) all.insert(all.end(), set.begin(), set.end());
    std::ranges::sort(all);
    return all;
}

// Each sequence is in as many searches as it takes to halve the sets down to one.
void search_across(const ClusterLoad& load, std::span<const Ids> sets, const LinkSink& sink) {
    if (sets.size() < 2) return;
    const auto first = sets.first(sets.size() / 2);
    const auto second = sets.subspan(first.size());
    walk_subsets(load.runtime, {load.sequences, merged(first)},
                 Subset{load.sequences, merged(second)}, load.model, load.tuning,
                 {.sink = sink, .share = 0}, load.stats);
    search_across(load, first, sink);
    search_across(load, second, sink);
}

void search_unjoined(const ClusterLoad& load, Ids ids, UnionFind& joined, double share,
                     const LinkSink& sink) {
    auto sizes = load.runtime.shared_array<std::uint32_t>(joined.size(), 0);
    for (const std::uint32_t id : ids) ++sizes[joined.find(id)];
    std::map<std::uint32_t, Ids> by_root;
    std::erase_if(ids, [&](std::uint32_t id) {
        const std::uint32_t root = joined.find(id);
        if (sizes[root] < first_round(load, kLeastLargeSet)) return false;
        by_root[root].push_back(id);
        return true;
    });
    std::vector<Ids> large;
    large.reserve(by_root.size());
    for (auto& [root, members] : by_root) large.push_back(std::move(members));
    search_across(load, large, sink);
    walk_subsets(load.runtime, {load.sequences, ids}, Subset{load.sequences, merged(large)},
                 load.model, load.tuning, {.sink = sink, .share = share / 2}, load.stats);
    walk_subsets(load.runtime, {load.sequences, ids}, {}, load.model, load.tuning,
                 {.sink = sink, .joined = &joined, .share = share / 2}, load.stats);
}

// Edges of one distance are in order of their lower ends, and abundant sequences tend to come
// first. So the first sequences are searched first, and join the trees by their edges of the
// `least` distance that is still open. Any pair that is left is heavier than those. Returns the
// other sequences.
Ids join_first_sequences(const ClusterLoad& load, std::span<const std::uint32_t> ids,
                         unsigned least, UnionFind& trees, const LinkSink& sink) {
    std::atomic<std::size_t> joins = 0;
    const auto take = [&](std::span<const Link> found) {
        std::vector<Link> links(found.begin(), found.end());
        std::erase_if(links, [](const Link& link) { return link.first == link.second; });
        for (const Link& link : links) {
            if (link.distance <= least && !link.reverse && trees.join(link.first, link.second))
                ++joins;
        }
        sink(links);
    };
    for (std::size_t size = first_round(load, kFirstCentres); size < ids.size();
         size *= kRoundGrowth) {
        std::map<std::uint32_t, std::size_t> by_root;
        for (const std::uint32_t id : ids.first(size)) ++by_root[trees.find(id)];
        const std::uint32_t largest =
            std::ranges::max_element(by_root, {}, [](auto own) { return own.second; })->first;
        std::array<Ids, 2> firsts;  // outside that tree, and inside
        Ids outside;
        for (std::size_t i = 0; i < ids.size(); ++i) {
            const bool inside = trees.find(ids[i]) == largest;
            if (i < size) firsts[inside ? 1 : 0].push_back(ids[i]);
            if (i >= size && !inside) outside.push_back(ids[i]);
        }
        walk_subsets(load.runtime, {load.sequences, firsts[0]}, Subset{load.sequences, ids},
                     load.model, load.tuning, {.sink = take, .share = 0}, load.stats);
        walk_subsets(load.runtime, {load.sequences, firsts[1]}, Subset{load.sequences, outside},
                     load.model, load.tuning, {.sink = take, .share = 0}, load.stats);
        ids = ids.subspan(size);
        if (joins.exchange(0) < size) break;
    }
    return {ids.begin(), ids.end()};
}

}  // namespace

bool is_dense(const ClusterLoad& load, std::size_t least_sequences) {
    const Distinct& all = load.sequences;
    if (load.tuning.dense_round > 0) return true;
    if (all.size() < least_sequences) return false;
    const auto wanted = static_cast<std::size_t>(kPilotPerRoot * std::sqrt(all.size()));
    const std::size_t step =
        std::max(all.size() / std::max(kPilotSequences, wanted) + 1, kLeastPilotStep);
    Ids ids;
    for (std::size_t id = 0; id < all.id_bound(); id += step) {
        if (all.in_use(id)) ids.push_back(static_cast<std::uint32_t>(id));
    }
    std::atomic<std::uint64_t> links = 0;
    PairStats unused;
    walk_subsets(load.runtime, {all, ids}, {}, load.model, load.tuning,
                 {.sink = [&](std::span<const Link> found) { links += found.size(); }, .share = 0},
                 unused);
    return links >= kLeastPilotLinks && 2 * static_cast<double>(links * step) >=
                                            kLeastNeighbours * static_cast<double>(ids.size());
}

void search_from_centres(const ClusterLoad& load, const Ranking& ranking,
                         const DistanceModel& model, const LinkSink& sink) {
    CentreSearch(load, model).run(ranking, sink);
}

// The hubs of a round are the sequences with the most copies and links so far, and some that have
// no link yet, in case they are of another family.
void search_from_hubs(const ClusterLoad& load, const Ranking& ranking, const LinkSink& sink) {
    const Distinct& all = load.sequences;
    auto links_of = load.runtime.shared_array<std::uint32_t>(all.id_bound(), 0);
    const auto take = [&](std::span<const Link> found) {
        std::vector<Link> links(found.begin(), found.end());
        std::erase_if(links, [](const Link& link) { return link.first == link.second; });
        for (const Link& link : links)
            std::atomic_ref(links_of[link.second]).fetch_add(1, std::memory_order_relaxed);
        sink(links);
    };
    Ids open = all.ids();
    Ids unused = open;
    for (std::size_t size = first_round(load, kFirstHubs); size < unused.size();
         size *= kRoundGrowth) {
        const auto first_hub = unused.end() - static_cast<std::ptrdiff_t>(size);
        std::ranges::nth_element(unused, first_hub, {}, [&](std::uint32_t id) {
            return std::min<std::uint64_t>(ranking.weight(id), UINT32_MAX) + links_of[id];
        });
        Ids hubs(first_hub, unused.end());
        unused.erase(first_hub, unused.end());
        for (std::size_t i = 0; i < open.size(); i += open.size() * kRoundGrowth / size + 1)
            hubs.push_back(open[i]);
        std::ranges::sort(hubs);
        hubs.erase(std::ranges::unique(hubs).begin(), hubs.end());
        walk_subsets(load.runtime, {all, hubs}, Subset{all, open}, load.model, load.tuning,
                     {.sink = take, .share = 0}, load.stats);
        if (std::erase_if(open, [&](std::uint32_t id) { return links_of[id] > 0; }) < size) return;
    }
}

void search_between_sets(const ClusterLoad& load, UnionFind& joined, const LinkSink& sink) {
    search_unjoined(load, load.sequences.ids(), joined, 1, sink);
}

void search_between_levels(const ClusterLoad& load, const DistanceModel& model, LevelSets& sets,
                           const LinkSink& sink) {
    for (const unsigned distance : sets.distances()) {
        const bool is_last = distance >= load.model.penalties().limit;
        const Model own = is_last ? load.model : Model(model, distance);
        search_unjoined(load.under(own), load.sequences.ids(), sets.at(distance), is_last ? 1 : 0,
                        sink);
        if (is_last) return;
    }
}

void search_closest_parents(const ClusterLoad& load, const Ranking& ranking,
                            const ClusterOptions& options, const LinkSink& sink) {
    const Distinct& all = load.sequences;
    Ids children = all.ids();
    if (children.empty()) return;
    const auto extremes =
        std::ranges::minmax(children, {}, [&](std::uint32_t id) { return ranking.weight(id); });
    ClaimFilter filter(load.runtime, options, 0);
    const auto may_claim = [&](std::uint32_t parent, std::uint32_t child) {
        return ranking.weight(parent) >= ranking.weight(child) &&
               filter.needs(parent, ranking.weight(parent), child, ranking.weight(child));
    };
    const Ids parents =
        all.ids_where([&](std::uint32_t id) { return may_claim(id, extremes.min); });
    std::erase_if(children, [&](std::uint32_t id) { return !may_claim(extremes.max, id); });

    auto settled = load.runtime.shared_array<std::uint8_t>(all.id_bound(), 0);
    const auto take = [&](std::span<const Link> found) {
        std::vector<Link> links;
        for (const Link& link : found) {
            if (!may_claim(link.second, link.first) || !ranking.outranks(link.second, link.first))
                continue;
            atomic_max(settled[link.first], std::uint8_t{1});
            links.push_back(link);
        }
        sink(links);
    };
    at_growing_distances(load, options.model, [&](const Model& model, bool is_last) {
        std::erase_if(children, [&](std::uint32_t id) { return settled[id] != 0; });
        walk_subsets(load.runtime, {all, children}, Subset{all, parents}, model, load.tuning,
                     {.sink = take, .share = is_last ? 1.0 : 0.0}, load.stats);
    });
}

void search_for_forest(const ClusterLoad& load, const DistanceModel& model, const Forest& forest,
                       const LinkSink& sink) {
    const Ids all = load.sequences.ids();
    UnionFind trees(load.runtime, load.sequences.id_bound());
    unsigned searched = 0;
    at_growing_distances(load, model, [&](const Model& own, bool is_last) {
        load.sequences.for_each_id(load.runtime,
                                   [&](std::uint32_t id) { trees.join(id, forest.root(id)); });
        const ClusterLoad round = load.under(own);
        search_unjoined(
            round, searched > 0 ? join_first_sequences(round, all, searched + 1, trees, sink) : all,
            trees, is_last ? 1 : 0, sink);
        searched = own.penalties().limit;
    });
}

// The heavy sequences come in order of rank, so a light one is done with its first link.
void search_for_grafts(const ClusterLoad& load, const Ranking& ranking, Ids light, Ids heavy,
                       Grafts& grafts) {
    const bool dense =
        !light.empty() && !load.sequences.store().patched() && is_dense(load, kLeastLargeSet);
    for (std::size_t size = dense ? first_round(load, kFirstHubs) : heavy.size();
         !light.empty() && !heavy.empty(); size *= kRoundGrowth) {
        const auto first = heavy.end() - static_cast<std::ptrdiff_t>(std::min(size, heavy.size()));
        if (first != heavy.begin())
            std::ranges::nth_element(heavy, first, [&](std::uint32_t a, std::uint32_t b) {
                return ranking.outranks(b, a);
            });
        Ids round(first, heavy.end());
        heavy.erase(first, heavy.end());
        if (dense) std::ranges::sort(round);
        walk_subsets(load.runtime, {load.sequences, light}, Subset{load.sequences, round},
                     load.model, load.tuning,
                     {.sink = std::bind_front(&Grafts::add, &grafts), .share = 0}, load.stats);
        std::erase_if(light, [&](std::uint32_t id) { return grafts.of(id).has_value(); });
    }
}

bool search_split_sets(const ClusterLoad& load, const Buffer<std::uint32_t>& sets,
                       const Buffer<std::uint32_t>& labels, const LinkSink& sink) {
    const Distinct& all = load.sequences;
    auto is_split = load.runtime.shared_array<std::uint8_t>(all.id_bound(), 0);
    all.for_each_id(load.runtime, [&](std::uint32_t id) {
        if (labels[id] != labels[sets[id]]) atomic_max(is_split[sets[id]], std::uint8_t{1});
    });
    const Ids ids = all.ids_where([&](std::uint32_t id) { return is_split[sets[id]] != 0; });
    if (ids.empty()) return false;
    UnionFind joined(load.runtime, all.id_bound());
    for (const std::uint32_t id : ids) joined.join(id, labels[id]);
    search_unjoined(load, ids, joined, 0, sink);
    return true;
}

}  // namespace slidesort::detail
