#include "engine/divide/within_limit.hpp"

#include <slidesort/counted_memory.hpp>

#include "engine/divide/item_pairs.hpp"
#include "engine/pairs/model/grouping.hpp"
#include "engine/pairs/search.hpp"
#include "engine/pairs/tree/shard.hpp"

namespace slidesort::detail {
namespace {

// Besides its row, a record takes about this much in the merging and in the root's lists.
constexpr std::uint64_t kWalkBytesPerRecord = 24;
// A thread's arena, and its rows and scratch for each letter of the longest record.
constexpr std::uint64_t kWalkBytesPerThread = std::uint64_t{2} << 20;
constexpr std::uint64_t kWalkBytesPerLetter = 64;
// A long alignment has no rows, and takes this much for each column.
constexpr std::uint64_t kWalkBytesPerColumn = 12;

std::uint64_t bytes_of_one_walk(const Request& request) {
    const std::uint64_t threads = Runtime(request.options.execution, *request.kernels).threads();
    const std::uint64_t longest = std::max(request.first.longest(), request.second.longest());
    if (request.first.patched())
        return threads * kWalkBytesPerThread + kWalkBytesPerColumn * longest;
    const auto of = [&](const Store& store) {
        return store.letters() * planes_of(request.alphabet) /
                   (request.model.both_strands() ? 4 : 8) +
               kWalkBytesPerRecord * store.size();
    };
    return threads * (kWalkBytesPerThread + kWalkBytesPerLetter * longest) + of(request.first) +
           (request.two_collections && request.options.index == nullptr ? of(request.second) : 0);
}

// No pair is delivered before the walk has ended. If it meets the limit, `needed` is raised.
std::optional<PairStats> try_one_walk(Request request, const PairSink* sink,
                                      std::uint64_t& needed) {
    Execution& execution = request.options.execution;
    CountedMemory memory(memory_of(execution), request.options.max_memory);
    execution.memory = &memory;
    execution.frugal = true;
    std::atomic<bool> delivering = false;
    const PairSink pass_on = [&](std::span<const Pair> pairs) {
        delivering = true;
        (*sink)(pairs);
    };
    const SortedSink given = request.sorted_sink_for(sink);
    const SortedSink sorted{[&] {
                                delivering = true;
                                return given.make_taker();
                            },
                            given.batch_pairs};
    request.sorted_sink = &sorted;
    try {
        return search_in_memory(request, sink != nullptr ? &pass_on : nullptr, true);
    } catch (const CountedMemory::OverLimit&) {
        if (delivering) throw;
        needed = std::max(needed, 2 * memory.peak());
        return std::nullopt;
    }
}

ItemList items_of(Workspace& work, const Store& store, const MergeOptions& merging) {
    ItemList list{Bins(work, 1), 0, store.size()};
    make_items(work, store, 0, {.wanted = merging.wanted},
               [&](std::size_t part, std::uint32_t entries, std::string_view bytes) {
                   list.bins.add(0, part, entries, bytes);
               });
    return list;
}

PairOutlet outlet_to(const Request& request, const PairSink* sink) {
    if (sink == nullptr) return {};
    const auto take = [sink](const Sequences& load, const PairSource& pairs) {
        pairs([&](std::span<const Pair> found) {
            std::vector<Pair> batch(found.begin(), found.end());
            for (Pair& pair : batch) pair = in_input(load.store(), pair);
            (*sink)(batch);
        });
    };
    // Pairs that are only `nearest` come in order too, but to the plain sink.
    const SortedSink sorted =
        request.options.sorted ? request.sorted_sink_for(sink) : one_batch_at_a_time(sink);
    const auto take_sorted = [sorted](std::span<const SortedEntry> entries) {
        const std::unique_ptr<BatchTaker> taker = sorted.make_taker();
        for (std::vector<Pair> batch; !entries.empty(); entries = entries.subspan(batch.size())) {
            batch.resize(std::min(entries.size(), sorted.batch_pairs));
            std::ranges::transform(entries.first(batch.size()), batch.begin(), &SortedEntry::pair);
            taker->prepare(batch);
            taker->take_in_order(batch);
            taker->finish();
        }
    };
    return {.take = take, .take_sorted = take_sorted};
}

}  // namespace

PairStats search_within_limit(const Request& request, const PairSink* sink) {
    const PairOptions& options = request.options;
    const unsigned most_records = request.tuning.most_records_in_load;
    // Shards of one collection must all see the same rows to agree on who has a pair.
    const bool indivisible = request.first.patched() || request.second.patched() ||
                             (options.shard.parts > 1 && !request.two_collections);
    std::uint64_t needed = bytes_of_one_walk(request);
    if (needed <= options.max_memory && (indivisible || most_records == ~0U)) {
        if (const auto stats = try_one_walk(request, sink, needed)) return *stats;
    }
    if (indivisible) throw TooLittleMemory(std::max(needed, 2 * bytes_of_one_walk(request)));

    Workspace work(options.execution, options.max_memory);
    work.shrink_to(most_records);
    const ItemKind kind{request.alphabet, request.first.group_columns,
                        groups_overlap(request.first) || groups_overlap(request.second)};
    PairStats stats;
    work.runtime().run([&] {
        ItemList first = items_of(work, request.first, request.merging(true));
        std::optional<ItemList> second;
        if (request.two_collections)
            second = items_of(work, request.second, request.merging(false));
        work.plan_for(volume_of(first.items()).bytes +
                      (second ? volume_of(second->items()).bytes : 0));
        stats = search_items(work, options, request.tuning, request.model, kind, std::move(first),
                             std::move(second), outlet_to(request, sink));
    });
    return stats;
}

}  // namespace slidesort::detail
