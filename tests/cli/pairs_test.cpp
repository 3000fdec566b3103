#include "apps/support/time_left.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

constexpr std::string_view kReads =
    ">a first\nACGTACGTAC\n>b\nACGTACGTAA\n>c\nACGTACGTAC\n>d\nACGTCGTAC\n>e\nTTTTTGGGGG\n";
constexpr std::string_view kPairs = "a\tb\t1\na\tc\t0\na\td\t1\nb\tc\t1\nc\td\t1\n";

struct WithReads : Shell {
    WithReads() { write("r.fa", kReads); }
};

TEST_CASE_FIXTURE(WithReads,
                  "pairs go to standard output, and one summary line to standard error") {
    const Outcome outcome = run("slidesort pairs r.fa | LC_ALL=C sort");
    CHECK(outcome.out == std::string(kPairs));
    CHECK(outcome.err.starts_with(
        "slidesort: 5 pairs within distance 1 among 5 records (4 distinct) in "));
    CHECK(std::ranges::count(outcome.err, '\n') == 1);
    CHECK(run("slidesort pairs -q r.fa").err == "");
}

TEST_CASE_FIXTURE(WithReads, "the options choose which pairs are written, and how") {
    CHECK(output("slidesort pairs --sorted -k 2 -t 3 r.fa") == std::string(kPairs));
    CHECK(output("slidesort pairs --count -d 2 r.fa") == "6\n");
    CHECK(output("slidesort pairs --count -d 1000 r.fa") == "10\n");
    CHECK(output("slidesort pairs --count -d 010 r.fa") == "10\n");
    CHECK(output("slidesort pairs -d 0 --ids number r.fa") == "1\t3\t0\n");
    CHECK(output("slidesort pairs -d 0 --ids sequence r.fa") == "ACGTACGTAC\tACGTACGTAC\t0\n");
    CHECK(output("slidesort pairs --unique --sorted --cigar r.fa") ==
          "a\tb\t1\t9=1X\na\td\t1\t4=1I5=\n");
    CHECK(output("slidesort pairs --unique --metric hamming r.fa") == "a\tb\t1\n");
    CHECK(output("slidesort pairs --unique --sorted -d 15 --mismatch 12 --gap-open 5 --gap-extend "
                 "10 r.fa") == "a\tb\t12\na\td\t15\n");
    CHECK(output(
              "printf 'CCCCCAAAAT\\n' | slidesort pairs --both-strands --cigar --against r.fa -") ==
          "1\te\t1\t-\t9=1X\n");
    CHECK(output("printf 'ACGTACGTAC\\n' | slidesort pairs --against r.fa --nearest --sorted -") ==
          "1\ta\t0\n1\tc\t0\n");
    write("chain.txt", "AAAAAA\nAAAAAC\nAAAACC\nAAAACC\nGGGGGG\n");
    CHECK(output("slidesort pairs -d 3 --nearest --sorted chain.txt") ==
          "1\t2\t1\n2\t1\t1\n2\t3\t1\n2\t4\t1\n3\t4\t0\n4\t3\t0\n");
    CHECK(output("slidesort pairs -d 3 --top 2 --count chain.txt") == "10\n");
    write("n.txt", "ACGTN\nACGTN\nGGGGG\n");
    CHECK(output("for u in literal mismatch skip; do slidesort pairs --unknown $u n.txt; done") ==
          "1\t2\t0\n1\t2\t1\n");
    write("u.txt", "ACGU\nACGT\n");
    CHECK(output("for a in auto protein; do slidesort pairs --alphabet $a u.txt; done") ==
          "1\t2\t0\n1\t2\t1\n");
    write("t.csv", "id,Seq,n\nx,ACGTACGTAA,4\n");
    CHECK(output("slidesort pairs -d 0 --column seq --count-column n --against r.fa t.csv") ==
          "1\tb\t0\n");
}

TEST_CASE_FIXTURE(WithReads, "files, pipes and compressed files are one collection") {
    write("list.txt", "TTTTTGGGGG\n");
    CHECK(output("gzip -c r.fa > r; printf '@q\\nTTTTTGGGGG\\n+\\nIIIIIIIIII\\n' | zstd | "
                 "slidesort pairs -d 0 --sorted r list.txt -") ==
          "a\tc\t0\ne\t6\t0\ne\tq\t0\n6\tq\t0\n");
    CHECK(output("slidesort pairs --count <(cat r.fa)") == "5\n");
    CHECK(output("slidesort pairs --count /dev/null") == "0\n");
}

TEST_CASE_FIXTURE(WithReads,
                  "outputs are compressed by their name, and pipes are written in place") {
    CHECK(output("slidesort pairs --sorted r.fa -o p.gz && gzip -dc p.gz") == std::string(kPairs));
    CHECK(output("slidesort pairs --sorted r.fa -o p.zst && zstd -dc p.zst") ==
          std::string(kPairs));
    CHECK(output("slidesort pairs /dev/null -o none.gz && gzip -dc none.gz") == "");
    CHECK(output("mkfifo f; cat f & slidesort pairs --sorted r.fa -o f; wait; test -p f") ==
          std::string(kPairs));
    CHECK(output("echo top > log; slidesort pairs --count r.fa -o /dev/stdout >> log; cat log") ==
          "top\n5\n");
}

