#include "apps/slidesort-bench/brute_force.hpp"
#include "apps/slidesort-bench/scaling.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

TEST_CASE_FIXTURE(Shell, "the benchmark sweeps, checks a sample, and writes JSON and a plot") {
    const std::string table = output(
        "slidesort-bench -n 1500,700 -t 2,1,3 -d 2,0 -k 0,2 --kernels scalar --seconds 0 --check");
    CHECK(holds(table, "Brute force agrees"));
    CHECK(holds(table, "critical path"));
    CHECK(output("python3 -c \"\n"
                 "import json, xml.dom.minidom; xml.dom.minidom.parse('slidesort-bench.svg')\n"
                 "report = json.load(open('slidesort-bench.json')); runs = report['runs']\n"
                 "print(*(r['sweep'] for r in runs), len({r['checksum'] for r in runs}), "
                 "report['checked_pairs'] > 0)\"") ==
          "threads threads threads d d k k size size kernels 3 True\n");
    const std::string page = contents(path() / "slidesort-bench.html");
    for (const char* part :
         {"The machine", "Scaling with threads", "Speed-up by phase", "<svg", "Kernel sets",
          "stops scaling first", "Bandwidth, GB/s", "cannot show"})
        CHECK(holds(page, part));
}

TEST_CASE_FIXTURE(Shell, "the benchmark takes a file, whose name stays text in what it writes") {
    write("<a>&\".fa", "ACGTACGT\nACGTACGA\nTTTTGGGG\n");
    CHECK(output("slidesort-bench --sweep size -d 1 --seconds 0 --check --json j --svg s *.fa >&2 "
                 "&& python3 -c \"\n"
                 "import json, xml.etree.ElementTree as xml; report = json.load(open('j'))\n"
                 "print(report['workload'], report['runs'][-1]['pairs'], "
                 "xml.parse('s').getroot()[1].text.split()[-1])\"") == "<a>&\".fa 1 <a>&\".fa\n");
    const std::string page = contents(path() / "slidesort-bench.html");
    CHECK(holds(page, "&#60;a&#62;&#38;&#34;.fa"));
    CHECK(!holds(page, "<a>"));
    check_fails("slidesort-bench --json *.fa *.fa", 2, "also an input");
}

TEST_CASE_FIXTURE(Shell, "the benchmark runs each of the other jobs, with one checksum for each") {
    for (const char* job :
         {"cluster --method swarm -d 1 -k 0", "overlap --one-per-pair --sweep threads",
          "est --sweep kernels", "nr --linkage single --sweep threads,work",
          "barcodes --sweep threads", "dedup --sweep threads"}) {
        CHECK(output(fmt::format(
                  "slidesort-bench -n 300 -t 2,1 --seconds 0 --job {} >&2 && "
                  "grep checksum slidesort-bench.json | sort -u | grep -vc 0000000000000000",
                  job)) == "1\n");
    }
    write("in.fq", "@a\nACGTACGT\n+\nIIIIIIII\n@b\nACGTACGA\n+\nIIIIIIII\n");
    CHECK(output("slidesort-bench --job dedup in.fq --sweep d -d 0,1 --seconds 0 | "
                 "awk '/^d / { print $(NF - 3) }'") == "2\n1\n");
    check_fails("slidesort-bench --job est -d 2", 2, "est has no -d");
}

TEST_CASE_FIXTURE(Shell, "the traced command gets further options, and leaves no files") {
    write("in.fa", ">a\nACGTACGT\n>b\nACGTACGA\n");
    const std::string bench =
        "slidesort-bench --sweep work --seconds 0 --json j --svg s --html h --job cluster in.fa ";
    CHECK(holds(output(bench + "--plan-for 8 --with \"-o c.gz --representatives $PWD/r.fa\""),
                "plan for 8 threads"));
    CHECK(output("ls; grep -c '>' r.fa") == "h\nin.fa\nj\nr.fa\ns\n1\n");
    CHECK(run(bench + "--with=--no-such-option").status == 1);
}

TEST_CASE_FIXTURE(Shell, "the grid has a cell for each distance up to a quarter of each length") {
    CHECK(holds(output("slidesort-bench --grid -n 40 --length 25 -d 2,4,7 --seconds 20"),
                "protein, mixed lengths"));
    // Most of the 10 families of 4 have all their 6 pairs. The page has one rectangle more, and
    // one for each of 7 kinds of reads and 10 jobs.
    CHECK(output("python3 -c \"\n"
                 "import json, xml.dom.minidom as xml\n"
                 "cells = json.load(open('slidesort-bench.json'))['cells']\n"
                 "print(len(cells), sorted({(c['length'], c['distance']) for c in cells}), "
                 "min(c['pairs'] for c in cells) > 30, "
                 "len(xml.parse('slidesort-bench.svg').getElementsByTagName('rect')))\"") ==
          "12 [(12, 2), (25, 2), (25, 4)] True 83\n");
    check_fails("slidesort-bench --grid --job nr -d 2", 2, "--job pairs");
}

