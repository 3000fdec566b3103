// Files read into the items of a divided job.
#include <doctest/doctest.h>

#include <numeric>

#include "engine/divide/input/item_reader.hpp"
#include "tests/support/random.hpp"
#include "tests/support/ranks.hpp"
#include "tests/support/reading.hpp"

namespace testing {
namespace {

// Checks what read_items finds on so many ranks against a whole read.
void check_items(std::span<const fs::path> files, slidesort::ReadOptions options, unsigned count) {
    using namespace slidesort;
    options.execution.threads = 1;
    const Sequences whole = read_sequences(files, options);
    std::vector<std::uint64_t> items(count);
    std::vector<std::vector<std::string>> samples(count);
    std::string warnings;
    std::vector<std::size_t> kept;
    run_on_ranks(count, [&](Ranks& ranks) {
        detail::Workspace work(options.execution, std::uint64_t{64} << 20, &ranks);
        const auto warn = [&](const Warning& warning) {
            warnings += fmt::format("{}: {}\n", warning.where, warning.what);
        };
        work.runtime().run([&] {
            const detail::ReadItems read = detail::read_items(work, {files, options, {}, {}, warn});
            items[ranks.rank()] = detail::volume_of(read.list.items()).entries;
            samples[ranks.rank()] = read.samples;
            for (const detail::Source& source : read.sources)
                kept.push_back(source.lines.records());
            for (const detail::Source& source : read.mate_sources)
                kept.push_back(source.lines.records());
        });
    });
    std::uint64_t with_letters = 0;
    for (std::size_t i = 0; i < whole.size(); ++i) with_letters += whole.length(i) > 0 ? 1 : 0;
    CHECK(std::reduce(items.begin(), items.end()) == with_letters);
    CHECK(samples == std::vector(count, whole.store().samples.texts_in_order()));
    CHECK(warnings == reading_of(whole).warnings);
    std::vector<std::size_t> sizes;
    for (std::size_t i = 0; options.keep_records && i < files.size() + options.mates.size(); ++i)
        sizes.push_back(whole.records_by_file()[i % files.size()]);
    CHECK(kept == sizes);
}

TEST_CASE("items have the samples, warnings and sources of a whole read, on any ranks") {
    Random random(1);
    Folder folder;
    std::vector<fs::path> files;
    for (const std::string_view name : {"a.1.fa", "a.2.fa", "b.fa"}) {
        std::string text;
        // The first is large enough for all ranks to read.
        for (unsigned i = 0; i < (files.empty() ? 20'000 : 50); ++i) {
            text += fmt::format(">{}.{}{}\n{}\n", name, i,
                                i % 4000 == 30 ? fmt::format(";sample=S{}", i) : "",
                                i == 15'000 ? "" : random.text(20, kBases));
        }
        files.push_back(folder.write(std::string(name), text));
    }
    const fs::path sheet = folder.write("sheet", "file,sample\na.1.fa,x\na.2.fa,y\nb.fa,x\n");
    const fs::path wide = folder.write("wide", "seq,S1,S2,S3\nACGT,1,0,0\nACGA,2,0,5\n");
    for (const unsigned ranks : {1, 3}) {
        CAPTURE(ranks);
        check_items(files, {.keep_samples = true}, ranks);
        check_items(files, {.keep_samples = true, .sample_sheet = sheet}, ranks);
        check_items(files, {.mates = files, .keep_samples = true}, ranks);
        check_items(files, {.mates = files, .keep_records = true}, ranks);
        check_items({&wide, 1}, {.column = "seq", .keep_samples = true, .wide = true}, ranks);
    }
}

}  // namespace
}  // namespace testing
