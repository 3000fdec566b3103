#include "engine/divide/item_pairs.hpp"

#include "engine/divide/items/merge_items.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort::detail {

void hold_bare_pairs(const Sequences& load, const PairSource& pairs, PairSorter& sorter) {
    pairs([&](std::span<const Pair> batch) {
        const PairSorter::Adder add = sorter.local();
        for (const Pair& pair : batch) add(in_input(load.store(), pair));
    });
}

PairStats search_items(Workspace& work, const PairOptions& options, const Tuning& tuning,
                       const Model& model, const ItemKind& kind, ItemList first,
                       std::optional<ItemList> second, const PairOutlet& outlet) {
    PairStats stats;
    PhaseClock clock(work.runtime(), stats);
    const bool counting = !outlet.take && !options.nearest;
    // A listing takes as long as its copies would add to the search, so it leaves them unmerged.
    // Copies whose letters match nothing are not always pairs.
    const bool weighted = counting && !options.unique && model.unknown() != Unknown::mismatch;
    const auto merge = [&](ItemList& list) {
        MergedItems merged = merge_items(work, list.items(),
                                         {.alphabet = kind.alphabet,
                                          .unknown = model.unknown(),
                                          .names = true,
                                          .weights = weighted});
        list = {std::move(merged.items), 0, list.records};
        stats.distinct += merged.distinct;
        if (weighted && !second) stats.pairs = merged.pairs_of_copies;
    };
    if (weighted || options.unique) {
        merge(first);
        if (second) merge(*second);
        clock.end("merge");
    }

    RangeJob job{work,        model,        kind, tuning, counting ? Wanted::count : Wanted::pairs,
                 outlet.take, outlet.during};
    std::optional<PairSorter> sorter;
    if (options.nearest || (options.sorted && !counting)) {
        sorter.emplace(work, first.records, options.nearest);
        job.take = [&](const Sequences& load, const PairSource& pairs) {
            (outlet.hold ? outlet.hold : hold_bare_pairs)(load, pairs, *sorter);
        };
    }
    stats +=
        search_ranges(job, {first.items(), second ? std::optional(second->items()) : std::nullopt});
    clock.end("search");
    if (!sorter) return stats;

    first.bins = {work, 0};
    second.reset();
    const auto take = [&](std::span<const SortedEntry> entries) {
        if (outlet.take_sorted) outlet.take_sorted(entries);
    };
    stats.pairs = sorter->drain(take, outlet.end_turn);
    clock.end("deliver");
    return stats;
}

}  // namespace slidesort::detail