TEST_CASE_FIXTURE(Shell, "the grid of one job has its cell for each kind of reads") {
    CHECK(holds(output("slidesort-bench --grid -n 40 --job overlap --seconds 20"), "poly-G tails"));
    // Reads of one family all overlap each other, and plain ones only their neighbours.
    CHECK(output("python3 -c \"\n"
                 "import json\n"
                 "all = json.load(open('slidesort-bench.json'))\n"
                 "of = {c['reads']: c.get('results', 1e9) for c in all['kinds']}\n"
                 "print(all['cells'], len(of), {c['job'] for c in all['kinds']}, "
                 "0 < 2 * of['plain'] < of['one family'])\"") == "[] 7 {'overlap'} True\n");
}

TEST_CASE_FIXTURE(Shell, "the benchmark of each model finds the pairs of its command") {
    const auto found = [&](std::string_view arguments) {
        return output(
            fmt::format("slidesort-bench --seconds 0 --sweep kernels {} | awk '/^kernels/ {{ print "
                        "$(NF - 3) }}' | uniq",
                        arguments));
    };
    write("in.fa", ">a\nCASSLGQAYEQYF\n>b\nCASSIGQAYEQYF\n>c\nCASS-GQAYEQYF\n>d\nCASSXGQAYEQYF\n");
    CHECK(found("--model tcrdist -d 6 in.fa") == "1\n");
    CHECK(found("--model wildcard -d 0 in.fa") == "2\n");
    CHECK(found("--model aligned -d 0 in.fa") == "5\n");
    for (const std::string model : {"tcrdist", "wildcard", "aligned --length 2000"})
        CHECK(std::stoi(found("-n 500 --model " + model)) > 0);
    check_fails("slidesort-bench --model tcrdist --job nr", 2, "--model is for");
}

TEST_CASE_FIXTURE(Shell, "the benchmark passes a command's options on, or refuses them") {
    write("in.csv", "cell,umi\nx,ACGTACGT\nx,ACGTACGA\ny,ACGTACGT\ny,ACGTACGC\nx,ACGTACGC\n");
    // The records and the pairs, of the first three rows and of all.
    CHECK(output("cat in.csv | slidesort-bench --seconds 0 --sweep size -n 3,9 -d 1 --column umi "
                 "--group-by cell - | awk '/^size/ { print $2, $(NF - 3) }'") == "3 1\n5 4\n");
    CHECK(holds(output("slidesort-bench --job overlap --help"), "--one-per-pair"));
    for (const auto& [arguments, cause] : {std::pair("--linkage single", "--linkage"),
                                           {"-n 9 --gap-open 1 --metric hamming", "has no gaps"},
                                           {"--job cluster -n 9 --ratio 2", "--ratio needs"},
                                           {"-o pairs.tsv", "--with"},
                                           {"--grid --both-strands", "--both-strands"},
                                           {"--job index --count", "--count"},
                                           {"--job dedup -n 2 in.csv", "first records"},
                                           {"--batch 4", "--job index"},
                                           {"--length 9 in.csv", "--length"}})
        check_fails(fmt::format("slidesort-bench {}", arguments), 2, cause);
}

TEST_CASE_FIXTURE(Shell, "the benchmark's check agrees with the search under every model") {
    write("genes.tsv",
          "id\torganism\tregion\tcdrs\nTRBV1*01\thuman\tV\tSGH;YYE;FP\n"
          "TRBV2*01\thuman\tV\tSGD;YY.;FA\n");
    write("t.csv",
          "a,b,v,j\nCASSLGQAYEQYF,CAVRDSNYQLIW,TRBV1,TRBJ1\n"
          "CASSIGQAYEQYF,CAVRDSNYQLIW,TRBV2,TRBJ1|TRBJ2\nCASSLGQAWYEQYF,CAVRDNYQLIW,TRBV1,TCRBJ02\n"
          "CASSLGQAYEQYF,CAVRDSNYQLIW,TRBV1,TRBJ1\nCASSXGQAYEQYF,CAVRDSNYQLIW,TRBV2,TRBJ2\n");
    for (const char* model : {
             "-n 150 -d 12 --mismatch 2 --gap-open 3 --gap-extend 2 --both-strands",
             "-n 150 -e 0.0401 --free-ends 3 --top 2",
             "-n 60 --model aligned --length 1100",
             "t.csv --column a --column b -d 3 --group-by-gene j --unknown wildcard",
             "t.csv --column a -d 1 --metric hamming --unknown skip --unique",
             "t.csv --column a -d 1 --unknown mismatch --group-by v --against t.csv",
             "t.csv --column a --column b --metric tcrdist",
             "t.csv --column a --v-column v --germline genes.tsv -d 30",
         }) {
        const std::string table = output(
            fmt::format("slidesort-bench --check --seconds 0 --sweep threads -t 1 {}", model));
        CAPTURE(table);
        CHECK(holds(table, "Brute force agrees"));
        CHECK(!holds(table, " 0 partners"));
    }
}

