#include "tests/support/shell.hpp"

namespace testing {
namespace {

struct WithTwoTables : Shell {
    WithTwoTables() {
        write("q.csv", "id,bases,note\na,ACGTACGT,\"x, y\"\nb,,none\nc,TTTTGGGA\n");
        write("r.tsv", "bases\tabout\nACGTACGA\t5\" end, left\nACGTACGT\nTCCCAAAA\t\"a\tb\"\n");
    }
    std::string join(std::string_view arguments) {
        return output(fmt::format("slidesort pairs --format table {}", arguments));
    }
};

TEST_CASE_FIXTURE(WithTwoTables, "a joined table has every input row, in the input's dialect") {
    const std::string joined =
        "id,bases,note,match_bases,match_about,distance\n"
        "a,ACGTACGT,\"x, y\",ACGTACGA,\"5\"\" end, left\",1\n"
        "a,ACGTACGT,\"x, y\",ACGTACGT,,0\nb,,none,,,\nc,TTTTGGGA,,,,\n";
    CHECK(join("--column bases q.csv --against r.tsv") == joined);
    CHECK(join("--column bases - --against <(gzip -c r.tsv) < <(cat q.csv)") == joined);
    CHECK(join("--column bases q.csv --against r.tsv --max-memory 1G -o j.gz; zcat j.gz") ==
          joined);
    CHECK(join("--column bases q.csv --against r.tsv --nearest --both-strands --cigar") ==
          "id,bases,note,match_bases,match_about,distance,strand,cigar\n"
          "a,ACGTACGT,\"x, y\",ACGTACGT,,0,+,8=\nb,,none,,,,,\nc,TTTTGGGA,,TCCCAAAA,a\tb,0,-,8=\n");
    write("excel.csv", "\xEF\xBB\xBFid;bases\r\n# a comment\r\na;ACGTACGT;;");
    CHECK(join("-d 0 --column bases excel.csv --against r.tsv") ==
          "\xEF\xBB\xBFid;bases;match_bases;match_about;distance\r\n# a comment\r\n"
          "a;ACGTACGT;ACGTACGT;;0\r\n");
    write("blanks.txt", "id  bases\na  TCCCAAAA\nb  GGGGGGGG\n");
    CHECK(join("--column bases blanks.txt --against r.tsv") ==
          "id  bases match_bases match_about distance\na  TCCCAAAA TCCCAAAA \"a\tb\" 0\n"
          "b  GGGGGGGG \"\" \"\" \"\"\n");
    CHECK(join("--column bases r.tsv --against blanks.txt | tail -1") ==
          "TCCCAAAA\t\"a\tb\"\ta\tTCCCAAAA\t0\n");
}

TEST_CASE_FIXTURE(WithTwoTables, "a joined table numbers the columns that have no heading") {
    write("bare.csv", "ACGTACGT,7,1\nGGGGGGGG,8,1\n");
    CHECK(join("-d 0 --column 1 bare.csv --against bare.csv") ==
          "ACGTACGT,7,1,ACGTACGT,7,1,0\nGGGGGGGG,8,1,GGGGGGGG,8,1,0\n");
    CHECK(join("-d 0 --column 1 bare.csv --against r.tsv") ==
          "1,2,3,match_bases,match_about,distance\nACGTACGT,7,1,ACGTACGT,,0\nGGGGGGGG,8,1,,,\n");
    CHECK(join("-d 0 --column 1 r.tsv --against bare.csv | sed -n 1p") ==
          "bases\tabout\tmatch_1\tmatch_2\tmatch_3\tdistance\n");
    write("d.csv", "bases,distance\nACGTACGT,far\n");
    CHECK(holds(run("slidesort pairs --format table --column bases d.csv --against d.csv").err,
                "column 'distance' already"));
}

TEST_CASE_FIXTURE(WithTwoTables, "a large joined table is the same bytes on any threads") {
    output(R"(awk 'BEGIN { print "id,bases,note"
        for (i = 0; i < 30000; ++i) printf "%d,%s,%099d\n", i, i % 3 ? "GGGGGGGG" : "ACGTACGT", i }' > big.csv)");
    CHECK(output("for t in 1 3; do slidesort pairs --format table --column bases big.csv "
                 "--against r.tsv -t $t -o $t.zst; done; cmp 1.zst 3.zst && zstd -dc 3.zst > j.csv "
                 "&& cut -d, -f1-3 j.csv | uniq | cmp - big.csv && wc -l < j.csv") == "40001\n");
}

TEST_CASE_FIXTURE(WithTwoTables, "what cannot be joined or reported is refused") {
    write("r.fa", ">r\nACGTACGT\n");
    const std::string table = "slidesort pairs --format table ";
    check_fails(table + "--column bases q.csv", 2, "needs --column and --against");
    check_fails(table + "r.fa --against r.tsv --against-column bases", 2, "needs --column");
    write("t.csv", "id,bases\na,ACGTACGT\n");
    check_fails(table + "--column bases t.csv --against r.fa", 2, "r.fa was not read as a table");
    for (const char* option : {"--count", "--unique", "--ids name", "--shard 1/2"})
        check_fails(table + "--column bases q.csv --against r.tsv " + option, 2, "exclude");
    check_fails("slidesort pairs r.fa --report r.html --shard 1/2", 2, "exclude --shard");
    check_fails("slidesort pairs r.fa --report r.html --format samples", 2, "excludes --report");
}

TEST_CASE_FIXTURE(Shell, "the report of pairs is the same whatever is written beside it") {
    write("<b>.txt", "AAAAAAAA\nAAAAAAAA\nAAAAAACC\nAAAAACCC\nGGGGGGGG\n");
    CHECK(output("slidesort pairs -d 2 '<b>.txt' --count --report all.html") == "4\n");
    const std::string page = contents(*this / "all.html");
    CHECK(holds(page, "<h1>Nearest neighbours of &#60;b&#62;.txt</h1>"));
    CHECK(holds(page, "With none within distance 2</dt><dd>1<"));
    CHECK(holds(page, ">1<td>2<td>50.0%\n<tr><td class='text'>2<td>1<td>75.0%\n"));
    for (const char* option : {"--nearest", "--unique", "--sorted", "--max-memory 1G"}) {
        output(fmt::format("slidesort pairs -d 2 '<b>.txt' {} --report r.html", option));
        CHECK(contents(*this / "r.html") == page);
    }
    run("yes AAAAAAAA | head -2000 | slidesort pairs - --report cut.html | head -1");
    CHECK(holds(contents(*this / "cut.html"), "Distinct sequences</dt><dd>1<"));
}

}  // namespace
}  // namespace testing
