// What the charts, the trees and the page share.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace slidesort::detail {

// Escapes text for XML, HTML or a quoted attribute. Control characters become blanks.
std::string escape_markup(std::string_view text);

// Okabe and Ito's palette, which colour-blind readers can tell apart. It repeats.
std::string_view colour(std::size_t number);

}  // namespace slidesort::detail
