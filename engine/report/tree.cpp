#include "engine/report/tree.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

#include <slidesort/error.hpp>

#include "engine/report/page.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

// More nodes would make the page large and the drawing unreadable.
constexpr std::size_t kMaxNodes = 400;
// In the units of the view box.
constexpr double kViewRadius = 180;
constexpr double kRadius = 165;
constexpr double kMinNodeRadius = 0.7;
constexpr double kNodeRadiusRange = 7;
static_assert(kRadius + kMinNodeRadius + kNodeRadiusRange < kViewRadius);
// Below 1, it gives the inner rings more room and the outer rings less.
constexpr double kRingExponent = 0.7;
// No lower abundance gets the largest node, so a tree of single reads has small nodes.
constexpr std::uint64_t kMinFullAbundance = 16;

// So many of the most abundant nodes get a name, where there is room, and a slice for each sample.
// The others have the colour of their main sample.
constexpr std::size_t kDetailedNodes = 30;
// In a tree of more nodes than this, names would hide the branches, so only a few are written.
constexpr std::size_t kCrowdedNodes = 60;
constexpr std::size_t kCrowdedLabels = 5;
// A name's bytes beside a node, and when the pointer rests on it.
constexpr std::size_t kLabelBytes = 26;
constexpr std::size_t kHoverBytes = 60;
// The size of the labels' font, and an estimate of a character's width in it.
constexpr double kLabelHeight = 8;
constexpr double kLabelCharacter = 5.1;

// Longer edges share the last colour. Where colours tell the samples, edges are grey.
constexpr std::array kEdgeGreys = {"#111111", "#555555", "#888888", "#AAAAAA", "#CCCCCC"};
constexpr unsigned kEdgeColours = kEdgeGreys.size();

// Every node comes after its parent.
struct Vertex {
    std::uint32_t record;
    std::uint32_t parent;
    std::uint32_t distance;  // to the parent
    std::uint64_t abundance = 0;
    // Its records are linked at distance 0. `record` is where the edge to the parent ends.
    std::uint32_t records = 0;
    std::uint32_t first_record = kLeftOut;
};

