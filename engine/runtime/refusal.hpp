#pragma once

#include <string>
#include <string_view>

#include <slidesort/error.hpp>

namespace slidesort::detail {

// For options that cannot work together.
inline void refuse_if(bool wrong, std::string_view cause) {
    if (wrong) throw OptionError(std::string(cause));
}

}  // namespace slidesort::detail
