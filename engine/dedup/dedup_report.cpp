// The HTML report on duplicates. Its size is bounded whatever the input.
#include <fmt/format.h>

#include <bit>

#include "engine/dedup/steps.hpp"
#include "engine/report/page.hpp"

namespace slidesort::detail {
namespace {

// Each of the few small numbers of reads has a class to itself. From then on the classes double.
std::uint64_t last_of_class(std::uint64_t reads) {
    constexpr std::uint64_t kSingleClasses = 4;
    return reads <= kSingleClasses ? reads : std::bit_ceil(reads);
}

std::string reads_per_molecule(const DedupStats& stats) {
    Panel panel{"Reads for each molecule",
                "reads in a molecule, up to",
                {},
                {{"molecules", {}}, {"their reads", {}}}};
    std::string table =
        "<div class='scroll'><table><tr><th class='text'>Reads in a molecule<th>Molecules<th>Their "
        "reads\n";
    auto next = stats.molecules_by_reads.begin();
    for (std::uint64_t first = 1; next != stats.molecules_by_reads.end();
         first = last_of_class(first) + 1) {
        const std::uint64_t last = last_of_class(first);
        std::uint64_t molecules = 0;
        std::uint64_t reads = 0;
        for (; next != stats.molecules_by_reads.end() && next->first <= last; ++next) {
            molecules += next->second;
            reads += next->first * next->second;
        }
        panel.positions.push_back(static_cast<double>(last));
        panel.series[0].values.push_back(static_cast<double>(molecules));
        panel.series[1].values.push_back(static_cast<double>(reads));
        table += fmt::format("<tr><td class='text'>{}{}<td>{}<td>{}\n", with_commas(first),
                             last > first ? " to " + with_commas(last) : "", with_commas(molecules),
                             with_commas(reads));
    }
    return "<h2>Reads for each molecule</h2>\n" + html_plots({&panel, 1}) + table +
           "</table></div>\n";
}

}  // namespace

std::string dedup_page(const std::string& input, const std::string& command_line,
                       const DedupStats& stats) {
    std::string html = html_command_line(command_line);
    html += "<dl>\n" + html_figure("Records in", with_commas(stats.input.records));
    for (const auto& [reason, records] : stats.input.left_out)
        html += html_figure("Left out: " + reason, with_commas(records));
    html += html_figure("Reads or pairs", with_commas(stats.reads));
    html += html_figure("Molecules", with_commas(stats.molecules));
    html += html_figure("Duplication rate", fmt::format("{:.1f}%", 100 * stats.duplication_rate()));
    html += "</dl>\n";
    if (stats.molecules > 0) html += reads_per_molecule(stats);
    return html_page("Duplicates in " + input, html);
}

}  // namespace slidesort::detail
