// Which ranges of keys need a row: those of its blocks, and of the places at which it is sought.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/divide/exchange/scatter.hpp"
#include "engine/divide/items/item_store.hpp"
#include "engine/pairs/model/metric.hpp"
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
    std::vector<std::uint32_t> places{};  // instead of `begin` and `end`, if the metric has views
};

// The length of some items, and their cuts if the metric has views.
using ItemShape = std::pair<std::uint32_t, std::string>;

class KeyDivision {
public:
    struct Windows {
        std::vector<std::vector<KeyWindow>> by_block;
        bool in_unsplit_root = false;
    };

    // Every rank calls this, and gets the same result. None if keys would not divide these items.
    static std::optional<KeyDivision> plan(Workspace& work, Ranks& ranks, const Model& model,
                                           const ItemKind& kind, const Sides& sides);

    // How often items may be divided: first all, and then a range that is still too large. A view's
    // keys do not depend on the items, so they would not divide a range any further.
    static std::size_t most_levels(const Model& model) { return model.rules().has_views() ? 1 : 3; }

    [[nodiscard]] const SharedBlocks& blocks() const { return blocks_; }
    // For each block, how many ranges an item goes to on average, at most.
    [[nodiscard]] const std::vector<double>& copies() const { return copies_; }

    [[nodiscard]] Alphabet alphabet() const { return alphabet_; }
    [[nodiscard]] const MetricRules& rules() const { return *rules_; }
    [[nodiscard]] const Windows& windows_of(const ItemShape& shape) const {
        return shapes_.at(shape);
    }

private:
    KeyDivision(Alphabet alphabet, const Model& model)
        : alphabet_(alphabet), rules_(&model.rules()) {}
    void add_windows(const Root& root);
    void add_windows(const Model& model, const ItemShape& left, const ItemShape& right);

    Alphabet alphabet_;
    const MetricRules* rules_;
    SharedBlocks blocks_;
    std::map<ItemShape, Windows> shapes_;
    std::vector<double> copies_;
};

}  // namespace slidesort::detail
