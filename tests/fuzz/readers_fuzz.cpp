// libFuzzer target for the readers. Besides surviving any bytes, they must give the same records,
// warnings or error whatever the chunk size, and so whatever the guesses made in parallel.
// The first and the last byte choose the options.
#include <array>
#include <cstdint>
#include <cstdlib>

#include <slidesort/compare.hpp>

#include "tests/support/reading.hpp"

namespace {

void compare_with(const std::filesystem::path& path) {
    static constexpr std::array<std::string_view, 3> kLetters = {"ACGT", "ACGA", "TT"};
    static const slidesort::Sequences sequences =
        slidesort::make_sequences(kLetters, {.execution = {.threads = 1}});
    try {
        if (slidesort::read_reference_clusters(path, sequences).labels.size() != kLetters.size())
            std::abort();
    } catch (const slidesort::Error&) {
        return;
    }
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static testing::Folder folder;
    if (size < 2) return 0;
    const std::string_view text(reinterpret_cast<const char*>(data) + 1, size - 2);
    const auto path = folder.write("input", text);
    slidesort::ReadOptions options{.keep_headers = (data[0] & 1) != 0, .execution = {.threads = 1}};
    if ((data[0] & 2) != 0) options.column = "seq";
    if ((data[0] & 6) == 6) options.count_column = std::string("n");

    const unsigned more = data[size - 1];
    if ((more & 1) != 0) options.column = std::to_string(1 + (more >> 6));
    if ((more & 2) != 0 && !options.column.empty()) options.id_column = std::string("1");
    if ((more & 4) != 0) options.region = {-5, 7};
    if ((more & 8) != 0 && options.count_column.empty())
        options.abundance = slidesort::Abundance::swarm;
    if (size % 2 == 0 && !options.column.empty()) options.group_by = {{"2", size % 4 == 0}};
    options.keep_samples = size % 3 == 0;
    options.against_files = more >> 4 & 1;
    options.skip_unknown = size % 5 == 0;
    options.interleaved = size % 7 == 0 && options.column.empty();
    options.wide = size % 7 == 1;
    if (size % 11 == 0) options.header_line = size % 3;
    if (size % 13 == 0) options.max_unknown = 0.25;
    if ((more & 32) != 0) compare_with(path);

    const testing::Reading whole = testing::read_file(path, options);
    // A small compressed input can hold megabytes, too many for tiny chunks. A damaged one gives
    // more or less text before its fault, depending on the size of the reads.
    const bool compressed =
        text.starts_with('\x1f') || text.find("\xB5\x2F\xFD") != std::string_view::npos;
    if (!compressed &&
        testing::read_file(path, options, {.chunk_bytes = 1U + data[0] / 8}) != whole)
        std::abort();
    return 0;
}
