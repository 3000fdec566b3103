// `nearest` searches in rounds of growing distance. A query that has a partner within one round's
// distance has had all its closest partners, and takes no part in the later, costlier rounds.
#include "engine/pairs/between.hpp"

#include <atomic>
#include <cmath>

#include "engine/pairs/pattern_tree.hpp"

namespace slidesort::detail {
namespace {

// Nanoseconds, roughly.
constexpr double kIndexedRowCost = 15;
constexpr double kLookUpCost = 30;
constexpr double kCandidateCost = 5;
// If a round settles fewer of its queries than this, the next one is left out.
constexpr double kLeastSettledShare = 0.05;

// As if the sequences were random, and all of the reference's commonest length.
double round_cost(LinkSets sets, const Model& model) {
    const std::uint32_t length =
        std::ranges::max(sets.second.classes(), {}, &LengthClass::count).length;
    const kernels::Band band = model.band(length, length);
    const double blocks = band.errors + 1.0;
    const double bits = (sets.second.alphabet() == Alphabet::dna ? 2.0 : 4.0) * length / blocks;
    const auto rows = static_cast<double>(sets.second.size());
    const double look_ups =
        static_cast<double>(sets.first.size()) * blocks * (band.diagonals() + 1) / 2;
    return blocks * rows * kIndexedRowCost +
           look_ups * (kLookUpCost + rows * std::exp2(-bits) * kCandidateCost);
}

// Their distances, the last round's first.
std::vector<unsigned> plan_rounds(const Request& request, LinkSets sets) {
    std::vector<unsigned> distances{request.model.penalties().limit};
    if (!request.options.nearest || sets.second.classes().empty()) return distances;
    double next_cost = round_cost(sets, request.model);
    for (unsigned distance = distances.front(); distance-- > 1;) {
        const double cost = round_cost(sets, Model(request.options.model, distance));
        if (cost * request.tuning.least_round_saving >= next_cost) continue;
        distances.push_back(distance);
        next_cost = cost;
    }
    return distances;
}

class Rounds {
public:
    Rounds(Runtime& runtime, const Request& request, const MergedInput& input, const LinkSink& sink,
           PairStats& stats)
        : runtime_(runtime), request_(request), input_(input), sink_(sink), stats_(stats) {}

    void run() {
        const Distinct& all = input_.sets().first;
        std::vector<unsigned> distances = plan_rounds(request_, input_.sets());
        if (distances.size() == 1) {
            walk(all, distances.front(), {.sink = sink_});
            return;
        }
        settled_ = runtime_.shared_array<std::uint8_t>(all.id_bound(), 0);
        const double share = 1.0 / static_cast<double>(distances.size());
        walk_and_settle(all, {}, distances.back(), share);
        distances.pop_back();
        for (std::uint64_t before = all.size(); !distances.empty(); distances.pop_back()) {
            const std::vector<std::uint32_t> ids = unsettled();
            const auto settled = static_cast<double>(before - ids.size());
            if (distances.size() > 1 &&
                settled < kLeastSettledShare * static_cast<double>(before)) {
                distances.pop_back();
                runtime_.advance(share);
            }
            walk_and_settle({runtime_, all, ids}, ids, distances.back(), share);
            before = ids.size();
        }
    }

private:
    [[nodiscard]] std::vector<std::uint32_t> unsettled() const {
        std::vector<std::uint32_t> ids;
        for (const LengthClass& own : input_.sets().first.classes()) {
            for (std::uint32_t id = own.first_id; id < own.first_id + own.count; ++id) {
                if (settled_[id] == 0) ids.push_back(id);
            }
        }
        return ids;
    }

    // The links get the ids that their queries have in the whole input, unless those are the same.
    void walk_and_settle(const Distinct& queries, std::span<const std::uint32_t> ids,
                         unsigned distance, double share) {
        const auto settle = [&](std::span<const Link> found) {
            std::vector<Link> links(found.begin(), found.end());
            for (Link& link : links) {
                if (!ids.empty()) link.first = ids[link.first];
                std::atomic_ref(settled_[link.first]).store(1, std::memory_order_relaxed);
            }
            sink_(links);
        };
        walk(queries, distance, {.sink = settle, .share = share});
    }

    void walk(const Distinct& queries, unsigned distance, const LinkConsumer& consumer) {
        const LinkSets sets{queries, input_.sets().second};
        const Model model(request_.options.model, distance);
        const ReferenceIndex* index =
            distance == request_.model.penalties().limit ? input_.index() : nullptr;
        walk_pattern_tree(runtime_, sets, model, request_.tuning, consumer, stats_, index);
    }

    Runtime& runtime_;
    const Request& request_;
    const MergedInput& input_;
    const LinkSink& sink_;
    PairStats& stats_;
    Buffer<std::uint8_t> settled_;  // by id
};

}  // namespace

void walk_between(Runtime& runtime, const Request& request, const MergedInput& input,
                  const LinkSink& sink, PairStats& stats) {
    Rounds(runtime, request, input, sink, stats).run();
    // Passes are parts of the input, and every round is over the same part.
    stats.passes = 1;
}

}  // namespace slidesort::detail
