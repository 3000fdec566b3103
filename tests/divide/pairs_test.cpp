// Searches from files, in temporary files and on ranks, against the search in memory.
#include <oneapi/tbb/global_control.h>

#include <set>

#include "engine/pipeline/jobs.hpp"
#include "tests/support/case_in_files.hpp"

namespace testing {
namespace {

std::string sorted_lines(std::string_view text) {
    Texts lines = reference::split(std::string(text), '\n');
    std::ranges::sort(lines);
    return fmt::format("{}", fmt::join(lines, "\n"));
}

TEST_CASE("divided pairs are those of the search in memory, under every option") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
    std::uint64_t most_passes = 0;
    std::set<Metric> metrics;
    for (unsigned seed = 0; seed < seeds(200); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        CaseInFiles files(random);
        if (seed % 4 == 0 && !files.sample.options.nearest)
            files.sample.options.top = 1 + seed / 4 % 4;
        metrics.insert(files.sample.options.model.metric);
        const PairColumns columns{random.pick({Ids::name, Ids::number, Ids::sequence}),
                                  random.one_in(3)};
        PairOptions options = files.sample.options;
        ReadOptions of_reference = files.input.read;
        of_reference.against_files = 1;
        std::optional<Sequences> reference;
        if (files.sample.against)
            options.against = &reference.emplace(read_sequences(files.input.against, of_reference));
        const Sequences sequences = read_sequences(files.input.files, files.input.read);
        std::uint64_t pairs = 0;
        const std::string wanted = files.written([&](Output& output) {
            pairs = write_pairs(sequences, options, columns, output).pairs;
        });

        FileStats stats;
        const std::string found = files.divided(
            [&](const InputFiles& input, const PairOptions& own, Output& output) {
                return detail::search_files(input, own, columns, &output, files.sample.tuning);
            },
            stats);
        REQUIRE((options.sorted ? found : sorted_lines(found)) ==
                (options.sorted ? wanted : sorted_lines(wanted)));
        REQUIRE(stats.search.pairs == pairs);
        REQUIRE(stats.records == sequences.size() + (reference ? reference->size() : 0));
        most_passes = std::max(most_passes, stats.search.passes);
        files.divided(
            [&](const InputFiles& input, const PairOptions& own, Output& /*output*/) {
                return detail::search_files(input, own, {}, nullptr, files.sample.tuning);
            },
            stats);
        REQUIRE(stats.search.pairs == pairs);
    }
    CHECK(most_passes > 20);
    CHECK(metrics.size() == 3);
}

TEST_CASE("the divided table of samples is that of the search in memory") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
    for (unsigned seed = 500; seed < 500 + seeds(120); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        CaseInFiles files(random);
        files.sample.options.unique = false;
        PairOptions options = files.sample.options;
        ReadOptions of_reference = files.input.read;
        of_reference.against_files = 1;
        std::optional<Sequences> reference;
        if (files.sample.against)
            options.against = &reference.emplace(read_sequences(files.input.against, of_reference));
        const SampleOverlap wanted =
            overlap_samples(read_sequences(files.input.files, files.input.read), options);

        Texts warnings;
        files.input.warn = [&](const Warning& warning) { warnings.push_back(warning.where); };
        FileStats stats;
        REQUIRE(files.divided(
                    [&](const InputFiles& input, const PairOptions& own, Output& output) {
                        return detail::write_file_samples(input, own, output, files.sample.tuning);
                    },
                    stats) ==
                files.written([&](Output& output) { write_sample_overlap(wanted, output); }));
        REQUIRE(stats.search.pairs == wanted.stats.pairs);
        for (const Warning& tied : wanted.warnings()) REQUIRE(warnings.back() == tied.where);
    }
}

TEST_CASE("a caller who inspects the input gets all of it, also against a reference") {
    Folder folder;
    InputFiles input{{folder.write("in", "ACGTAC\nACGTAA\nTTTTTT\n")},
                     folder.write("ref", "ACGTAC\n")};
    std::vector<std::size_t> sizes;
    input.inspect = [&](const Sequences& sequences) { sizes.push_back(sequences.size()); };
    CHECK(count_file_pairs(input, {}).search.pairs == 2);
    CHECK(sizes == std::vector<std::size_t>{3});
}

