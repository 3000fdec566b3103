// Streams that decompress or transcode another stream.
#pragma once

#include <memory_resource>

#include "engine/read/byte_stream.hpp"

namespace slidesort::detail {

// These read any number of members or frames, and refuse a stream that ends within one.
ByteStreamPtr gunzip(ByteStreamPtr source);
ByteStreamPtr unzstd(ByteStreamPtr source, std::pmr::memory_resource* memory);
// Transcodes to UTF-8.
ByteStreamPtr from_utf16(ByteStreamPtr source, bool big_endian);

}  // namespace slidesort::detail
