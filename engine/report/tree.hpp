// A cluster's spanning tree as a radial drawing, around its centre of abundance.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "engine/containers/buckets.hpp"
#include "engine/write/cluster_writer.hpp"

namespace slidesort::detail {

struct Neighbour {
    std::uint32_t record;
    std::uint32_t distance;
};

// So many samples have a colour of their own, and all others share one.
inline constexpr std::size_t kColouredSamples = 7;
using ColourShares = std::array<std::uint64_t, kColouredSamples + 1>;

class TreePainter {
public:
    // `forest` lists the neighbours of each record of the clusters that are `drawn`.
    TreePainter(const Sequences& sequences, Ids ids, const Buckets<Neighbour>& forest,
                const Clusters& clusters, std::span<const Cluster> drawn);

    // Both give markup, as which the heading is taken.
    [[nodiscard]] std::string legend() const;
    [[nodiscard]] std::string figure(const Cluster& cluster, std::string_view heading) const;

private:
    [[nodiscard]] std::string_view edge_colour(unsigned distance) const;
    void add_samples(std::uint32_t record, ColourShares& shares) const;

    const Sequences& sequences_;
    const Store& store_;
    Ids ids_;
    const Buckets<Neighbour>& forest_;
    unsigned longest_edge_;
    // Those of the drawn clusters, the most abundant first. None unless the input has several.
    std::vector<std::uint32_t> samples_;
};

}  // namespace slidesort::detail
