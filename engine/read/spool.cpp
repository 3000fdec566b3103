#include "engine/read/spool.hpp"

#include <fmt/format.h>

#include "engine/read/file_stream.hpp"
#include "engine/read/input_file.hpp"
#include "engine/runtime/descriptor.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

Descriptor spooled(Runtime& runtime, const std::filesystem::path& path) {
    const std::string folder = temp_folder(runtime.execution());
    const auto fail = [&] {
        throw Error(fmt::format("{}: cannot keep a copy in {} (set TMPDIR): {}", input_name(path),
                                printable(folder), last_system_error()));
    };
    FileStream input(open_input(path));
    Descriptor copy = unnamed_file(folder);
    if (!copy.is_open()) fail();
    Buffer<char> block(kChunkBytes, runtime.memory());
    try {
        while (const std::size_t got = input.read({block.data(), block.size()})) {
            runtime.throw_if_stopped();
            if (!copy.write({block.data(), got})) fail();
        }
    } catch (const StreamError& error) {
        throw Error(fmt::format("{}: {}", input_name(path), error.what()));
    }
    return copy;
}

}  // namespace

Source repeatable_source(Runtime& runtime, const std::filesystem::path& path) {
    Source source;
    source.name = input_name(path);
    std::error_code unknown;
    if (path != "-" && std::filesystem::is_regular_file(path, unknown)) {
        source.path = std::filesystem::absolute(path, unknown);
    } else {
        source.spool = spooled(runtime, path);
        source.path = fmt::format("/dev/fd/{}", source.spool.get());
    }
    source.size = std::filesystem::file_size(source.path, unknown);
    source.written = std::filesystem::last_write_time(source.path, unknown);
    return source;
}

}  // namespace slidesort::detail
