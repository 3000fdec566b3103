#include "tests/support/shell.hpp"

namespace testing {
namespace {

// b and its copy d outweigh a. c is two steps from a, and the fifth record is empty.
struct WithClusterInput : Shell {
    WithClusterInput() {
        write("in.fa",
              ">a;size=3 first\nACGTACGTAA\n>b note\nACGTACGTAC\n>it's\nGGGGGGTTTT\n"
              ">c\nACGTACGGCC\n>none\n\n>d;size=4;\nacguacguac\n");
    }
};

TEST_CASE_FIXTURE(WithClusterInput, "cluster writes each of its formats") {
    const auto as = [&](std::string_view flags) {
        return output(fmt::format("slidesort cluster -d 2 in.fa {}", flags));
    };
    CHECK(as("") == "b\ta;size=3\nb\tb\nit's\tit's\nb\tc\nb\td;size=4;\n");
    CHECK(as("--ids number") == "2\t1\n2\t2\n3\t3\n2\t4\n2\t6\n");
    CHECK(as("--format wcd") == "0 1 3 5.\n2.\n");
    CHECK(as("--format starcode") == "ACGTACGTAC\t9\nGGGGGGTTTT\t1\n");
    CHECK(as("--format clstr --ids number") ==
          ">Cluster 0\n0\t10nt, >1... at +/90.00%\n1\t10nt, >2... *\n2\t10nt, >4... at +/80.00%\n"
          "3\t10nt, >6... at +/100.00%\n>Cluster 1\n0\t10nt, >3... *\n");
    CHECK(as("--format starcode --method message-passing") ==
          "ACGTACGTAC\t6\nACGTACGTAA\t3\nGGGGGGTTTT\t1\n");
    CHECK(as("--format wcd --method message-passing --ratio 1.5") == "0 1 3 5.\n2.\n");
    CHECK(output("printf 'MKV\\nMKL\\n' | slidesort cluster --format clstr -") ==
          ">Cluster 0\n0\t3aa, >1... at 66.67%\n1\t3aa, >2... *\n");
}

TEST_CASE_FIXTURE(WithClusterInput, "cluster writes representatives, the forest and dendrograms") {
    output("slidesort cluster -d 2 in.fa --representatives r.fa --forest f --newick n --stats s");
    CHECK(contents(path() / "r.fa") == ">b;size=9 note\nACGTACGTAC\n>it's;size=1\nGGGGGGTTTT\n");
    CHECK(contents(path() / "f") == "b\td;size=4;\t0\na;size=3\tb\t1\nb\tc\t2\n");
    CHECK(contents(path() / "n") ==
          "(('a;size=3':1,('b':0,'d;size=4;':0):1):1,'c':2);\n'it''s';\n");
    CHECK(holds(contents(path() / "s"), "\"clusters\": 2"));
    CHECK(
        output("printf '>x;size=2;k=v y\\nAAAA\\n>z\\nAAAC\\n' | slidesort cluster - -o /dev/null "
               "--representatives -") == ">x;size=3;k=v y\nAAAA\n");
    CHECK(output("printf 'AAAC\\nGTTT\\n' | slidesort cluster -d 0 --both-strands - -o /dev/null "
                 "--forest -") == "1\t2\t0\t-\n");
}

TEST_CASE_FIXTURE(WithClusterInput, "cluster takes empty input, and a closed pipe costs no file") {
    CHECK(output("slidesort cluster /dev/null --report e.html --newick e.nwk && cat e.nwk") == "");
    CHECK(output("yes ACGT | head -n 200000 > many; slidesort cluster many --representatives r "
                 "| head -n 1; cat r") == "1\t1\n>1;size=200000\nACGT\n");
}

TEST_CASE_FIXTURE(WithClusterInput, "cluster refuses options that contradict each other") {
    check_fails("slidesort cluster in.fa --method sphere --forest f", 2, "--method single");
    check_fails("slidesort cluster in.fa --ratio 2", 2, "message-passing");
    check_fails("slidesort cluster in.fa --method message-passing --ratio 0.5", 2, "from 1 to");
    check_fails("slidesort cluster in.fa -o x --newick ./x", 2, "different files");
    check_fails("slidesort cluster in.fa --representatives in.fa", 2, "also an input");
    check_fails("slidesort cluster in.fa -o x --report no/such.html", 1, "cannot write");
}

TEST_CASE_FIXTURE(Shell, "the report shows names as text in a real browser" *
                             doctest::skip(!installed("chromium"))) {
    write("<i>.fa",
          "><script>document.write('ran')</script>\nAAAAAAAA\n>\"><img/src=x>&amp;\nAAAAAAAC\n"
          ">caf\xC3\xA9\nGGGGGGGG\n");
    output("slidesort cluster '<i>.fa' --report r.html");
    const std::string page = output(
        "timeout 120 chromium --headless --no-sandbox --disable-gpu "
        "--disable-background-networking "
        "--host-resolver-rules='MAP * ~NOTFOUND' --user-data-dir=profile --dump-dom "
        "\"file://$PWD/r.html\"");
    CHECK(
        holds(page, "<td class=\"text\">&lt;script&gt;document.write('ran')&lt;/script&gt;</td>"));
    CHECK(holds(page, "<title>\"&gt;&lt;img/src=x&gt;&amp;amp;: 1</title>"));
    CHECK(holds(page, "of &lt;i&gt;.fa</h1>"));
    CHECK(holds(page, ">caf\xC3\xA9</td>"));
    CHECK(holds(page, "<dt>Clusters</dt><dd>2</dd>"));
    for (const char* part :
         {"Cluster sizes", "Rank against abundance", "as the distance grows", "class=\"tree\""})
        CHECK(holds(page, part));
    for (const char* part : {"<script", "<img", "<i>", "href=", "url("})
        CHECK_FALSE(holds(page, part));
}

}  // namespace
}  // namespace testing
