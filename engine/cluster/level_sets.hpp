// Single-link clusters at several distances, from links that many threads add at once.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/containers/union_find.hpp"
#include "engine/pairs/model/link.hpp"

namespace slidesort::detail {

class LevelSets {
public:
    LevelSets(Runtime& runtime, std::size_t items, std::span<const unsigned> distances)
        : distances_(distances.begin(), distances.end()) {
        std::ranges::sort(distances_);
        sets_.reserve(distances_.size());
        while (sets_.size() < distances_.size()) sets_.emplace_back(runtime, items);
    }

    // In ascending order.
    [[nodiscard]] std::span<const unsigned> distances() const { return distances_; }
    // The sets of the lowest level that reaches this distance.
    UnionFind& at(unsigned distance) { return sets_[level_of(distance)]; }
    // Two items that are connected in these need no link at any level.
    UnionFind& lowest() { return sets_.front(); }

    // False if no level needs the link. The links that connected its ends at one level go on to
    // the higher levels too, so it can stop there.
    bool join(const Link& link) {
        const std::size_t first = level_of(link.distance);
        std::size_t level = first;
        while (level < sets_.size() && sets_[level].join(link.first, link.second)) ++level;
        return level > first;
    }

private:
    // Without a branch, since the distances come at random.
    [[nodiscard]] std::size_t level_of(unsigned distance) const {
        std::size_t level = 0;
        for (const unsigned own : distances_) level += own < distance ? 1 : 0;
        return level;
    }

    std::vector<unsigned> distances_;
    std::vector<UnionFind> sets_;
};

}  // namespace slidesort::detail
