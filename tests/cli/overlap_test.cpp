#include "tests/support/shell.hpp"

namespace testing {
namespace {

// b continues a, but has lost a letter of the 16 that they share. c lies inside a, reversed.
struct WithOverlappingReads : Shell {
    WithOverlappingReads() {
        write(
            "in.fa",
            ">a\nTTTTCCCCGGAGATCGTAGGCATTGACCAGT\n>b\nTAGGCATGACCAGTCACACGCG\n>c\nACGATCTCCGGGG\n");
    }
};

TEST_CASE_FIXTURE(WithOverlappingReads, "overlap writes PAF and GFA") {
    const auto with = [&](std::string_view flags) {
        return output(fmt::format("slidesort overlap --min-overlap 12 in.fa {}", flags));
    };
    const std::string dovetail = "a\t31\t16\t31\t+\tb\t22\t0\t14\t14\t15\t255\tNM:i:1";
    const std::string inside = "c\t13\t0\t13\t-\ta\t31\t4\t17\t13\t13\t255\tNM:i:0";
    CHECK(with("") == dovetail + "\n" + inside + "\n");
    CHECK(with("--cigar") == dovetail + "\tcg:Z:7=1I7=\n" + inside + "\tcg:Z:13=\n");
    CHECK(with("--no-contained") == dovetail + "\n");
    CHECK(with("--forward-only -d 1") == dovetail + "\n");
    CHECK(with("--metric hamming") == inside + "\n");
    CHECK(with("-e 0") == inside + "\n");
    CHECK(with("--format gfa --ids number") ==
          "H\tVN:Z:1.0\nS\t1\tTTTTCCCCGGAGATCGTAGGCATTGACCAGT\tLN:i:31\n"
          "S\t2\tTAGGCATGACCAGTCACACGCG\tLN:i:22\nS\t3\tACGATCTCCGGGG\tLN:i:13\n"
          "L\t1\t+\t2\t+\t7M1D7M\tNM:i:1\nC\t1\t+\t3\t-\t4\t13M\tNM:i:0\n");
}

TEST_CASE_FIXTURE(Shell, "overlap --one-per-pair keeps the line with the fewest errors") {
    write("in.fa", ">a\nGCTAAAGACAATTACATAACATAC\n>b\nCTAAAGACAATTACATAACATACG\n");
    const std::string command = "slidesort overlap --min-overlap 12 in.fa ";
    CHECK(output(command + "| grep -c NM") == "2\n");
    CHECK(output(command + "--one-per-pair --cigar") ==
          "a\t24\t1\t24\t+\tb\t24\t0\t23\t23\t23\t255\tNM:i:0\tcg:Z:23=\n");
    CHECK(output(command + "--one-per-pair --format gfa | grep NM") ==
          "L\ta\t+\tb\t+\t23M\tNM:i:0\n");
}

TEST_CASE_FIXTURE(WithOverlappingReads,
                  "overlap refuses what it cannot do, and names that GFA cannot hold") {
    check_fails("slidesort overlap in.fa -d 1 -e 0.1", 2, "excludes");
    check_fails("slidesort overlap in.fa -e 5", 2, "from 0 to 0.5");
    check_fails("slidesort overlap in.fa --alphabet protein", 2, "DNA only");
    check_fails("printf '>*x\\nACGT\\n' | slidesort overlap - --format gfa -o g", 1,
                "--ids number");
    check_fails("printf 'ACGT\\nACGT\\n' | slidesort overlap - --format gfa --ids sequence", 1,
                "twice");
}

}  // namespace
}  // namespace testing
