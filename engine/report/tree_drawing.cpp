#include "engine/report/tree_drawing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include <slidesort/error.hpp>

#include "engine/report/chart.hpp"

namespace slidesort::detail {
namespace {

// More nodes would make the page large and the drawing unreadable.
constexpr std::size_t kMaxNodes = 400;
// In the units of the view box, which reaches 180 from the centre.
constexpr double kRadius = 165;
constexpr double kMinNodeRadius = 0.7;
constexpr double kNodeRadiusRange = 7;
static_assert(kRadius + kMinNodeRadius + kNodeRadiusRange < 180);
// Below 1, it gives the inner rings more room and the outer rings less.
constexpr double kRingExponent = 0.7;
// No lower abundance gets the largest node, so a tree of single reads has small nodes.
constexpr std::uint64_t kMinFullAbundance = 16;

// Every node comes after its parent.
struct Vertex {
    std::uint32_t record;
    std::uint32_t parent;
    std::uint32_t distance;  // to the parent
    std::uint64_t abundance;
};

// Breadth first. Records joined at distance 0 become one vertex.
std::vector<Vertex> root_tree_at(const Store& store, const Buckets<Neighbour>& forest,
                                 std::uint32_t root) {
    struct Visit {
        std::uint32_t record;
        std::uint32_t from;
        std::uint32_t vertex;
    };
    std::vector<Vertex> vertices = {{root, 0, 0, 0}};
    std::vector<Visit> queue = {{root, root, 0}};
    for (std::size_t i = 0; i < queue.size(); ++i) {
        if (i > store.size()) throw OptionError("the forest has a cycle");
        const Visit at = queue[i];
        vertices[at.vertex].abundance += store[at.record].abundance();
        for (const Neighbour next : forest[at.record]) {
            if (next.record == at.from) continue;
            const auto new_vertex = static_cast<std::uint32_t>(vertices.size());
            if (next.distance > 0) vertices.push_back({next.record, at.vertex, next.distance, 0});
            queue.push_back({next.record, at.record, next.distance > 0 ? new_vertex : at.vertex});
        }
    }
    return vertices;
}

std::vector<std::uint64_t> branch_weights(std::span<const Vertex> vertices) {
    std::vector<std::uint64_t> branch(vertices.size());
    for (std::size_t i = vertices.size(); i-- > 0;) {
        branch[i] += vertices[i].abundance;
        if (i > 0) branch[vertices[i].parent] += branch[i];
    }
    return branch;
}

// The record from which no branch has more than half of the abundance.
std::uint32_t centroid_of(std::span<const Vertex> vertices) {
    const std::vector<std::uint64_t> branch = branch_weights(vertices);
    std::size_t i = vertices.size() - 1;
    while (i > 0 && branch[i] <= branch[0] / 2) --i;
    return vertices[i].record;
}

// Keeps the kMaxNodes vertices with the most abundant subtrees. No subtree outweighs its parent's,
// so the kept vertices are connected.
std::vector<Vertex> heaviest_branches(std::vector<Vertex> all) {
    if (all.size() <= kMaxNodes) return all;
    const std::vector<std::uint64_t> branch = branch_weights(all);
    std::vector<std::uint32_t> kept(all.size());
    std::iota(kept.begin(), kept.end(), 0U);
    std::ranges::nth_element(kept, kept.begin() + kMaxNodes, {},
                             [&](std::uint32_t i) { return std::pair(~branch[i], i); });
    kept.resize(kMaxNodes);
    std::ranges::sort(kept);
    std::vector<Vertex> vertices;
    for (const std::uint32_t i : kept) {
        vertices.emplace_back(all[i]).parent = static_cast<std::uint32_t>(
            std::ranges::lower_bound(kept, all[i].parent) - kept.begin());
    }
    return vertices;
}

struct Point {
    double x;
    double y;
};

// A ring for each depth, and for each branch an angle in proportion to its leaves.
std::vector<Point> radial_layout(std::span<const Vertex> vertices) {
    std::vector<double> leaves(vertices.size());
    for (std::size_t i = vertices.size(); i-- > 0;) {
        leaves[i] = std::max(leaves[i], 1.0);
        if (i > 0) leaves[vertices[i].parent] += leaves[i];
    }
    std::vector<double> depth(vertices.size());
    for (std::size_t i = 1; i < vertices.size(); ++i) depth[i] = depth[vertices[i].parent] + 1;
    const double deepest = std::ranges::max(depth);
    std::vector<double> next_leaf(vertices.size());
    std::vector<Point> points(vertices.size());
    for (std::size_t i = 1; i < vertices.size(); ++i) {
        next_leaf[i] = next_leaf[vertices[i].parent];
        next_leaf[vertices[i].parent] += leaves[i];
        const double angle = 2 * std::numbers::pi * (next_leaf[i] + leaves[i] / 2) / leaves[0];
        const double radius = kRadius * std::pow(depth[i] / deepest, kRingExponent);
        points[i] = {radius * std::cos(angle), radius * std::sin(angle)};
    }
    return points;
}

}  // namespace

std::string_view edge_colour(unsigned distance) {
    return colour(std::clamp(distance, 1U, kEdgeColours) - 1);
}

TreeDrawing draw_tree(const Store& store, const Buckets<Neighbour>& forest, std::uint32_t root,
                      const std::function<std::string(std::uint32_t)>& name) {
    std::vector<Vertex> vertices =
        root_tree_at(store, forest, centroid_of(root_tree_at(store, forest, root)));
    const std::size_t nodes = vertices.size();
    vertices = heaviest_branches(std::move(vertices));
    const std::vector<Point> points = radial_layout(vertices);
    const auto most = static_cast<double>(std::max<std::uint64_t>(
        std::ranges::max(vertices, {}, &Vertex::abundance).abundance, kMinFullAbundance));

    std::string svg = "<svg class='tree' viewBox='-180 -180 360 360' role='img'>\n";
    for (std::size_t i = 1; i < vertices.size(); ++i) {
        const Point from = points[vertices[i].parent];
        svg += fmt::format("<path d='M{:.1f} {:.1f}L{:.1f} {:.1f}' stroke='{}'/>\n", from.x, from.y,
                           points[i].x, points[i].y, edge_colour(vertices[i].distance));
    }
    for (std::size_t i = 0; i < vertices.size(); ++i) {
        const double size =
            kMinNodeRadius +
            kNodeRadiusRange * std::sqrt(static_cast<double>(vertices[i].abundance) / most);
        svg += fmt::format(
            "<circle cx='{:.1f}' cy='{:.1f}' r='{:.1f}'><title>{}: {}</title></circle>\n",
            points[i].x, points[i].y, size, name(vertices[i].record), vertices[i].abundance);
    }
    return {svg + "</svg>\n", nodes, vertices.size()};
}

}  // namespace slidesort::detail
