// A pass is one walk over some of the records. The memory that it needs depends on how dense they
// are, which only the walk finds out. So a pass holds its links until it has ended. If it meets the
// limit before that, it is dropped, and its records are searched in halves.
#include "engine/pairs/limited_search.hpp"

#include <slidesort/error.hpp>

#include <slidesort/counted_memory.hpp>
#include "engine/pairs/delivery.hpp"
#include "engine/pairs/pattern_tree.hpp"
#include "engine/pairs/search.hpp"
#include "engine/pairs/shard.hpp"
#include "engine/runtime/atomics.hpp"
#include "engine/runtime/concurrent_bag.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort::detail {
namespace {

using OverLimit = CountedMemory::OverLimit;

// Less would leave no room beside the threads' arenas, or take thousands of passes.
std::uint64_t least_memory(const Request& request, unsigned threads) {
    constexpr std::uint64_t kPerThread = std::uint64_t{6} << 20;
    // A thread's rows and scratch for one vector of pairs, for each letter of the longest record.
    constexpr std::uint64_t kPerThreadAndLetter = 64;
    // A pass should hold at least an eighth of the rows, which in DNA take a byte for 4 letters.
    constexpr std::uint64_t kLettersPerByte = 32;
    // A long alignment has no rows, and takes this much for each column.
    constexpr std::uint64_t kPerColumn = 12;
    if (request.first.patched()) return threads * kPerThread + kPerColumn * request.first.longest();
    const std::uint64_t longest = std::max(request.first.longest(), request.second.longest());
    return threads * (kPerThread + kPerThreadAndLetter * longest) +
           (request.first.letters() + request.second.letters()) / kLettersPerByte +
           request.first.size() + request.second.size();
}

std::array<RecordRange, 2> halves(RecordRange range) {
    const std::uint32_t middle = range.begin + range.size() / 2;
    return {{{range.begin, middle}, {middle, range.end}}};
}

class LimitedSearch {
public:
    LimitedSearch(const Request& request, const PairSink* sink)
        : request_(request),
          options_(request.options),
          sink_(sink),
          memory_(memory_of(options_.execution), options_.max_memory),
          first_copies_{Flags(&memory_), Flags(&memory_)} {}

    PairStats run() {
        const RecordRange firsts{0, request_.first.size()};
        if (options_.unique) flag_first_copies(true);
        if (options_.unique && request_.two_collections) flag_first_copies(false);
        if (options_.nearest || (options_.sorted && sink_ != nullptr)) {
            in_order(firsts);
        } else {
            stats_.pairs = all_pairs_of(firsts, sink_);
        }
        if (stats_.passes > 1) stats_.distinct = 0;
        return stats_;
    }

private:
    using Flags = std::pmr::vector<std::uint8_t>;

    // Runs work(runtime) with arenas of its own. False if that met the limit.
    template <class Work>
    bool attempt(const Work& work, std::function<void(double)> progress = {}) {
        Execution execution = options_.execution;
        execution.memory = &memory_;
        execution.progress = std::move(progress);
        try {
            Runtime runtime(execution);
            runtime.run([&] { work(runtime); });
            return true;
        } catch (const OverLimit&) {
            return false;
        }
    }

    void check_size(std::uint32_t records) const {
        if (records > request_.tuning.most_records_in_pass) throw OverLimit();
    }

    [[noreturn]] void give_up() const { throw TooLittleMemory(2 * memory_.peak()); }

    [[nodiscard]] MergeOptions merging(bool of_first, RecordRange range) const {
        MergeOptions merge = request_.merging(of_first);
        merge.range = range;
        if (!options_.unique) return merge;
        merge.wanted = [&flags = first_copies_[of_first || !request_.two_collections ? 0 : 1],
                        wanted = merge.wanted](Record record) {
            return flags[record.number()] != 0 && (!wanted || wanted(record));
        };
        return merge;
    }

