#pragma once

#include "engine/read/bytes/byte_stream.hpp"

namespace slidesort::detail {

// If the stream's first character marks it as UTF-16 or UTF-32, replaces it with one of UTF-8, and
// returns true.
bool transcode_if_marked(ByteStreamPtr& stream);

}  // namespace slidesort::detail
