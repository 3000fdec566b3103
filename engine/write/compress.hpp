// Each piece of output is compressed by itself, so that threads can do it at once. Joined, the
// pieces are a valid BGZF file, which is gzip in small members, or a zstd file of several frames.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>

namespace slidesort::detail {

enum class Packing : std::uint8_t { none, bgzf, zstd };

// What the file's suffix promises, in any case. Throws OptionError if it is another compression.
Packing packing_of(const std::filesystem::path& path);

// The bytes that stand for the text: itself, or its compressed form, which `room` then holds.
std::string_view packed(Packing packing, std::string_view text, std::string& room);

// Ends a BGZF file: a block without text.
std::string_view bgzf_end();
std::string bgzf_blocks(std::string_view text);
std::string zstd_frame(std::string_view text);

}  // namespace slidesort::detail
