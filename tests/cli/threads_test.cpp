#include "tests/support/random.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

TEST_CASE_FIXTURE(Shell, "ordered outputs have the same text on any threads, compressed or not") {
    Random random(1);
    std::vector<std::string> reads;
    std::string text;
    while (reads.size() < 30'000) {
        reads.push_back(
            reads.empty() || random.one_in(4)
                ? random.text(70, kBases)
                : random.edited(reads[random.below(reads.size())], random.below(3), kBases));
        text += fmt::format(">instrument:{}\n{}\n", reads.size(), reads.back());
    }
    write("in.fa", text);
    for (const char* command :
         {"pairs -d 1 --sorted -o", "pairs -d 1 --sorted --unique --cigar -o", "cluster -o",
          "cluster --format clstr -o", "cluster --format wcd -o", "cluster --format starcode -o",
          "cluster -o /dev/null --representatives"}) {
        CAPTURE(std::string(command));
        output(
            fmt::format("slidesort {0} one -t 1 in.fa && test $(wc -c < one) -gt 150000 && "
                        "slidesort {0} many.gz -t 16 in.fa && gzip -dc many.gz | cmp - one && "
                        "slidesort {0} - -t 5 in.fa | cmp - one",
                        command));
    }
}

TEST_CASE_FIXTURE(Shell, "a small job starts few of many threads, and its statistics say so" *
                             doctest::skip(SLIDESORT_SANITIZED)) {
    write("a.fa", ">a\nACGTACGTAC\n>b\nACGTACGTAA\n");
    for (const char* command : {"pairs", "cluster", "overlap", "est", "nr"}) {
        CAPTURE(std::string(command));
        CHECK(output(fmt::format("slidesort {} -t 4096 a.fa -o /dev/null --stats - | "
                                 "awk '/threads/ {{print ($2 + 0 < 200)}}'",
                                 command)) == "1\n");
    }
}

TEST_CASE_FIXTURE(Shell,
                  "names that share their bytes are written whole, beside records without one" *
                      doctest::skip(SLIDESORT_SANITIZED)) {
    write("a.fa", ">instrument:1:9/1\nACGTACGT\n>instrument:1:10/1\nACGTACGA\n");
    write("b.txt", "ACGTACGC\n");
    // Under a limit even few names are stored so.
    CHECK(output("slidesort pairs --sorted --max-memory 64M a.fa b.txt") ==
          "instrument:1:9/1\tinstrument:1:10/1\t1\ninstrument:1:9/1\t3\t1\ninstrument:1:10/"
          "1\t3\t1\n");
}

TEST_CASE_FIXTURE(Shell, "large members and frames are read under a small memory limit" *
                             doctest::skip(SLIDESORT_SANITIZED)) {
    output(
        "(printf '>a\\nACGTACGT\\n'; yes \"$(printf %999s)\" | head -c 120000000; printf "
        "'\\n>b\\nACGTACGA\\n') > in.fa; "
        "split -b 20000000 --filter 'gzip -1' in.fa > in.gz; split -b 20000000 --filter zstd in.fa "
        "> in.zst");
    CHECK(output(
              "for f in in.gz in.zst; do slidesort pairs -t 2 --max-memory 48M $f || exit; done") ==
          "a\tb\t1\na\tb\t1\n");
}

}  // namespace
}  // namespace testing
