#include "engine/report/nearest_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "engine/report/page.hpp"

namespace slidesort::detail {
namespace {

// More bars would be too narrow, and in percent they would show the gaps between whole distances.
constexpr std::uint32_t kMostNearestBars = 40;

// The least of 1, 2, 5, 10, 20 and so on that divides `most` into at most so many steps.
std::uint64_t round_step(std::uint64_t most, std::uint64_t steps) {
    for (std::uint64_t power = 1;; power *= 10) {
        for (const std::uint64_t step : {power, 2 * power, 5 * power}) {
            if (step * steps >= most) return step;
        }
    }
}

// Bar i counts the values above (i - 1) * width, up to i * width.
struct NearestBars {
    explicit NearestBars(const Frequencies& values)
        : width(round_step(values.rbegin()->first, kMostNearestBars)),
          first(values.contains(0) ? 0 : 1),
          counts(bar_of(values.rbegin()->first) + 1) {
        for (const auto& [value, count] : values) counts[bar_of(value)] += count;
    }

    [[nodiscard]] std::size_t bar_of(std::uint64_t value) const {
        return (value + width - 1) / width;
    }

    std::uint64_t width;
    std::size_t first;  // that is shown
    std::vector<std::uint64_t> counts;
};

std::string nearest_bars_svg(const NearestBars& bars, std::string_view axis) {
    // The plotting area, in pixels.
    constexpr double kFrom = 80;
    constexpr double kWide = 660;
    constexpr double kBase = 250;
    constexpr double kHigh = 220;
    const std::uint64_t highest = std::ranges::max(bars.counts);
    const auto height = [&](std::uint64_t count) {
        return kHigh * static_cast<double>(count) / static_cast<double>(highest);
    };
    std::string svg = fmt::format(
        "<svg xmlns='http://www.w3.org/2000/svg' width='760' height='295' viewBox='0 0 760 295' "
        "font-family='sans-serif' font-size='11' text-anchor='middle'>\n"
        "<text x='{0}' y='14' text-anchor='end' fill='#555'>sequences</text>\n"
        "<text x='{1}' y='{2}' fill='#555'>{3}</text>\n",
        kFrom - 6, kFrom + kWide / 2, kBase + 36, axis);
    for (std::uint64_t tick = 0; tick <= highest; tick += round_step(highest, 6)) {
        const double y = kBase - height(tick);
        svg += fmt::format(
            "<path d='M{} {:.1f}h{}' stroke='#ddd'/>"
            "<text x='{}' y='{:.1f}' text-anchor='end'>{}</text>\n",
            kFrom, y, kWide, kFrom - 6, y + 4, with_commas(tick));
    }
    const std::size_t shown = bars.counts.size() - bars.first;
    const double pitch = kWide / static_cast<double>(std::max<std::size_t>(shown, 8));
    const std::uint64_t labelled = round_step(shown, kMostNearestBars / 2);
    for (std::size_t i = bars.first; i < bars.counts.size(); ++i) {
        const double x = kFrom + pitch * static_cast<double>(i - bars.first);
        const double own = height(bars.counts[i]);
        svg +=
            fmt::format("<rect x='{:.1f}' y='{:.1f}' width='{:.1f}' height='{:.1f}' fill='{}'/>\n",
                        x + 1, kBase - own, pitch - 2, own, colour(0));
        if (i % labelled == 0)
            svg += fmt::format("<text x='{:.1f}' y='{}'>{}</text>\n", x + pitch / 2, kBase + 16,
                               i * bars.width);
    }
    return svg + "</svg>\n";
}

std::string nearest_histogram(std::string_view heading, std::string_view unit,
                              const Frequencies& values, std::uint64_t distinct) {
    const NearestBars bars(values);
    std::string html = fmt::format(
        "<h2>{0}</h2>\n{1}<details><summary>The numbers</summary><div class='scroll'><table>"
        "<tr><th class='text'>{0}, up to<th>Sequences<th>Share of all, up to here\n",
        heading, nearest_bars_svg(bars, unit));
    std::uint64_t sum = 0;
    for (std::size_t i = bars.first; i < bars.counts.size(); ++i) {
        sum += bars.counts[i];
        html += fmt::format("<tr><td class='text'>{}<td>{}<td>{:.1f}%\n", i * bars.width,
                            with_commas(bars.counts[i]),
                            100 * static_cast<double>(sum) / static_cast<double>(distinct));
    }
    return html + "</table></div></details>\n";
}

std::string nearest_limit(const PairOptions& options) {
    std::string limit;
    if (options.max_distance != kAnyDistance)
        limit = fmt::format("distance {}", options.max_distance);
    if (options.model.error_rate)
        limit +=
            fmt::format("{}error rate {}", limit.empty() ? "" : " and ", *options.model.error_rate);
    return limit;
}

}  // namespace

std::string nearest_page(std::string_view title, const PairOptions& options,
                         const NearestCounts& counts) {
    std::uint64_t near = 0;
    for (const auto& [distance, count] : counts.by_distance) near += count;
    const std::string limit = nearest_limit(options);
    std::string html = "<dl>\n" + html_figure("Distinct sequences", with_commas(counts.distinct));
    html += html_figure("With a neighbour", with_commas(near));
    html += html_figure("With none within " + limit, with_commas(counts.distinct - near));
    html += fmt::format(
        "</dl>\n<p class='note'>Each distinct sequence counts once{}, at the distance of the "
        "nearest different sequence{}{}. If related sequences form a peak of their own, a "
        "threshold "
        "belongs in the valley after it.</p>\n",
        counts.grouped ? " for each group" : "", counts.of_reference ? " of the reference" : "",
        counts.grouped ? " in its group" : "");
    if (near == 0) return html_page(title, html);
    html += nearest_histogram("Distance", "distance to the nearest different sequence",
                              counts.by_distance, counts.distinct);
    // TCRdist is a score, which no one divides by a length.
    if (options.model.metric != Metric::tcrdist)
        html += nearest_histogram("Percent of the length",
                                  "that distance in % of the sequence's length, rounded up",
                                  counts.by_percent, counts.distinct);
    return html_page(title, html);
}

}  // namespace slidesort::detail
