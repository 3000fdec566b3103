#pragma once

#include "engine/read/byte_stream.hpp"

namespace slidesort::detail {

// Transcodes to UTF-8.
ByteStreamPtr from_utf16(ByteStreamPtr source, bool big_endian);

}  // namespace slidesort::detail