TEST_CASE("ranges of keys, and ranges within them, give the pairs of brute force") {
    for (unsigned seed = 0; seed < seeds(24); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const bool dna = !random.one_in(4);
        SearchCase sample{.alphabet = dna ? Alphabet::dna : Alphabet::protein,
                          .options = {.max_distance = random.between(0, 2)}};
        // A third share their start, so that one range is far too large.
        const std::string_view letters = dna ? kBases : kAminoAcids;
        const std::string primer = random.text(16, letters);
        sample.texts = families(random, 300, random.pick({24U, 40U, 70U}), 3, letters, "N");
        for (std::size_t i = 0; i < sample.texts.size(); i += 3)
            sample.texts[i].replace(0, primer.size(), primer);
        sample.texts.insert(sample.texts.end(), {"A", "AC", "CA"});
        sample.options.model.both_strands = dna && random.one_in(3);
        randomise_pairing(random, sample);
        sample.options.max_memory = 1U << 30;
        sample.options.execution.threads = 1;
        sample.tuning = {.most_records_in_load = 120, .range_cost_factor = 0.3F};
        REQUIRE(sample.found() == sample.expected());
    }
}

struct SharedReading {
    std::string lines;
    Texts warnings;

    friend bool operator==(const SharedReading&, const SharedReading&) = default;
};

// Pairs of copies, which show each record's number and letters.
SharedReading read_on(unsigned count, const fs::path& file, const ReadOptions& options = {}) {
    const Folder folder;
    Output output(folder / "out");
    SharedReading reading;
    run_on_ranks(count, [&](Ranks& ranks) {
        const auto warn = [&](const Warning& warning) {
            const auto same = [&](const std::string& seen) { return seen.ends_with(warning.what); };
            if (std::ranges::none_of(reading.warnings, same))
                reading.warnings.push_back(warning.where + warning.what);
        };
        Output nowhere("/dev/null");
        write_file_pairs({{file}, {}, options, &ranks, warn}, {.max_distance = 0, .sorted = true},
                         {Ids::number}, ranks.rank() == 0 ? output : nowhere);
    });
    output.commit();
    reading.lines = contents(folder / "out");
    return reading;
}

// About 600 KB of records that come twice each. A late one has a gap, or this mistake.
std::string records_as(std::string_view form, std::string_view mistake = "-") {
    Random random(1);
    Texts reads;
    while (reads.size() < 2500) reads.push_back(random.text(random.between(40, 80), kBases));
    std::string text;
    for (std::size_t i = 0; text.size() < 600'000; ++i) {
        const std::string read =
            reads[i % reads.size()] + std::string(text.size() / 1000 == 550 ? mistake : "");
        text += fmt::format(fmt::runtime(form), i, read, std::string(read.size(), '@'),
                            read.substr(0, 30), read.substr(30));
    }
    return text;
}

TEST_CASE("ranks that read shares of a file get the records, warnings and errors of one reader") {
    Folder folder;
    const std::vector<std::pair<std::string, ReadOptions>> texts = {
        {records_as("{1}\n"), {}},
        {records_as(">r{0}\r\n{3}\r\n{4}\r\n"), {}},
        {records_as("@r{0}\n{1}\n+\n{2}\n"), {}},
        // Within its quotes, each later line of a row looks like the start of a row.
        {"note,seq\n" + records_as("\"a\nb,GT\nc,{3}\n\",{1}\n"), {.column = "seq"}}};
    for (const auto& [text, options] : texts) {
        const SharedReading whole = read_on(1, folder.write("in", text), options);
        REQUIRE(whole.lines.size() > 10'000);
        REQUIRE(whole.warnings.size() == 1);
        for (const unsigned ranks : {2, 4})
            CHECK(bool(read_on(ranks, folder / "in", options) == whole));
    }

    for (const char* mistake : {"!", "*"}) {
        const fs::path bad = folder.write("bad", records_as(">r{0}\n{1}\n", mistake));
        std::string message;
        try {
            read_sequences(bad);
        } catch (const Error& error) {
            message = error.what();
        }
        CHECK_THROWS_WITH_AS(read_on(3, bad), message.c_str(), Error);
    }
}

TEST_CASE("a round between ranks has a bounded size, however large the input") {
    Random random(2);
    std::string text;
    while (text.size() < (SLIDESORT_SANITIZED != 0 ? 9'000'000 : 40'000'000)) {
        const std::string read = random.text(60, kBases) + '\n';
        text += read + read;
    }
    Folder folder;
    const fs::path file = folder.write("in", text);
    const std::size_t largest = run_on_ranks(2, [&](Ranks& ranks) {
        CHECK(count_file_pairs({{file}, {}, {}, &ranks}, {.execution = {.threads = 1}})
                  .search.pairs == text.size() / 122);
    });
    CHECK(largest < 1'000'000);
}

}  // namespace
}  // namespace testing
