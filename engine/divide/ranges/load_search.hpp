// Searches the items of one range with the tree: in one load, or else in tiles.
#pragma once

#include <functional>
#include <span>

#include "engine/divide/ranges/key_division.hpp"
#include "engine/pairs/model/tuning.hpp"

namespace slidesort::detail {

enum class Wanted : std::uint8_t {
    pairs,
    count,        // of the pairs, where an item stands for as many records as its weight
    connections,  // enough pairs to connect the same items; they may repeat
};

struct RangeJob {
    Workspace& work;
    const Model& model;
    const ItemKind& kind;
    Tuning tuning;
    Wanted wanted;
    // Gets pairs of a load's records. Within one collection, the first has the lower number.
    std::function<void(const Sequences& load, const PairSource& pairs)> take{};
    // Runs each stretch of the search in which the ranks exchange nothing. Every rank calls it.
    std::function<void(const std::function<void()>&)> during = [](const auto& step) { step(); };
};

// The pairs that a search of some items is to find.
struct Scope {
    // It finds those that all of these own.
    std::span<const BlockRange> ranges{};
    // Of those, it finds this part. Its items must fit in one load.
    Shard shard{};
    // Its share of the whole job, for the progress meter.
    double share = 1;
};

// About the bytes that a load of so many items takes.
double load_bytes_of(const RangeJob& job, Volume volume);

// Of the pairs of tiles, this takes every `turns.parts`-th.
void search_in_tiles(const RangeJob& job, const Sides& sides, const Scope& scope, PairStats& stats,
                     Shard turns = {});

}  // namespace slidesort::detail
