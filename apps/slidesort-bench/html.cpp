#include "apps/slidesort-bench/html.hpp"

#include <fmt/format.h>

#include <cmath>

#include "engine/benchmark/benchmark.hpp"

namespace slidesort::bench {

std::string html_text(std::string_view text) { return escape_markup(printable(text)); }

std::string html_heading(std::string_view text) {
    return fmt::format("<h2>{}</h2>\n", html_text(text));
}

std::string html_paragraph(std::string_view text, std::string_view lead) {
    return fmt::format("<p>{}{}</p>\n", lead.empty() ? "" : "<b>" + html_text(lead) + "</b> ",
                       html_text(text));
}

std::string html_table(const Rows& rows, std::size_t left_columns) {
    std::string html = "<div class='scroll'><table>\n";
    for (const std::vector<std::string>& row : rows) {
        html += "<tr>";
        for (std::size_t i = 0; i < row.size(); ++i) {
            html +=
                fmt::format("<{0}{1}>{2}</{0}>", &row == rows.data() ? "th" : "td",
                            i < left_columns ? " style='text-align: left'" : "", html_text(row[i]));
        }
        html += "</tr>\n";
    }
    return html + "</table></div>\n";
}

std::string rounded(double value) {
    if (!std::isfinite(value) || value < 0 || value > 1e18) return "";
    if (value == 0) return "0";
    if (value >= 99.95)
        return fmt::format("{}",
                           fmt::group_digits(static_cast<std::uint64_t>(std::llround(value))));
    return fmt::format("{:.{}f}", value,
                       std::min(2 - static_cast<int>(std::floor(std::log10(value))), 4));
}

}  // namespace slidesort::bench
