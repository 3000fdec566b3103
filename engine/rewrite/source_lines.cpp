#include "engine/rewrite/source_lines.hpp"

#include "engine/read/text/text_file.hpp"

namespace slidesort::detail {
namespace {

const std::filesystem::path& unchanged_path(const Source& source) {
    std::error_code unknown;
    if (std::filesystem::file_size(source.path, unknown) != source.size ||
        std::filesystem::last_write_time(source.path, unknown) != source.written)
        refuse_changed(source);
    return source.path;
}

}  // namespace

void refuse_changed(const Source& source) {
    throw Error(source.name +
                ": the file has changed since it was read, so its records cannot be copied");
}

SourceLines::SourceLines(Runtime& runtime, const Source& source)
    : kernels_(runtime.kernels()),
      input_(unchanged_path(source), source.name, runtime.memory()),
      chunk_(runtime.memory()) {}

bool SourceLines::fill() {
    GrowingBuffer<char>& text = chunk_.text;
    const std::size_t wanted = std::max(2 * kChunkBytes, text.size());
    std::size_t got = 0;
    try {
        got = input_.read({text.room(wanted), wanted});
    } catch (const StreamError& error) {
        fail_at(input_.name(), lines_ + 1, error.what());
    }
    text.resize(text.size() + got);
    chunk_.find_breaks(kernels_);
    return got > 0;
}

}  // namespace slidesort::detail