    // Flags the first record of each distinct sequence: within ranges of records, which leaves few
    // copies of any, and then among those whose letters hash alike.
    void flag_first_copies(bool of_first) {
        const Store& store = of_first ? request_.first : request_.second;
        first_copies_[of_first ? 0 : 1].assign(store.size(), 1);
        if (unflag_copies(of_first, {0, store.size()}, {})) return;
        const auto by_range = [&](const auto& self, RecordRange range) -> void {
            if (range.size() == 1) give_up();
            for (const RecordRange half : halves(range)) {
                if (!unflag_copies(of_first, half, {})) self(self, half);
            }
        };
        by_range(by_range, {0, store.size()});
        const auto by_hash = [&](const auto& self, Shard shard) -> void {
            if (unflag_copies(of_first, {0, store.size()}, shard)) return;
            if (shard.parts > store.size() / 2) give_up();
            self(self, {shard.part, 2 * shard.parts});
            self(self, {shard.part + shard.parts, 2 * shard.parts});
        };
        by_hash(by_hash, {});
    }

    // False if that met the limit.
    bool unflag_copies(bool of_first, RecordRange range, Shard shard) {
        const Store& store = of_first ? request_.first : request_.second;
        Flags& flags = first_copies_[of_first ? 0 : 1];
        const auto wanted = [&](Record record) {
            return flags[record.number()] != 0 && owns_record(shard, record);
        };
        return attempt([&](Runtime& runtime) {
            check_size(range.size() / shard.parts);
            const Distinct distinct(
                runtime, store,
                {request_.alphabet, request_.model.unknown(), true, false, range, wanted});
            distinct.for_each_id(runtime, [&](std::uint32_t id) {
                for (const std::uint32_t copy : distinct.records(id).subspan(1)) flags[copy] = 0;
            });
        });
    }

    // The pairs whose first record is in the range.
    std::uint64_t all_pairs_of(RecordRange firsts, const PairSink* sink) {
        if (request_.two_collections)
            return cover(firsts, RecordRange{0, request_.second.size()}, sink);
        const RecordRange later{firsts.end, request_.first.size()};
        const std::uint64_t within = cover(firsts, std::nullopt, sink);
        return within + (later.size() > 0 ? cover(firsts, later, sink) : 0);
    }

    // The pairs between two ranges, or within one.
    std::uint64_t cover(RecordRange firsts, std::optional<RecordRange> seconds,
                        const PairSink* sink) {
        if (const auto pairs = one_pass(firsts, seconds, sink)) return *pairs;
        if (std::max(firsts.size(), seconds.value_or(firsts).size()) <= 1) give_up();
        std::uint64_t pairs = 0;
        if (seconds && seconds->size() > firsts.size()) {
            for (const RecordRange half : halves(*seconds)) pairs += cover(firsts, half, sink);
            return pairs;
        }
        const auto both = halves(firsts);
        for (const RecordRange half : both) pairs += cover(half, seconds, sink);
        return pairs + (seconds ? 0 : cover(both[0], both[1], sink));
    }

    std::optional<std::uint64_t> one_pass(RecordRange firsts, std::optional<RecordRange> seconds,
                                          const PairSink* sink) {
        const double all = 1.0 * request_.first.size() * request_.second.size() /
                           (request_.two_collections ? 1 : 2);
        const double share =
            firsts.size() * (seconds ? seconds->size() : firsts.size() / 2.0) / std::max(all, 1.0);
        std::optional<std::uint64_t> pairs;
        bool delivering = false;
        const auto work = [&](Runtime& runtime) {
            check_size(std::max(firsts.size(), seconds.value_or(firsts).size()));
            PairStats stats;
            PhaseClock clock(runtime, stats);
            const MergedInput merged(
                runtime, request_, merging(true, firsts),
                seconds ? std::optional(merging(false, *seconds)) : std::nullopt);
            stats.distinct = merged.size();
            clock.end("merge");
            Delivery delivery(runtime, merged.sets(), {.hold = sink != nullptr}, sink);
            walk_pattern_tree(runtime, merged.sets(), request_.model, request_.tuning,
                              {.sink = delivery.links()}, stats, merged.index());
            delivering = sink != nullptr;
            pairs = delivery.finish();
            clock.end("search");
            stats_ += stats;
        };
        const auto progress = [&](double done) {
            const double reached = atomic_max(shown_, std::min(done_ + share * done, 1.0));
            if (options_.execution.progress) options_.execution.progress(reached);
        };
        // A pass cannot be tried again once the sink has had some of its pairs.
        if (!attempt(work, progress) && delivering) throw OverLimit();
        if (pairs) done_ += share;
        return pairs;
    }

