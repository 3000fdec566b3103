// From a store to items, and from items to a store again.
#pragma once

#include <functional>
#include <initializer_list>

#include "engine/divide/items/item.hpp"

namespace slidesort::detail {

// What all items of a job have in common.
struct ItemKind {
    Alphabet alphabet = Alphabet::dna;
    std::vector<GroupColumn> group_columns{};
    bool groups_overlap = false;
    // Of a whole collection, if its alphabet is automatic.
    std::uint64_t foreign_letters = 0;
    bool counts_end_names = false;
    // The names of all samples, in alphabetical order.
    std::span<const std::string> samples{};
    // If false, a store is made without the items' notes, which is quicker.
    bool notes = true;
};

// The items of one collection, in the bin of this rank.
struct ItemList {
    Bins bins;
    std::size_t bin = 0;
    std::uint64_t records = 0;  // of all ranks, with those that have no item

    [[nodiscard]] Fragments items() const { return bins[bin]; }
};

// Which records get an item, and what it has besides their letters, groups and parts.
struct ItemChoice {
    bool names = false;
    bool weights = false;  // the records' abundances
    bool notes = false;    // any samples, headers, lower case and spellings of genes
    bool empty_records = false;
    std::function<bool(Record)> wanted{};
    // By record, in place of the store's own.
    const std::uint64_t* summed_weights = nullptr;
    const SampleCounts* summed_samples = nullptr;
    const std::uint32_t* numbers = nullptr;
};

// The store is not patched. Its first record has the number `first_number`. Fragments go to
// add(slab, entries, bytes), from several threads: those of one slab in order.
void make_items(Workspace& work, const Store& store, std::uint32_t first_number,
                const ItemChoice& choice,
                const std::function<void(std::size_t, std::uint32_t, std::string_view)>& add);

// The items of the lists, in that order. The store has their numbers, and their weights as
// abundances. Its arrays come from the runtime's memory.
Sequences load_items(Runtime& runtime, Workspace& work, const ItemKind& kind,
                     std::initializer_list<Fragments> lists);

// About the bytes that it takes to load so many items, and to merge or write them.
inline double bytes_to_handle(Volume volume) {
    return 3 * static_cast<double>(volume.bytes) + 64 * static_cast<double>(volume.entries);
}

}  // namespace slidesort::detail
