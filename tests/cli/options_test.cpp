// Options that would have no effect are refused alike by the library and the program.
#include "tests/support/search.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

TEST_CASE("each job refuses a value that it would ignore, unless it is the default") {
    const Sequences reads = sequences_of({"ACGT", "ACGA"});
    for (const DistanceModel& model : {DistanceModel{.metric = Metric::hamming, .gap_open = 1},
                                       DistanceModel{.metric = Metric::hamming, .gap_extend = 2}}) {
        CHECK_THROWS_AS(check_options(PairOptions{.model = model}), OptionError);
        CHECK_THROWS_AS(count_pairs(reads, {.model = model}), OptionError);
        CHECK_THROWS_AS(Index(reads, {.model = model}), OptionError);
        CHECK_THROWS_AS(find_clusters(reads, {.model = model}), OptionError);
    }
    CHECK_THROWS_AS(find_clusters(reads, {.ratio = 2}), OptionError);
    for (const NrOptions& options : {NrOptions{.chunk = 20}, NrOptions{.quantum = 5},
                                     NrOptions{.filter = NrFilter::kmers, .iterations = 2}})
        CHECK_THROWS_AS(remove_redundancy(reads, options), OptionError);
    for (const EstOptions& options :
         {EstOptions{.seed_length = 9, .exhaustive = true},
          EstOptions{.alpha = 1, .exhaustive = true}, EstOptions{.beta = 1, .exhaustive = true}})
        CHECK_THROWS_AS(cluster_ests(reads, options), OptionError);
    CHECK_THROWS_AS(find_overlaps(reads, {.error_rate = 0.1, .max_errors = 1}, {}), OptionError);

    CHECK(count_pairs(reads, {.model = {.metric = Metric::hamming, .gap_open = 0}}).pairs == 1);
    CHECK(find_clusters(reads, {.ratio = 5}).count == 1);
    CHECK(remove_redundancy(reads, {.chunk = 25}).count == 2);
    CHECK(cluster_ests(reads, {.alpha = 3, .exhaustive = true}).count == 2);
}

TEST_CASE_FIXTURE(Shell, "a bad option is refused before the input is opened") {
    for (const auto& [options, cause] : std::initializer_list<std::pair<const char*, const char*>>{
             {"pairs --metric hamming --gap-open 2", "no gaps"},
             {"cluster --aligned --gap-extend 2", "no gaps"},
             {"pairs --aligned --metric tcrdist", "metric hamming"},
             {"pairs -d 1001", "limit of 1,000"},
             {"cluster -e 0.1 -d 1001", "limit of 1,000"},
             {"pairs -e 0.1 -d 4294967295", "over the limit"},
             {"cluster --by-centre", "sphere"},
             {"cluster --ratio 5", "message-passing"},
             {"est --exhaustive --alpha 2", "no filter"},
             {"est --word 0", "from 1 to 10"},
             {"nr -c 0", "above 0"},
             {"nr --chunk 25", "spex"},
             {"nr --filter spex --chunk 18", "chunk > quantum"}})
        check_fails(fmt::format("slidesort {} absent", options), 2, cause);
}

TEST_CASE_FIXTURE(Shell, "classic takes gap costs with Hamming distance") {
    write("in", ">a\nACGT\n>b\nACGA\n");
    CHECK(output("slidesort classic -d 1 -t H -g 2 -G 1 -i in") ==
          output("slidesort classic -d 1 -t H -i in"));
}

}  // namespace
}  // namespace testing