    // For results that need all pairs of a first record at once.
    void in_order(RecordRange firsts) {
        Buckets<Partner> partners;
        const double done_before = done_;
        if (!collect(firsts, partners)) {
            if (firsts.size() == 1) give_up();
            done_ = done_before;
            for (const RecordRange half : halves(firsts)) in_order(half);
            return;
        }
        const auto count = [&](std::uint32_t record) {
            return partners[record - firsts.begin].size();
        };
        const auto append = [&](std::uint32_t record, std::vector<Pair>& pairs) {
            for (const Partner& partner : partners[record - firsts.begin])
                pairs.push_back({record, partner.second, partner.distance, partner.reverse});
        };

        Runtime runtime(options_.execution);
        runtime.run([&] {
            stats_.pairs +=
                deliver_sorted(runtime, firsts, count, append, request_.sorted_sink_for(sink_));
        });
    }

    // False if that met the limit.
    bool collect(RecordRange firsts, Buckets<Partner>& partners) {
        // The held pairs may take this part of the memory. The rest is for the passes, and
        // afterwards for grouping the pairs, which copies them twice.
        constexpr std::uint64_t kShareOfPairs = 3;
        CountedMemory for_pairs(&memory_, options_.max_memory / kShareOfPairs);
        const Execution execution{.threads = 1, .memory = &for_pairs};
        Runtime holding(execution);
        try {
            check_size(firsts.size() / 2);
            HeldPairs<Pair> held(holding, firsts, options_.nearest);
            const PairSink keep = [&](std::span<const Pair> batch) { held.add(batch); };
            all_pairs_of(firsts, &keep);
            return attempt([&](Runtime& runtime) {
                partners = {runtime, firsts.size(), [&](Buckets<Partner>::Writers& writers) {
                                held.release([&](std::span<const Pair> pairs) {
                                    auto& writer = writers.local();
                                    for (const Pair& pair : pairs)
                                        writer.add(pair.first - firsts.begin,
                                                   {pair.second, pair.distance, pair.reverse});
                                });
                            }};
            });
        } catch (const OverLimit&) {
            return false;
        }
    }

    const Request& request_;
    const PairOptions& options_;
    const PairSink* sink_;
    CountedMemory memory_;
    std::array<Flags, 2> first_copies_;  // of each collection, if `unique`
    PairStats stats_;
    double done_ = 0;
    double shown_ = 0;
};

// Shards of one collection must all see the same rows to agree on who has a pair. So a shard cannot
// be split further, and fails if it needs more than the limit.
PairStats search_shard(Request request, const PairSink* sink) {
    // Besides its row, a record takes about this much in the merging and in the root's lists.
    constexpr std::uint64_t kBytesPerRecord = 48;
    Execution& execution = request.options.execution;
    CountedMemory memory(memory_of(execution), std::exchange(request.options.max_memory, 0));
    execution.memory = &memory;
    try {
        return search(request, sink);
    } catch (const OverLimit&) {
        const std::uint64_t rows = request.first.letters() * planes_of(request.alphabet) / 4;
        throw TooLittleMemory(
            std::max(2 * memory.peak(), rows * (request.model.both_strands() ? 2 : 1) +
                                            kBytesPerRecord * request.first.size()));
    }
}

}  // namespace

PairStats search_in_limited_memory(const Request& request, const PairSink* sink) {
    const std::uint64_t least = least_memory(request, Runtime(request.options.execution).threads());
    if (request.options.max_memory < least) throw TooLittleMemory(least);
    if (request.options.shard.parts > 1 && !request.two_collections)
        return search_shard(request, sink);
    return LimitedSearch(request, sink).run();
}

}  // namespace slidesort::detail
