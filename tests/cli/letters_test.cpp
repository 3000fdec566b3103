// --metric tcrdist, --aligned and --unknown wildcard.
#include "tests/support/shell.hpp"

namespace testing {
namespace {

TEST_CASE_FIXTURE(WithCases, "an alignment keeps its gaps only with --aligned") {
    CHECK(output("slidesort pairs --aligned -d 2 --sorted alignment.fa") ==
          "s1\ts2\t1\ns1\ts3\t2\ns1\ts4\t2\ns2\ts3\t1\ns2\ts4\t1\ns3\ts4\t2\n");
    CHECK(output("slidesort pairs --aligned --unknown wildcard -d 0 --sorted alignment.fa") ==
          "s1\ts2\t0\ns1\ts4\t0\ns2\ts4\t0\n");
    const Outcome dropped = run("slidesort pairs --metric hamming -d 2 alignment.fa");
    CHECK(dropped.out == "s2\ts3\t1\n");
    CHECK(holds(dropped.err, "alignment.fa:2: the alignment gaps"));
    CHECK(holds(dropped.err, "--aligned"));
    CHECK(
        output(
            "slidesort pairs --aligned --cigar --ids sequence --sorted alignment.fa | sed -n 1p") ==
        "ACGTAC-TACGGATCA\tACGTACGTACGGATCA\t1\t6=1X9=\n");
    CHECK(output("slidesort cluster --aligned --unknown wildcard -d 0 alignment.fa "
                 "--representatives r; cat r") ==
          "s1\ts1\ns1\ts2\ns3\ts3\ns1\ts4\n>s1;size=3\nACGTAC-TACGGATCA\n>s3;size="
          "1\nACGTACGTACGGATCT\n");
}

TEST_CASE_FIXTURE(WithCases, "a record of another length is an error, in any of the files") {
    write("short.fa", "\n>t\nACGT\n");
    check_fails("slidesort pairs --aligned alignment.fa short.fa -o out", 1,
                "short.fa:2: the record has 4 columns, but the alignment has 16");
    check_fails(
        "slidesort pairs --aligned short.fa --against alignment.fa -o out", 1,
        "short.fa:2: the record has 4 columns, but the other alignment has 16, at alignment.fa:1");
    check_fails("slidesort pairs --aligned --metric edit alignment.fa", 2, "metric hamming");
    check_fails("slidesort cluster --aligned --both-strands alignment.fa", 2, "one strand");
    check_fails("slidesort pairs --aligned R1.fq --mate R2.fq", 2, "one part");
}

TEST_CASE_FIXTURE(
    Shell, "wildcards match their members, and one warning names records that are mostly unknown") {
    write("in.fa",
          ">a\nACGTACGT\n>b\nACRTACG\n>c\nACYTACGT\n>d\nNNNNNCGT\n>e\nNNNNTTTT\n>f\nNNNNNNNN\n");
    const Outcome found =
        run("slidesort pairs -q --unknown wildcard --sorted --cigar in.fa | sed -n 1,2p");
    CHECK(found.out == "a\tb\t1\t7=1I\na\tc\t1\t2=1X5=\n");
    CHECK(holds(found.err, "records 'd', 'f': more than half of the letters are unknown"));
    CHECK(std::ranges::count(found.err, '\n') == 1);
    CHECK(run("slidesort cluster -q --unknown wildcard in.fa").err == found.err);
    CHECK(run("slidesort cluster -q in.fa").err == "");
    check_fails("slidesort nr --unknown wildcard in.fa", 2, "not one of literal|mismatch|skip");
}

TEST_CASE_FIXTURE(Shell, "TCRdist has its own defaults, and refuses DNA") {
    write("in", "CASSLGQAYEQYF\nCASSIGQAYEQYF\nCASSLGQAWYEQYF\nCASSWGPAYEQYF\n");
    CHECK(output("slidesort pairs --metric tcrdist --sorted in") == "1\t2\t6\n");
    CHECK(output("slidesort pairs --gap-position best --metric tcrdist --sorted in") ==
          "1\t2\t6\n1\t3\t4\n2\t3\t10\n");
    CHECK(output("slidesort pairs --gap-extend 12 -d 12 --metric tcrdist --gap-position best "
                 "--sorted in") == "1\t2\t6\n1\t3\t12\n");
    CHECK(output("slidesort cluster --metric tcrdist in") == "2\t1\n2\t2\n3\t3\n4\t4\n");
    write("dna", "TGTGCCAGCAGT\n");
    check_fails("slidesort pairs --metric tcrdist dna", 2,
                "amino acids of CDR3s, and these sequences are DNA");
    check_fails("slidesort pairs --metric tcrdist --mismatch 1 in", 2, "only --gap-extend");
    check_fails("slidesort pairs --gap-position fixed in", 2, "needs --metric tcrdist");
}

}  // namespace
}  // namespace testing
