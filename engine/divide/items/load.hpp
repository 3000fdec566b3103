// From a store to items, and from items to the store that one step of the search holds: a load.
#pragma once

#include <functional>
#include <initializer_list>
#include <vector>

#include "engine/divide/items/item.hpp"

namespace slidesort::detail {

// What all items of a search have in common.
struct ItemKind {
    Alphabet alphabet = Alphabet::dna;
    std::vector<GroupColumn> group_columns{};
    bool groups_overlap = false;
    // Of a whole collection, if its alphabet is automatic.
    std::uint64_t foreign_letters = 0;
};

// The items of one collection, in the bin of this rank.
struct ItemList {
    Bins bins;
    std::size_t bin = 0;
    std::uint64_t records = 0;  // of all ranks, with those that have no item

    [[nodiscard]] Fragments items() const { return bins[bin]; }
};

struct ItemChoice {
    bool names = false;
    bool weights = false;  // the records' abundances
    std::function<bool(Record)> wanted{};
};

// The store is not patched. Makes an item of each record that has letters, with the number
// `first_number` for the first record. Fragments go to add(slab, entries, bytes), from several
// threads: those of one slab in order.
void make_items(Workspace& work, const Store& store, std::uint32_t first_number,
                const ItemChoice& choice,
                const std::function<void(std::size_t, std::uint32_t, std::string_view)>& add);

// The items of the lists, in that order. The store has their numbers, and their weights as
// abundances. Its arrays come from the runtime's memory.
Sequences load_items(Runtime& runtime, Workspace& work, const ItemKind& kind,
                     std::initializer_list<Fragments> lists);

}  // namespace slidesort::detail
