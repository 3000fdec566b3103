// The fastidious step of the swarm method, which grafts light clusters onto heavy ones.
#pragma once

#include <optional>

#include "engine/cluster/ranking.hpp"
#include "engine/pairs/model/link.hpp"
#include "engine/pairs/model/model.hpp"

namespace slidesort::detail {

// A cluster of a lower total abundance is light.
inline constexpr std::uint32_t kLeastHeavy = 3;

// A model that reaches at least twice as far as `model` does at this distance. Throws OptionError
// if that is over the limit.
Model grafting_model(DistanceModel model, unsigned distance, bool aligned);

// For each light sequence, its link to the top-ranked heavy one within twice the distance.
class Grafts {
public:
    // The light sequences are in the first set. `ranking` is of the second, and `near` is the model
    // that made the clusters.
    Grafts(Runtime& runtime, LinkSets sets, const Ranking& ranking, const Model& near)
        : sets_(sets),
          ranking_(ranking),
          near_(near),
          best_(runtime.shared_array(sets.first.id_bound(), kNone)) {}

    // Safe from several threads at once.
    void add(std::span<const Link> links);

    [[nodiscard]] std::optional<Link> of(std::uint32_t light) const {
        const std::uint64_t own = best_[light];
        if (own == kNone) return std::nullopt;
        return Link{light, heavy_of(own), static_cast<std::uint16_t>(own >> 1), (own & 1) != 0};
    }

private:
    static constexpr std::uint64_t kNone = ~std::uint64_t{0};
    static std::uint32_t heavy_of(std::uint64_t graft) {
        return static_cast<std::uint32_t>(graft >> 32);
    }

    LinkSets sets_;
    const Ranking& ranking_;
    const Model& near_;
    Buffer<std::uint64_t> best_;  // the heavy id in 32 bits, then the distance, then the strand
};

}  // namespace slidesort::detail