// Breadth first. Records joined at distance 0 become one vertex. With `one_vertex`, only that of
// the root is made. visit(record) is called for each record that is reached.
std::vector<Vertex> root_tree_at(const Store& store, const Buckets<Neighbour>& forest,
                                 std::uint32_t root, bool one_vertex = false,
                                 const std::function<void(std::uint32_t)>& visit = {}) {
    struct Visit {
        std::uint32_t record;
        std::uint32_t from;
        std::uint32_t vertex;
    };
    std::vector<Vertex> vertices = {{root, 0, 0}};
    std::vector<Visit> queue = {{root, root, 0}};
    for (std::size_t i = 0; i < queue.size(); ++i) {
        if (i > store.size()) throw OptionError("the forest has a cycle");
        const Visit at = queue[i];
        Vertex& own = vertices[at.vertex];
        own.abundance += store[at.record].abundance();
        ++own.records;
        own.first_record = std::min(own.first_record, at.record);
        if (visit) visit(at.record);
        for (const Neighbour next : forest[at.record]) {
            if (next.record == at.from || (one_vertex && next.distance > 0)) continue;
            const auto new_vertex = static_cast<std::uint32_t>(vertices.size());
            if (next.distance > 0) vertices.push_back({next.record, at.vertex, next.distance});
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

// Escapes make some names several times as long, and the page has thousands of them.
std::string node_name(std::string_view name, std::size_t bytes) {
    std::string markup = excerpt(name, bytes);
    for (std::size_t fewer = bytes / 2; markup.size() > 2 * bytes; fewer /= 2)
        markup = excerpt(name, fewer);
    return markup;
}

struct Disc {
    Point centre;
    double radius;
};

// Slices that cover the disc of the main sample's colour.
std::string pie_slices(const Disc& disc, const ColourShares& shares, std::size_t main) {
    const auto total = static_cast<double>(std::reduce(shares.begin(), shares.end()));
    const auto rim = [&](double turns) {
        const double angle = 2 * std::numbers::pi * turns;
        return fmt::format("{:.1f} {:.1f}", disc.centre.x + disc.radius * std::sin(angle),
                           disc.centre.y - disc.radius * std::cos(angle));
    };
    std::string svg;
    double turns = 0;
    for (std::size_t i = 0; i < shares.size(); ++i) {
        if (i == main || shares[i] == 0) continue;
        const double end = turns + static_cast<double>(shares[i]) / total;
        svg += fmt::format(
            "<path class='slice' d='M{0:.1f} {1:.1f}L{2}A{3:.1f} {3:.1f} 0 0 1 {4}' fill='{5}'/>\n",
            disc.centre.x, disc.centre.y, rim(turns), disc.radius, rim(end), colour(i));
        turns = end;
    }
    return svg;
}

// Puts names beside their nodes, within the view and clear of each other.
class NodeLabels {
public:
    // Nothing if there is no room on either side.
    std::string place(const Disc& disc, std::string_view name) {
        // The names of one run differ at their ends.
        const bool is_cut = name.size() > kLabelBytes;
        while (name.size() > kLabelBytes ||
               (is_cut && !name.empty() && (byte_at(name, 0) & 0xC0) == 0x80))
            name.remove_prefix(1);
        const double width = kLabelCharacter * static_cast<double>(name.size() + (is_cut ? 1 : 0));
        const double outwards = disc.centre.x < 0 ? -1 : 1;
        for (const double side : {outwards, -outwards}) {
            const double start = disc.centre.x + side * (disc.radius + 1);
            const Box box{start + side * width / 2, disc.centre.y, width / 2};
            const auto overlaps = [&](const Box& other) {
                return std::abs(other.y - box.y) < kLabelHeight + 1 &&
                       std::abs(other.x - box.x) < other.reach + box.reach;
            };
            if (std::abs(box.x) + box.reach > kViewRadius || std::ranges::any_of(boxes_, overlaps))
                continue;
            boxes_.push_back(box);
            return fmt::format("<text x='{:.1f}' y='{:.1f}'{}>{}{}</text>\n", start,
                               box.y + kLabelHeight / 3, side < 0 ? " text-anchor='end'" : "",
                               is_cut ? "&hellip;" : "", node_name(name, kLabelBytes));
        }
        return "";
    }

private:
    struct Box {
        double x;  // of its middle
        double y;
        double reach;  // half its width
    };
    std::vector<Box> boxes_;
};

std::string tree_caption(const Cluster& cluster, std::size_t nodes, std::size_t drawn) {
    std::string text = with_commas(cluster.records) + " records";
    if (cluster.abundance != cluster.records)
        text += " of abundance " + with_commas(cluster.abundance);
    text += fmt::format(" in {} nodes", with_commas(nodes));
    return drawn < nodes ? fmt::format("{} ({} drawn)", text, drawn) : text;
}

}  // namespace

TreePainter::TreePainter(const Sequences& sequences, Ids ids, const Buckets<Neighbour>& forest,
                         const Clusters& clusters, std::span<const Cluster> drawn)
    : sequences_(sequences),
      store_(sequences.store()),
      ids_(ids),
      forest_(forest),
      longest_edge_(clusters.forest.back().distance) {
    if (store_.samples.in_order().size() < 2) return;
    std::vector<std::uint64_t> totals(store_.samples.size());
    for (const Cluster& cluster : drawn) {
        root_tree_at(store_, forest_, cluster.representative, false, [&](std::uint32_t record) {
            store_.for_each_sample(record,
                                   [&](SampleCount own) { totals[own.sample] += own.abundance; });
        });
    }
    samples_ = store_.samples.in_order();
    std::erase_if(samples_, [&](std::uint32_t sample) { return totals[sample] == 0; });
    std::ranges::sort(samples_, {}, [&](std::uint32_t sample) {
        return std::pair(~totals[sample], store_.samples.text(sample));
    });
}

std::string_view TreePainter::edge_colour(unsigned distance) const {
    const unsigned number = std::clamp(distance, 1U, kEdgeColours) - 1;
    return samples_.empty() ? colour(number) : kEdgeGreys[number];
}

void TreePainter::add_samples(std::uint32_t record, ColourShares& shares) const {
    const auto coloured = std::span(samples_).first(std::min(samples_.size(), kColouredSamples));
    store_.for_each_sample(record, [&](SampleCount own) {
        const auto place =
            static_cast<std::size_t>(std::ranges::find(coloured, own.sample) - coloured.begin());
        shares[place < coloured.size() ? place : kColouredSamples] += own.abundance;
    });
}

std::string TreePainter::legend() const {
    std::string html =
        "<p class='note'>A node holds the records that are linked at distance 0, and is named "
        "after the first. Its size shows their abundance. Distance of an edge:";
    for (unsigned distance = 1; distance <= std::min(longest_edge_, kEdgeColours); ++distance) {
        html +=
            fmt::format(" <b style='color: {}'>&mdash; {}{}</b>", edge_colour(distance), distance,
                        distance == kEdgeColours && longest_edge_ > distance ? " or more" : "");
    }
    if (!samples_.empty()) html += "<br>Sample:";
    for (std::size_t i = 0; i < std::min(samples_.size(), kColouredSamples + 1); ++i) {
        const bool stands_alone = i < kColouredSamples || i + 1 == samples_.size();
        html += fmt::format(" <b style='color: {}'>&#9679;</b>&nbsp;{}", colour(i),
                            stands_alone ? excerpt(store_.samples.text(samples_[i]))
                                         : with_commas(samples_.size() - i) + " others");
    }
    return html + "</p>\n";
}

std::string TreePainter::figure(const Cluster& cluster, std::string_view heading) const {
    std::vector<Vertex> vertices = root_tree_at(
        store_, forest_, centroid_of(root_tree_at(store_, forest_, cluster.representative)));
    const std::size_t nodes = vertices.size();
    vertices = heaviest_branches(std::move(vertices));
    const std::vector<Point> points = radial_layout(vertices);
    std::vector<std::size_t> order(vertices.size());
    std::iota(order.begin(), order.end(), std::size_t{0});
    std::ranges::sort(order, {},
                      [&](std::size_t i) { return std::pair(~vertices[i].abundance, i); });
    const auto most =
        static_cast<double>(std::max(vertices[order.front()].abundance, kMinFullAbundance));

    std::string svg = "<svg class='tree' viewBox='-180 -180 360 360' role='img' fill='#333'>\n";
    for (std::size_t i = 1; i < vertices.size(); ++i) {
        const Point from = points[vertices[i].parent];
        svg += fmt::format("<path d='M{:.1f} {:.1f}L{:.1f} {:.1f}' stroke='{}'/>\n", from.x, from.y,
                           points[i].x, points[i].y, edge_colour(vertices[i].distance));
    }
    NodeLabels room;
    std::string labels;
    for (std::size_t rank = 0; rank < order.size(); ++rank) {
        const Vertex& own = vertices[order[rank]];
        const Disc disc{points[order[rank]],
                        kMinNodeRadius + kNodeRadiusRange *
                                             std::sqrt(static_cast<double>(own.abundance) / most)};
        const std::string name = label_of(sequences_, own.first_record, ids_);
        ColourShares shares{};
        if (!samples_.empty())
            root_tree_at(store_, forest_, own.record, true,
                         [&](std::uint32_t record) { add_samples(record, shares); });
        const auto main =
            static_cast<std::size_t>(std::ranges::max_element(shares) - shares.begin());
        svg += fmt::format(
            "<circle cx='{:.1f}' cy='{:.1f}' r='{:.1f}'{}><title>{}{}: {}</title></circle>\n",
            disc.centre.x, disc.centre.y, disc.radius,
            shares[main] > 0 ? fmt::format(" fill='{}'", colour(main)) : "",
            node_name(name, kHoverBytes),
            own.records > 1 ? fmt::format(" and {} more", with_commas(own.records - 1)) : "",
            own.abundance);
        if (rank >= kDetailedNodes) continue;
        svg += pie_slices(disc, shares, main);
        if (order.size() <= kCrowdedNodes || rank < kCrowdedLabels)
            labels += room.place(disc, otu_name(name));
    }
    return fmt::format("<figure>{}{}</svg>\n<figcaption>{}<br>{}</figcaption></figure>\n", svg,
                       labels, heading, tree_caption(cluster, nodes, vertices.size()));
}

}  // namespace slidesort::detail
