// Each piece of output is compressed by itself, so that threads can do it at once. Joined, the
// pieces are a valid gzip file of several members, or a zstd file of several frames.
#pragma once

#include <string>
#include <string_view>

namespace slidesort::detail {

std::string gzip_member(std::string_view text);
std::string zstd_frame(std::string_view text);

}  // namespace slidesort::detail
