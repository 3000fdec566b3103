// Small line charts as SVG, and the markup that the trees and the page share with them.
#pragma once

#include <cstddef>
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

// Escapes text for XML, HTML or a quoted attribute. Control characters become blanks.
std::string escape_markup(std::string_view text);

// Okabe and Ito's palette, which colour-blind readers can tell apart. It repeats.
std::string_view colour(std::size_t number);

}  // namespace slidesort::detail
