// Groups, parts, samples and the outputs that give the user's own records back.
#include "tests/support/shell.hpp"

namespace testing {
namespace {

TEST_CASE_FIXTURE(WithCases, "groups, parts and samples give the known results") {
    CHECK(
        output(
            "slidesort cluster --method directional --metric hamming --column umi --group-by cell "
            "--group-by gene --format starcode umis.tsv") ==
        "c1\tg1\tACGTACGA\t2\nc1\tg2\tACGTACGT\t1\nc2\tg1\tACGTACGT\t1\n");
    CHECK(output("slidesort cluster --column umi --group-by-gene gene --group-by cell --format "
                 "starcode umis.tsv | head -1") == "g1\tc1\tACGTACGA\t2\n");
    CHECK(output(
              "slidesort cluster --metric hamming -e 0.15 --column junction --group-by-gene v_call "
              "--group-by-gene j_call clones.tsv") == "1\t1\n1\t2\n3\t3\n");
    CHECK(output("slidesort pairs --metric hamming dual-index.txt") == "1\t2\t1\n");
    CHECK(output("slidesort pairs --ids sequence --cigar dual-index.txt") ==
          "ACGTACGT+TGCATGCA\tACGTACGA+TGCATGCA\t1\t7=1X+8=\n");
    CHECK(
        output("slidesort cluster R1.fq --mate R2.fq --keep a.fq --keep b.fq && cmp a.fq R1.fq && "
               "cmp b.fq R2.fq") == "p1/1\tp1/1\np2/1\tp2/1\n");
    CHECK(output("slidesort cluster --format samples A.fa B.fa") == "#OTU ID\tA\tB\nr1\t2\t1\n");
    CHECK(output("slidesort nr -c 1 --format samples A.fa B.fa") ==
          "#OTU ID\tA\tB\nr1\t2\t0\nr1.3\t0\t1\n");
    CHECK(output("slidesort pairs --format samples B.fa A.fa") == "#\tA\tB\nA\t4\t2\nB\t2\t1\n");
    CHECK(output("slidesort pairs --format samples A.fa --against B.fa") == "#\tB\nA\t2\n");
}

TEST_CASE_FIXTURE(WithCases, "-e replaces the default distance, and holds beside -d") {
    write("in", "AAAAAAAAAA\nAAAAAAACCC\n");
    CHECK(output("slidesort pairs -e 0.3 in") == "1\t2\t3\n");
    CHECK(output("slidesort pairs -e 0.3 -d 2 in; slidesort pairs -d 2 -e 0.3 in") == "");
    CHECK(output("slidesort pairs -e 0.29 -d 5 in") == "");
    CHECK(
        output(
            "slidesort cluster -e 0.3 --shard 1/1 in -o f; slidesort cluster -e 0.3 in --merge f; "
            "slidesort cluster -e 0.2 in --merge f") == "1\t1\n1\t2\n1\t1\n2\t2\n");
}

TEST_CASE_FIXTURE(WithCases, "a sphere is named by its centre only on request") {
    write("in", "AAAAAAAA 9\nAAAAAACC 5\nAAAAACCC 1\n");
    CHECK(output("slidesort cluster -d 2 --method sphere in") == "1\t1\n2\t2\n2\t3\n");
    CHECK(output("slidesort cluster -d 2 --method sphere --by-centre in") == "1\t1\n3\t2\n3\t3\n");
    check_fails("slidesort cluster --by-centre in", 2, "needs --method sphere");
}

TEST_CASE_FIXTURE(WithCases, "a reference has its own names for the columns") {
    write("known",
          "epitope,v,cdr3\nE1,IGHV3-7*02,TGTGCGAGAGATCTGGACTACTGG\nE1,\"IGHV1-2,IGHV9\","
          "TGTGCGAGAGATCTGGATTACTGG\n");
    const Outcome found =
        run("slidesort pairs --sorted --column junction --group-by-gene v_call clones.tsv "
            "--against known --against-column cdr3 --against-group-by v "
            "--against-id-column epitope -q");
    CHECK(found.out == "1\tE1\t1\n2\tE1\t0\n3\tE1\t0\n");
    CHECK(found.err == "");
}

TEST_CASE_FIXTURE(WithCases, "the forests of shards give the clusters of groups") {
    CHECK(output("for i in 1 2 3; do slidesort cluster --column umi --group-by gene umis.tsv "
                 "--shard $i/3 -o f$i; "
                 "done; slidesort cluster --column umi --group-by gene umis.tsv --merge f?") ==
          "1\t1\n1\t2\n3\t3\n1\t4\n");
}

TEST_CASE_FIXTURE(WithCases, "uc has the fields that vsearch writes") {
    write("in.fa",
          ">a;size=5\nACGTACGTACGGATCAGG\n>b;size=2 x\nACGTACGTAGGATCAGG\n>c\nACGTACGTACGGATCAGG\n"
          ">d\nTTTTTTGGGGGG\n>e\nCCTGATCCGTACGTACG\n");
    CHECK(output("slidesort cluster --both-strands --format uc in.fa") ==
          "S\t0\t18\t*\t*\t*\t*\t*\ta;size=5\t*\n"
          "H\t0\t17\t94.4\t+\t0\t0\t9MI8M\tb;size=2\ta;size=5\n"
          "H\t0\t18\t100.0\t+\t0\t0\t=\tc\ta;size=5\n"
          "H\t0\t17\t100.0\t-\t0\t0\tI17M\te\ta;size=5\n"
          "S\t1\t12\t*\t*\t*\t*\t*\td\t*\n"
          "C\t0\t9\t*\t*\t*\t*\t*\ta;size=5\t*\n"
          "C\t1\t1\t*\t*\t*\t*\t*\td\t*\n");
    write("in.fa", ">long\nMKVLAAGIVGLCSHEWTRPQ\n>part\nLAAGIVGLCSHE\n");
    CHECK(holds(output("slidesort nr --format uc in.fa"),
                "H\t0\t12\t100.0\t.\t0\t0\t3I12M5I\tpart\tlong\n"));
}

TEST_CASE_FIXTURE(WithCases, "records are copied from pipes, and from several files") {
    const std::string table =
        "cell\tgene\tumi\tcluster_id\nc1\tg1\tACGTACGT\t1\nc1\tg1\tACGTACGA\t1\n"
        "c1\tg2\tACGTACGT\t1\nc2\tg1\tACGTACGT\t4\n";
    CHECK(
        output("gzip -c umis.tsv | slidesort cluster --column umi --group-by cell --format table - "
               "--keep kept.gz") == table);
    CHECK(output("gzip -dc kept.gz") == "cell\tgene\tumi\nc1\tg1\tACGTACGT\nc2\tg1\tACGTACGT\n");
    write("a", "s,n\nAAAAAAAA,1");
    write("b", "s,n\r\nNA,2\r\nCCCCCCCC,3");
    CHECK(output("slidesort cluster --column s --format table a b --keep kept; cat kept") ==
          "s,n,cluster_id\nAAAAAAAA,1,1\nNA,2,\r\nCCCCCCCC,3,3\ns,n\nAAAAAAAA,1\nCCCCCCCC,3");
    // One program fills both inputs in turn, and another reads both outputs in turn.
    CHECK(output(R"(mkfifo 1 2 3 4
        awk 'BEGIN { for (i = 0; i < 20000; ++i) { s = sprintf("%012d", i); gsub(/[0-9]/, "&A", s)
            for (d = 0; d < 10; ++d) gsub(d, substr("CCCGCTGCGGGTTCTGTTAC", 2 * d + 1, 2), s)
            print ">" i "\n" s > "1"; print ">" i "\n" s > "2" } }' &
        slidesort cluster -t 1 -d 0 1 --mate 2 --keep 3 --keep 4 -o out &
        timeout 60 paste 3 4 | wc -l)") == "40000\n");
}

TEST_CASE_FIXTURE(WithCases, "mates that are out of step are an error that names the record") {
    output("head -4 R2.fq > short.fq; sed s/p2/p3/ R2.fq > odd.fq");
    check_fails("slidesort cluster R1.fq --mate short.fq --keep a --keep b", 1,
                "R1.fq: record 2, 'p2/1', has no mate, since short.fq ends before it");
    check_fails("slidesort pairs short.fq --mate R1.fq", 1, "R1.fq: record 2, 'p2/1', has no mate");
    check_fails("slidesort pairs --count R1.fq --mate odd.fq", 1,
                "odd.fq: record 2 is 'p3/2', but in R1.fq it is 'p2/1'");
    check_fails("slidesort cluster R1.fq A.fa --keep a", 1, "A.fa:1: its format or header");
    check_fails("cat A.fa | TMPDIR=nowhere slidesort cluster - --keep a", 1, "set TMPDIR");
}

TEST_CASE_FIXTURE(WithCases, "combinations that make no sense are bad usage, with the reason") {
    for (const auto& [command, reason] : std::initializer_list<std::pair<const char*, const char*>>{
             {"pairs --both-strands dual-index.txt", "each part has a strand"},
             {"nr dual-index.txt", "several parts"},
             {"overlap dual-index.txt", "several parts"},
             {"cluster dual-index.txt --representatives out", "use --keep"},
             {"cluster R1.fq --mate R2.fq --keep a", "twice with --mate"},
             {"cluster R1.fq --keep a --keep b", "twice with --mate"},
             {"cluster R1.fq --mate R2.fq --keep a --keep R2.fq", "also an input"},
             {"cluster R1.fq A.fa --mate R2.fq", "one file of mates"},
             {"cluster umis.tsv --column umi --mate R2.fq", "each part's column"},
             {"cluster A.fa --format table", "needs --column"},
             {"cluster A.fa --group-by x", "--column"},
             {"cluster umis.tsv --column umi --sample-column cell", "needs --format samples"},
             {"cluster umis.tsv --column umi --group-by cell --ids sequence --shard 1/2",
              "several groups"},
             {"pairs A.fa --format samples --unique", "excludes"},
             {"pairs umis.tsv --column umi --against umis.tsv --against-group-by cell",
              "as many"}}) {
        check_fails(fmt::format("slidesort {}", command), 2, reason);
    }
}

}  // namespace
}  // namespace testing
