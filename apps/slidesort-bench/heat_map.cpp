#include "apps/slidesort-bench/heat_map.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace slidesort::bench {
namespace {

// In pixels.
constexpr std::size_t kCellWidth = 44;
constexpr std::size_t kCellHeight = 20;
constexpr std::size_t kLeftMargin = 90;
constexpr std::size_t kMapHeading = 48;
constexpr std::size_t kPageHeading = 30;

// From pale yellow at 30 ns to dark red at 100 µs. The brightness alone tells the order.
double heat(double nanoseconds) { return std::clamp(std::log10(nanoseconds / 30) / 3.5, 0.0, 1.0); }

std::string heat_colour(double level) {
    constexpr std::array<std::array<double, 3>, 3> kStops = {
        {{255, 255, 217}, {253, 141, 60}, {103, 0, 31}}};
    const std::size_t stop = level < 0.5 ? 0 : 1;
    std::string colour = "#";
    for (std::size_t channel = 0; channel < 3; ++channel) {
        colour += fmt::format(
            "{:02x}", std::lround(std::lerp(kStops[stop][channel], kStops[stop + 1][channel],
                                            2 * level - static_cast<double>(stop))));
    }
    return colour;
}

std::string draw_cell(const HeatCell& cell) {
    const std::size_t x = kLeftMargin + cell.column * kCellWidth;
    const std::size_t y = kMapHeading + cell.row * kCellHeight;
    const double level = cell.stopped ? 1 : heat(cell.nanoseconds);
    const double microseconds = cell.nanoseconds / 1000;
    const int decimals =
        std::clamp(1 - static_cast<int>(std::floor(std::log10(microseconds))), 0, 2);
    return fmt::format(
        "<rect x='{}' y='{}' width='{}' height='{}' fill='{}'{}/>"
        "<text x='{}' y='{}' fill='{}'>{}</text>\n",
        x + 1, y + 1, kCellWidth - 2, kCellHeight - 2, heat_colour(level),
        cell.framed ? " stroke='#0072B2' stroke-width='3'" : "", x + kCellWidth / 2, y + 14,
        level > 0.65 ? "white" : "black",
        cell.stopped ? "stop" : fmt::format("{:.{}f}", microseconds, decimals));
}

std::string draw_map(const HeatMap& map) {
    const auto& [title, axes, rows, columns, cells] = map;
    std::string svg = fmt::format(
        "<text x='10' y='22' text-anchor='start' font-weight='bold'>{}</text>\n"
        "<text x='{}' y='42' text-anchor='end'>{}</text>\n",
        title, kLeftMargin - 6, axes);
    for (std::size_t i = 0; i < columns.size(); ++i)
        svg += fmt::format("<text x='{}' y='42'>{}</text>\n",
                           kLeftMargin + i * kCellWidth + kCellWidth / 2, columns[i]);
    for (std::size_t i = 0; i < rows.size(); ++i)
        svg += fmt::format("<text x='{}' y='{}' text-anchor='end'>{}</text>\n", kLeftMargin - 6,
                           kMapHeading + i * kCellHeight + 14, rows[i]);
    for (const HeatCell& cell : cells) svg += draw_cell(cell);
    return svg;
}

}  // namespace

std::string heat_maps_svg(std::string_view title, std::span<const HeatMap> maps) {
    std::size_t columns = 14;  // at least, which leaves room for the title
    std::size_t top = kPageHeading;
    std::string drawn;
    for (const HeatMap& map : maps) {
        drawn += fmt::format("<g transform='translate(0 {})'>\n{}</g>\n", top, draw_map(map));
        top += kMapHeading + map.rows.size() * kCellHeight;
        columns = std::max(columns, map.columns.size());
    }
    return fmt::format(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' "
        "font-family='sans-serif' font-size='11' text-anchor='middle'>\n"
        "<rect width='100%' height='100%' fill='white'/>\n"
        "<text x='10' y='22' text-anchor='start' font-size='14'>{2}</text>\n{3}</svg>\n",
        kLeftMargin + columns * kCellWidth + 10, top + 10, title, drawn);
}

}  // namespace slidesort::bench
