// Ordinary files that are easy to misread, through the program.
#include "tests/support/shell.hpp"

namespace testing {
namespace {

TEST_CASE_FIXTURE(WithCases, "a table's cells are those that its shape and the options say") {
    check("pairs --column 3 tabs-as-spaces.tsv", "1\t3\t1\n", "taken for a header");
    check("pairs --column 'CDR3 beta' --delimiter tab tabs-as-spaces.tsv", "1\t3\t1\n");
    check("pairs --header-line 2 --column 6 two-headers.csv", "1\t2\t1\n");
    check_fails("slidesort pairs --column 6 two-headers.csv", 1, "give --header-line 2");
    check_fails("slidesort pairs --column junction_aa stray-quotes.tsv", 1, ":2: a quote opens");
    check_fails("slidesort pairs --delimiter ab A.fa", 2, "one character");
    check_fails("slidesort pairs --aligned alignment-format.aln", 1, "Clustal");
    check("pairs --aligned -d 2 --ids header spaced-names.fa",
          "hCoV-19/Hong Kong/X1/2020|EPI_1\thCoV-19/Hong Kong/X2/2020|EPI_2\t1\n");
    check_fails("slidesort overlap --ids header --format gfa spaced-names.fa", 2, "GFA");
}

TEST_CASE_FIXTURE(WithCases, "records that are left out get a warning, and are in the summary") {
    check("pairs --column CDR3aa placeholder.tsv", "2\t4\t1\n",
          "is a status and no sequence, such as 'out_of_frame'");
    check("pairs --metric hamming --column index --column index2 single-index.csv", "",
          "2 of 4 records were left out, because their column 'index2' is empty");
    check_fails("slidesort pairs --column CDR3.beta.aa odd-cell.csv", 1, "--unknown skip");
    write("n.fa", ">a\nACGTACGTAN\n>b\nACGTACGTAC\n>c\n>d\nNNNTACGTAC\n");
    write("stop.fa", ">a\nMKVLEQ*\n>b\nMKVXEQ*\n");
    for (const auto& [arguments, counts] :
         {std::pair("pairs --unknown skip --column CDR3.beta.aa odd-cell.csv", "not_a_sequence:2"),
          {"pairs --unknown skip --max-memory 200M n.fa", "empty:1,unknown_letters:2"},
          {"pairs --max-unknown 0.1 n.fa --against n.fa", "empty:2,too_many_unknown:2"},
          {"pairs --max-unknown 0.1 --max-memory 200M n.fa --against n.fa",
           "empty:2,too_many_unknown:2"},
          {"cluster --unknown skip n.fa", "empty:1,unknown_letters:2"},
          {"cluster --max-memory 200M n.fa n.fa --ids number", "empty:2"},
          {"est --unknown skip n.fa", "empty:1,unknown_letters:2"},
          {"overlap --unknown skip n.fa", "empty:1,unknown_letters:2"},
          {"nr --unknown skip stop.fa", "unknown_letters:1"},
          {"pairs A.fa", ""}}) {
        const Outcome outcome =
            run(fmt::format(R"(slidesort {} -o /dev/null --stats - | tr -d ' "\n')", arguments));
        INFO(std::string(arguments), "\n", outcome.err, outcome.out);
        CHECK(holds(outcome.out, fmt::format("left_out:{{{}}}", counts)));
        CHECK(holds(outcome.err, " left out (") == (*counts != '\0'));
    }
    for (const std::string_view limit : {"", "--max-memory 200M"})
        check_fails(fmt::format("slidesort pairs -o out --region 30:40 {} n.fa", limit), 1,
                    "no record is left");
}

TEST_CASE_FIXTURE(WithCases, "counts may be fractions, or end the names") {
    check(
        "cluster -d 0 --column aaSeqCDR3 --count-column readCount --format starcode "
        "fractional-count.tsv",
        "CASSLGQAYEQYF\t14\nCASSLG_GAYEQYF\t2\n", "'3.5', were rounded");
    const std::string command = "cluster --method directional --format starcode header-counts.fa";
    CHECK(output("slidesort " + command + " --abundance suffix")
              .starts_with("TGAGGTCGTAGGTTGTATAGTT\t1503\n"));
    CHECK(holds(run("slidesort " + command).err, "--abundance suffix"));
    CHECK(output("slidesort " + command + " --abundance suffix -o /dev/null --representatives -")
              .starts_with(">1-1503\n"));
}

TEST_CASE_FIXTURE(WithCases, "samples come from files, folders, names or a sheet") {
    const auto heading = [&](std::string_view arguments, std::string_view samples,
                             std::string_view warning = "") {
        check(fmt::format("cluster --format samples --ids number {} -o otus", arguments), "",
              warning);
        CHECK(output("head -n 1 otus") == fmt::format("#OTU ID\t{}\n", samples));
    };
    heading("gut.day1.fa gut.day2.fa", "gut",
            "gut.day1.fa, gut.day2.fa: these fall into one sample");
    heading("--sample-from file gut.day1.fa gut.day2.fa", "gut.day1\tgut.day2");
    output(
        "mkdir a b && cp A.fa a/reads.fa && cp B.fa b/reads.fa && gzip < A.fa > dox_0.1uM.FA.gz && "
        "cp B.fa dox_0.5uM");
    heading("--sample-from file dox_0.1uM.FA.gz dox_0.5uM", "dox_0.1uM\tdox_0.5uM");
    heading("--sample-from file a/reads.fa b/reads.fa", "reads", "a/reads.fa, b/reads.fa");
    heading("--sample-from folder a/reads.fa b/../b/reads.fa", "a\tb");
    write("a/sheet",
          "Run 7\r\nSample;File\r\nliver;reads.fa\r\n\"my; "
          "gut\";b/reads.fa\r\nliver;B.fa\r\nunused;x.fa\r\n");
    heading("--sample-sheet a/sheet a/reads.fa b/reads.fa ./B.fa", "liver\tmy; gut");
    check_fails("slidesort cluster --format samples --sample-sheet a/sheet A.fa", 1,
                "no row names the input file A.fa");
    write("twice", "file,sample\nA.fa,x\nA.fa,y\n");
    check_fails("slidesort cluster --format samples --sample-sheet twice A.fa", 1,
                "twice:3: A.fa has two samples");
    check_fails("slidesort cluster --format samples --sample-sheet twice -o twice A.fa", 2,
                "also an input");
    check_fails("slidesort cluster --sample-from file A.fa", 2, "--format samples");
    write("x.1.fa", ">a;barcodelabel=S1;\nACGT\n");
    write("x.2.fa", ">b;sample=S2\nACGT\n");
    heading("x.1.fa x.2.fa", "S1\tS2");

    check("cluster --format samples --sample-from name header-samples.fa",
          "#OTU ID\tgut1\tgut2\tsoil\ngut1.1\t5\t7\t0\ngut1.2\t2\t0\t3\n");
    heading("--column cdr3 --count-column n --sample-column donor phantom-sample.csv", "A\tB",
            "1 of 3");
    write("totals.csv", "donor,cdr3,n\nA,CASSF,1\nB,None,2\nTotal,,3\nExported today,,\n");
    heading("--column cdr3 --count-column n --sample-column donor totals.csv", "A\tB", "3 of 4");
    check("cluster --wide --format samples asv-table.csv",
          "#OTU ID\tgut\tsoil\n1\t10\t7\n3\t3\t4\n");
    check_fails("slidesort cluster --format samples asv-table.csv", 1, "--wide");
}

TEST_CASE_FIXTURE(WithCases,
                  "a read with several closest partners gets a warning in a table of samples") {
    write("reads", "ACGTACGA\t5\nTTTTCCCC\t2\nACGTACGA\t1\n");
    write("known", "ACGTACGC\nACGTACGG\nTTTTCCCC\n");
    for (const std::string_view limit : {"", "--max-memory 200M"})
        check(fmt::format("pairs reads --against known --nearest --format samples {}", limit),
              "#\tknown\nreads\t14\n", "2 tied records");
    check("pairs -d 0 reads --against known --nearest --format samples", "#\tknown\nreads\t2\n");
}

TEST_CASE_FIXTURE(WithCases, "genes match however they are spelled") {
    const std::string tables =
        "pairs -d 0 --sorted --column cdr3 gene-names.tsv --against gene-names.db.tsv ";
    for (const std::string limit : {"", " --max-memory 200M"}) {
        check(fmt::format("{}--group-by-gene v{}", tables, limit), "1\t1\t0\n2\t2\t0\n");
        check(fmt::format("{}--group-by v{}", tables, limit), "", "share no group");
    }
    check("pairs --column cdr3 --group-by-gene v gene-ties.tsv", "1\t2\t0\n");
    check("pairs --column cdr3 --group-by-gene v pseudogenes.tsv", "");
    check("pairs --column cdr3 --group-by-gene v gene-scores.tsv", "");
    check(
        "cluster --column cdr3 --group-by-gene v --format starcode gene-names.tsv "
        "gene-names.db.tsv",
        "TCRBV07-02\tCASSLGQAYEQYF\t2\nTCRBV20-01\tCSARDRTGNGYTF\t2\n");
    output(
        R"(for side in a b; do (echo s,g; echo ACGT,x; seq -f "ACGA,$side%g" 20) > $side; done; head -n 2 a > few)");
    check("pairs --count --column s --group-by g a --against b", "1\n", "share hardly any group");
    check("pairs --count --column s --group-by g b --against few", "1\n");
}

TEST_CASE_FIXTURE(WithCases, "mates may alternate in one file, or be numbered by SRA") {
    check("cluster -d 2 --interleaved interleaved.fq --keep k.fq -o /dev/null", "");
    CHECK(output("grep '^@' k.fq") == "@p1/1\n@p1/2\n@p2/1\n@p2/2\n");
    check("cluster -d 2 interleaved.fq -o /dev/null", "", "--interleaved");
    check("pairs -d 2 --ids number mate-names_1.fq --mate mate-names_2.fq", "1\t2\t0\n");
    check_fails("slidesort pairs --interleaved R1.fq --mate R2.fq", 2, "the same file");
}

TEST_CASE_FIXTURE(WithCases, "the clusters' column replaces one of the same heading") {
    CHECK(output("slidesort cluster -d 0 --column junction_aa --format table clustered.tsv | cut "
                 "-f 5-") == "clone_id\tcluster_id\n1\t1\n1\t2\n");
    write("in.csv", "s,clone,note\r\nACGT,\"9\",\"a\r\nb\"\r\nNA,9,x\r\nACGT\r\n");
    const std::string command =
        "slidesort cluster --column s --format table in.csv --cluster-column ";
    CHECK(output(command + "clone") ==
          "s,clone,note\r\nACGT,\"1\",\"a\r\nb\"\r\nNA,,x\r\nACGT,1\r\n");
    CHECK(output(command + "'my, \"own\"'").starts_with("s,clone,note,\"my, \"\"own\"\"\"\r\n"));
    check_fails("slidesort cluster --cluster-column x A.fa", 2, "--format table");
    check_fails("slidesort cluster --column 2 --format table --cluster-column x no-header.csv", 2,
                "no header");
}

TEST_CASE_FIXTURE(Shell, "--compare reads the clusters of vsearch and swarm" *
                             doctest::skip(!installed("vsearch") || !installed("swarm"))) {
    const std::string one = "ACGTTGCAAGCTTAGGCATCGATCGGATACCATGCATGGC";
    const std::string other = "TTGACCAGTAGGATCCATAGCGCTATTAGCCGATAAGGTC";
    write("in.fa", fmt::format(">a;size=9\n{0}A\n>b;size=5\n{1}A\n>c;size=2\n{0}C\n>d;size=1\n{1}"
                               "G\n>e;size=1\n{1}{0}\n",
                               one, other));
    output(
        "swarm -z -l /dev/null -o swarms -u swarms.uc in.fa && vsearch --quiet --cluster_size "
        "in.fa --sizein --sizeout --id 0.97 --iddef 1 --uc vsearch.uc");
    for (const std::string file : {"swarms", "swarms.uc", "vsearch.uc"})
        CHECK(holds(output("slidesort cluster in.fa -o /dev/null 2>&1 --compare " + file),
                    "Jaccard 1.0000 on 5 records"));
}

TEST_CASE_FIXTURE(WithCases, "slidesort-bench reads its file with the options of the commands") {
    CHECK(holds(output("slidesort-bench --column 3 --header-line 1 --sweep d -d 1 --seconds 0 "
                       "--check tabs-as-spaces.tsv"),
                "tabs-as-spaces.tsv"));
    check_fails("slidesort-bench --column 3", 2, "need a FILE");
}

}  // namespace
}  // namespace testing
