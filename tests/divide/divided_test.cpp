// Searches from files, in temporary files and on ranks, against the search in memory.
#include <oneapi/tbb/global_control.h>

#include "engine/divide/file_search.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/files.hpp"
#include "tests/support/ranks.hpp"

namespace testing {
namespace {

std::string sorted_lines(std::string_view text) {
    Texts lines = reference::split(std::string(text), '\n');
    std::ranges::sort(lines);
    return fmt::format("{}", fmt::join(lines, "\n"));
}

// A random case as tables with names and counts, the input in several files.
class CaseInFiles : public Folder {
public:
    explicit CaseInFiles(Random& random)
        : sample(random_case(random)), ranks_(random.pick({1U, 1U, 2U, 3U})) {
        randomise_model(random, sample);
        if (random.one_in(2)) add_parts_and_groups(random, sample);
        input.read = {.alphabet = sample.alphabet,
                      .column = "c0",
                      .count_column = "count",
                      .id_column = "id"};
        for (std::size_t i = 1; i <= sample.cells; ++i)
            input.read.group_by.push_back({fmt::format("c{}", i), i > 1});
        const std::size_t cut = random.below(sample.texts.size() + 1);
        input.files = {table(random, "a", std::span(sample.texts).first(cut)),
                       table(random, "b", std::span(sample.texts).subspan(cut))};
        if (sample.against) input.against = table(random, "r", *sample.against);
        sample.options.execution.threads = random.between(1, 2);
        input.read.execution = sample.options.execution;
        sample.tuning.most_records_in_load = random.between(12, 60);
        sample.tuning.range_cost_factor = random.pick({0.3F, 1.0F, kNever});
        limit_ = ranks_ == 1 || random.one_in(2) ? 1U << 30 : 0;
    }

    // The text that write(output) gives.
    std::string written(const std::function<void(Output&)>& write) const {
        Output output(*this / "out");
        write(output);
        output.commit();
        return contents(*this / "out");
    }

    // The same for search(input, options, output) on every rank.
    template <class Search>
    std::string divided(const Search& search, FileStats& stats) const {
        return written([&](Output& output) {
            run_on_ranks(ranks_, [&](Ranks& ranks) {
                InputFiles own = input;
                own.ranks = &ranks;
                PairOptions options = sample.options;
                options.max_memory = limit_;
                Output nowhere("/dev/null");
                const FileStats found = search(own, options, ranks.rank() == 0 ? output : nowhere);
                if (ranks.rank() == 0) stats = found;
            });
        });
    }

    SearchCase sample;
    InputFiles input;

private:
    fs::path table(Random& random, std::string_view name, std::span<const std::string> texts) {
        std::string text = "id\tcount\tc0";
        for (std::size_t i = 1; i <= sample.cells; ++i) text += fmt::format("\tc{}", i);
        for (std::size_t i = 0; i < texts.size(); ++i) {
            std::string cells = texts[i];
            std::ranges::replace(cells, ':', '\t');
            text +=
                fmt::format("\n{}{}{}\t{}\t{}", name, std::string(random.one_in(40) ? 200 : 0, 'x'),
                            i, random.pick({1, 1, 1, 2, 7}), cells);
        }
        return write(name, text + '\n');
    }

    unsigned ranks_;
    std::uint64_t limit_;
};

TEST_CASE("divided pairs are those of the search in memory, under every option") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
    std::uint64_t most_passes = 0;
    for (unsigned seed = 0; seed < seeds(200); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const CaseInFiles files(random);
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
}

TEST_CASE("divided clusters are those of the search in memory, byte for byte") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
    for (unsigned seed = 1000; seed < 1000 + seeds(160); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        CaseInFiles files(random);
        files.input.against.clear();
        PairOptions& options = files.sample.options;
        options.unique = options.nearest = false;
        const Ids ids = random.pick({Ids::name, Ids::number, Ids::sequence});
        const Sequences sequences = read_sequences(files.input.files, files.input.read);
        const Clusters clusters = find_clusters(sequences, {options.max_distance, options.model});
        FileStats stats;
        REQUIRE(files.divided(
                    [&](const InputFiles& input, const PairOptions& own, Output& output) {
                        return detail::cluster_files(input, own, ids, output, files.sample.tuning);
                    },
                    stats) == files.written([&](Output& output) {
            write_clusters(sequences, clusters, {.ids = ids}, output);
        }));
        REQUIRE(stats.clusters == clusters.count);
    }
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

TEST_CASE("ranks that read parts of a file get the records, warnings and errors of one reader") {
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
