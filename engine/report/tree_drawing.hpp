// A cluster's spanning tree as a radial drawing, around its centre of abundance.
#pragma once

#include <cstdint>
#include <functional>
#include <string>

#include "engine/containers/buckets.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

struct Neighbour {
    std::uint32_t record;
    std::uint32_t distance;
};

struct TreeDrawing {
    std::string svg;
    std::size_t nodes;  // records at distance 0 are one node
    std::size_t drawn;  // those on the heaviest branches, if there are too many
};

// `forest` lists each record's neighbours, and `root` is any record of the tree. name(record) must
// be escaped already.
TreeDrawing draw_tree(const Store& store, const Buckets<Neighbour>& forest, std::uint32_t root,
                      const std::function<std::string(std::uint32_t)>& name);

// Distances of kEdgeColours or more share one colour.
inline constexpr unsigned kEdgeColours = 5;
std::string_view edge_colour(unsigned distance);

}  // namespace slidesort::detail
