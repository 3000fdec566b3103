#include <doctest/doctest.h>

#include <array>
#include <numeric>

#include <slidesort/counted_memory.hpp>

#include "engine/rewrite/record_copier.hpp"
#include "tests/support/random.hpp"
#include "tests/support/reading.hpp"
#include "tests/support/shell.hpp"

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

// The records of all batches, with the warnings and counts of the last; or else the error.
Reading in_batches(std::span<const fs::path> files, const slidesort::ReadOptions& options,
                   const slidesort::detail::ReadLimits& limits, std::size_t& largest) {
    Reading all;
    try {
        slidesort::detail::read_files(
            files, options, limits, [&](const slidesort::Sequences& batch) {
                const std::string before = all.records;
                all = reading_of(batch);
                all.records.insert(0, before.empty() || batch.size() == 0 ? before : before + " ");
                largest = std::max(largest, batch.size());
            });
    } catch (const slidesort::Error& error) {
        return {"", "", error.what()};
    }
    return all;
}

// Two files of so many read pairs, which may be damaged or out of step if `faulty`.
std::array<std::string, 2> mate_files(Random& random, unsigned first, unsigned pairs, bool faulty) {
    std::array<std::string, 2> texts;
    for (std::string& text : texts) {
        const unsigned longest = random.pick({3, 40, 200});
        const unsigned count = pairs + (faulty && random.one_in(4) ? random.below(30) : 0);
        for (unsigned i = first; i < first + count; ++i) {
            text += fmt::format(">r{}{}\n{}{}\n", i, faulty && random.one_in(300) ? "x" : "",
                                random.text(random.below(longest), kBases),
                                faulty && random.one_in(300) ? "!" : "");
        }
    }
    return texts;
}

TEST_CASE("mates in batches give the records, counts and error of a whole read") {
    unsigned errors = 0;
    for (unsigned seed = 0; seed < 120; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        Folder folder;
        std::vector<fs::path> files;
        slidesort::ReadOptions options{.execution = {.threads = random.pick({1U, 2U, 5U})}};
        for (const unsigned i : {0, 1}) {
            const auto texts = mate_files(random, 1000 * i, random.below(200), seed % 2 == 1);
            files.push_back(folder.write(fmt::format("first{}", i), texts[0]));
            options.mates.push_back(folder.write(fmt::format("second{}", i), texts[1]));
        }
        Reading whole;
        try {
            whole = reading_of(slidesort::read_sequences(files, options));
        } catch (const slidesort::Error& error) {
            whole.error = error.what();
            ++errors;
        }
        std::size_t largest = 0;
        const Reading streamed = in_batches(
            files, options,
            {.chunk_bytes = random.between(20, 300), .batch_bytes = random.between(1, 300)},
            largest);
        CHECK(streamed.error == whole.error);
        CHECK(streamed.warnings == whole.warnings);
        REQUIRE(streamed == whole);
        CHECK(largest < 70);
    }
    CHECK(errors > 30);
}

// The limit leaves no room for a sanitizer's own memory.
TEST_CASE_FIXTURE(Shell, "mates stream from two pipes that one program fills, in either order" *
                             doctest::skip(SLIDESORT_SANITIZED != 0)) {
    write("reference", "AAAA+CCCC\n");
    // Each pipe gets more than a batch.
    write("fill", R"(BEGIN { for (i = 0; i < 300000; ++i) print ">" i "\nAAAA" > "1"; close("1")
                             for (i = 0; i < 300000; ++i) print ">" i "\nCCCC" > "2" })");
    for (const std::string pipes : {"1 --mate 2", "2 --mate 1"}) {
        CHECK(output("mkfifo 1 2; awk -f fill & timeout 60 slidesort pairs -t 1 -d 0 --count "
                     "--max-memory 32M --against reference " +
                     pipes + "; rm 1 2") == (pipes[0] == '1' ? "300000\n" : "0\n"));
    }
}

TEST_CASE_FIXTURE(Shell, "an error in one of two pipes that one program fills is reported") {
    write("fill", R"(BEGIN { for (i = 0; i < 300000; ++i) {
        print ">" i "\n" (i == 9 ? "AC!T" : "ACGT") > "1"; print ">" i "\nACGT" > "2" } })");
    output("mkfifo 1 2");
    for (const std::string pipes : {"1 --mate 2", "2 --mate 1"}) {
        check_fails("awk -f fill 2> /dev/null & timeout 60 slidesort pairs " + pipes, 1,
                    "1:20: '!' is not a sequence letter");
    }
}

TEST_CASE("mates are read in batches and copied back without being held") {
    Random random(1);
    constexpr unsigned kPairs = 300'000;
    std::string text;
    for (unsigned i = 0; i < kPairs; ++i)
        text += fmt::format(">r{}\n{}\n", i, random.text(150, kBases));
    Folder folder;
    const fs::path file = folder.write("reads", text);
    slidesort::CountedMemory memory(std::pmr::new_delete_resource());
    const slidesort::Execution execution{.threads = 2, .memory = &memory, .frugal = true};
    slidesort::Sequences last(nullptr);
    slidesort::detail::read_files(
        {&file, 1}, {.execution = execution, .mates = {file}, .keep_records = true},
        {.batch_bytes = 500'000}, [&](const slidesort::Sequences& batch) { last = batch; });
    const slidesort::detail::Store& store = last.store();
    std::vector<std::uint32_t> representative(kPairs);
    std::iota(representative.begin(), representative.end(), 0U);
    slidesort::Output first(folder / "1");
    slidesort::Output second(folder / "2");
    slidesort::detail::keep_records(store.sources, store.mate_sources, representative, execution,
                                    first, &second);
    second.commit();
    CHECK(bool(contents(folder / "2") == text));
    // The clusters of one batch say nothing about the records of the others.
    CHECK_THROWS_AS(write_kept(last, find_clusters(last, {}), {}, first, &second),
                    slidesort::OptionError);
    // These read pairs alone take 22 MB when they are packed.
    CHECK(memory.peak() < 18'000'000);
}

TEST_CASE("the limit on records stops a whole read, but no batches") {
    std::string text;
    for (unsigned i = 0; i < 100; ++i) text += "ACGT\n";
    Folder folder;
    const fs::path file = folder.write("input", text);
    const slidesort::detail::ReadLimits limits{.chunk_bytes = 50, .records = 30, .batch_bytes = 50};
    CHECK(holds(read_file(file, {}, limits).error, "over the limit of 4,294,967,295 records"));
    std::size_t largest = 0;
    CHECK(in_batches({&file, 1}, {}, limits, largest) == read_file(file));
}

TEST_CASE("the numbers of a batch's records may be beyond 32 bits") {
    using namespace slidesort;
    const std::array<std::string_view, 2> letters = {"ACGT", "ACGA"};
    const Sequences reference = make_sequences(std::span(letters).first(1));
    const Folder folder;
    const Sequences batch = make_sequences(letters);
    const_cast<detail::Store&>(batch.store()).records_before = 999'999'999'998;
    CHECK(batch.name(1) == "1000000000000");
    for (const Ids ids : {Ids::name, Ids::number}) {
        Output output(folder / "out");
        write_pairs(batch, {.max_distance = 1, .against = &reference, .sorted = true}, {ids},
                    output);
        output.commit();
        CHECK(contents(folder / "out") == "999999999999\t1\t0\n1000000000000\t1\t1\n");
    }
}

}  // namespace
}  // namespace testing
