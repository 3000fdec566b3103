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
}

TEST_CASE_FIXTURE(Shell, "the benchmark takes a file, whose name stays text in what it writes") {
    write("<a>&\".fa", "ACGTACGT\nACGTACGA\nTTTTGGGG\n");
    CHECK(output("slidesort-bench --sweep size -d 1 --seconds 0 --check --json j --svg s *.fa >&2 "
                 "&& python3 -c \"\n"
                 "import json, xml.etree.ElementTree as xml; report = json.load(open('j'))\n"
                 "print(report['workload'], report['runs'][-1]['pairs'], "
                 "xml.parse('s').getroot()[1].text.split()[-1])\"") == "<a>&\".fa 1 <a>&\".fa\n");
    check_fails("slidesort-bench --json *.fa *.fa", 2, "also an input");
}

TEST_CASE_FIXTURE(Shell, "the benchmark runs each of the other jobs, with one checksum for each") {
    for (const char* job : {"cluster -d 3 -k 0", "overlap", "est", "nr"}) {
        CHECK(output(fmt::format(
                  "slidesort-bench -n 300 -t 2,1 --seconds 0 --job {} >&2 && "
                  "grep checksum slidesort-bench.json | sort -u | grep -vc 0000000000000000",
                  job)) == "1\n");
    }
    check_fails("slidesort-bench --job est -d 2", 2, "-d and -k");
}

TEST_CASE_FIXTURE(Shell, "the traced command gets further options, and leaves no files") {
    write("in.fa", ">a\nACGTACGT\n>b\nACGTACGA\n");
    const std::string bench =
        "slidesort-bench --sweep work --seconds 0 --json j --svg s --job cluster in.fa ";
    CHECK(holds(output(bench + "--plan-for 8 --with \"-o c.gz --representatives $PWD/r.fa\""),
                "plan for 8 threads"));
    CHECK(output("ls; grep -c '>' r.fa") == "in.fa\nj\nr.fa\ns\n1\n");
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

TEST_CASE_FIXTURE(Shell, "the paper's experiments count single-seed candidates") {
    // Of 20 records the first two are counted. They share the 4-mers ACGT (2 x 1), CGTA and GTAC.
    output("(printf 'ACGTACGT\\nACGTACTT\\n'; seq 18 | sed s/.*/GG/) > r.txt");
    const std::string table = output("slidesort-bench --paper -d 2 r.txt | tr -s ' '");
    CHECK(holds(table, "Figure 7"));
    CHECK(holds(table, "k-mer, redundant 4\nk-mer, once 1\npairs 1\n"));
}

}  // namespace
}  // namespace testing
