#include "engine/pairs/search.hpp"

#include "engine/divide/within_limit.hpp"
#include "engine/pairs/between.hpp"
#include "engine/pairs/deliver/delivery.hpp"
#include "engine/pairs/pattern_tree.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort {
namespace detail {

void walk_input(Runtime& runtime, const Request& request, const MergedInput& input,
                const LinkSink& sink, PairStats& stats) {
    if (request.two_collections) {
        walk_between(runtime, request, input, sink, stats);
    } else {
        walk_pattern_tree(runtime, input.sets(), request.model, request.tuning,
                          {.sink = sink, .shard = request.options.shard}, stats);
    }
}

PairStats search(const Request& request, const PairSink* sink) {
    return request.options.max_memory != 0 ? search_within_limit(request, sink)
                                           : search_in_memory(request, sink);
}

PairStats search_in_memory(const Request& request, const PairSink* sink, bool hold) {
    const PairOptions& options = request.options;
    PairStats stats;
    Runtime runtime(options.execution, *request.kernels);
    runtime.run([&] {
        PhaseClock clock(runtime, stats);
        const MergedInput merged(runtime, request);
        stats.distinct = merged.size();
        clock.end("merge");

        Delivery delivery(runtime, merged.sets(),
                          {.nearest = options.nearest,
                           .sorted = options.sorted,
                           .hold = hold && sink != nullptr,
                           .sorted_sink = request.sorted_sink_for(sink)},
                          sink);
        walk_input(runtime, request, merged, delivery.links(), stats);
        if (delivery.holds_links()) clock.end("search");

        stats.pairs = delivery.finish();
        clock.end(delivery.holds_links() ? "deliver" : "search");
    });
    return stats;
}

}  // namespace detail

PairStats find_pairs(const Sequences& sequences, const PairOptions& options, const PairSink& sink) {
    return detail::search({sequences, options}, &sink);
}

PairStats count_pairs(const Sequences& sequences, const PairOptions& options) {
    return detail::search({sequences, options}, nullptr);
}

PairStats& PairStats::operator+=(const PairStats& other) {
    pairs += other.pairs;
    distinct += other.distinct;
    nodes += other.nodes;
    candidates += other.candidates;
    verified += other.verified;
    passes += other.passes;
    chain_length = std::max(chain_length, other.chain_length);
    threads = std::max(threads, other.threads);
    if (kernel_set.empty()) kernel_set = other.kernel_set;
    for (const Phase& phase : other.phases) {
        auto same = std::ranges::find(phases, phase.name, &Phase::name);
        if (same == phases.end()) same = phases.insert(same, {phase.name});
        same->seconds += phase.seconds;
    }
    return *this;
}

}  // namespace slidesort
