#include "engine/report/markup.hpp"

#include <fmt/format.h>

#include <array>

namespace slidesort::detail {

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

}  // namespace slidesort::detail
