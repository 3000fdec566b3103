#include "engine/pairs/pass.hpp"

#include <slidesort/error.hpp>

#include "engine/pairs/search.hpp"
#include "engine/pairs/shard.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort::detail {
namespace {

// Calls `produce` with a sink for links, and returns the number of pairs that they stand for.
std::uint64_t consume(Runtime& runtime, LinkSets sets, const PairSink* sink,
                      const std::function<void(const LinkSink&)>& produce) {
    if (sink != nullptr) {
        Expander expander(runtime, sets, *sink);
        produce([&](std::span<const Pair> links) { expander.expand(links); });
        return expander.finish();
    }
    PerThread<std::uint64_t> counts;
    produce([&](std::span<const Pair> links) {
        std::uint64_t count = 0;
        for (const Pair& link : links) count += sets.pairs_of(link);
        counts.local() += count;
    });
    return counts.combine(std::plus());
}

}  // namespace

Request::Request(const Sequences& sequences, const PairOptions& given, const Tuning& tuned)
    : options(given),
      tuning(tuned),
      model(given.model, given.max_distance),
      first(sequences.store()),
      second(second_collection(sequences, given).store()),
      two_collections(reference_of(given) != nullptr),
      alphabet(first.alphabet_with(second)) {
    check_shard(options.shard);
    if (options.against != nullptr && options.index != nullptr)
        throw OptionError("'against' and 'index' exclude each other");
    if (options.nearest && !two_collections)
        throw OptionError("'nearest' needs 'against' or 'index'");
    if (options.index != nullptr) options.index->prepared().check(options);
    if (model.both_strands()) require_dna(alphabet);
}

MergeOptions Request::merging(bool of_first) const {
    MergeOptions merge{alphabet, model.unknown(), !options.unique, model.both_strands()};
    if (!two_collections) {
        merge.passes = merge_passes(options.shard);
    } else if (of_first && options.shard.parts > 1) {
        merge.wanted = [shard = options.shard](Record record) {
            return owns_record(shard, record);
        };
    }
    return merge;
}

Pass::Pass(Runtime& runtime, const Request& request, const MergeOptions& first,
           const std::optional<MergeOptions>& second, PairStats& stats)
    : runtime_(runtime), request_(request), stats_(stats), first_(runtime, request.first, first) {
    stats.distinct += first_.size();
    if (!second) return;
    const Index* index = request.options.index;
    // A batch can outweigh a small reference, and have it read in the other alphabet.
    if (index != nullptr && index->reference().alphabet() == request.alphabet &&
        second->range.begin == 0 && second->range.end >= request.second.size()) {
        reference_ = &index->prepared();
    } else {
        stats.distinct += second_.emplace(runtime, request.second, *second).size();
    }
}

LinkSets Pass::sets() const {
    if (reference_ != nullptr) return {first_, reference_->distinct()};
    return {first_, second_ ? *second_ : first_};
}

void Pass::walk(const LinkSink& links) {
    const Shard shard = request_.two_collections ? Shard() : request_.options.shard;
    walk_pattern_tree(runtime_, sets().first, sets().second, request_.model, request_.tuning,
                      {.sink = links, .shard = shard}, stats_, reference_);
}

std::uint64_t Pass::stream(const PairSink* sink) {
    return consume(runtime_, sets(), sink, [&](const LinkSink& links) { walk(links); });
}

void Pass::hold() {
    held_ = std::make_unique<LinkStore>(runtime_, sets(), request_.options.nearest);
    walk([&](std::span<const Pair> links) { held_->add(links); });
}

std::uint64_t Pass::deliver(const PairSink* sink) {
    return consume(runtime_, sets(), sink, [&](const LinkSink& links) { held_->replay(links); });
}

std::uint64_t Pass::deliver_sorted(const PairSink& sink) { return held_->deliver_sorted(sink); }

PairStats search_in_one_pass(const Request& request, const Execution& execution,
                             const PairSink* sink) {
    PairStats stats;
    run_phases(execution, stats, [&](Runtime& runtime, PhaseClock& clock) {
        Pass pass(runtime, request, request.merging(true),
                  request.two_collections ? std::optional(request.merging(false)) : std::nullopt,
                  stats);
        clock.end("merge");
        const bool sorted = request.options.sorted && sink != nullptr;
        if (!sorted && !request.options.nearest) {
            stats.pairs = pass.stream(sink);
            clock.end("search");
            return;
        }
        pass.hold();
        clock.end("search");
        stats.pairs = sorted ? pass.deliver_sorted(*sink) : pass.deliver(sink);
        clock.end("deliver");
    });
    return stats;
}

}  // namespace slidesort::detail
