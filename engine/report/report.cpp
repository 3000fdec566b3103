// The HTML report on clusters. Its size is bounded whatever the input.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <numbers>
#include <numeric>
#include <string>
#include <utility>

#include <slidesort/cluster_output.hpp>
#include <slidesort/error.hpp>

#include "engine/containers/buckets.hpp"
#include "engine/report/page.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/labels.hpp"
#include "engine/sequence/store.hpp"
#include "engine/write/cluster_writer.hpp"

namespace slidesort {
namespace detail {
namespace {

// These limits trade detail for a page that stays small: the clusters that are listed, and those
// that are drawn.
constexpr std::size_t kTableRows = 20;
constexpr std::size_t kTrees = 6;
// More distances than this are plotted in steps.
constexpr std::size_t kPlottedDistances = 1001;

// Distances of kEdgeColours or more share one colour.
constexpr unsigned kEdgeColours = 5;

std::string_view edge_colour(unsigned distance) {
    return colour(std::clamp(distance, 1U, kEdgeColours) - 1);
}

struct Neighbour {
    std::uint32_t record;
    std::uint32_t distance;
};

struct TreeDrawing {
    std::string svg;
    std::size_t nodes;  // records at distance 0 are one node
    std::size_t drawn;  // those on the heaviest branches, if there are too many
};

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

// A cluster's spanning tree as a radial drawing, around its centre of abundance.
// `forest` lists each record's neighbours, and `root` is any record of the tree. name(record) must
// be escaped already.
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

class Report {
public:
    Report(Runtime& runtime, const Sequences& sequences, const Clusters& clusters,
           const ClusterStyle& style)
        : sequences_(sequences),
          store_(sequences.store()),
          clusters_(clusters),
          style_(style),
          membership_(runtime, store_, clusters),
          largest_(most_abundant(std::as_const(membership_.clusters), kTableRows)) {
        for (const Cluster& cluster : membership_.clusters) abundance_ += cluster.abundance;
    }

    [[nodiscard]] std::string page(Runtime& runtime) const {
        std::string html = totals();
        if (!largest_.empty()) html += plots() + trees(runtime) + table();
        return html_page(style_.title, html);
    }

private:
    [[nodiscard]] std::vector<Cluster> most_abundant(std::span<const Cluster> all,
                                                     std::size_t count) const {
        std::vector<Cluster> chosen(std::min(count, all.size()));
        std::ranges::partial_sort_copy(all, chosen,
                                       std::bind_front(is_more_abundant, std::cref(store_)));
        return chosen;
    }

    [[nodiscard]] std::string name(std::uint32_t record) const {
        return excerpt(label_of(sequences_, record, style_.ids));
    }

    [[nodiscard]] std::string totals() const {
        const Buffer<Cluster>& all = membership_.clusters;
        const auto left_out = std::ranges::count(clusters_.representative, kLeftOut);
        std::string html = "<dl>\n";
        const auto add = [&](std::string_view term, std::uint64_t number) {
            html += html_figure(term, with_commas(number));
        };
        add("Records", store_.size());
        if (left_out > 0) add("Left out", left_out);
        if (clusters_.stats.distinct > 0) add("Distinct sequences", clusters_.stats.distinct);
        add("Total abundance", abundance_);
        add("Clusters", all.size());
        add("Of one record", std::ranges::count(all, 1U, &Cluster::records));
        add("Most records in one",
            all.empty() ? 0 : std::ranges::max(all, {}, &Cluster::records).records);
        return html + "</dl>\n";
    }

    [[nodiscard]] Panel sizes() const {
        Panel panel{"Cluster sizes", "records in the cluster, from each power of 2"};
        std::vector<double> counts;
        for (const Cluster& cluster : membership_.clusters) {
            const auto bin = static_cast<std::size_t>(std::bit_width(cluster.records));
            if (counts.size() < bin) counts.resize(bin);
            ++counts[bin - 1];
        }
        for (std::size_t bin = 0; bin < counts.size(); ++bin)
            panel.positions.push_back(std::exp2(bin));
        panel.series = {{"clusters", counts}};
        return panel;
    }

    [[nodiscard]] Panel ranks() const {
        std::vector<std::uint64_t> totals;
        totals.reserve(membership_.clusters.size());
        for (const Cluster& cluster : membership_.clusters) totals.push_back(cluster.abundance);
        return rank_panel(std::move(totals), {"Rank against abundance", "rank of the cluster"},
                          "total abundance");
    }

