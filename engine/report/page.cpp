#include "engine/report/page.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <functional>

#include <slidesort/execution.hpp>

#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

constexpr std::string_view kHead = R"(<!DOCTYPE html>
<html lang='en'><head><meta charset='utf-8'>
<meta name='viewport' content='width=device-width, initial-scale=1'>
<meta http-equiv='Content-Security-Policy' content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 14px/1.4 sans-serif; color: #222; background: white; max-width: 1140px;
  margin: 24px auto; padding: 0 16px }
h1 { font-size: 22px; overflow-wrap: anywhere } h2 { font-size: 16px; margin-top: 28px }
dl, .row { display: flex; flex-wrap: wrap } dl { gap: 8px 40px }
dt, figcaption, .note { color: #555 } dd { margin: 0; font-size: 22px }
.scroll { overflow-x: auto } table { border-collapse: collapse; width: 100% }
th, td { padding: 3px 10px; text-align: right; white-space: nowrap; border-bottom: 1px solid #e4e4e4 }
code { overflow-wrap: anywhere } .text { text-align: left } td.text { font-family: monospace }
figure { margin: 0 10px 16px; width: 360px; max-width: 100%; text-align: center;
  overflow-wrap: anywhere }
.tree path { stroke-width: 0.8; opacity: 0.7 } .tree .slice { opacity: 1; pointer-events: none }
.tree text { font-size: 8px; stroke: white; stroke-width: 3; stroke-linejoin: round;
  paint-order: stroke; pointer-events: none } svg { max-width: 100% }
</style>
)";

}  // namespace

std::string with_commas(std::uint64_t number) {
    return fmt::format("{}", fmt::group_digits(number));
}

std::string excerpt(std::string_view text, std::size_t bytes) {
    if (text.size() <= bytes) return escape_markup(printable(text));
    std::size_t end = bytes;
    while (end > 0 && (byte_at(text, end) & 0xC0) == 0x80) --end;
    return escape_markup(printable(text.substr(0, end))) + "&hellip;";
}

std::string html_page(std::string_view title, std::string_view body) {
    return fmt::format(
        "{0}<title>{1}</title></head>\n<body><h1>{1}</h1>\n{2}"
        "<p class='note'>slidesort {3}</p></body></html>\n",
        kHead, escape_markup(printable(title)), body, version());
}

std::string html_figure(std::string_view term, std::string_view value) {
    return fmt::format("<div><dt>{}</dt><dd>{}</dd></div>\n", term, value);
}

std::string html_command_line(std::string_view text) {
    constexpr std::size_t kMostBytes = 20'000;  // it may name thousands of files
    if (text.empty()) return "";
    return fmt::format("<p class='note'><code>{}</code></p>\n", excerpt(text, kMostBytes));
}

std::string html_plots(std::span<const Panel> panels) {
    std::string html = "<div class='row'>\n";
    for (const Panel& panel : panels) html += plot_svg("", {&panel, 1});
    return html + "</div>\n";
}

// Each selection drops the values after its rank, so the total time is linear.
Panel rank_panel(std::vector<std::uint64_t> values, Panel panel, std::string series) {
    std::vector<double> plotted;
    for (std::size_t rank = values.size(); rank > 0; rank = rank * 10 / 11) {
        std::ranges::nth_element(values, values.begin() + static_cast<long>(rank - 1),
                                 std::greater());
        values.resize(rank);
        panel.positions.push_back(static_cast<double>(rank));
        plotted.push_back(static_cast<double>(values.back()));
    }
    panel.series = {{std::move(series), plotted}};
    return panel;
}

}  // namespace slidesort::detail
