// Which ranges of keys need a row: those of its blocks, and of the places at which it is sought.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "engine/divide/exchange/scatter.hpp"
#include "engine/divide/items/load.hpp"
#include "engine/pairs/tree/block_range.hpp"

namespace slidesort::detail {

// The items of one collection, or of two that are searched against each other.
struct Sides {
    Fragments first;
    std::optional<Fragments> second{};
};

// Of both sides, on all ranks. Every rank calls this.
inline Volume volume_over(Ranks& ranks, const Sides& sides) {
    return volume_over(ranks, sides.first) + volume_over(ranks, sides.second.value_or(Fragments()));
}

// Letters whose key a root needs.
struct KeyWindow {
    std::uint32_t begin;
    std::uint32_t end;
    bool reversed;
    bool left;  // they are the block of a left row, and not only a place at which one is sought
};

class KeyDivision {
public:
    struct Length {
        std::vector<std::vector<KeyWindow>> by_block;
        bool in_unsplit_root = false;
    };

    // Every rank calls this, and gets the same result. None if keys would not divide these items.
    static std::optional<KeyDivision> plan(Workspace& work, Ranks& ranks, const Model& model,
                                           const ItemKind& kind, const Sides& sides);

    [[nodiscard]] const SharedBlocks& blocks() const { return blocks_; }
    // For each block, how many ranges an item goes to on average, at most.
    [[nodiscard]] const std::vector<double>& copies() const { return copies_; }

    [[nodiscard]] Alphabet alphabet() const { return alphabet_; }
    [[nodiscard]] const Length& of_length(std::uint32_t length) const {
        return lengths_.at(length);
    }

private:
    explicit KeyDivision(Alphabet alphabet) : alphabet_(alphabet) {}
    void add_windows(const Root& root);

    Alphabet alphabet_;
    SharedBlocks blocks_;
    std::map<std::uint32_t, Length> lengths_;
    std::vector<double> copies_;
};

}  // namespace slidesort::detail
