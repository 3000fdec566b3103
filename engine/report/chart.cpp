#include "engine/report/chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace slidesort::detail {
namespace {

// Panels in a row. The sizes below are in pixels.
constexpr std::size_t kColumns = 3;
constexpr std::size_t kPanelWidth = 380;
constexpr std::size_t kPanelHeight = 290;
constexpr std::size_t kTitleHeight = 40;
// The plotting area within a panel.
constexpr double kLeft = 60;
constexpr double kRight = 360;
constexpr double kTop = 62;
constexpr double kBottom = 240;
static_assert(kRight < kPanelWidth && kBottom < kPanelHeight);
// More labels on the x axis would overlap, and so would more dots on a line.
constexpr std::size_t kMaxLabels = 12;
constexpr std::size_t kMaxDots = 48;
// In powers of 10, beyond the least and the greatest value.
constexpr double kAxisMargin = 0.1;
// An estimate, since only the viewer knows the font.
constexpr double kCharacterWidth = 6.2;

std::string svg_text(double x, double y, std::string_view attributes, std::string_view text) {
    return fmt::format("<text x='{:.1f}' y='{:.1f}' {}>{}</text>\n", x, y, attributes,
                       escape_markup(text));
}

std::string tick_text(double value) {
    constexpr std::array kUnits = {"", "k", "M", "G", "T", "P", "E"};
    std::size_t unit = 0;
    // From 999.95 on, four digits would round to 1000.
    for (; value >= 999.95 && unit + 1 < kUnits.size(); ++unit) value /= 1000;
    return fmt::format("{:.4g}{}", value, kUnits[unit]);
}

class LogAxis {
public:
    LogAxis(double from, double to) : from_(from), to_(to) {}

    void cover(std::span<const double> values) {
        for (const double value : values) {
            if (value <= 0) continue;
            low_ = std::min(low_, std::log10(value) - kAxisMargin);
            high_ = std::max(high_, std::log10(value) + kAxisMargin);
        }
    }

    [[nodiscard]] double operator()(double value) const {
        return from_ + (std::log10(value) - low_) / (high_ - low_) * (to_ - from_);
    }

    // The more powers of 10 the axis spans, the fewer ticks each gets.
    [[nodiscard]] std::vector<double> ticks() const {
        std::vector<double> steps = {1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8};
        if (high_ - low_ > 0.6) steps = {1, 2, 3, 5};
        if (high_ - low_ > 1.2) steps = {1, 2, 5};
        if (high_ - low_ > 2.5) steps = {1};
        const int stride = high_ - low_ > 9 ? 3 : 1;
        std::vector<double> ticks;
        for (auto power = static_cast<int>(std::floor(low_)); power < high_; ++power) {
            for (const double step : steps) {
                const double place = power + std::log10(step);
                if (power % stride == 0 && place >= low_ && place <= high_)
                    ticks.push_back(step * std::pow(10, power));
            }
        }
        return ticks;
    }

private:
    double from_;
    double to_;
    // Logarithms. The range is empty until a value is covered.
    double low_ = 99;
    double high_ = -99;
};

// Draws the marks of the x axis, and returns where each value goes along it.
std::vector<double> draw_x_axis(const Panel& panel, std::string& svg) {
    const auto mark = [&](double x, std::string_view text) {
        svg += svg_text(x, kBottom + 16, "text-anchor='middle'", text);
    };
    std::vector<double> places;
    const std::size_t labels = panel.labels.size();
    for (std::size_t i = 0; i < labels; ++i) {
        const double share = (static_cast<double>(i) + 0.5) / static_cast<double>(labels);
        places.push_back(kLeft + share * (kRight - kLeft));
        if (i % ((labels - 1) / kMaxLabels + 1) == 0) mark(places.back(), panel.labels[i]);
    }
    LogAxis axis(kLeft, kRight);
    axis.cover(panel.positions);
    for (const double tick : axis.ticks()) {
        if (tick == std::floor(tick)) mark(axis(tick), tick_text(tick));
    }
    for (const double position : panel.positions) places.push_back(axis(position));
    svg += svg_text((kLeft + kRight) / 2, kBottom + 34, "text-anchor='middle' fill='#555'",
                    panel.x_title);
    return places;
}

std::string draw_panel(const Panel& panel) {
    LogAxis y(kBottom, kTop);
    for (const Series& series : panel.series) y.cover(series.values);
    std::string svg = svg_text(kLeft, 16, "font-weight='bold' font-size='13'", panel.title);
    for (const double tick : y.ticks()) {
        svg += fmt::format("<path d='M{} {:.1f}H{}' stroke='#ddd'/>\n", kLeft, y(tick), kRight);
        svg += svg_text(kLeft - 6, y(tick) + 4, "text-anchor='end'", tick_text(tick));
    }
    const std::vector<double> x = draw_x_axis(panel, svg);

    double legend = 0;  // the next name's offset, with the legend's lines laid end to end
    for (std::size_t s = 0; s < panel.series.size(); ++s) {
        const Series& series = panel.series[s];
        std::string points;
        for (std::size_t i = 0; i < series.values.size(); ++i) {
            if (series.values[i] <= 0) continue;
            points += fmt::format("{:.1f},{:.1f} ", x[i], y(series.values[i]));
            if (x.size() > kMaxDots) continue;
            svg += fmt::format("<circle cx='{:.1f}' cy='{:.1f}' r='3' fill='{}'/>\n", x[i],
                               y(series.values[i]), colour(s));
        }
        svg += fmt::format("<polyline points='{}' fill='none' stroke='{}' stroke-width='1.5'/>\n",
                           points, colour(s));
        constexpr double kLine = kRight - kLeft;
        const double width = kCharacterWidth * static_cast<double>(series.name.size()) + 12;
        if (std::fmod(legend, kLine) + width > kLine) legend = std::ceil(legend / kLine) * kLine;
        svg += svg_text(kLeft + std::fmod(legend, kLine), 34 + 14 * std::floor(legend / kLine),
                        fmt::format("fill='{}'", colour(s)), series.name);
        legend += width;
    }
    return svg;
}

}  // namespace

std::string escape_markup(std::string_view text) {
    std::string escaped;
    for (const char c : text) {
        if (std::string_view("<>&'\"").find(c) != std::string_view::npos) {
            escaped += fmt::format("&#{};", static_cast<int>(c));
        } else {
            escaped += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
        }
    }
    return escaped;
}

std::string_view colour(std::size_t number) {
    constexpr std::array kColours = {"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                     "#E69F00", "#56B4E9", "#000000", "#999999"};
    return kColours[number % kColours.size()];
}

std::string plot_svg(std::string_view title, std::span<const Panel> panels) {
    const std::size_t top = title.empty() ? 0 : kTitleHeight;
    std::string svg = fmt::format(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' "
        "font-family='sans-serif' font-size='11'>\n<rect width='100%' height='100%' "
        "fill='white'/>\n",
        std::clamp<std::size_t>(panels.size(), title.empty() ? 1 : kColumns, kColumns) *
            kPanelWidth,
        top + (panels.size() + kColumns - 1) / kColumns * kPanelHeight);
    if (!title.empty()) svg += svg_text(20, 24, "font-size='16'", title);
    for (std::size_t i = 0; i < panels.size(); ++i) {
        svg += fmt::format("<g transform='translate({} {})'>\n{}</g>\n", i % kColumns * kPanelWidth,
                           top + i / kColumns * kPanelHeight, draw_panel(panels[i]));
    }
    return svg + "</svg>\n";
}

}  // namespace slidesort::detail
