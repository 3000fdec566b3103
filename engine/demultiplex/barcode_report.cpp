// The HTML report on barcodes. Its size is bounded whatever the input.
#include <fmt/format.h>

#include "engine/demultiplex/outputs.hpp"
#include "engine/report/page.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

constexpr std::size_t kListedBarcodes = 20;
constexpr std::size_t kListedSamples = 500;

std::string share_cell(std::uint64_t part, std::uint64_t whole) {
    return fmt::format("<td>{}<td>{:.1f}%", with_commas(part),
                       100 * static_cast<double>(part) / std::max(static_cast<double>(whole), 1.0));
}

std::string barcode_totals(const BarcodeReport& report, std::size_t barcodes) {
    const BarcodeStats& stats = report.stats;
    std::string html = fmt::format(
        "<p class='note'>Pattern <code>{}</code>. Constants may have {} edits together{}.</p>\n",
        escape_markup(printable(report.options.pattern)), report.pattern.flank_distance,
        report.pattern.lists() > 0
            ? fmt::format(", and each listed barcode {}", report.pattern.distance)
            : "");
    html += "<dl>\n" + html_figure("Reads", with_commas(stats.all.reads));
    for (const auto& [reason, records] : stats.input.left_out)
        html += html_figure("Left out: " + reason, with_commas(records));
    html += html_figure("With a hit", with_commas(stats.all.reads_with_hit));
    html += html_figure("Barcodes seen", with_commas(barcodes));
    if (report.options.cells > 0) html += html_figure("Cells", with_commas(stats.cells));
    if (report.pattern.lists() > 0)
        html += html_figure("Random barcodes that hit",
                            fmt::format("{:.1f}%", 100 * stats.chance_rate));
    html += "</dl>\n";
    for (const Warning& warning : stats.warnings) {
        html += fmt::format("<p><b>Warning:</b> {}</p>\n",
                            escape_markup(printable(warning.where + ": " + warning.what)));
    }
    return html;
}

Panel edits_panel(const BarcodeReport& report) {
    const HitTally::Totals& totals = report.totals;
    Panel panel{"Edits of the counted hits", "edits"};
    while (panel.labels.size() < std::max(totals.flank_edits.size(), totals.entry_edits.size()))
        panel.labels.push_back(std::to_string(panel.labels.size()));
    const auto add = [&](const char* name, std::span<const std::uint64_t> hits) {
        Series& series = panel.series.emplace_back(Series{name, {}});
        for (const std::uint64_t count : hits) series.values.push_back(static_cast<double>(count));
    };
    if (report.pattern.count(SegmentKind::constant) > 0)
        add("in the constants", totals.flank_edits);
    if (report.pattern.lists() > 0) add("in the barcodes", totals.entry_edits);
    return panel;
}

std::string barcode_plots(const BarcodeReport& report,
                          std::span<const TextCounts::Count> barcodes) {
    std::vector<Panel> panels;
    if (!report.exact_hits.empty()) {
        Panel& panel = panels.emplace_back(
            rank_panel({report.exact_hits.begin(), report.exact_hits.end()},
                       {"Knee plot, before choosing cells", "rank of the barcode"}, "exact hits"));
        panel.series.push_back(
            {"the fewest of a cell",
             std::vector(panel.positions.size(), static_cast<double>(report.least_of_cell))});
    }
    std::vector<std::uint64_t> counts;
    counts.reserve(barcodes.size());
    for (const TextCounts::Count& own : barcodes) counts.push_back(own.count);
    panels.push_back(rank_panel(std::move(counts), {"Knee plot", "rank of the barcode"},
                                report.outputs.molecules ? "molecules" : "counted hits"));
    if (Panel edits = edits_panel(report); !edits.series.empty())
        panels.push_back(std::move(edits));
    return "<h2>Distributions</h2>\n" + html_plots(panels);
}

std::string status_table(const BarcodeStats& stats) {
    std::string html =
        "<h2>Reads and hits</h2>\n<div class='scroll'><table><tr><th class='text'>Sample<th>Reads"
        "<th colspan=2>Reads counted<th colspan=2>Hits ok<th colspan=2>Resolved"
        "<th colspan=2>Ambiguous\n";
    const auto add = [&](std::string_view name, const BarcodeCounts& own) {
        const std::uint64_t hits = own.ok + own.resolved + own.ambiguous;
        html += fmt::format("<tr><td class='text'>{}<td>{}{}{}{}{}\n", name, with_commas(own.reads),
                            share_cell(own.reads_counted, own.reads), share_cell(own.ok, hits),
                            share_cell(own.resolved, hits), share_cell(own.ambiguous, hits));
    };
    add("<b>All</b>", stats.all);
    std::size_t listed = 0;
    for (const auto& [name, counts] : stats.samples) {
        if (listed++ < kListedSamples) add(excerpt(name), counts);
    }
    html += "</table></div>\n";
    if (listed <= kListedSamples) return html;
    return html + fmt::format("<p class='note'>The first {} of {} samples.</p>\n", kListedSamples,
                              with_commas(listed));
}

std::string top_barcodes(const BarcodeReport& report, std::span<const TextCounts::Count> barcodes) {
    std::vector<TextCounts::Count> top(std::min(kListedBarcodes, barcodes.size()));
    std::ranges::partial_sort_copy(barcodes, top, [](const auto& a, const auto& b) {
        return a.count != b.count ? a.count > b.count : a.key < b.key;
    });
    std::uint64_t sum = 0;
    for (const TextCounts::Count& own : barcodes) sum += own.count;
    std::string html = fmt::format(
        "<h2>Most frequent barcodes</h2>\n<div class='scroll'><table><tr><th class='text'>Barcode"
        "<th colspan=2>{}\n",
        report.outputs.molecules ? "Molecules" : "Hits");
    const BarcodeNames names(report.pattern);
    std::string name(names.longest() + kernels::kPadding, '\0');
    for (const TextCounts::Count& own : top) {
        html += fmt::format("<tr><td class='text'>{}{}\n",
                            excerpt({name.data(), names.write(own.key, name.data())}),
                            share_cell(own.count, sum));
    }
    return html + "</table></div>\n";
}

}  // namespace

std::string barcode_page(const BarcodeReport& report) {
    const std::vector<TextCounts::Count> barcodes = over_samples(report.counts);
    std::string html = barcode_totals(report, barcodes.size());
    if (!barcodes.empty()) html += barcode_plots(report, barcodes);
    html += status_table(report.stats);
    if (!barcodes.empty()) html += top_barcodes(report, barcodes);
    return html_page(report.outputs.title, html);
}

}  // namespace slidesort::detail