TEST_CASE_FIXTURE(WithReads, "an output that names a descriptor shares it with other writers") {
    CHECK(output("{ echo top; slidesort pairs --count r.fa -o /dev/stdout; echo end; } > log\n"
                 "cat log") == "top\n5\nend\n");
    CHECK(output("{ slidesort pairs --count r.fa -o /dev/fd/3; echo end >&3; } 3> log; cat log") ==
          "5\nend\n");
    CHECK(output("slidesort pairs r.fa -o p --stats /dev/stderr 2> log; head -c 1 log") == "{");
    CHECK(output("echo kept > log; slidesort pairs r.fa -o /dev/fd/3 3< log; echo $?; cat log") ==
          "1\nkept\n");
}

TEST_CASE_FIXTURE(WithReads, "statistics are JSON with counts, the plan, times and memory") {
    CHECK(
        output(
            "SLIDESORT_ISA=scalar slidesort pairs -t 3 r.fa -o p --stats s.json && python3 -c \"\n"
            "import json; s = json.load(open('s.json')); p = s['plan']\n"
            "print(s['records'], s['distinct'], s['pairs'], p['threads'], p['kernel_set'], "
            "list(s['seconds']), s['peak_memory_bytes'] > 0)\"") ==
        "5 4 5 3 scalar ['read', 'merge', 'search', 'total'] True\n");
}

TEST_CASE_FIXTURE(Shell, "a warning shows once for the whole run, also when quiet") {
    write("g.txt", "AC-GT\nA-CGT\n");
    const Outcome outcome = run("slidesort pairs -q --count g.txt g.txt --against g.txt");
    CHECK(outcome.out == "8\n");
    CHECK(outcome.err ==
          "slidesort: warning: g.txt:1: the alignment gaps '-' and '.' were dropped; in pairs and "
          "cluster, --aligned keeps them\n");
}

TEST_CASE_FIXTURE(Shell, "a progress bar shows on a terminal, and is erased") {
    const std::string command =
        "python3 -c \"import pty; pty.spawn(['sh', '-c', '(yes ACGT 2>&- | head -9999; sleep 0.5; "
        "yes ACGT 2>&- | head -99999) | "
        "slidesort pairs --count -o n {} -'])\"";
    const std::string screen = output(fmt::format(fmt::runtime(command), ""));
    CHECK(holds(screen, "% "));
    CHECK(holds(screen, "\r\x1b[Kslidesort: 6,"));
    CHECK(output(fmt::format(fmt::runtime(command), "-q")) == "");
}

TEST_CASE("a job of over a minute is told its time left, once its pace is known") {
    using slidesort::cli::time_left;
    CHECK(time_left(1, 0.001) == "");
    CHECK(time_left(30, 0) == "");
    CHECK(time_left(10, 0.2) == "");
    CHECK(time_left(10, 0.1) == "about 90 s left");
    CHECK(time_left(90, 0.9) == "about 10 s left");
    CHECK(time_left(60, 0.1) == "about 9 minutes left");
    CHECK(time_left(360, 0.01) == "about 10 hours left");
}

TEST_CASE_FIXTURE(WithReads, "help has examples, and bad usage has status 2") {
    CHECK(holds(output("slidesort --help"), "slidesort pairs -d 3"));
    CHECK(holds(output("slidesort pairs --help"), "Examples:"));
    CHECK(output("slidesort --version").starts_with("slidesort 0."));
    check_fails("slidesort", 2, "a command is needed");
    check_fails("slidesort pears r.fa", 2, "pears");
    check_fails("slidesort pairs", 2, "FILE is required");
    check_fails("slidesort pairs -d 1001 r.fa", 2, "limit of 1,000");
    check_fails("slidesort pairs -d -1 r.fa", 2, "not a whole number");
    check_fails("slidesort pairs -d 1.5 r.fa", 2, "not a whole number");
    check_fails("slidesort pairs -t 0 r.fa", 2, "1 or more");
    check_fails("slidesort pairs --ids 1 r.fa", 2, "name|number|sequence");
    check_fails("slidesort pairs --nearest --top 2 r.fa", 2, "excludes");
    check_fails("slidesort pairs --top 0 r.fa", 2, "1 or more");
    check_fails("slidesort pairs --nearest --format samples r.fa", 2, "against a reference");
    check_fails("slidesort pairs - --against -", 2, "only once");
    check_fails("slidesort pairs r.fa -o x --stats ./x", 2, "different files");
    check_fails("SLIDESORT_ISA=mmx slidesort pairs r.fa -o x", 2, "SLIDESORT_ISA");
}

}  // namespace
}  // namespace testing
