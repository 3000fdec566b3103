#include "tests/support/shell.hpp"

namespace testing {
namespace {

fs::path amplicon_folder() {
    const char* folder = std::getenv("SLIDESORT_DATA");
    return folder == nullptr || *folder == '\0' ? fs::path() : fs::absolute(folder);
}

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

TEST_CASE_FIXTURE(WithClusterInput, "--relabel gives a cluster one name in every output") {
    write("in.fa", ">x\nGGGGGGTTTT\n>a;size=3 first\nACGTACGTAA\n>b\nACGTACGTAC\n>c\nACGTACGGCC\n");
    const auto as = [&](std::string_view flags) {
        return output(fmt::format("slidesort cluster in.fa --relabel O {}", flags));
    };
    CHECK(as("--representatives r --newick n --forest f --keep k --report h") ==
          "O3\tx\nO1\ta;size=3\nO1\tb\nO2\tc\n");
    CHECK(output("cat r n f; grep -c '>' k") ==
          ">O1;size=4\nACGTACGTAA\n>O2;size=1\nACGTACGGCC\n>O3;size=1\nGGGGGGTTTT\n"
          "('x':0)'O3';\n('a;size=3':1,'b':1)'O1';\n('c':0)'O2';\na;size=3\tb\t1\n3\n");
    CHECK(holds(contents(path() / "h"), "<tr><td>O1<td class='text'>a;size=3<td>2<td>4"));
    CHECK(as("--format samples") == "#OTU ID\tin\nO1\t4\nO2\t1\nO3\t1\n");
    CHECK(as("--format clstr | grep '^>'") == ">Cluster O3\n>Cluster O1\n>Cluster O2\n");
    CHECK(as("--format uc --min-size 2 | cut -f1,9,10") == "S\ta;size=3\tO1\nH\tb\tO1\nC\tO1\t*\n");
    CHECK(as("--levels 0,2") ==
          "name\td0\td2\nx\tO4\tO2\na;size=3\tO1\tO1\nb\tO3\tO1\nc\tO2\tO1\n");
    CHECK(as("--levels 0,2 --min-size 2") ==
          "name\td0\td2\nx\t\t\na;size=3\tO1\tO1\nb\t\tO1\nc\t\tO1\n");
    CHECK(output("slidesort nr in.fa --relabel O --min-size 2 --representatives r; cat r") ==
          "O1\ta;size=3\nO1\tb\n>O1;size=4\nACGTACGTAA\n");
    CHECK(output("slidesort est in.fa --relabel O --min-size 2") == "O1\ta;size=3\n");
    write("t.tsv", "seq\nGGGGGG\nAAAAAA\nAAAAAC\n");
    CHECK(output("slidesort cluster t.tsv --column seq --relabel O --format table | cut -f2") ==
          "cluster_id\nO2\nO1\nO1\n");
    CHECK(holds(as("--format clstr -o c; slidesort cluster in.fa --compare c 2>&1"),
                "Jaccard 1.0000"));
    check_fails("slidesort cluster in.fa --relabel O --format wcd", 2, "names clusters");
    check_fails("slidesort nr in.fa --relabel 'O;'", 2, "prefix");
    check_fails("slidesort nr in.fa --relabel ''", 2, "empty");
    check_fails("slidesort cluster in.fa --relabel O --shard 1/2", 2, "excludes");
}

TEST_CASE_FIXTURE(WithClusterInput, "--min-size counts the records that it leaves out") {
    for (const std::string job : {"cluster -d 2", "cluster -d 2 --max-memory 100M", "nr -c 0.7"}) {
        const Outcome outcome = run("slidesort " + job + " in.fa --min-size 2 --stats s --keep k");
        CHECK(holds(outcome.err, "1 cluster "));
        CHECK(holds(outcome.err, "2 left out (empty 1, small cluster 1)"));
        CHECK(holds(contents(path() / "s"), "\"small_cluster\": 1"));
        CHECK_FALSE(holds(outcome.out + contents(path() / "k"), "it's"));
    }
    CHECK(output("slidesort cluster in.fa --min-size 5000000000 --report r --newick n; cat n") ==
          "");
    check_fails("slidesort cluster in.fa --min-size -1", 2, "whole number");
}

TEST_CASE_FIXTURE(WithClusterInput,
                  "the report has the command line, the reasons and the samples") {
    write("<b>.fa", ">e;size=2\nACGTACGTAC\n>f;size=7\nTTTTTTTTTT\n");
    for (const std::string job : {"cluster --method swarm --fastidious -d 1", "nr -c 0.7"}) {
        const std::string start =
            fmt::format("slidesort {} --min-size 2 --report r -q in.fa ", job);
        output(start + "'<b>.fa' --relabel '<i>'");
        const std::string page = contents(path() / "r");
        CHECK(holds(page, "<code>" + start));
        CHECK(holds(page, "<dt>Left out: empty</dt><dd>1</dd>"));
        CHECK(holds(page, "<dt>Left out: small cluster</dt><dd>1</dd>"));
        CHECK(holds(page, ">&#60;b&#62;<td>9<td>0<td>2<td>1<"));
        CHECK(holds(page, ">in<td>9<td>2<td>1<td>0<"));
        CHECK_FALSE((holds(page, "<b>") || holds(page, "<i>")));
    }
}

TEST_CASE_FIXTURE(WithClusterInput, "cluster takes empty input, and a closed pipe costs no file") {
    CHECK(output("slidesort cluster /dev/null --report e.html --newick e.nwk && cat e.nwk") == "");
    CHECK(output("yes ACGT | head -n 200000 > many; slidesort cluster many --representatives r "
                 "| head -n 1; cat r") == "1\t1\n>1;size=200000\nACGT\n");
}

TEST_CASE_FIXTURE(WithClusterInput, "cluster refuses options that contradict each other") {
    check_fails("slidesort cluster in.fa --method sphere --forest f", 2, "--method single");
    check_fails("slidesort cluster in.fa --fastidious", 2, "--method swarm");
    check_fails("slidesort cluster in.fa --method swarm --fastidious -d 501", 2, "twice");
    check_fails("slidesort cluster in.fa --ratio 2", 2, "message-passing");
    check_fails("slidesort cluster in.fa --method message-passing --ratio 0.5", 2, "from 1 to");
    check_fails("slidesort cluster in.fa -o x --newick ./x", 2, "different files");
    check_fails("slidesort cluster in.fa --representatives in.fa", 2, "also an input");
    check_fails("slidesort cluster in.fa -o x --report no/such.html", 1, "cannot write");
}

TEST_CASE_FIXTURE(Shell, "real amplicons have the clusters that swarm finds" *
                             doctest::skip(amplicon_folder().empty())) {
    fs::create_symlink(amplicon_folder() / "16s_250.fa.gz", *this / "in.gz");
    // The number of clusters, the most sequences in one, and the sum of the squares of those
    // numbers.
    const auto shape = [&](std::string_view flags) {
        return output(fmt::format(
            "slidesort cluster --method swarm {} --unknown skip --ids sequence in.gz | sort -u | "
            "cut -f1 | uniq -c | sort -n | awk '{{ sum += $1 * $1 }} END {{ print NR, $1, sum }}'",
            flags));
    };
    CHECK(shape("") == "17096 2116 12197364\n");
    CHECK(shape("--fastidious") == "9010 2413 16651836\n");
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
