// Puts more pairs in order than memory holds, each with a text such as its line.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <string_view>

#include <slidesort/pairs.hpp>

#include "engine/divide/exchange/bins.hpp"

namespace slidesort::detail {

struct SortedEntry {
    Pair pair;
    std::uint32_t size;
    const char* text;
};

class PairSorter {
public:
    // Every `first` is below `firsts`. With `nearest`, only the closest pairs of each are kept.
    PairSorter(Workspace& work, std::uint64_t firsts, bool nearest);

    // Adds the entries of one thread.
    class Adder {
    public:
        // The text is empty, or is followed by readable padding.
        void operator()(const Pair& pair, std::string_view text = {}) const;

    private:
        friend class PairSorter;
        Adder(BinWriter& writer, std::uint64_t scale) : writer_(writer), scale_(scale) {}

        BinWriter& writer_;
        std::uint64_t scale_;
    };
    Adder local() { return {writers_.local(), scale_}; }

    // Every rank calls this. In each turn, each rank visits its next stretches of the order, and
    // the stretches of a rank follow those of the rank before. Returns the pairs of all ranks.
    std::uint64_t drain(
        const std::function<void(std::span<const SortedEntry>)>& visit,
        const std::function<void()>& end_turn = [] {});

private:
    using Visit = std::function<void(std::span<const SortedEntry>)>;

    std::uint64_t drain(Fragments fragments, const Visit& visit);
    std::uint64_t sort(Fragments fragments, const Visit& visit);

    Workspace& work_;
    bool nearest_;
    Bins bins_;
    std::uint64_t scale_;  // a first times this, over 2^32, is its bin
    BinWriters writers_;
};

}  // namespace slidesort::detail
