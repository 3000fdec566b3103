#include "engine/pairs/nearest.hpp"

#include <algorithm>
#include <cmath>

#include "engine/pairs/pattern_tree.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {
namespace {

// Nanoseconds, roughly.
constexpr double kIndexedRowCost = 15;
constexpr double kLookUpCost = 30;
constexpr double kCandidateCost = 5;
// If a round settles fewer of its queries than this, the next one is left out.
constexpr double kLeastSettledShare = 0.05;

// As if the sequences were random, and all of one length. An index has the blocks of `whole`.
double round_cost(const RoundSizes& sizes, const Model& model, const Model& whole) {
    const kernels::Band band = model.band(sizes.length, sizes.length);
    const double blocks = band.errors + 1.0;
    const double cut_into =
        sizes.indexed ? whole.band(sizes.length, sizes.length).errors + 1 : blocks;
    const double bits = (sizes.alphabet == Alphabet::dna ? 2.0 : 4.0) * sizes.length / cut_into;
    const auto rows = static_cast<double>(sizes.rows);
    const double look_ups =
        static_cast<double>(sizes.queries) * blocks * (band.diagonals() + 1) / 2;
    return (sizes.indexed ? 0 : blocks * rows * kIndexedRowCost) +
           look_ups * (kLookUpCost + rows * std::exp2(-bits) * kCandidateCost);
}

// That a link gives each record of its first sequence. Where one would do, they are not counted.
std::uint64_t partners_of(const Request& request, LinkSets sets, const Link& link) {
    if (top_of(request.options) == 1 && !request.own_partners) return 1;
    return Partners{request.own_partners}.count(sets, link);
}

// A link that was the closest when it came may have been beaten since, but not by a later round.
void deliver_closest(ConcurrentBag<Link>& kept, const Closest& closest, const LinkSink& sink) {
    kept.for_each_chunk([&](std::pmr::vector<Link>& links) {
        std::erase_if(links, [&](const Link& link) {
            return !closest.is_closest(link.first, link.distance);
        });
        Runtime::isolate([&] { sink(links); });
    });
}

}  // namespace

void search_in_rounds(const DistanceModel& model, const Model& whole, const Tuning& tuning,
                      RoundSizes sizes, const std::function<void(Round)>& round,
                      const std::function<std::uint64_t()>& drop_settled) {
    std::vector<unsigned> distances{whole.penalties().limit};  // the last round's first
    double next_cost = round_cost(sizes, whole, whole);
    for (unsigned distance = distances.front(); distance-- > 1;) {
        const double cost = round_cost(sizes, Model(model, distance), whole);
        if (cost * tuning.least_round_saving >= next_cost) continue;
        distances.push_back(distance);
        next_cost = cost;
    }

    double share = 1.0 / static_cast<double>(distances.size());
    unsigned least_new = 0;
    for (std::uint64_t before = sizes.queries;;) {
        round({distances.back(), least_new, share});
        least_new = distances.back() + 1;
        distances.pop_back();
        const std::uint64_t left = distances.empty() ? 0 : drop_settled();
        if (left == 0) return;
        const auto settled = static_cast<double>(before - left);
        if (distances.size() > 1 && settled < kLeastSettledShare * static_cast<double>(before)) {
            share *=
                static_cast<double>(distances.size()) / static_cast<double>(distances.size() - 1);
            distances.pop_back();
        }
        before = left;
    }
}

void search_nearest(Runtime& runtime, const Request& request, const MergedInput& input,
                    const LinkSink& sink, PairStats& stats) {
    const Distinct& all = input.sets().first;
    const Distinct& reference = input.sets().second;
    if (reference.classes().empty()) return;
    const unsigned top = top_of(request.options);
    Closest closest(runtime, all.id_bound(), top, request.model.penalties().limit);
    // After the first round: the queries that are left, and their ids in `all`.
    std::optional<Distinct> unsettled;
    std::vector<std::uint32_t> ids;

    const auto offer = [&](const Link& link) {
        return closest.offer(link.first, link.distance, partners_of(request, input.sets(), link));
    };
    const auto round = [&](Round own) {
        ConcurrentBag<Link> kept(runtime);
        const LinkSets sets{unsettled ? *unsettled : all, reference};
        const auto keep = [&](std::span<const Link> links) {
            auto& bag = kept.local();
            for (Link link : links) {
                if (link.distance < own.least_new) continue;
                if (unsettled) link.first = ids[link.first];
                if (offer(link)) bag.add(link);
                if (!sets.same() || link.first == link.second) continue;
                std::swap(link.first, link.second);
                if (offer(link)) bag.add(link);
            }
        };
        walk_pattern_tree(runtime, sets, Model(request.options.model, own.distance), request.tuning,
                          {.sink = keep, .share = own.share}, stats, input.index());
        deliver_closest(kept, closest, sink);
    };
    const auto drop_settled = [&] {
        ids = all.ids_where([&](std::uint32_t id) { return !closest.is_settled(id); });
        // A search within one set meets each pair once, and so costs as much as one for half of it.
        if (!input.sets().same() || 2 * ids.size() < all.size())
            unsettled.emplace(runtime, all, ids);
        return ids.size();
    };
    search_in_rounds(request.options.model, request.model, request.tuning,
                     {reference.alphabet(),
                      std::ranges::max(reference.classes(), {}, &LengthClass::count).length,
                      all.size(), reference.size(), input.index() != nullptr},
                     round, drop_settled);
    stats.passes = 1;  // every round is over the same load
}

}  // namespace slidesort::detail
