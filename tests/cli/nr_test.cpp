#include "tests/support/random.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

struct WithProteins : Shell {
    WithProteins() {
        write("in.fa",
              ">short one\nMKVLAAGIWEHDRSTPQNYF\n>long "
              "one;size=3\nmkvlaagiweHDRSTPQNYCGG*\n>other\nWWCHEDPKLMNRQYTSVIFG\n");
    }
};

TEST_CASE_FIXTURE(WithProteins, "nr writes identities, and representatives as they came") {
    CHECK(output("slidesort nr in.fa --format clstr --representatives r") ==
          ">Cluster 0\n0\t20aa, >short... at 95.00%\n1\t23aa, >long... *\n>Cluster 1\n0\t20aa, "
          ">other... *\n");
    CHECK(contents(path() / "r") ==
          ">long one;size=4\nmkvlaagiweHDRSTPQNYCGG*\n>other\nWWCHEDPKLMNRQYTSVIFG\n");
    CHECK(output("slidesort nr in.fa -c 0.96 --format wcd") == "0.\n1.\n2.\n");
    CHECK(output("slidesort nr in.fa --filter spex --chunk 8 --quantum 2 --format wcd") ==
          "0 1.\n2.\n");
    write("rna", "ACGGuuACGAUCAAGU\nACTTGATCGTAACCG\n");
    CHECK(output("slidesort nr rna --format clstr --representatives r && cat r") ==
          ">Cluster 0\n0\t16nt, >1... *\n1\t15nt, >2... at -/100.00%\n>1\nACGGuuACGAUCAAGU\n");
    CHECK(output("slidesort nr rna --forward-only") == "1\t1\n2\t2\n");
}

TEST_CASE_FIXTURE(WithProteins, "nr --against removes what an existing set covers") {
    write(
        "known.fa",
        ">k1\nWWCHEDPKLMNRQYTSVIFGA\n>k2\nWWCHEDPKLMNRQYTSVIFGC\n>shorter\nMKVLAAGIWEHDRSTPQNY\n");
    CHECK(output("slidesort nr in.fa --against known.fa --representatives r && grep '>' r") ==
          "long\tshort\nlong\tlong\nk1\tother\n>long one;size=4\n");
    check_fails("slidesort nr in.fa --against known.fa -o known.fa", 2, "also an input");
}

TEST_CASE_FIXTURE(WithProteins,
                  "nr --linkage single chains, and writes each member's true identity") {
    write("chain.fa",
          ">c\nMKWLAAGIWEHDRSTPWNYF\n>b\nMKWLAAGIWEHDRSTPQNYF\n>a\nMKVLAAGIWEHDRSTPQNYFG\n");
    const std::string command = "slidesort nr -c 0.95 --linkage single chain.fa ";
    CHECK(output("slidesort nr -c 0.95 chain.fa") == "c\tc\na\tb\na\ta\n");
    CHECK(output(command) == "a\tc\na\tb\na\ta\n");
    CHECK(output(command + "--min-coverage 1") == "b\tc\nb\tb\na\ta\n");
    CHECK(output(command + "--format clstr") ==
          ">Cluster 0\n0\t20aa, >c... at 90.00%\n1\t20aa, >b... at 95.00%\n2\t21aa, >a... *\n");
    CHECK(holds(output(command + "--format uc"), "H\t0\t20\t90.0\t.\t0\t0\t20MI\tc\ta\n"));
    CHECK(holds(output(command + "--filter kmers 2>&1"), "no longer guarantees"));
    CHECK(!holds(output(command + "2>&1"), "guarantees"));
    check_fails(command + "--against in.fa", 2, "as a further input");
}

TEST_CASE_FIXTURE(WithCases, "nr keeps unrelated sequences, fragments and runs of N apart") {
    CHECK(output("slidesort nr -c 0.4 unrelated-protein.fa --format wcd") == "0.\n1.\n");
    CHECK(output("slidesort nr -c 0.8 unrelated-dna.fa --format wcd") == "0.\n1.\n");
    CHECK(output("slidesort nr fragments.fa | cut -f 1 | uniq") == "full\nother\n");
    CHECK(output("slidesort nr --min-coverage 0.8 fragments.fa") ==
          "full\tfull\nfrag\tfrag\ntiny\ttiny\nother\tother\n");
    CHECK(output("slidesort nr n-runs.fa --format wcd") == "0 1.\n");
    CHECK(output("slidesort nr --unknown mismatch n-runs.fa --format wcd") == "0.\n1.\n");
    check_fails("slidesort nr --unknown skip n-runs.fa", 1, "2 of 2 records were left out");
}

TEST_CASE_FIXTURE(WithCases, "nr and est put a cluster's total in a size that was there") {
    for (const std::string job : {"nr -c 0.97", "nr -c 0.97 --filter kmers", "est"})
        CHECK(holds(output("slidesort " + job +
                           " sizes.fa --representatives out.fa > members && grep '>' out.fa"),
                    ";size=1001\n"));
    CHECK(
        output("slidesort nr fragments.fa --representatives out.fa > members && grep '>' out.fa") ==
        ">full\n>other\n");
}

TEST_CASE_FIXTURE(WithCases, "nr warns of chance matches, and of a slow search before it starts") {
    CHECK(holds(run("slidesort nr -q -c 0.5 fragments.fa").err, "1 of 4 records are shorter than"));
    CHECK(holds(run("slidesort nr -q -c 0.5 unrelated-dna.fa").err, "of any length"));
    CHECK(run("slidesort nr -q -c 0.8 unrelated-dna.fa").err == "");
    Random random(1);
    std::string many;
    for (int i = 0; i < 20'000; ++i) many += random.text(400, kBases) + "\n";
    write("many", many);
    const std::string said = output(
        "mkfifo err; slidesort nr -t 1 -c 0.7 many 2> err & read -r line < err; kill $!; echo "
        "$line");
    CHECK(holds(said, "minutes on 1 thread"));
    CHECK(holds(said, "--filter kmers"));
}

TEST_CASE_FIXTURE(WithProteins, "nr refuses bad options") {
    CHECK(run("slidesort nr in.fa -q").err == "");
    check_fails("slidesort nr in.fa --min-coverage 80", 2, "from 0 to 1");
    check_fails("slidesort nr in.fa --filter kmers --chunk 20", 2, "--filter spex");
    check_fails("slidesort nr in.fa -c 0", 2, "above 0");
    check_fails("slidesort nr in.fa -c 90", 2, "from 0 to 1");
    check_fails("slidesort nr in.fa --chunk 20", 2, "--filter spex");
    check_fails("slidesort nr in.fa --filter spex --chunk 18", 2, "chunk > quantum");
}

}  // namespace
}  // namespace testing