    [[nodiscard]] Panel growth() const {
        Panel panel{"Clusters as the distance grows", "distance"};
        std::vector<double> values;
        const std::vector<std::uint64_t>& counts = clusters_.count_by_distance;
        const std::size_t step = (counts.size() - 1) / kPlottedDistances + 1;
        for (std::size_t distance = 0; distance < counts.size(); distance += step) {
            panel.labels.push_back(std::to_string(distance));
            values.push_back(static_cast<double>(counts[distance]));
        }
        panel.series = {{fmt::format("clusters: from {} to {}", with_commas(counts.front()),
                                     with_commas(counts.back())),
                         values}};
        return panel;
    }

    [[nodiscard]] std::string plots() const {
        std::vector<Panel> panels = {sizes(), ranks()};
        if (!clusters_.count_by_distance.empty()) panels.push_back(growth());
        return "<h2>Distributions</h2>\n" + html_plots(panels);
    }

    [[nodiscard]] std::string table() const {
        std::string html =
            "<h2>Largest clusters</h2>\n<div class='scroll'><table><tr><th>Rank<th class='text'>"
            "Representative<th>Records<th>Abundance<th>Share<th>Length<th class='text'>Sequence\n";
        std::size_t rank = 0;
        for (const Cluster& cluster : largest_) {
            const double share = static_cast<double>(cluster.abundance) /
                                 std::max(static_cast<double>(abundance_), 1.0);
            html += fmt::format(
                "<tr><td>{}<td class='text'>{}<td>{}<td>{}<td>{:.2f}%<td>{}<td class='text'>{}\n",
                ++rank, name(cluster.representative), with_commas(cluster.records),
                with_commas(cluster.abundance), 100 * share,
                with_commas(sequences_.length(cluster.representative)),
                excerpt(sequences_.letters(cluster.representative)));
        }
        return html + "</table></div>\n";
    }

    // The largest clusters that have more than one node.
    [[nodiscard]] std::vector<Cluster> clusters_to_draw() const {
        std::vector<bool> branching(membership_.clusters.size());
        for (const Pair& edge : clusters_.forest) {
            if (edge.distance > 0) branching[membership_.numbers[edge.first]] = true;
        }
        std::vector<Cluster> all;
        for (std::size_t i = 0; i < branching.size(); ++i) {
            if (branching[i]) all.push_back(membership_.clusters[i]);
        }
        return most_abundant(all, kTrees);
    }

    [[nodiscard]] std::string trees(Runtime& runtime) const {
        const std::vector<Cluster> chosen = clusters_to_draw();
        if (chosen.empty()) return "";
        const Buckets<Neighbour> forest(
            runtime, store_.size(), [&](Buckets<Neighbour>::Writers& writers) {
                for (const Pair& edge : clusters_.forest) {
                    const std::uint32_t representative = clusters_.representative[edge.first];
                    if (std::ranges::count(chosen, representative, &Cluster::representative) == 0)
                        continue;
                    writers.local().add(edge.first, {edge.second, edge.distance});
                    writers.local().add(edge.second, {edge.first, edge.distance});
                }
            });
        std::string html =
            "<h2>Spanning trees of the largest clusters</h2>\n<p class='note'>A node is a "
            "sequence, and its size shows its abundance. Distance of an edge:";
        const unsigned longest = clusters_.forest.back().distance;
        for (unsigned distance = 1; distance <= std::min(longest, kEdgeColours); ++distance) {
            html += fmt::format(" <b style='color: {}'>&mdash; {}{}</b>", edge_colour(distance),
                                distance,
                                distance == kEdgeColours && longest > distance ? " or more" : "");
        }
        html += "</p>\n<div class='row'>\n";
        for (const Cluster& cluster : chosen) {
            const TreeDrawing tree = draw_tree(store_, forest, cluster.representative,
                                               [&](std::uint32_t record) { return name(record); });
            html += fmt::format(
                "<figure>{}<figcaption>{}<br>{}{} sequences</figcaption></figure>\n", tree.svg,
                name(cluster.representative),
                tree.drawn < tree.nodes ? fmt::format("the heaviest {} of ", tree.drawn) : "",
                with_commas(tree.nodes));
        }
        return html + "</div>\n";
    }

    const Sequences& sequences_;
    const Store& store_;
    const Clusters& clusters_;
    const ClusterStyle& style_;
    Membership membership_;
    std::vector<Cluster> largest_;
    std::uint64_t abundance_ = 0;
};

}  // namespace
}  // namespace detail

void write_report(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output) {
    detail::Runtime runtime(style.execution);
    runtime.run(
        [&] { output.write(detail::Report(runtime, sequences, clusters, style).page(runtime)); });
}

}  // namespace slidesort
