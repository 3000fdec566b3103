// What a pass takes depends on how dense its records are, which only the walk finds out. So a pass
// holds its links until it has ended. If it meets the limit before that, it is dropped, and its
// records are searched in halves.
#include "engine/pairs/limited_search.hpp"

#include <slidesort/error.hpp>

#include <slidesort/counted_memory.hpp>
#include "engine/pairs/shard.hpp"
#include "engine/runtime/atomics.hpp"
#include "engine/runtime/concurrent_bag.hpp"
#include "engine/runtime/phase_clock.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort::detail {
namespace {

using OverLimit = CountedMemory::OverLimit;

// Less would leave no room beside the threads' arenas, or take thousands of passes.
std::uint64_t least_memory(const Request& request, unsigned threads) {
    constexpr std::uint64_t kPerThread = std::uint64_t{6} << 20;
    std::uint64_t longest = 0;
    for (const Store* store : {&request.first, &request.second}) {
        for (const Part& part : store->parts())
            longest = std::max<std::uint64_t>(longest, part.letters.most);
    }
    return threads * (kPerThread + 64 * longest) +
           (request.first.letters() + request.second.letters()) / 32 + request.first.size() +
           request.second.size();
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
          leaders_{Flags(&memory_), Flags(&memory_)} {}

    PairStats run() {
        const RecordRange firsts{0, request_.first.size()};
        if (options_.unique) find_leaders(true);
        if (options_.unique && request_.two_collections) find_leaders(false);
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
        merge.wanted = [&flags = leaders_[of_first || !request_.two_collections ? 0 : 1],
                        wanted = merge.wanted](Record record) {
            return flags[record.number()] != 0 && (!wanted || wanted(record));
        };
        return merge;
    }

    // Flags the first record of each distinct sequence: within ranges of records, which leaves few
    // copies of any, and then among those whose letters hash alike.
    void find_leaders(bool of_first) {
        const Store& store = of_first ? request_.first : request_.second;
        leaders_[of_first ? 0 : 1].assign(store.size(), 1);
        if (thin(of_first, {0, store.size()}, {})) return;
        const auto by_range = [&](const auto& self, RecordRange range) -> void {
            if (range.size() == 1) give_up();
            for (const RecordRange half : halves(range)) {
                if (!thin(of_first, half, {})) self(self, half);
            }
        };
        by_range(by_range, {0, store.size()});
        const auto by_hash = [&](const auto& self, Shard shard) -> void {
            if (thin(of_first, {0, store.size()}, shard)) return;
            if (shard.parts > store.size() / 2) give_up();
            self(self, {shard.part, 2 * shard.parts});
            self(self, {shard.part + shard.parts, 2 * shard.parts});
        };
        by_hash(by_hash, {});
    }

    bool thin(bool of_first, RecordRange range, Shard shard) {
        const Store& store = of_first ? request_.first : request_.second;
        Flags& flags = leaders_[of_first ? 0 : 1];
        const auto wanted = [&](Record record) {
            return flags[record.number()] != 0 && owns_record(shard, record);
        };
        return attempt([&](Runtime& runtime) {
            check_size(range.size() / shard.parts);
            const Distinct distinct(
                runtime, store,
                {request_.alphabet, request_.model.unknown(), true, false, range, wanted});
            distinct.for_each_id(runtime, [&](std::uint32_t slot) {
                for (const std::uint32_t copy : distinct.records(slot).subspan(1)) flags[copy] = 0;
            });
        });
    }

    // Those whose first record is in the range.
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
            Pass pass(runtime, request_, merging(true, firsts),
                      seconds ? std::optional(merging(false, *seconds)) : std::nullopt, stats);
            clock.end("merge");
            if (sink != nullptr) pass.hold();
            delivering = sink != nullptr;
            pairs = delivering ? pass.deliver(sink) : pass.stream(nullptr);
            clock.end("search");
            stats_ += stats;
        };
        const auto progress = [&](double done) {
            const double reached =
                atomic_min(shown_, std::min(done_ + share * done, 1.0), std::greater());
            if (options_.execution.progress) options_.execution.progress(reached);
        };
        // The sink has met a limit, and has had some of the pairs.
        if (!attempt(work, progress) && delivering) throw OverLimit();
        if (pairs) done_ += share;
        return pairs;
    }

    // For results that need all pairs of a first record at once.
    void in_order(RecordRange firsts) {
        Buffer<Pair> pairs;
        const double done_before = done_;
        if (!collect(firsts, pairs)) {
            if (firsts.size() == 1) give_up();
            done_ = done_before;
            for (const RecordRange half : halves(firsts)) in_order(half);
            return;
        }
        std::span<Pair> kept(pairs.data(), pairs.size());
        Runtime runtime(options_.execution);
        runtime.run([&] { sort_in_parallel(runtime, kept, std::less()); });
        if (options_.nearest) kept = keep_nearest(kept);
        stats_.pairs += kept.size();
        constexpr std::size_t kBatch = 65536;
        for (std::size_t at = 0; sink_ != nullptr && at < kept.size(); at += kBatch) {
            runtime.throw_if_stopped();
            (*sink_)(kept.subspan(at, std::min(kBatch, kept.size() - at)));
        }
    }

    // The pairs may take a third of the memory, so that the passes and then their copy have room.
    bool collect(RecordRange firsts, Buffer<Pair>& pairs) {
        CountedMemory third(&memory_, options_.max_memory / 3);
        const Execution execution{.threads = 1, .memory = &third};
        Runtime runtime(execution);
        ConcurrentBag<Pair> pile(runtime);
        const PairSink keep = [&](std::span<const Pair> batch) {
            ConcurrentBag<Pair>::Writer& writer = pile.local();
            for (const Pair& pair : batch) writer.add(pair);
        };
        try {
            check_size(firsts.size() / 2);
            pairs = {all_pairs_of(firsts, &keep), &memory_};
        } catch (const OverLimit&) {
            return false;
        }
        std::atomic<std::size_t> used = 0;
        runtime.run([&] {
            pile.for_each_chunk([&](std::span<const Pair> chunk) {
                std::ranges::copy(chunk, pairs.data() + used.fetch_add(chunk.size()));
            });
        });
        return true;
    }

    static std::span<Pair> keep_nearest(std::span<Pair> sorted) {
        std::size_t start = 0;  // of the kept pairs of the record at hand
        std::size_t end = 0;
        for (const Pair pair : sorted) {
            if (start < end && sorted[start].first != pair.first) start = end;
            if (start < end && sorted[start].distance > pair.distance) end = start;
            if (start == end || sorted[start].distance == pair.distance) sorted[end++] = pair;
        }
        return sorted.first(end);
    }

    const Request& request_;
    const PairOptions& options_;
    const PairSink* sink_;
    CountedMemory memory_;
    std::array<Flags, 2> leaders_;  // of each collection, if `unique`
    PairStats stats_;
    double done_ = 0;
    double shown_ = 0;
};

// Shards divide one collection by the rows of a whole pass, so each must make exactly that one.
PairStats search_shard(const Request& request, const PairSink* sink) {
    Execution execution = request.options.execution;
    CountedMemory memory(memory_of(execution), request.options.max_memory);
    execution.memory = &memory;
    try {
        return search_in_one_pass(request, execution, sink);
    } catch (const OverLimit&) {
        const std::uint64_t rows = request.first.letters() * planes_of(request.alphabet) / 4;
        throw TooLittleMemory(
            std::max(2 * memory.peak(), rows * (request.model.both_strands() ? 2 : 1) +
                                            std::uint64_t{48} * request.first.size()));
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
