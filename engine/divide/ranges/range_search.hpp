// The search of more items than one load holds, or than one rank should.
#pragma once

#include <functional>

#include "engine/divide/ranges/key_division.hpp"
#include "engine/divide/ranges/load.hpp"

namespace slidesort::detail {

struct RangeJob {
    Workspace& work;
    const Model& model;
    const ItemKind& kind;
    const Tuning& tuning;
    PairStats& stats;  // each rank adds its own counts
    bool weighted;     // as in Load
    double share;      // of the whole job, for the progress meter
    TakeLoad take;
    // Runs each stretch of the search in which the ranks exchange nothing. Every rank calls it.
    std::function<void(const std::function<void()>&)> during;
};

// Every rank calls this with its own items.
void search_ranges(const RangeJob& job, const Sides& sides);

// The pairs that a search of some items is to find.
struct Scope {
    // It finds those that all of these own.
    std::span<const BlockRange> ranges{};
    // Of those, it finds this shard. Its items must fit in one load.
    Shard shard{};
    double share = 1;
};

// About the bytes that a load of so many items takes.
double load_bytes_of(const RangeJob& job, Volume volume);

// Searches the items in one load, or else cuts them into tiles and loads each pair of tiles. Of
// those pairs, it takes its turns.
void search_in_tiles(const RangeJob& job, const Sides& sides, const Scope& scope, Shard turns = {});

}  // namespace slidesort::detail