TEST_CASE("the benchmark's check fails on a pair that is missing, false, repeated or mismeasured") {
    using slidesort::Pair;
    const slidesort::bench::BruteForce brute_force(
        slidesort::make_sequences(std::array<std::string_view, 3>{"AACCGT", "AACCGA", "GGGGGG"}),
        {}, {.max_distance = 2, .model = {.mismatch = 2}});
    const auto check = [&](const std::vector<Pair>& pairs) {
        return brute_force.check([&](const slidesort::PairSink& sink) { sink(pairs); }).pairs;
    };
    const Pair right{0, 1, 2, false};
    CHECK(check({right}) == 2);
    CHECK_THROWS_WITH(check({}), doctest::Contains("only brute force has records 1 and 2"));
    CHECK_THROWS_WITH(check({right, {0, 2, 2, false}}),
                      doctest::Contains("only the search has records 1 and 3"));
    CHECK_THROWS_AS(check({right, right}), slidesort::Error);
    CHECK_THROWS_AS(check({{0, 1, 1, false}}), slidesort::Error);
    CHECK_THROWS_AS(check({{0, 1, 2, true}}), slidesort::Error);
}

TEST_CASE_FIXTURE(Shell, "the benchmark of the index has latencies for each batch and callers") {
    CHECK(holds(output("slidesort-bench --job index -n 200 --batch 7,1 --callers 1,2 --seconds 0 "
                       "--check"),
                "Brute force agrees"));
    CHECK(output("python3 -c \"\n"
                 "import json\n"
                 "for c in json.load(open('slidesort-bench.json'))['index']: print(c['batch'], "
                 "c['callers'], c['pairs'] > 0, 0 < c['median_seconds'] <= c['p99_seconds'])\"") ==
          "1 1 True True\n1 2 True True\n7 1 True True\n7 2 True True\n");
}

TEST_CASE_FIXTURE(Shell, "the benchmark shows what has changed since an earlier run") {
    write("in.txt", "ACGTACGT\nACGTACGA\n");
    const std::string bench =
        "slidesort-bench in.txt --sweep d -d 1 -t 1 --kernels scalar --seconds 0 --since ";
    write("0.1.json",
          R"({"workload": "<b>\u00e9", "version": "0.1.0", "runs": [{"records": 2, "distance": 1,
              "chain": 0, "threads": 1, "kernel_set": "scalar", "seconds": 1e6, "pairs": 2,
              "checksum": "0", "sweep": "d"}]})");
    const std::string table = output(bench + "0.1.json");
    CHECK(holds(table, "Time has changed by -100%"));
    CHECK(holds(table, "The results DIFFER: 2 to 1"));
    CHECK(holds(contents(path() / "slidesort-bench.html"), "&#60;b&#62;\xC3\xA9"));
    CHECK(!holds(output(bench + "slidesort-bench.json"), "DIFFER"));
    CHECK(holds(contents(path() / "slidesort-bench.html"), "<td>same</td>"));

    for (const auto& [text, cause] :
         {std::pair("{\"runs\": [\n1 2]}", "bad:2: this is not valid JSON"),
          {"{\"runs\": [", "the file ends"},
          {"{\"pairs\": 1}", "not from slidesort-bench"}}) {
        write("bad", text);
        check_fails(bench + "bad", 1, cause);
    }
    check_fails(bench + "missing", 1, "No such file");
}

TEST_CASE("the page names the phase that stops scaling first, and whether bandwidth is the limit") {
    slidesort::bench::Scaling run{.cpus = 4,
                                  .threads = {1, 2, 4, 8},
                                  .seconds = {12, 7, 6, 9},
                                  .phases = {{"search", {10, 5, 4, 4}}, {"write", {2, 2, 2, 5}}},
                                  .bandwidth = {10, 20, 22, 22},
                                  .arithmetic = {1, 2, 4, 4}};
    CHECK(run.first_phase_to_stop().starts_with("\"write\". From 1 to 2 threads"));
    CHECK(run.limit().starts_with("Probably"));
    run.bandwidth[2] = 40;
    CHECK(run.limit().starts_with("No:"));
    run.arithmetic[2] = 2;
    CHECK(run.limit().starts_with("Not shown"));
    // More threads than CPUs are not judged.
    run.cpus = 2;
    CHECK(run.limit().starts_with("Not up to 2 threads"));
    run.cpus = 1;
    CHECK(run.first_phase_to_stop().starts_with("Unknown"));
}

TEST_CASE_FIXTURE(Shell, "the paper's experiments count single-seed candidates") {
    // Of 20 records the first two are counted. They share the 4-mers ACGT (2 x 1), CGTA and GTAC.
    output("(printf 'ACGTACGT\\nACGTACTT\\n'; seq 18 | sed s/.*/GG/) > r.txt");
    const std::string table = output("slidesort-bench --paper -d 2 r.txt | tr -s ' '");
    CHECK(holds(table, "Figure 7"));
    CHECK(holds(table, "k-mer, redundant 4\nk-mer, once 1\npairs 1\n"));
}

}  // namespace
}  // namespace testing
