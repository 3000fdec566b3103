// The options of find_pairs, for items.
#pragma once

#include "engine/divide/exchange/pair_sorter.hpp"
#include "engine/divide/ranges/range_search.hpp"

namespace slidesort::detail {

// Where the pairs go.
struct PairOutlet {
    // For pairs in no order. If it is not set, the pairs are counted.
    decltype(RangeJob::take) take{};
    // Under `sorted` or `nearest`: adds pairs, by their numbers in the input, with any text.
    std::function<void(const Sequences& load, const PairSource&, PairSorter&)> hold{};
    // Then gets them in order, as in PairSorter::drain.
    std::function<void(std::span<const SortedEntry>)> take_sorted{};
    std::function<void()> end_turn = [] {};
    decltype(RangeJob::during) during = [](const auto& step) { step(); };
};

// The pair of a load's records, by their numbers in the input.
inline Pair in_input(const Store& load, Pair pair) {
    return {load.numbers[pair.first], load.numbers[pair.second], pair.distance, pair.reverse};
}

// A PairOutlet::hold that adds no text.
void hold_bare_pairs(const Sequences& load, const PairSource& pairs, PairSorter& sorter);

// Every rank calls this. It has no shard or index. The lists are dropped once they are merged.
PairStats search_items(Workspace& work, const PairOptions& options, const Tuning& tuning,
                       const Model& model, const ItemKind& kind, ItemList first,
                       std::optional<ItemList> second, const PairOutlet& outlet);

}  // namespace slidesort::detail
