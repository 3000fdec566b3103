// What this release added to the API. It is one file, since each takes seconds to compile.
#include <array>
#include <new>
#include <type_traits>

#include <slidesort/cigar.hpp>
#include <slidesort/counted_memory.hpp>
#include <slidesort/divided.hpp>
#include <slidesort/parts.hpp>
#include <slidesort/samples.hpp>

#include "../../0.1.0/api/support.hpp"

namespace released {
namespace {

using Paths = std::vector<fs::path>;
using Strings = std::vector<std::string>;

Paths amplicon_files() { return {input("gut.fa"), input("soil.fa")}; }

std::string found(const Sequences& sequences, const PairOptions& options) {
    return text_of(pairs_of(sequences, options));
}

// The two files of a search that commands/merge.txt describes.
Paths shards(const std::string& stem, const std::string& compression = "") {
    return {part(stem + ".1.tsv" + compression), part(stem + ".2.tsv" + compression)};
}

Records merged(const Paths& files, const Sequences& sequences, const PairOptions& options,
               Ids ids = Ids::name) {
    const PairSource source = [&](const PairSink& sink) {
        read_parts(files, sequences, options, ids, sink);
    };
    return find_clusters(
               sequences,
               {.max_distance = options.max_distance, .model = options.model, .pairs = source})
        .representative;
}

TEST_CASE("the members of ReadOptions keep their order") {
    const ReadOptions options{Alphabet::protein,
                              "column",
                              "count",
                              true,
                              true,
                              Execution{},
                              "id",
                              Abundance::swarm,
                              Region{2, -3},
                              1,
                              "against",
                              false,
                              {"more"},
                              {"more against"},
                              "against id",
                              {GroupColumn{"group", true}},
                              {"against group"},
                              {"mate"},
                              true,
                              "sample",
                              false,
                              true};
    CHECK(options.column + options.count_column + options.id_column == "columncountid");
    CHECK(options.abundance == Abundance::swarm);
    CHECK(options.region == Region{.first = 2, .last = -3});
    CHECK(options.against_files == 1);
    CHECK(options.against_column == "against");
    CHECK(options.more_columns.at(0) == "more");
    CHECK(options.more_against_columns.at(0) == "more against");
    CHECK(options.against_id_column == "against id");
    CHECK((options.group_by.at(0).name == "group" && options.group_by.at(0).genes));
    CHECK(options.against_group_by.at(0) == "against group");
    CHECK(options.mates.at(0).string() == "mate");
    CHECK(options.sample_column == "sample");
    CHECK((!options.keep_names && options.keep_samples));
    CHECK((!options.keep_records && options.aligned));
}

TEST_CASE("the members of the other options keep their order") {
    const Execution execution{2, nullptr, "scalar", {}, {}, "folder"};
    CHECK(execution.temp_dir.string() == "folder");

    const DistanceModel model{Metric::edit,      2,    3,   4,
                              Unknown::wildcard, true, 0.5, GapPosition::best};
    CHECK(model == DistanceModel{.metric = Metric::edit,
                                 .mismatch = 2,
                                 .gap_open = 3,
                                 .gap_extend = 4,
                                 .unknown = Unknown::wildcard,
                                 .both_strands = true,
                                 .error_rate = 0.5,
                                 .gap_position = GapPosition::best});

    const PairOptions pairs{3, model, nullptr, nullptr, true, false, true, 2, {4, 5}, 6, execution};
    CHECK((pairs.nearest && !pairs.unique && pairs.sorted && pairs.chain_length == 2));
    CHECK((pairs.shard.part == 4 && pairs.shard.parts == 5 && pairs.max_memory == 6));

    const ClusterOptions clusters{3,         model, ClusterMethod::sphere, 5, false, 2, {}, {},
                                  execution, true};
    CHECK((clusters.by_centre && !clusters.forest && clusters.chain_length == 2));

    const NrOptions nr{0.75, NrFilter::kmers, 20, 5, 2, false, 7, execution, 0.5, Unknown::skip};
    CHECK((nr.identity == 0.75 && nr.chunk == 20 && nr.quantum == 5 && nr.iterations == 2));
    CHECK((nr.existing == 7 && nr.min_coverage == 0.5 && nr.unknown == Unknown::skip));

    const ClusterStyle style{ClusterFormat::uc, Ids::number, false, "title", execution, true};
    CHECK((style.update_sizes && !style.sizes));

    const InputFiles files{{"reads"}, "reference", {Alphabet::dna}, nullptr, {}};
    CHECK((files.against.string() == "reference" && files.read.alphabet == Alphabet::dna));
}

TEST_CASE("a table gives names, parts, groups and samples") {
    const Sequences table = read_sequences(
        input("receptors.tsv"), {.column = "alpha",
                                 .count_column = "7",
                                 .id_column = "clone",
                                 .abundance = Abundance::automatic,
                                 .more_columns = {"beta"},
                                 .group_by = {{.name = "donor"}, {.name = "v_call", .genes = true}},
                                 .keep_samples = true,
                                 .sample_column = "donor"});
    CHECK(table.has_parts());
    CHECK(table.name(1) == "t2");
    CHECK(table.letters(1) == "CAVRDSNYQLIW+CASSIGQAYEQYF");
    CHECK(table.length(1) == 25);
    CHECK(table.abundance(1) == 2);
    CHECK(std::string(table.group(1)) == "A\tTRBV7-2");
    CHECK(std::string(table.sample(2)) == "B");
    CHECK(found(table, {}) == "0-1:1 0-5:1");
}

TEST_CASE("the last files can be a reference, with columns of its own and no region") {
    const Paths files = {input("receptors.tsv"), input("epitopes.csv")};
    const Sequences both = read_sequences(files, {.column = "beta",
                                                  .abundance = Abundance::none,
                                                  .region = {.first = 2, .last = -2},
                                                  .against_files = 1,
                                                  .against_column = "cdr3",
                                                  .against_id_column = "epitope",
                                                  .group_by = {{"v_call", true}},
                                                  .against_group_by = {"gene"}});
    CHECK(both.letters(0) == "ASSLGQAYEQY");
    CHECK(both.letters(6) == "CASSLGQAYEQYF");
    CHECK(both.name(6) == "GILGFVFTL");
    CHECK(read_sequences(input("gut.fa"), {.keep_names = false}).name(1) == "2");
}

TEST_CASE("make_table reads columns in memory") {
    const std::array<std::string_view, 3> umis = {"ACGTTGCA", "ACGTTGCT", "ACGTTGCA"};
    const std::array<std::string_view, 3> cells = {"c1", "c1", "c2"};
    const std::array<Column, 2> columns = {Column{"umi", umis}, {.name = "cell", .cells = cells}};
    CHECK(found(make_table(columns, {.column = "umi", .group_by = {{"cell"}}}), {}) == "0-1:1");
}

TEST_CASE("an error rate, TCRdist and wildcards give their distances") {
    const Sequences reads = sequences_of({"ACGTTGCAAG", "ACGTTGCAA", "ACGTTGCAT"});
    CHECK(found(reads, {.max_distance = kAnyDistance, .model = {.error_rate = 0.1}}) == "0-1:1");
    CHECK(search_warnings(reads, {}).empty());
    CHECK(!search_warnings(reads, {.model = {.metric = Metric::hamming}}).empty());

    const Sequences junctions = sequences_of({"CASSLGQAYEQYF", "CASSLGQAYWEQYF"});
    CHECK(kTcrdistDistance == 20);
    CHECK(kTcrdist.gap_position == GapPosition::fixed);
    CHECK(found(junctions, {.max_distance = 50, .model = kTcrdist}) == "0-1:34");
    const DistanceModel best{
        .metric = Metric::tcrdist, .gap_extend = 12, .gap_position = GapPosition::best};
    CHECK(found(junctions, {.max_distance = kTcrdistDistance, .model = best}) == "0-1:18");

    CHECK(found(read_sequences(input("unknowns.fa")),
                {.max_distance = 0, .model = {.unknown = Unknown::wildcard}}) ==
          "0-1:0 1-2:0 3-4:0");
}

TEST_CASE("parse_cigar gives the runs") {
    CHECK(parse_cigar("12=1X") ==
          std::vector<CigarRun>{{12, '='}, {.length = 1, .operation = 'X'}});
    CHECK_THROWS_AS(parse_cigar("twelve"), Error);
}

TEST_CASE("samples give an overlap matrix and an OTU table") {
    const Sequences reads = read_sequences(amplicon_files(), {.keep_samples = true});
    const SampleOverlap overlap = overlap_samples(reads, {.max_distance = 0});
    CHECK((overlap.rows == Strings{"gut", "soil"} && overlap.columns == overlap.rows));
    CHECK(overlap.cells == std::vector<std::uint64_t>{8761, 180, 180, 1605});
    CHECK(overlap.stats.threads > 0);
    CHECK(written([&](Output& output) { write_sample_overlap(overlap, output); }) ==
          "#\tgut\tsoil\ngut\t8761\t180\nsoil\t180\t1605\n");
    CHECK(written([&](Output& output) {
              write_clusters(reads, find_clusters(reads, {}), {.format = ClusterFormat::samples},
                             output);
          }) == "#OTU ID\tgut\tsoil\ng1\t96\t42\ng3\t25\t1\n");
}

TEST_CASE("clusters are written as uc, with new sizes, and as the records came") {
    const Folder folder;
    const Sequences reads =
        read_sequences(folder.file("in.fa", ">a;size=2\nacgt\n>b\nACGT\n>c\nGGCC\n"),
                       {.keep_headers = true, .keep_records = true});
    const Clusters clusters = find_clusters(reads, {});
    CHECK(written([&](Output& output) {
              write_clusters(reads, clusters, {.format = ClusterFormat::uc}, output);
          }).starts_with("S\t0\t4\t*\t*\t*\t*\t*\ta;size=2\t*\nH\t0\t4\t100.0\t+\t0\t0\t=\tb\t"));
    CHECK(written([&](Output& output) {
              write_representatives(reads, clusters, {.update_sizes = true}, output);
          }) == ">a;size=3\nacgt\n>c\nGGCC\n");
    CHECK(written([&](Output& output) { write_kept(reads, clusters, {}, output); }) ==
          ">a;size=2\nacgt\n>c\nGGCC\n");

    const Sequences table = read_sequences(folder.file("in.csv", "id,umi\na,ACGT\nb,NA\nc,ACGT\n"),
                                           {.column = "umi", .keep_records = true});
    CHECK(written([&](Output& output) {
              write_labelled_table(table, find_clusters(table, {}), {}, output);
          }) == "id,umi,cluster_id\na,ACGT,1\nb,NA,\nc,ACGT,1\n");

    const Sequences mates =
        read_sequences(input("R1.fq"), {.mates = {input("R2.fq")}, .keep_records = true});
    Output first(folder / "first.fq");
    CHECK(written([&](Output& second) {
              write_kept(mates, find_clusters(mates, {.max_distance = 24}), {}, first, &second);
          }) == "@p1/2\nTTGACCGATGCA\n+\nIIIIIIIIIIII\n");
}

TEST_CASE("a sphere can be represented by its centre") {
    const std::array<std::string_view, 3> letters = {"AAAAAAAA", "AAAAAACC", "AAAAACCC"};
    const std::array<std::uint64_t, 3> counts = {9, 5, 2};
    CHECK(find_clusters(make_sequences(letters, {}, counts),
                        {.max_distance = 2, .method = ClusterMethod::sphere, .by_centre = true})
              .representative == Records{0, 2, 2});
}

TEST_CASE("nr takes a coverage, unknown letters and the k-mer filter, and has a forecast") {
    const Sequences genes = read_sequences(input("transcripts.csv"), {.column = "sequence"});
    CHECK(remove_redundancy(genes, {.filter = NrFilter::kmers}).representative == Records{0, 0, 2});
    CHECK(remove_redundancy(genes, {.min_coverage = 0.74}).count == 3);
    const Sequences short_reads = read_sequences(input("unknowns.fa"));
    CHECK(remove_redundancy(short_reads, {.unknown = Unknown::skip}).representative.at(1) ==
          kLeftOut);

    const NrForecast forecast = forecast_redundancy(genes, {});
    CHECK((forecast.exact_seconds >= 0 && forecast.safe_length <= 110));
    CHECK((forecast.short_records == 0 && forecast.warnings.empty()));
}

TEST_CASE("CountedMemory counts, and refuses what is over its limit") {
    CountedMemory memory(std::pmr::new_delete_resource(), 100);
    CHECK(memory.has_limit());
    CHECK(!CountedMemory(&memory).has_limit());
    void* const block = memory.allocate(64);
    CHECK(memory.held() == 64);
    CHECK_THROWS_AS((void)memory.allocate(64), CountedMemory::OverLimit);
    memory.deallocate(block, 64);
    CHECK((memory.held() == 0 && memory.peak() == 128));
    static_assert(std::is_base_of_v<std::bad_alloc, CountedMemory::OverLimit>);
}

// A transport of the user's own overrides these three, and need override no more.
class OneRank final : public Ranks {
public:
    [[nodiscard]] unsigned rank() const override { return 0; }
    [[nodiscard]] unsigned size() const override { return 1; }
    void exchange(const Messages& sent, Messages& received) override {
        received.bytes = sent.bytes;
        received.sizes = sent.sizes;
    }
};

TEST_CASE("messages are padded") {
    Messages sent;
    sent.add("ab");
    sent.extend("c");
    sent.add();
    CHECK(sent.sizes == std::vector<std::size_t>{3, 0});
    CHECK(Messages::padded(3) == Messages::kUnit);
    Messages received;
    Ranks().exchange(sent, received);
    CHECK(std::string(received.views().at(0)) == "abc");
    received.clear();
    CHECK(received.views().empty());
}

TEST_CASE("files are searched without a collection") {
    const Folder folder;
    OneRank ranks;
    const InputFiles files{
        .files = amplicon_files(), .read = {}, .ranks = &ranks, .warn = [](const Warning&) {}};
    const PairOptions options{
        .max_distance = 0, .max_memory = 1U << 30, .execution = {.temp_dir = folder / "."}};
    const FileStats stats = count_file_pairs(files, options);
    CHECK((stats.records == 6 && stats.alphabet == Alphabet::dna && stats.search.pairs == 1));
    CHECK(stats.search.phases.at(0).name == "read");
    CHECK(written([&](Output& output) {
              CHECK(write_file_clusters(files, {}, Ids::number, output).clusters == 2);
          }) == "1\t1\n1\t2\n3\t3\n1\t4\n3\t5\n1\t6\n");
    CHECK(written([&](Output& output) {
              write_file_pairs({.files = {input("gut.fa")}, .against = input("soil.fa")}, options,
                               {.ids = Ids::number}, output);
          }) == "1\t3\t0\n");
}

TEST_CASE("keep_origin lets read_parts check a file") {
    const Folder folder;
    const Sequences reads = read_sequences(amplicon_files());
    const Paths files = {folder / "pairs.tsv"};
    Output output(files[0]);
    keep_origin(reads, {}, PartKind::pairs, Ids::name, output);
    write_pairs(reads, {}, {}, output);
    output.commit();
    const PairSink ignore = [](std::span<const Pair>) {};
    CHECK(read_parts(files, reads, {}, Ids::name, ignore).empty());
    CHECK(fs::remove(folder / ".pairs.tsv.origin"));
    CHECK(read_parts(files, reads, {}, Ids::name, ignore).size() == 1);
    static_assert(PartKind::forest != PartKind::pairs);
}

TEST_CASE("the release's pair lists are read, and checked against their origin files") {
    const Sequences reads = read_sequences(amplicon_files());
    const Paths files = shards("pairs.name");
    const std::string all = "0-1:1 0-3:2 0-5:0 1-3:1 1-5:1 2-4:1 3-5:2";
    CHECK(text_of(collect(
              [&](const PairSink& sink) { read_pairs(files, reads, Ids::name, sink); })) == all);
    CHECK(text_of(collect([&](const PairSink& sink) {
              CHECK(read_parts(files, reads, {.max_distance = 2}, Ids::name, sink).empty());
          })) == all);
    CHECK_THROWS_AS(merged({files[0]}, reads, {.max_distance = 2}), Error);
    CHECK_THROWS_AS(merged(files, reads, {.max_distance = 3}), Error);
    CHECK(text_of(collect([&](const PairSink& sink) {
              read_pairs(shards("pairs.rate", ".zst"), reads, Ids::number, sink);
          })) == "0-1:1 0-5:0 1-3:1 1-5:1 2-4:1");
}

TEST_CASE("the release's shards of reads merge") {
    const Sequences reads = read_sequences(amplicon_files());
    CHECK(merged(shards("forest.name"), reads, {.max_distance = 2}) == Records{0, 0, 2, 0, 2, 0});
    CHECK(
        merged(shards("forest.rate", ".gz"), reads,
               {.max_distance = kAnyDistance, .model = {.both_strands = true, .error_rate = 0.05}},
               Ids::number) == Records{0, 0, 2, 0, 2, 0});
    CHECK(merged(shards("forest.skip"), read_sequences(input("unknowns.fa")),
                 {.model = {.unknown = Unknown::skip}}) == Records{0, kLeftOut, 0, 3, kLeftOut, 3});
    CHECK(merged(shards("forest.mate"), read_sequences(input("R1.fq"), {.mates = {input("R2.fq")}}),
                 {.max_distance = 2}) == Records{0, 0, 2, 3, 3, 0});
    CHECK(merged(shards("forest.aligned"), read_sequences(input("alignment.fa"), {.aligned = true}),
                 {.model = {.metric = Metric::hamming, .unknown = Unknown::wildcard}}) ==
          Records{0, 0, 0, 0, 5, 5});
}

TEST_CASE("the release's shards of tables merge") {
    const Sequences immunoseq =
        read_sequences(input("immunoseq.tsv"), {.column = "aminoAcid",
                                                .count_column = "templates",
                                                .id_column = "name",
                                                .group_by = {{"vMaxResolved", true}}});
    const Records clones = {0, 1, 0, 3, 1, 0, 3, 7, 8, 8};
    CHECK(merged(shards("forest.immunoseq"), immunoseq, {}) == clones);
    CHECK(merged(shards("pairs.immunoseq", ".gz"), immunoseq, {}) == clones);

    // What becomes of the rows that hold out_of_frame is free.
    const Sequences trust4 =
        read_sequences(input("trust4.tsv"), {.column = "CDR3aa", .id_column = "name"});
    const Records all = merged(shards("forest.trust4"), trust4, {});
    CHECK(Records{all.at(0), all.at(2), all.at(3), all.at(5), all.at(7)} == Records{3, 5, 3, 5, 7});
}

}  // namespace
}  // namespace released
