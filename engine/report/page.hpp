// The parts that all HTML reports share. A page has no script, and needs no other file.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/report/chart.hpp"

namespace slidesort::detail {

// The title is text, and the body is markup.
std::string html_page(std::string_view title, std::string_view body);
// A large number under its name, for a <dl>. Both are markup.
std::string html_figure(std::string_view term, std::string_view value);
// Nothing if the text is empty.
std::string html_command_line(std::string_view text);
std::string html_plots(std::span<const Panel> panels);

// Fills the panel with the values against their ranks, at ranks about 10% apart.
Panel rank_panel(std::vector<std::uint64_t> values, Panel panel, std::string series);

std::string with_commas(std::uint64_t number);
// Escaped, and cut short between two characters.
std::string excerpt(std::string_view text, std::size_t bytes = 60);

}  // namespace slidesort::detail
