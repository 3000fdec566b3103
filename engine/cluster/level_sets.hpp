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
        by_distance_.reserve(distances_.back() + std::size_t{1});
        for (std::size_t level = 0; level < sets_.size(); ++level)
            by_distance_.resize(distances_[level] + std::size_t{1}, &sets_[level]);
    }
    LevelSets(const LevelSets&) = delete;
    LevelSets& operator=(const LevelSets&) = delete;
    ~LevelSets() = default;

    // In ascending order.
    [[nodiscard]] std::span<const unsigned> distances() const { return distances_; }
    // The sets of the lowest level that reaches this distance.
    UnionFind& at(unsigned distance) { return *by_distance_[distance]; }
    // For a search within one collection, whose ids are the items. It skips links that no level
    // needs.
    LinkConsumer consumer(LinkSink sink) {
        return {.sink = std::move(sink),
                .copies = false,
                .joined = sets_.data(),
                .joined_from = by_distance_};
    }

    // False if no level needs the link. The links that connected its ends at one level go on to
    // the higher levels too, so it can stop there.
    bool join(const Link& link) {
        const auto first = static_cast<std::size_t>(by_distance_[link.distance] - sets_.data());
        std::size_t level = first;
        while (level < sets_.size() && sets_[level].join(link.first, link.second)) ++level;
        return level > first;
    }

private:
    std::vector<unsigned> distances_;
    std::vector<UnionFind> sets_;
    std::vector<UnionFind*> by_distance_;
};

}  // namespace slidesort::detail
