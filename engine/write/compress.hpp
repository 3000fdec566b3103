// Each piece of output is compressed by itself, so that threads can do it at once. Joined, the
// pieces are a valid BGZF file, which is gzip in small members, or a zstd file of several frames.
#pragma once

#include <string>
#include <string_view>

namespace slidesort::detail {

// Ends a BGZF file: a block without text.
std::string_view bgzf_end();
std::string bgzf_blocks(std::string_view text);
std::string zstd_frame(std::string_view text);

}  // namespace slidesort::detail
