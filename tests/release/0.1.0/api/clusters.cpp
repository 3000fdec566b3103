// clusters.hpp, est.hpp, nr.hpp, cluster_output.hpp and compare.hpp
#include <slidesort/cluster_output.hpp>
#include <slidesort/clusters.hpp>
#include <slidesort/compare.hpp>
#include <slidesort/est.hpp>
#include <slidesort/nr.hpp>

#include "support.hpp"

namespace released {
namespace {

TEST_CASE("find_clusters has the released defaults") {
    const Sequences reads = read_sequences(input("reads.fa"));
    const Clusters clusters = find_clusters(reads, {});
    CHECK(clusters.representative == Records{0, 1, 0, 0, 0, 1, 6, 7, 7, 7, 10, 11});
    CHECK(clusters.count == 6);
    CHECK(!clusters.both_strands);
    CHECK(clusters.existing == 0);
    CHECK(clusters.forest.empty());
    CHECK(clusters.stats.distinct == 10);

    const ClusterOptions spelt_out{.max_distance = 1,
                                   .model = {},
                                   .method = ClusterMethod::single,
                                   .ratio = 5,
                                   .forest = false,
                                   .chain_length = 2,
                                   .shard = {},
                                   .pairs = {},
                                   .execution = {.threads = 1}};
    CHECK(find_clusters(reads, spelt_out).representative == clusters.representative);
}

TEST_CASE("a skipped record is left out") {
    const Clusters clusters =
        find_clusters(read_sequences(input("reads.fa")),
                      {.model = {.unknown = Unknown::skip, .both_strands = true}});
    CHECK(kLeftOut == 0xFFFF'FFFF);
    CHECK(clusters.representative == Records{0, 6, 0, 0, 0, 6, 6, kLeftOut, 8, kLeftOut, 10, 11});
    CHECK(clusters.both_strands);
}

TEST_CASE("each method gives its clusters") {
    const Sequences umis = read_sequences(input("umis.txt"));
    const auto found = [&](const ClusterOptions& options) {
        return find_clusters(umis, options).representative;
    };
    CHECK(found({.method = ClusterMethod::single}) == Records{1, 1, 1, 1, 1, 5, 5, 5, 8, 5});
    CHECK(found({.method = ClusterMethod::directional}) == Records{1, 1, 1, 3, 1, 5, 6, 6, 8, 5});
    CHECK(found({.method = ClusterMethod::message_passing}) ==
          Records{1, 1, 1, 3, 4, 5, 6, 6, 8, 5});
    CHECK(found({.method = ClusterMethod::message_passing, .ratio = 1.6}) ==
          Records{1, 1, 1, 1, 4, 5, 6, 6, 8, 5});
    CHECK(found({.method = ClusterMethod::sphere}) == Records{1, 1, 2, 1, 2, 5, 5, 7, 8, 5});
    CHECK_THROWS_AS(found({.method = ClusterMethod::message_passing, .ratio = 0.5}), OptionError);
}

TEST_CASE("a forest comes in order of distance, and the shards' forests give it too") {
    const Sequences reads = read_sequences(input("reads.fa"));
    const Clusters whole = find_clusters(reads, {.max_distance = 2, .forest = true});
    CHECK(text_of(whole.forest) == "0-2:0 7-9:0 0-4:1 0-3:1 7-8:1 1-5:1 1-10:2");
    CHECK(whole.count_by_distance == std::vector<std::uint64_t>{10, 6, 5});

    const PairSource forests = [&](const PairSink& sink) {
        for (unsigned i = 1; i <= 2; ++i)
            sink(find_clusters(reads, {.max_distance = 2, .forest = true, .shard = {i, 2}}).forest);
    };
    const Clusters merged =
        find_clusters(reads, {.max_distance = 2, .forest = true, .pairs = forests});
    CHECK(merged.representative == Records{0, 10, 0, 0, 0, 10, 6, 7, 7, 7, 10, 11});
    CHECK(merged.forest == whole.forest);
}

TEST_CASE("a SpanningForest keeps the lightest edges") {
    SpanningForest forest(5);
    forest.add(Pairs{{0, 1, 3, false}, {1, 2, 1, true}});
    forest.add(Pairs{{0, 2, 2, false}, {3, 4, 0, false}});
    CHECK(text_of(forest.edges()) == "3-4:0 1-2:1r 0-2:2");

    SpanningForest small(2, Execution{.threads = 1});
    CHECK_THROWS_AS(small.add(Pairs{{0, 2, 1, false}}), OptionError);
    CHECK(small.edges().empty());
}

TEST_CASE("cluster_ests follows each option") {
    const Sequences ests = read_sequences(input("ests.fa"));
    const auto found = [&](const EstOptions& options) {
        return cluster_ests(ests, options).representative;
    };
    const Records by_default = {0, 1, 0, 0, 4, 5, 6, 7, 8, 9};
    const Records alone = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9};
    CHECK(found({}) == by_default);
    CHECK(found({.window = 100,
                 .word = 6,
                 .threshold = 40,
                 .seed_length = 16,
                 .alpha = 3,
                 .beta = 45,
                 .exhaustive = false,
                 .both_strands = true,
                 .execution = {.threads = 1}}) == by_default);
    CHECK(found({.window = 40, .threshold = 24, .beta = 4}) ==
          Records{0, 1, 0, 0, 1, 5, 5, 7, 8, 9});
    CHECK(found({.word = 4}) == Records{0, 1, 0, 0, 1, 5, 6, 7, 8, 9});
    CHECK(found({.threshold = 100}) == Records{0, 1, 0, 0, 1, 5, 6, 7, 8, 9});
    CHECK(found({.threshold = 100, .seed_length = 12}) == Records{0, 1, 0, 0, 1, 5, 6, 8, 8, 9});
    CHECK(found({.threshold = 100, .exhaustive = true}) == Records{0, 1, 0, 0, 1, 5, 6, 8, 8, 9});
    CHECK(found({.alpha = 200}) == alone);
    CHECK(found({.beta = 150}) == alone);
    CHECK(found({.both_strands = false}) == Records{0, 1, 0, 3, 4, 5, 6, 7, 8, 9});
    CHECK(cluster_ests(ests, {}).count == 8);
    CHECK_THROWS_AS(found({.word = 0}), OptionError);
}

// These inputs differ by isolated substitutions, so no result rests on free gaps.
TEST_CASE("remove_redundancy follows the identity, and an existing set") {
    const Sequences proteins = read_sequences(input("proteins.fa"));
    const Clusters clusters = remove_redundancy(proteins, {});
    CHECK(clusters.representative == Records{1, 1, 2, 1, 4, 5, 5, 2});
    CHECK(clusters.count == 4);
    CHECK(remove_redundancy(proteins, {.identity = 1}).representative ==
          Records{1, 1, 2, 3, 4, 5, 5, 7});
    CHECK_THROWS_AS(remove_redundancy(proteins, {.identity = 1.5}), OptionError);
    CHECK(blocks_are_selective(proteins, {.identity = 0.99}));

    const std::vector<fs::path> files = {input("proteins.fa"), input("known_proteins.fa")};
    const Clusters added = remove_redundancy(read_sequences(files), {.existing = 2});
    CHECK(added.representative == Records{8, 8, 2, 8, 4, 5, 5, 2, 8, kLeftOut});
    CHECK(added.existing == 2);
}

TEST_CASE("remove_redundancy compares both strands, with either filter") {
    const Sequences genes = read_sequences(input("genes.fa"));
    NrOptions options{.identity = 0.95,
                      .filter = NrFilter::blocks,
                      .chunk = 25,
                      .quantum = 9,
                      .iterations = 3,
                      .both_strands = true,
                      .existing = 0,
                      .execution = {.threads = 1}};
    const Clusters clusters = remove_redundancy(genes, options);
    CHECK(clusters.representative == Records{0, 0, 2, 2, 0});
    REQUIRE(clusters.likeness.size() == 5);
    CHECK(clusters.likeness[1].identity == doctest::Approx(0.99));
    CHECK(clusters.likeness[1].reverse);
    CHECK(clusters.likeness[3].identity == 1);
    CHECK(!clusters.likeness[3].reverse);

    options.filter = NrFilter::spex;
    CHECK(remove_redundancy(genes, options).representative == clusters.representative);
    CHECK(remove_redundancy(genes, {.identity = 0.95, .both_strands = false}).representative ==
          Records{0, 1, 2, 2, 0});
}

struct WithClusters {
    Folder folder;
    Sequences reads = read_sequences(
        folder.file("in.fa", ">x\nACGTACGA\n>y;size=4\nacgtacgt\n>z\nGGGGCCCCTT\n>w\nACGTACGT\n"),
        {.keep_headers = true});
    Clusters clusters = find_clusters(reads, {.forest = true});
};

TEST_CASE_FIXTURE(WithClusters, "write_clusters writes each format") {
    const auto text = [&](const ClusterStyle& style) {
        return written([&](Output& output) { write_clusters(reads, clusters, style, output); });
    };
    CHECK(text({}) == "y;size=4\tx\ny;size=4\ty;size=4\nz\tz\ny;size=4\tw\n");
    CHECK(text({.format = ClusterFormat::tsv,
                .ids = Ids::number,
                .sizes = false,
                .title = "Clusters",
                .execution = {.threads = 1}}) == "2\t1\n2\t2\n3\t3\n2\t4\n");
    CHECK(text({.format = ClusterFormat::clstr}) ==
          ">Cluster 0\n0\t8nt, >x... at +/87.50%\n1\t8nt, >y;size=4... *\n"
          "2\t8nt, >w... at +/100.00%\n>Cluster 1\n0\t10nt, >z... *\n");
    CHECK(text({.format = ClusterFormat::starcode}) == "ACGTACGT\t6\nGGGGCCCCTT\t1\n");
    CHECK(text({.format = ClusterFormat::wcd}) == "0 1 3.\n2.\n");
}

TEST_CASE_FIXTURE(WithClusters, "representatives, forest, Newick and report are written") {
    CHECK(written([&](Output& output) {
              write_representatives(reads, clusters, {.sizes = true}, output);
          }) == ">y;size=6\nacgtacgt\n>z;size=1\nGGGGCCCCTT\n");
    CHECK(written([&](Output& output) { write_forest(reads, clusters, {}, output); }) ==
          "y;size=4\tw\t0\nx\ty;size=4\t1\n");
    CHECK(written([&](Output& output) {
              write_newick(reads, clusters, {.ids = Ids::number}, output);
          }) == "('1':1,('2':0,'4':0):1);\n'3';\n");
    const std::string page = written(
        [&](Output& output) { write_report(reads, clusters, {.title = "My heading"}, output); });
    CHECK(page.starts_with("<!DOCTYPE html>"));
    CHECK(page.find("My heading") != std::string::npos);
    CHECK(page.find("<script") == std::string::npos);

    const Clusters bare = find_clusters(reads, {});
    Output output(folder / "out");
    CHECK_THROWS_AS(write_forest(reads, bare, {}, output), OptionError);
    CHECK_THROWS_AS(write_newick(reads, bare, {}, output), OptionError);
}

TEST_CASE("clusters that the caller made are written too") {
    const Sequences reads = sequences_of({"ACGTACGT", "ACGTACGA"});
    const Clusters own{.representative = {0, 0},
                       .count = 1,
                       .both_strands = true,
                       .existing = 0,
                       .likeness = {Likeness{}, Likeness{.identity = 0.5, .reverse = true}},
                       .forest = {},
                       .count_by_distance = {},
                       .stats = {}};
    CHECK(written([&](Output& output) {
              write_clusters(reads, own, {.format = ClusterFormat::clstr}, output);
          }) == ">Cluster 0\n0\t8nt, >1... *\n1\t8nt, >2... at -/50.00%\n");
    CHECK(written([&](Output& output) { write_representatives(reads, own, {}, output); }) ==
          ">1\nACGTACGT\n");
}

TEST_CASE("clusters are scored against a reference") {
    const Folder folder;
    const Sequences reads = read_sequences(input("reads.fa"));
    const Clusters clusters = find_clusters(reads, {});
    const auto check_score = [&](const ReferenceClusters& reference, std::size_t warnings) {
        REQUIRE(reference.labels.size() == 12);
        CHECK(reference.labels[0] == reference.labels[2]);
        CHECK(reference.labels[0] != reference.labels[1]);
        CHECK(reference.labels[11] == kLeftOut);
        CHECK(reference.warnings.size() == warnings);
        const Agreement score = compare_clusters(clusters, reference.labels);
        CHECK(score.records == 7);
        CHECK(score.sensitivity == doctest::Approx(4.0 / 6));
        CHECK(score.ppv == doctest::Approx(4.0 / 7));
        CHECK(score.jaccard == doctest::Approx(4.0 / 9));
    };
    const fs::path names = folder.file(
        "names", "a\tx\naCopy\tx\naSub\tx\nb\ty\nbIns\ty\nbGap\ty\naDel\tz\nunheard\tz\n");
    const fs::path numbers = folder.file("numbers", "1\tx\n3\tx\n4\tx\n2\ty\n6\ty\n11\ty\n5\tz\n");
    check_score(read_reference_clusters(names, reads), 1);
    check_score(read_reference_clusters(numbers, reads, Ids::number), 0);
    check_score(read_reference_clusters(folder.file("wcd", "0 2 3.\n1 5 10.\n4.\n"), reads), 0);

    const ReferenceClusters own{.labels = clusters.representative, .warnings = {}};
    const Agreement perfect{.records = 12, .sensitivity = 1, .ppv = 1, .jaccard = 1};
    CHECK(compare_clusters(clusters, own.labels).jaccard == perfect.jaccard);
}

}  // namespace
}  // namespace released
