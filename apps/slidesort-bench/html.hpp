// Markup for the page. Every argument is text, and is escaped here.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace slidesort::bench {

// The first row has the headings.
using Rows = std::vector<std::vector<std::string>>;

std::string html_text(std::string_view text);
std::string html_heading(std::string_view text);
// A paragraph, with a lead in bold if there is one.
std::string html_paragraph(std::string_view text, std::string_view lead = "");
// The first columns are aligned to the left.
std::string html_table(const Rows& rows, std::size_t left_columns = 1);

// To three digits, or as a whole number with commas.
std::string rounded(double value);

}  // namespace slidesort::bench
