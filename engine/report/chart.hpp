// Small line charts as SVG.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace slidesort::detail {

struct Series {
    std::string name;
    // One for each of the panel's labels or positions. Those not above 0 are left out.
    std::vector<double> values;
};

// The y axis is logarithmic. The x axis has either `labels`, evenly spaced, or `positions`, on a
// logarithmic scale.
struct Panel {
    std::string title;
    std::string x_title;
    std::vector<std::string> labels{};
    std::vector<Series> series{};
    std::vector<double> positions{};
};

// An empty title takes no room.
std::string plot_svg(std::string_view title, std::span<const Panel> panels);

}  // namespace slidesort::detail
