// Grids of times as SVG, on one logarithmic scale of colour.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace slidesort::bench {

struct HeatCell {
    std::size_t row;
    std::size_t column;
    double nanoseconds;
    bool stopped;  // before it ended, so that it has no value
    bool framed;
};

struct HeatMap {
    std::string title;
    std::string axes;  // what the rows and the columns are
    std::vector<std::string> rows{};
    std::vector<std::string> columns{};
    std::vector<HeatCell> cells{};
};

// No text is escaped.
std::string heat_maps_svg(std::string_view title, std::span<const HeatMap> maps);

}  // namespace slidesort::bench
