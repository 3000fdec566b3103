#pragma once

#include <functional>

#include "engine/divide/items/load.hpp"

namespace slidesort::detail {

struct ItemMerging {
    Alphabet alphabet;
    Unknown unknown;
    bool names;    // whether a sequence keeps the name of its first record
    bool weights;  // whether it gets the sum of its records' weights
    // Gets two records of one sequence, from several threads, until all of them are connected.
    std::function<void(std::uint32_t, std::uint32_t)> copies{};
};

struct MergedItems {
    Bins items;  // one bin, with this rank's share of the sequences
    // Of all ranks.
    std::uint64_t distinct = 0;
    std::uint64_t pairs_of_copies = 0;
};

// One item for each distinct sequence, with the number of its first record. Every rank calls it.
// Any number of copies stream past in the memory of one.
MergedItems merge_items(Workspace& work, Fragments items, const ItemMerging& merging);

// The bytes of items that one thread can hold in a hash table, of so many in all.
double bytes_for_table(const Workspace& work, std::uint64_t all_bytes);

}  // namespace slidesort::detail
