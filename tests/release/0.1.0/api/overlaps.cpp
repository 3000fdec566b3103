// overlaps.hpp
#include <optional>
#include <set>

#include <slidesort/overlaps.hpp>

#include "support.hpp"

namespace released {
namespace {

using Lines = std::multiset<std::string>;

std::string place_of(const Stretch& stretch) {
    return std::to_string(stretch.record) + (stretch.reverse ? '-' : '+') +
           std::to_string(stretch.begin) + ':' + std::to_string(stretch.end);
}

struct WithTiles {
    Sequences tiles = read_sequences(input("tiles.fa"));

    template <class Describe>
    [[nodiscard]] Lines described(const OverlapOptions& options, const Describe& describe) const {
        Lines lines;
        std::mutex mutex;
        const OverlapSink sink = [&](std::span<const Overlap> batch) {
            const std::scoped_lock lock(mutex);
            for (const Overlap& overlap : batch) lines.insert(describe(overlap));
        };
        const PairStats stats = find_overlaps(tiles, options, sink);
        CHECK(stats.pairs == lines.size());
        return lines;
    }

    // "query>target" for each overlap.
    [[nodiscard]] Lines found(const OverlapOptions& options) const {
        return described(options, [](const Overlap& overlap) {
            return std::to_string(overlap.query.record) + '>' +
                   std::to_string(overlap.target.record);
        });
    }
};

TEST_CASE_FIXTURE(WithTiles, "find_overlaps gives places, errors and alignments") {
    const auto whole = [](const Overlap& overlap) {
        return place_of(overlap.query) + (overlap.contained ? " in " : " on ") +
               place_of(overlap.target) + ' ' + std::to_string(overlap.errors) + ' ' +
               std::to_string(overlap.matches) + ' ' + std::string(overlap.cigar);
    };
    const Lines expected = {"0+45:100 on 1+0:55 1 54 20=1X34=", "1+50:95 on 2-50:95 0 45 45=",
                            "2-0:55 on 3+0:54 1 54 17=1I37=",
                            "4+42:92 on 6+0:50 2 48 12=1X17=1X19=", "5+0:50 in 0+5:55 0 50 50="};
    CHECK(described({}, whole) == expected);
    CHECK(described({.min_overlap = 40,
                     .error_rate = 0.05,
                     .max_errors = std::nullopt,
                     .metric = Metric::edit,
                     .both_strands = true,
                     .contained = true,
                     .pick = Pick::best,
                     .shard = {},
                     .execution = {.threads = 1}},
                    whole) == expected);

    const Overlap own{.query = {.record = 5, .begin = 0, .end = 50, .reverse = false},
                      .target = {0, 5, 55, false},
                      .contained = true,
                      .errors = 0,
                      .matches = 50,
                      .cigar = "50="};
    CHECK(expected.contains(whole(own)));
    CHECK(own.target < own.query);
    CHECK(own.target == Stretch{0, 5, 55, false});
}

TEST_CASE_FIXTURE(WithTiles, "find_overlaps follows each option") {
    CHECK(found({.min_overlap = 30}) == Lines{"0>1", "1>2", "2>3", "3>4", "4>6", "5>0"});
    CHECK(found({.error_rate = 0.02}) == Lines{"0>1", "1>2", "2>3", "5>0"});
    CHECK(found({.max_errors = 0}) == Lines{"1>2", "5>0"});
    CHECK(found({.metric = Metric::hamming}) == Lines{"0>1", "1>2", "4>6", "5>0"});
    CHECK(found({.both_strands = false}) == Lines{"0>1", "4>6", "5>0"});
    CHECK(found({.contained = false}) == Lines{"0>1", "1>2", "2>3", "4>6"});
    CHECK(described({.pick = Pick::longest}, [](const Overlap& overlap) {
              return place_of(overlap.query);
          }) == Lines{"0+43:100", "1+47:95", "2-0:57", "4+41:92", "5+0:50"});
    CHECK_THROWS_AS((void)found({.error_rate = 2}), OptionError);

    Lines joined = found({.shard = {1, 2}});
    joined.merge(found({.shard = {2, 2}}));
    CHECK(joined == Lines{"0>1", "1>2", "2>3", "4>6", "5>0"});
}

TEST_CASE("write_overlaps writes PAF and GFA") {
    const Sequences reads = sequences_of({"TTGACCGGATAGCT", "CGGATAGCTAAGGC"});
    const auto text = [&](const OverlapStyle& style) {
        return written([&](Output& output) {
            CHECK(write_overlaps(reads, {.min_overlap = 8, .max_errors = 0}, style, output).pairs ==
                  1);
        });
    };
    CHECK(text({}) == "1\t14\t5\t14\t+\t2\t14\t0\t9\t9\t9\t255\tNM:i:0\n");
    CHECK(text({.format = OverlapFormat::paf, .ids = Ids::sequence, .cigar = true}) ==
          "TTGACCGGATAGCT\t14\t5\t14\t+\tCGGATAGCTAAGGC\t14\t0\t9\t9\t9\t255\tNM:i:0\tcg:Z:9=\n");
    CHECK(text({.format = OverlapFormat::gfa}) ==
          "H\tVN:Z:1.0\nS\t1\tTTGACCGGATAGCT\tLN:i:14\nS\t2\tCGGATAGCTAAGGC\tLN:i:14\n"
          "L\t1\t+\t2\t+\t9M\tNM:i:0\n");
}

}  // namespace
}  // namespace released
