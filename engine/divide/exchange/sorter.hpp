// Puts more entries in order than memory holds. An entry is a key and some bytes, such as a line.
#pragma once

#include <functional>
#include <span>
#include <string_view>

#include "engine/divide/exchange/bins.hpp"

namespace slidesort::detail {

struct SortKey {
    std::uint32_t first;
    std::uint32_t second = 0;
    std::uint32_t third = 0;
};

struct SortedEntry {
    // Followed by readable padding.
    [[nodiscard]] std::string_view bytes() const { return {start, size}; }

    SortKey key;
    std::uint32_t size;
    const char* start;
};

struct SortPlan {
    // If every key's `first` is below this, the ranks share the entries by it. With 0, rank 0 gets
    // all of them.
    std::uint64_t firsts = 0;
    // Orders the bytes of entries that have equal keys. Without it, few keys may be equal.
    std::function<bool(std::string_view, std::string_view)> before{};
    // Entries with the same `first` are visited at once, or else TooLittleMemory is thrown.
    bool whole_firsts = false;
    // A visit takes so many times the memory of its entries, with them.
    unsigned growth = 1;
};

class Sorter {
public:
    Sorter(Workspace& work, Ranks& ranks, SortPlan plan);

    // Adds the entries of one thread.
    struct Adder {
        // The bytes are empty, or are followed by readable padding.
        void operator()(SortKey key, std::string_view bytes = {}) const;

        BinWriter& writer;
        std::uint64_t scale;
    };
    Adder local() { return {writers_.local(), scale_}; }

    // Every rank calls this. In each turn, each rank visits its next stretches of the order, and
    // the stretches of a rank follow those of the rank before.
    using Visit = std::function<void(std::span<SortedEntry>)>;
    void drain(const Visit& visit, const std::function<void()>& end_turn = [] {});

private:
    [[nodiscard]] bool before(const SortedEntry& a, const SortedEntry& b) const;
    std::vector<SortedEntry> splitters_of(Fragments fragments, std::string& room) const;
    void drain(Fragments fragments, const Visit& visit, bool may_split);
    void sort(Fragments fragments, const Visit& visit);

    Workspace& work_;
    Ranks& ranks_;
    SortPlan plan_;
    Bins bins_;
    std::uint64_t scale_;  // a first times this, over 2^32, is its bin
    BinWriters writers_;
};

}  // namespace slidesort::detail
