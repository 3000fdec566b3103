// What is done with items: they are made of a store, loaded into one, ranked and merged.
#pragma once

#include <functional>
#include <initializer_list>

#include "engine/divide/exchange/sorter.hpp"
#include "engine/divide/items/item.hpp"
#include "engine/sequence/order.hpp"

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
    std::size_t v_genes = 0;  // as in a Store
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

// Items by rank: by weight, highest first, and then in the order of spelled_before().
struct RankOrder {
    Alphabet alphabet;
    bool by_number = false;  // in place of the letters

    // Items with different keys are in the order of those.
    [[nodiscard]] SortKey key(const Item& item) const {
        if (item.weight >= UINT32_MAX) return {0};
        const auto weight = ~static_cast<std::uint32_t>(item.weight);
        if (by_number) return {weight, item.number};
        const std::uint32_t count = std::min(Cuts(item.cuts).end_of(0, item.length), kLettersInKey);
        const std::uint64_t letters =
            alphabetical_key(in_alphabet(item.words(0, count), alphabet), count);
        return {weight, static_cast<std::uint32_t>(letters >> 32),
                static_cast<std::uint32_t>(letters)};
    }

    bool operator()(std::string_view first, std::string_view second) const {
        const Item a(first);
        const Item b(second);
        if (a.weight != b.weight) return a.weight > b.weight;
        const std::size_t a_parts = Cuts(a.cuts).parts();
        const std::size_t b_parts = Cuts(b.cuts).parts();
        for (std::size_t part = 0; !by_number && part < std::min(a_parts, b_parts); ++part) {
            const auto order = compare_parts(a, b, part);
            if (std::is_neq(order)) return std::is_lt(order);
        }
        return by_number ? a.number < b.number
                         : std::pair(a_parts, a.group) < std::pair(b_parts, b.group);
    }

private:
    [[nodiscard]] std::strong_ordering compare_parts(const Item& a, const Item& b,
                                                     std::size_t part) const {
        const auto length = [&](const Item& item) {
            return Cuts(item.cuts).end_of(part, item.length) - Cuts(item.cuts).begin_of(part);
        };
        const auto words = [&](const Item& item) {
            return [&, begin = Cuts(item.cuts).begin_of(part)](std::uint32_t at, std::uint32_t n) {
                return in_alphabet(item.words(begin + at, n), alphabet);
            };
        };
        return compare_runs(length(a), words(a), length(b), words(b));
    }
};

// The rest merges items that belong together, such as copies, in any number. Every rank makes the
// same call, and gets a share of the merged items.

// A record, and the one that it was merged into: kLeftOut if it takes no part in the job. That one
// may be merged into a third.
struct Merged {
    std::uint32_t record;
    std::uint32_t head;
};

struct CopyMerging {
    Unknown unknown;
    // What a sequence keeps of its first record. Weights and samples are summed.
    ItemChoice fields;
    // Copies with letters that match nothing are not always pairs. This leaves them unmerged.
    bool only_pairs = false;
    ValueBin<Merged>* merged = nullptr;
};

// An item for each distinct sequence, with the number of its first record.
Bins merge_copies(Workspace& work, const ItemKind& kind, Fragments items,
                  const CopyMerging& merging);

// An item for each label: that of the first record by before(store, a, b). label_of(number) is
// kLeftOut for an item that is to be dropped. With `sums`, weights and samples are summed.
Bins merge_by_label(Workspace& work, const ItemKind& kind, Fragments items,
                    const std::function<std::uint32_t(std::uint32_t)>& label_of,
                    const std::function<bool(const Store&, std::uint32_t, std::uint32_t)>& before,
                    bool sums);

}  // namespace slidesort::detail
