// sequences.hpp, output.hpp and error.hpp
#include <unistd.h>

#include <array>
#include <csignal>
#include <stdexcept>
#include <type_traits>

#include <slidesort/error.hpp>
#include <slidesort/output.hpp>
#include <slidesort/sequences.hpp>

#include "support.hpp"

namespace released {
namespace {

TEST_CASE("read_sequences gives names, letters and lengths") {
    const Sequences reads = read_sequences(input("reads.fa"));
    CHECK(reads.size() == 12);
    CHECK(reads.alphabet() == Alphabet::dna);
    CHECK(reads.warnings().empty());
    CHECK(reads.records_by_file() == std::vector<std::size_t>{12});
    CHECK(reads.name(1) == "b");
    CHECK(reads.header(1).empty());
    CHECK(reads.letters(7) == "GGGTANACCCTTGTGAACAG");
    CHECK(reads.length(4) == 19);
    CHECK(reads.abundance(0) == 1);

    CHECK_THROWS_AS((void)reads.name(12), std::out_of_range);
    CHECK_THROWS_AS((void)reads.header(12), std::out_of_range);
    CHECK_THROWS_AS((void)reads.letters(12), std::out_of_range);
    CHECK_THROWS_AS((void)reads.length(12), std::out_of_range);
    CHECK_THROWS_AS((void)reads.abundance(12), std::out_of_range);
}

TEST_CASE("a copy of a collection outlives the original") {
    Sequences copy = sequences_of({"AC"});
    {
        const Sequences original = read_sequences(input("known.fa").string());
        copy = original;
    }
    CHECK(copy.name(4) == "kFar");
}

TEST_CASE("several files are one collection") {
    const std::vector<fs::path> files = {input("reads.fa.bgz"), input("amplicons.fa")};
    const Sequences all = read_sequences(files, {.keep_headers = true});
    CHECK(all.records_by_file() == std::vector<std::size_t>{12, 8});
    CHECK(std::string(all.header(1)) == "b second read");
    CHECK(all.name(13) == "p2;size=20");
    CHECK(all.abundance(13) == 20);
    CHECK(all.letters(18) == "GATCCTATGCTTGTGAGTACCCAGAAAATAGCGACG");
    CHECK(read_sequences(files).size() == 20);
}

TEST_CASE("ReadOptions choose columns and the alphabet") {
    ReadOptions options{.alphabet = Alphabet::automatic,
                        .column = "junction_aa",
                        .count_column = "duplicate_count",
                        .column_optional = false,
                        .keep_headers = false,
                        .execution = {.threads = 1}};
    const Sequences clones = read_sequences(input("clones.tsv"), options);
    CHECK(clones.alphabet() == Alphabet::protein);
    CHECK(clones.name(2) == "3");
    CHECK(clones.letters(2) == "CAWSVDRGYTF");
    CHECK(clones.abundance(2) == 12);

    CHECK_THROWS_AS(read_sequences(input("proteins.fa"), options), Error);
    options.column_optional = true;
    CHECK(read_sequences(input("proteins.fa"), options).size() == 8);

    options.column = std::string();
    options.count_column.clear();
    options.alphabet = Alphabet::protein;
    CHECK(read_sequences(input("reads.fa"), options).alphabet() == Alphabet::protein);
}

TEST_CASE("what is tolerated gives a warning with its place") {
    const Folder folder;
    const Sequences gapped = read_sequences(folder.file("gaps.fa", ">a\nAC-GT\n>b\nA-C\n"));
    CHECK(gapped.letters(0) == "ACGT");
    REQUIRE(gapped.warnings().size() == 1);
    const Warning warning{.what = gapped.warnings()[0].what, .where = gapped.warnings()[0].where};
    CHECK(!warning.what.empty());
    CHECK(warning.where.find("gaps.fa") != std::string::npos);
}

TEST_CASE("read_batches passes on every record in order") {
    const std::vector<fs::path> files = {input("known.fa"), input("genes.fa")};
    std::string names;
    read_batches(files, {}, [&](const Sequences& batch) {
        CHECK(batch.records_by_file().empty());
        for (std::size_t i = 0; i < batch.size(); ++i) names += batch.name(i) + ' ';
    });
    CHECK(names == "kA kASub kB kACopy kFar g gRev h hPart gNear ");
}

TEST_CASE("make_sequences takes letters and abundances from memory") {
    const std::array<std::string_view, 3> letters = {"acgu", "", "ACGTN"};
    const std::array<std::uint64_t, 3> counts = {5, 1, 6'000'000'000};
    const Sequences made = make_sequences(letters, {.alphabet = Alphabet::dna}, counts);
    CHECK(made.size() == 3);
    CHECK(made.name(2) == "3");
    CHECK(made.letters(0) == "ACGT");
    CHECK(made.length(1) == 0);
    CHECK(made.abundance(2) == 6'000'000'000);
    CHECK(make_sequences(letters).abundance(2) == 1);
}

TEST_CASE("an Output appears whole on commit, or not at all") {
    const Folder folder;
    const fs::path path = folder.file("out", "old");
    fs::path temporary;
    {
        Output abandoned(path);
        abandoned.write("lost");
        temporary = abandoned.temporary_path();
        CHECK(temporary != path);
    }
    CHECK(!fs::exists(temporary));
    Output output(path);
    output.write("one\n");
    output.write(std::string("two\n"));
    CHECK(contents(path) == "old");
    output.commit();
    CHECK(contents(path) == "one\ntwo\n");
}

TEST_CASE("an Output is compressed as its name says") {
    const Folder folder;
    const auto magic = [&](std::string_view name) {
        Output output(folder / name);
        output.write(">r\nACGT\n");
        output.commit();
        CHECK(read_sequences(folder / name).letters(0) == "ACGT");
        return contents(folder / name).substr(0, 2);
    };
    CHECK(magic("out.gz") == "\x1f\x8b");
    CHECK(magic("out.zst") == "\x28\xb5");
}

TEST_CASE("an Output whose reader has gone throws OutputClosed") {
    std::array<int, 2> ends{};
    REQUIRE(::pipe(ends.data()) == 0);
    const auto handler = std::signal(SIGPIPE, SIG_IGN);
    {
        Output output("/dev/fd/" + std::to_string(ends[1]));
        ::close(ends[0]);
        const auto write = [&] {
            output.write("line\n");
            output.commit();
        };
        CHECK_THROWS_AS(write(), OutputClosed);
    }
    ::close(ends[1]);
    std::signal(SIGPIPE, handler);
}

TEST_CASE("write_pairs writes a search, or pairs from elsewhere") {
    const Sequences reads = read_sequences(input("reads.fa"));
    const auto lines = [&](const PairColumns& columns) {
        return written([&](Output& output) {
            CHECK(write_pairs(reads, {.max_distance = 0, .sorted = true}, columns, output).pairs ==
                  2);
        });
    };
    CHECK(lines({}) == "a\taCopy\t0\ncN\tcNCopy\t0\n");
    CHECK(lines({.ids = Ids::name, .cigar = true}) == "a\taCopy\t0\t20=\ncN\tcNCopy\t0\t20=\n");
    CHECK(lines({.ids = Ids::number, .cigar = false}) == "1\t3\t0\n8\t10\t0\n");
    CHECK(lines({.ids = Ids::sequence}) ==
          "ACGTCAGTGCATCGATGACT\tACGTCAGTGCATCGATGACT\t0\n"
          "GGGTANACCCTTGTGAACAG\tGGGTANACCCTTGTGAACAG\t0\n");

    const PairSource source = [](const PairSink& sink) { sink(Pairs{{1, 6, 1, true}}); };
    CHECK(written([&](Output& output) {
              write_pairs(reads, {.model = {.both_strands = true}}, {.cigar = true}, output,
                          source);
          }) == "b\tbRev\t1\t-\t16=1X3=\n");
}

Pairs stored_pairs(const Sequences& sequences, Ids ids,
                   std::initializer_list<std::string_view> names) {
    std::vector<fs::path> files;
    for (const std::string_view name : names) files.push_back(part(name));
    return collect([&](const PairSink& sink) { read_pairs(files, sequences, ids, sink); });
}

TEST_CASE("read_pairs reads the pair lists that the release wrote") {
    const Sequences reads = read_sequences(input("families.fa"));
    const Pairs forward = pairs_of(reads, {.max_distance = 2});
    CHECK(forward.size() == 86);
    CHECK(stored_pairs(reads, Ids::name, {"pairs.name.tsv"}) == forward);
    CHECK(stored_pairs(reads, Ids::number, {"pairs.number.1.tsv.zst", "pairs.number.2.tsv.zst"}) ==
          forward);

    const Pairs both = stored_pairs(reads, Ids::name, {"pairs.both-strands.cigar.tsv"});
    CHECK(both.size() == 97);
    CHECK(both == pairs_of(reads, {.max_distance = 2, .model = {.both_strands = true}}));

    // A sequence stands for any of its copies.
    const auto by_letters = [&](const Pairs& pairs) {
        std::vector<std::string> lines;
        for (const Pair& pair : pairs) {
            lines.push_back(reads.letters(pair.first) + ' ' + reads.letters(pair.second) + ' ' +
                            std::to_string(pair.distance));
        }
        std::ranges::sort(lines);
        return lines;
    };
    CHECK(by_letters(stored_pairs(reads, Ids::sequence, {"pairs.sequence.cigar.tsv.gz"})) ==
          by_letters(forward));
}

TEST_CASE("the forests that the release wrote give the clusters and the forest of one run") {
    const Sequences reads = read_sequences(input("families.fa"));
    const auto check_merged = [&](const DistanceModel& model, Ids ids, const std::string& name,
                                  const std::string& suffix, std::uint64_t count) {
        CAPTURE(name);
        const std::vector<fs::path> files = {part(name + ".1" + suffix), part(name + ".2" + suffix),
                                             part(name + ".3" + suffix)};
        ClusterOptions options{.max_distance = 2, .model = model, .forest = true};
        const Clusters whole = find_clusters(reads, options);
        options.pairs = [&](const PairSink& sink) { read_pairs(files, reads, ids, sink); };
        const Clusters merged = find_clusters(reads, options);
        CHECK(merged.count == count);
        CHECK(merged.representative == whole.representative);
        CHECK(merged.forest == whole.forest);
    };
    check_merged({}, Ids::name, "forest.name", ".tsv", 16);
    check_merged({}, Ids::number, "forest.number", ".tsv.gz", 16);
    check_merged({}, Ids::sequence, "forest.sequence", ".tsv.zst", 16);
    check_merged({.both_strands = true}, Ids::name, "forest.both-strands", ".tsv", 12);
    check_merged({.metric = Metric::hamming}, Ids::name, "forest.hamming", ".tsv", 24);

    Pairs forest = find_clusters(reads, {.max_distance = 2, .forest = true}).forest;
    std::ranges::sort(forest);
    CHECK(stored_pairs(reads, Ids::name, {"whole.name.tsv"}) == forest);
}

static_assert(std::is_convertible_v<Error*, std::runtime_error*>);
static_assert(std::is_convertible_v<OptionError*, Error*>);
static_assert(std::is_convertible_v<Cancelled*, Error*>);
static_assert(std::is_convertible_v<TooLittleMemory*, Error*>);
static_assert(std::is_convertible_v<OutputClosed*, Error*>);

TEST_CASE("a caller can make each error") {
    CHECK(std::string(Error("one").what()) == "one");
    CHECK(std::string(OptionError(std::string("two")).what()) == "two");
    CHECK(std::string(OutputClosed("three").what()) == "three");
    CHECK(!std::string(Cancelled().what()).empty());
    CHECK(TooLittleMemory(4096).needed() == 4096);
}

TEST_CASE("bad input and failed I/O throw Error, which names the file") {
    const Folder folder;
    CHECK_THROWS_WITH_AS(read_sequences(folder / "absent.fa"), doctest::Contains("absent.fa"),
                         Error);
    CHECK_THROWS_WITH_AS(read_sequences(folder.file("bad.fq", "@r\nACGT\n+\nII\n")),
                         doctest::Contains("bad.fq"), Error);
    CHECK_THROWS_AS(Output(folder / "absent/out"), Error);
    CHECK_THROWS_AS(stored_pairs(read_sequences(input("reads.fa")), Ids::name, {"pairs.name.tsv"}),
                    Error);
}

}  // namespace
}  // namespace released
