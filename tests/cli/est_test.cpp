#include "tests/reference/distance.hpp"
#include "tests/support/random.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

// b overlaps a on the other strand, and c does with a substitution every 22 letters.
struct WithEsts : Shell {
    WithEsts() {
        Random random(1);
        const std::string gene = random.text(400, kBases);
        std::string rough = gene.substr(0, 150);
        for (std::size_t at = 12; at < rough.size(); at += 22)
            rough[at] = rough[at] == 'A' ? 'C' : 'A';
        write("in.fa", fmt::format(">a;size=2 x\n{}\n>b\n{}\n>c\n{}\n>d\n{}\n", gene.substr(0, 300),
                                   reference::reverse_complement(gene.substr(170)), rough,
                                   random.text(200, kBases)));
    }

    std::string groups(std::string_view flags) {
        return output(fmt::format("slidesort est in.fa --format wcd {}", flags));
    }
    std::string score(std::string_view reference) {
        write("known", reference);
        return output("slidesort est in.fa -q -o /dev/null --compare known 2>&1");
    }
};

TEST_CASE_FIXTURE(WithEsts, "est follows its presets, and a flag wins over a preset in any order") {
    CHECK(groups("") == "0 1.\n2.\n3.\n");
    CHECK(groups("--forward-only") == "0.\n1.\n2.\n3.\n");
    CHECK(groups("--preset 454") == "0 1 2.\n3.\n");
    CHECK(groups("--preset illumina") == "0 1 2.\n3.\n");
    CHECK(groups("--threshold 10 --preset 454") == "0 1.\n2.\n3.\n");
    CHECK(groups("--beta 1000") == "0.\n1.\n2.\n3.\n");
    CHECK(groups("--exhaustive") == "0 1.\n2.\n3.\n");
    CHECK(groups("--preset 454 --exhaustive") == "0 1 2.\n3.\n");
    CHECK(
        output("slidesort est in.fa -o /dev/null --report r.html --representatives - | grep '>'") ==
        ">a;size=3 x\n>c\n>d\n");
    check_fails("slidesort est in.fa --word 11", 2, "from 1 to 10");
    check_fails("slidesort est in.fa --alphabet protein", 2, "DNA");
}

TEST_CASE_FIXTURE(WithEsts, "--compare reads tables with either column first, and wcd's format") {
    const std::string line =
        "slidesort: sensitivity 0.3333, PPV 1.0000, Jaccard 0.3333 on 4 records of known\n";
    CHECK(score("a;size=2\t1\nb\t1\nc\t1\nd\t2\n") == line);
    CHECK(score("b\ta;size=2\nb\tb\nb\tc\nd\td\n") == line);
    CHECK(score("\xEF\xBB\xBFid,gene\r\n\"a;size=2\",g\r\nb,g\r\n\r\nc,g\r\nd,h") == line);
    CHECK(score("0 1 2.\n3.\n") == line);
    CHECK(holds(score("b\t1\nc\tNA\nd\tNA\n"), "on 1 record of"));
    CHECK(holds(score("b\t1\nc\t1\nx\t1\n"), "known:3: 'x' is not in the input"));
    CHECK(output("slidesort cluster in.fa -o own && slidesort cluster in.fa --compare own -o "
                 "/dev/null --stats - | grep -c '\"jaccard\": 1'") == "1\n");
    check_fails(R"x(slidesort est in.fa --compare <(printf 'b\t1\nb\t2\n'))x", 1,
                ":2: 'b' is in two clusters");
    check_fails(R"x(slidesort est in.fa --compare <(printf 'b\t1\nc\t1\t2\n'))x", 1,
                ":2: expected two columns");
    check_fails("slidesort est in.fa --compare <(printf 'x\\ty\\n')", 1, "neither column");
    check_fails("slidesort est in.fa --compare <(printf '0 4.\\n')", 1,
                ":1: '4' is not the number");
    check_fails("slidesort est in.fa --compare known -o known", 2, "also an input");
}

}  // namespace
}  // namespace testing
