// One of several parts of a plain or BGZF file, for readers that share it. The file is cut at even
// offsets, or at the BGZF blocks after them. A part starts with the record that seems to be the
// first after its cut, and reads on to that of the next cut. If every part ends between two
// records, then all have started right.
#pragma once

#include <string>

#include "engine/read/detect/layout.hpp"
#include "engine/read/file_reader.hpp"

namespace slidesort::detail {

// The file must be read as a whole. So must one in which a part meets any other Error.
class NotDivisible : public Error {
public:
    NotDivisible() : Error("the file cannot be read in parts") {}
};

struct FileShare {
    InputFile input;   // up to the next cut, and standing at the part's first record
    std::string tail;  // the text from that cut to the next part's first record
};

// Whether the file is worth trying to read in so many parts.
bool is_divisible(const std::filesystem::path& path, unsigned parts);

// `whole` is the file, opened from its start.
FileShare open_share(Runtime& runtime, const FileJob& job, const Layout& layout,
                     const InputFile& whole, std::size_t chunk_bytes);

}  // namespace slidesort::detail
