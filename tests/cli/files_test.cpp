// The files of other tools, through the program.
#include "tests/support/shell.hpp"

namespace testing {
namespace {

TEST_CASE_FIXTURE(WithCases, "tables from 10x, IMGT and R give the right pairs") {
    check("pairs --column cdr3 missing.csv", "1\t2\t1\n", "missing.csv:4");
    check("pairs --against barcodes.tsv barcode-read.fq", "r1\t1\t0\n");
    check("pairs --column seq --id-column id guides.csv", "g1\tg2\t1\n");
    check("pairs --column 2 --id-column 1 no-header.csv", "g1\tg2\t1\n");
    check_fails("slidesort pairs no-header.csv", 1, "--column 2");
    check("pairs --column cdr3 row-names.tsv", "1\t2\t1\n");
    check("pairs --column JUNCTION short-row.tsv", "1\t3\t1\n", "short-row.tsv:3");
    check("pairs --metric hamming --column index index-lengths.csv", "", "--region");
    check("cluster --metric hamming --column index index-lengths.csv", "1\t1\n2\t2\n", "--region");
    check("pairs --metric hamming --column index --region 1:8 index-lengths.csv", "1\t2\t0\n");
}

TEST_CASE_FIXTURE(WithCases, "an --against table has its own columns, and no region") {
    const std::string receptors = "--column junction_aa --id-column sequence_id receptors.tsv ";
    check("pairs " + receptors + "--against known.tsv --against-column cdr3", "q1\t1\t1\n");
    check("nr " + receptors + "--against known.tsv --against-column cdr3", "2\tq1\n");
    write("read.fa", ">r\nTTACGTACGTACGGATCAGGTA\n");
    for (const std::string_view region : {"3:22", "-20:-1", "3:-1"}) {
        check(fmt::format("pairs -d 0 read.fa --region {} --against guides.csv --against-column "
                          "seq --id-column id",
                          region),
              "r\tg1\t0\n");
    }
    check("nr -c 1 read.fa --region 3:22 --against no-header.csv --against-column 2 --id-column 1",
          "g1\tr\n");
    check(
        "pairs -d 0 --column 2 --id-column 1 no-header.csv --region 1:10 --sorted --against "
        "line-numbers.txt",
        "g1\t1\t0\ng1\t2\t0\ng1\t4\t0\ng2\t1\t0\ng2\t2\t0\ng2\t4\t0\n");
    check_fails("slidesort pairs read.fa --against guides.csv", 1, "with --against-column");
    check_fails("slidesort pairs read.fa --against guides.csv --against-column cdr3", 1,
                "no column is named 'cdr3'");
}

TEST_CASE_FIXTURE(WithCases, "options of the input that contradict each other are bad usage") {
    for (const auto& [arguments, cause] :
         {std::pair("--against-column x", "--against"),
          {"--id-column id", "needs a sequence column"},
          {"--region 0:5", "from 1"},
          {"--region 5:2", "before it begins"},
          {"--region -1:-5", "before it begins"},
          {"--region 5", "A:B"},
          {"--region 1-5", "A:B"},
          {"--column 1 --count-column 2 --abundance none", "count column"}})
        check_fails(fmt::format("slidesort pairs swarm.fa {}", arguments), 2, cause);
}

TEST_CASE_FIXTURE(WithCases, "abundances come from where the file has them") {
    const std::string starcode = "cluster --format starcode ";
    check(starcode + "--method directional uniq-c.txt", "ACGTACGTAC\t103\nTTTTGGGGCC\t1\n");
    check(starcode + "--abundance none line-numbers.txt", "ACGTACGTAC\t4\nTTTTGGGGCC\t1\n");
    check(starcode + "total-row.txt", "TTGGCCAATTGGCCA\t1500\nACGTACGTACGTAAA\t123\n", "'Total");
    check(starcode + "--column junction_aa --count-column duplicate_count empty-count.csv",
          "CASSLGQGYEQYF\t4\n", "an empty count was taken for 1");
    const std::string fasta = " swarm.fa -o /dev/null --representatives -";
    check("cluster --method directional --abundance swarm" + fasta, ">a_103\nTCGTACGTACGGATCA\n");
    check("cluster -d 0 swarm.fa", "a_100\ta_100\nb_2\tb_2\nc_1\tc_1\n", "--abundance swarm");
}

TEST_CASE_FIXTURE(WithCases, "a new size goes before the header's first blank") {
    const std::string fasta = "cluster -o /dev/null --representatives - ";
    check(fasta + "described.fa", ">r1;size=2 1:N:0:ACGT\nACGTACGTACGGATCA\n");
    for (const auto& [before, after] : {std::pair("a\tx y", "a;size=3\tx y"),
                                        {" a x", " a;size=3 x"},
                                        {"a;tax=b; x", "a;tax=b;size=3; x"},
                                        {"size=1;a", "size=3;a"},
                                        {"a;size=1;b x", "a;size=3;b x"},
                                        {"a size=9", "a;size=3 size=9"}}) {
        write("in.fa", fmt::format(">{}\nACGT\n>b\nACGT\n>c\nACGT\n", before));
        check(fasta + "in.fa", fmt::format(">{}\nACGT\n", after));
    }
}

TEST_CASE_FIXTURE(WithCases, "vsearch and swarm read the sizes of our representatives" *
                                 doctest::skip(!installed("vsearch") || !installed("swarm"))) {
    output("slidesort cluster described.fa -o /dev/null --representatives out.fa");
    CHECK(output("vsearch --quiet --sortbysize out.fa --minsize 2 --output - | grep -c '>'") ==
          "1\n");
    CHECK(output("swarm -z -l /dev/null -o /dev/null -s - out.fa | cut -f2") == "2\n");
    output("slidesort cluster --abundance swarm swarm.fa -o /dev/null --representatives out.fa");
    CHECK(output("swarm -l /dev/null -o /dev/null -s - out.fa | cut -f2") == "103\n");
}

TEST_CASE_FIXTURE(WithCases, "--compare reads any table") {
    const std::string command = "cluster described.fa -o /dev/null --compare ";
    check(command + "labels.csv", "", "Jaccard 1.0000 on 2 records");
    for (const std::string_view table :
         {"r1;locus, A\nr2;locus, A\n",
          "My clusters\n# by hand\n\"read\",\"x\"\nr1,\"a\nb\"\nr2,\"a\nb\"\n",
          "\"\",\"read\",\"locus\"\n\"1\",\"r1\",\"a\"\n\"2\",\"r2\",\"a\"\n",
          "\"read\" \"locus\"\n\"1\" \"r1\" \"a b\"\n\"2\" \"r2\" \"a b\"\n",
          "\tread\tlocus\n0\tr1\ta\n1\tr2\ta\n2\tr1\t\n",
          "n,Cluster ID,read\n7,1,r1\n8,1,r2\n9,None,r2\n"}) {
        INFO(std::string(table));
        write("known", table);
        check(command + "known", "", "Jaccard 1.0000 on 2 records");
    }
}

TEST_CASE_FIXTURE(WithCases,
                  "--compare reads each of our outputs that lists members, whatever the names") {
    write("in.fa",
          ">NA\nAAAAAAAA\n>\"q\nAAAAAAAC\n>#c\nCCCCCCCC\n>1.\nCCCCCCCA\n>a,b;c...\nGGGGGGGG\n>"
          "2\nGGGGGGGG\n>x\nTTTTTTTT\n");
    for (const std::string_view ids : {"name", "number", "sequence"}) {
        const std::string cluster = fmt::format("cluster in.fa --ids {} ", ids);
        for (const std::string_view written :
             {"-o own.gz", "--format clstr -o own.gz", "--format wcd -o own.gz",
              "--format uc -o own.gz", "--forest own.gz"}) {
            output(fmt::format("slidesort {}{}", cluster, written));
            check(cluster + "-o /dev/null --compare own.gz", "", "Jaccard 1.0000 on 7 records");
        }
        output("slidesort " + cluster + "--format starcode -o own.gz");
        check_fails("slidesort " + cluster + "--compare own.gz", 1,
                    "does not list a cluster's members");
    }
    write("mates.fa", ">a\nAAAAAAAA\n>b\nCCCCCCCC\n>m\nAAAAAAAC\n>m\nCCCCCCCA\n");
    CHECK(holds(output("slidesort cluster mates.fa -o own && slidesort cluster mates.fa -o "
                       "/dev/null --compare own 2>&1"),
                "Jaccard 1.0000 on 4 records"));
}

TEST_CASE_FIXTURE(WithCases, "a stored forest that links missing values still merges") {
    write("numbers", "3\t4\t0\n5\t6\t0\n1\t2\t1\n");
    write("letters", "NONE\tNONE\t0\nCASSLGQAYEQYF\tCASSLGQGYEQYF\t1\n");
    for (const std::string_view parts :
         {"--merge numbers", "--ids number --merge numbers", "--ids sequence --merge letters"})
        CHECK(output(fmt::format("slidesort cluster missing.csv --column cdr3 --format wcd {}",
                                 parts)) == "0 1.\n");
}

}  // namespace
}  // namespace testing
