#include <doctest/doctest.h>

#include "tests/support/random.hpp"
#include "tests/support/reading.hpp"

namespace testing {
namespace {

// Each file's size, the records and the warnings; or the error.
std::string outcome_of(std::span<const fs::path> files, unsigned threads,
                       std::uint64_t most_records) {
    std::string text;
    try {
        const slidesort::Sequences sequences =
            slidesort::detail::read_files(files, {.execution = {.threads = threads}},
                                          {.chunk_bytes = 200, .records = most_records});
        for (const std::size_t size : sequences.records_by_file()) text += fmt::format("{} ", size);
        for (std::size_t i = 0; i < sequences.size(); ++i)
            text += fmt::format("{}={} ", sequences.name(i), sequences.letters(i));
        for (const slidesort::Warning& warning : sequences.warnings())
            text += warning.where + warning.what;
    } catch (const slidesort::Error& error) {
        text = std::string("error: ") + error.what();
    }
    return text;
}

TEST_CASE("files that are read side by side give the records, warnings and error of one thread") {
    unsigned errors = 0;
    constexpr unsigned kTrials = 150;
    for (unsigned seed = 0; seed < kTrials; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        Folder folder;
        std::vector<fs::path> files;
        while (files.size() < 6) {
            std::string text;
            for (unsigned i = random.below(80); i > 0; --i) {
                const std::string letters =
                    random.text(random.between(1, 40), random.one_in(50) ? "AC-" : kBases);
                text += fmt::format(">r{}\n{}{}\n", random.below(9000), letters,
                                    random.one_in(400) ? "!" : "");
            }
            files.push_back(folder.write(std::to_string(files.size()), text));
        }
        const std::uint64_t most = random.one_in(2) ? 150 : slidesort::detail::kMaxRecords;
        const std::string wanted = outcome_of(files, 1, most);
        CHECK(outcome_of(files, 7, most) == wanted);
        errors += wanted.starts_with("error") ? 1 : 0;
    }
    CHECK(errors > 10);
    CHECK(errors < kTrials - 10);
}

}  // namespace
}  // namespace testing
