// The HTML report on clusters. Its size is bounded whatever the input.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <utility>

#include <slidesort/cluster_output.hpp>

#include "engine/containers/buckets.hpp"
#include "engine/report/page.hpp"
#include "engine/report/sample_view.hpp"
#include "engine/report/tree.hpp"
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

class Report {
public:
    Report(Runtime& runtime, const Sequences& sequences, const Clusters& clusters,
           const ClusterStyle& style)
        : sequences_(sequences),
          store_(sequences.store()),
          clusters_(clusters),
          style_(style),
          membership_(runtime, store_, clusters),
          places_(style.relabel.empty() ? Buffer<std::uint32_t>()
                                        : places_of(runtime, store_, clusters)),
          largest_(most_abundant(std::as_const(membership_.clusters), kTableRows)) {
        for (const Cluster& cluster : membership_.clusters) abundance_ += cluster.abundance;
    }

    [[nodiscard]] std::string page(Runtime& runtime) const {
        std::string html = html_command_line(style_.command_line) + totals();
        if (!largest_.empty()) {
            html += plots() + sample_view(runtime, store_, clusters_, membership_, largest_,
                                          std::bind_front(&Report::name, this));
            html += trees(runtime) + table();
        }
        return html_page(style_.title, html);
    }

private:
    [[nodiscard]] std::vector<Cluster> most_abundant(std::span<const Cluster> all,
                                                     std::size_t count) const {
        std::vector<Cluster> chosen(std::min(count, all.size()));
        std::ranges::partial_sort_copy(all, chosen, [&](const Cluster& a, const Cluster& b) {
            return places_.empty() ? is_more_abundant(store_, a, b)
                                   : places_[a.representative] < places_[b.representative];
        });
        return chosen;
    }

    // Of a representative's cluster.
    [[nodiscard]] std::string name(std::uint32_t record) const {
        return places_.empty() ? excerpt(label_of(sequences_, record, style_.ids))
                               : excerpt(style_.relabel) + std::to_string(places_[record] + 1);
    }

    [[nodiscard]] std::string totals() const {
        const Buffer<Cluster>& all = membership_.clusters;
        std::map<std::string, std::uint64_t> reasons = sequences_.left_out();
        reasons[kSmallCluster] = clusters_.in_small_clusters;
        const auto own =
            std::span(clusters_.representative).first(store_.size() - clusters_.existing);
        auto unexplained = static_cast<std::uint64_t>(std::ranges::count(own, kLeftOut));
        for (const auto& [reason, records] : reasons) unexplained -= std::min(records, unexplained);
        reasons["unknown_letters"] += unexplained;  // that the search has skipped
        std::string html = "<dl>\n";
        const auto add = [&](std::string_view term, std::uint64_t number) {
            html += html_figure(term, with_commas(number));
        };
        add("Records", store_.size());
        for (const auto& [reason, records] : reasons) {
            std::string term = "Left out: " + reason;
            std::ranges::replace(term, '_', ' ');
            if (records > 0) add(term, records);
        }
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
        Panel panel{"Clusters as the distance grows", clusters_.in_small_clusters > 0
                                                          ? "distance; small clusters are counted"
                                                          : "distance"};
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
        std::string html = "<h2>Largest clusters</h2>\n<div class='scroll'><table><tr><th>";
        html += places_.empty() ? "Rank" : "Name";
        html +=
            "<th class='text'>"
            "Representative<th>Records<th>Abundance<th>Share<th>Length<th class='text'>Sequence\n";
        std::size_t rank = 0;
        for (const Cluster& cluster : largest_) {
            ++rank;
            const double share = static_cast<double>(cluster.abundance) /
                                 std::max(static_cast<double>(abundance_), 1.0);
            html += fmt::format(
                "<tr><td>{}<td class='text'>{}<td>{}<td>{}<td>{:.2f}%<td>{}<td class='text'>{}\n",
                places_.empty() ? std::to_string(rank) : name(cluster.representative),
                excerpt(label_of(sequences_, cluster.representative, style_.ids)),
                with_commas(cluster.records), with_commas(cluster.abundance), 100 * share,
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
        const TreePainter painter(sequences_, style_.ids, forest, clusters_, chosen);
        std::string html = "<h2>Spanning trees of the largest clusters</h2>\n" + painter.legend() +
                           "<div class='row'>\n";
        for (const Cluster& cluster : chosen)
            html += painter.figure(cluster, name(cluster.representative));
        return html + "</div>\n";
    }

    const Sequences& sequences_;
    const Store& store_;
    const Clusters& clusters_;
    const ClusterStyle& style_;
    Membership membership_;
    Buffer<std::uint32_t> places_;  // only if the style relabels
    std::vector<Cluster> largest_;
    std::uint64_t abundance_ = 0;
};

}  // namespace
}  // namespace detail

void write_report(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output) {
    detail::check_prefix(style.relabel);
    detail::Runtime runtime(style.execution);
    runtime.run(
        [&] { output.write(detail::Report(runtime, sequences, clusters, style).page(runtime)); });
}

}  // namespace slidesort
