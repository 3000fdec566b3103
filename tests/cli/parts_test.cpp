// Shards and batches, as a user runs them.
#include "tests/support/random.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

// Reads of one genome, so that there are pairs, copies and overlaps.
struct WithGenomeReads : Shell {
    WithGenomeReads() {
        Random random(1);
        const std::string genome = random.text(3000, kBases);
        std::string fasta;
        for (unsigned i = 0; i < 1500; ++i)
            fasta += fmt::format(
                ">r{}\n{}\n", i,
                random.edited(genome.substr(random.below(2900), 60), random.below(2), kBases));
        write("in.fa", fasta);
    }
};

TEST_CASE_FIXTURE(WithGenomeReads, "shards' lines are together those of one run") {
    for (const char* command : {"pairs -d 3", "pairs -d 3 --against in.fa --nearest", "overlap",
                                "overlap --format gfa"}) {
        const std::string whole = output(fmt::format("slidesort {} in.fa | sort", command));
        REQUIRE(whole.size() > 1000);
        CHECK(output(fmt::format("for i in 1 2 3; do slidesort {} --shard $i/3 in.fa; done | sort",
                                 command)) == whole);
    }
    check_fails("slidesort pairs --shard 0/3 in.fa", 2, "--shard");
    check_fails("slidesort overlap --shard 4/3 in.fa", 2, "--shard");
    check_fails("slidesort pairs --shard 3 in.fa", 2, "I/N");
}

TEST_CASE_FIXTURE(WithGenomeReads, "cluster --merge joins the shards' forests") {
    for (const char* flags : {"-d 3", "-d 2 --both-strands --ids number", "-d 2 --ids sequence"}) {
        CHECK(output(fmt::format(
                  "for i in 1 2 3; do slidesort cluster {0} --shard $i/3 in.fa -o f$i.gz; done\n"
                  "slidesort cluster {0} in.fa --merge f?.gz --forest merged",
                  flags)) ==
              output(fmt::format("slidesort cluster {} in.fa --forest whole", flags)));
        CHECK(contents(*this / "merged") == contents(*this / "whole"));
    }
    output("slidesort pairs -d 3 --cigar in.fa -o pairs");
    CHECK(output("slidesort cluster -d 2 --merge pairs in.fa") ==
          output("slidesort cluster -d 2 in.fa"));
    check_fails("slidesort cluster in.fa --merge pairs", 2, "give the -d of the shards");
    check_fails("slidesort cluster in.fa --merge pairs --method sphere", 2, "need --method single");
    check_fails("slidesort cluster in.fa --shard 1/2 --newick x", 2, "excludes");
    check_fails("slidesort cluster in.fa --merge pairs -o pairs", 2, "also an input");
    check_fails(R"(printf 'r1\tr2\t99\nr1\tx\t1\n' | slidesort cluster in.fa --merge -)", 1,
                "input:2: 'x' is not a record");
    check_fails(R"(printf 'r1\tr2' | slidesort cluster in.fa --merge -)", 1,
                "input:1: expected two records");
    check_fails(R"(printf '1\t1501\t1' | slidesort cluster --ids number in.fa --merge -)", 1,
                "'1501' is not the number");
    write("twice.fa", ">r1\nACGT\n>r1\nGGGG\n>r2\nACGA\n");
    CHECK(holds(run(R"(printf 'r1\tr2\t1' | slidesort cluster twice.fa --merge -)").err,
                "'r1' names several records"));
}

TEST_CASE_FIXTURE(WithGenomeReads, "--against streams its input in constant memory" *
                                       doctest::skip(SLIDESORT_SANITIZED != 0)) {
    // 41 bytes a line, so these are 5 and 20 batches.
    const std::string line = contents(*this / "in.fa").substr(4, 40);
    write("known", "TTTT\n" + line + "\n");
    const auto stream = [&](unsigned reads, std::string_view flags) {
        return fmt::format(
            "set +o pipefail; (yes {} | head -n {}; echo TTTA) | slidesort pairs -t 2 --against "
            "known - {}",
            line, reads, flags);
    };
    CHECK(output(stream(4'000'000, "--sorted | sed -n '1p;3000000p;$p'")) ==
          "1\t2\t0\n3000000\t2\t0\n4000001\t1\t1\n");
    const double few = peak_of(stream(4'000'000, "--count -o n"));
    CHECK(peak_of(stream(16'000'000, "--count -o n")) < 1.3 * few);
    CHECK(contents(*this / "n") == "16000001\n");
}

TEST_CASE_FIXTURE(Shell, "every job takes an empty input") {
    for (const char* job :
         {"pairs", "pairs --max-memory 1G --unique", "pairs --against /dev/null", "cluster",
          "cluster --shard 1/2", "cluster --max-memory 1G", "overlap", "est", "nr"})
        CHECK(output(fmt::format("slidesort {} -", job)) == "");
}

}  // namespace
}  // namespace testing
