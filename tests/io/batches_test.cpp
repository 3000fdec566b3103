#include <doctest/doctest.h>

#include "tests/support/random.hpp"
#include "tests/support/reading.hpp"

namespace testing {
namespace {

TEST_CASE("batches of any size hold the records of the whole, with their numbers") {
    std::size_t most_batches = 0;
    for (unsigned seed = 0; seed < 60; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        Folder folder;
        std::vector<fs::path> files;
        while (files.size() < 3) {
            const unsigned format = random.below(3);
            std::string text;
            for (unsigned i = random.below(60); i > 0; --i) {
                const std::string letters = random.text(random.between(1, 50), kBases);
                if (format == 0) text += letters + '\n';
                if (format == 1) text += fmt::format(">r{}\n{}\n{}\n", i, letters, letters);
                if (format == 2)
                    text += fmt::format("@q{}\n{}\n+\n{}\n", i, letters,
                                        random.text(letters.size(), "@+F"));
            }
            files.push_back(folder.write(std::to_string(files.size()), text));
        }
        const auto list = [](const slidesort::Sequences& sequences) {
            std::string text;
            for (std::size_t i = 0; i < sequences.size(); ++i)
                text += fmt::format("{}={} ", sequences.name(i), sequences.letters(i));
            return text;
        };
        std::string streamed;
        std::size_t batches = 0;
        const slidesort::detail::ReadLimits limits{.chunk_bytes = random.between(20, 300),
                                                   .batch_bytes = random.between(1, 900)};
        slidesort::detail::read_files(files, {}, limits, [&](const slidesort::Sequences& batch) {
            streamed += list(batch);
            ++batches;
        });
        REQUIRE(streamed == list(slidesort::read_sequences(files)));
        most_batches = std::max(most_batches, batches);
    }
    CHECK(most_batches > 10);
}

TEST_CASE("batches end at the same records with any threads and chunks, as MPI ranks need") {
    Random random(1);
    std::string text;
    while (text.size() < 50'000) text += random.text(random.between(1, 50), kBases) + '\n';
    Folder folder;
    const fs::path file = folder.write("input", text);
    const auto sizes = [&](unsigned threads, std::size_t chunk_bytes) {
        std::vector<std::size_t> found;
        slidesort::detail::read_files(
            {&file, 1}, {.execution = {.threads = threads}},
            {.chunk_bytes = chunk_bytes, .batch_bytes = 3000},
            [&](const slidesort::Sequences& batch) { found.push_back(batch.size()); });
        return found;
    };
    CHECK(sizes(1, 100).size() == 17);
    CHECK(sizes(8, 700) == sizes(1, 100));
    CHECK(sizes(3, 20'000) == sizes(1, 100));
}

}  // namespace
}  // namespace testing
