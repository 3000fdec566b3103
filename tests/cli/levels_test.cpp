#include "tests/support/shell.hpp"

namespace testing {
namespace {

// e lies between a and b, which are two apart.
struct WithTwoWeeks : Shell {
    static constexpr std::string_view kOld = "name\td2\td1\na\ta\ta\nb\ta\tb\nnone\t\t\nc\tc\tc\n";

    WithTwoWeeks() {
        write("week1.fa", ">a\nAAAAAAAA\n>b\nAAAAAACC\n>none\n\n>c\nGGGGGGGG\n");
        write("week2.fa", ">e\nAAAAAAAC\n");
        write("old.tsv", kOld);
    }

    static std::string follow(std::string_view previous, std::string_view files = "week?.fa") {
        return fmt::format(
            "slidesort cluster --levels 2,1 {} --previous {} --changes - -o /dev/null", files,
            previous);
    }
};

TEST_CASE_FIXTURE(WithTwoWeeks, "levels have a row for each record, also after a merge") {
    CHECK(output("slidesort cluster --levels 2,1 week1.fa --max-memory 200M") == std::string(kOld));
    CHECK(output("for i in 1 2; do slidesort cluster -d 3 week1.fa --shard $i/2 -o f$i; done; "
                 "slidesort cluster --levels 2,1 week1.fa --merge f1 f2") == std::string(kOld));
    check_fails("slidesort cluster --levels 4,1 week1.fa --merge f1 f2 2>&1 | tail -n 1 >&2", 1,
                "lacks pairs");
    CHECK(output("slidesort cluster --levels 0,2 week1.fa --ids number --stats s") ==
          "name\td0\td2\n1\t1\t1\n2\t2\t1\n3\t\t\n4\t4\t4\n");
    CHECK(holds(contents(path() / "s"), R"("0": 3)"));
}

TEST_CASE_FIXTURE(WithTwoWeeks, "changes tell of joined, split and gone clusters") {
    CHECK(output(follow("old.tsv")) == "1\tb\ta\n");
    write("saved.csv",
          "\xEF\xBB\xBFWeek 1;;;\r\nD1;ward;Name;d2\r\n\"b\";\"x;y\";b;a\r\nNA;;none;NA\r\n"
          "a;;a;a\r\n;;;\r\n");
    CHECK(output(follow("saved.csv")) == "1\tb\ta\n");
    write("few.fa", ">b\nAAAAAACC\n");
    const Outcome fewer = run(follow("old.tsv", "few.fa"));
    CHECK(fewer.out == "2\ta\tb\n2\tc\t\n1\ta\t\n1\tc\t\n");
    CHECK(holds(fewer.err, "old.tsv:2: 'a' is no longer in the input (2 such in all)"));
    write("numbers.csv", "name,d1,d7\n1,1.0,1.0\n2,2.0,1.0\n3,,\n");
    const Outcome numbered = run(follow("numbers.csv --ids number"));
    CHECK(numbered.out == "1\t2\t1\n");
    CHECK(holds(numbered.err, "numbers.csv:1: there is no column d2"));
}

TEST_CASE_FIXTURE(WithTwoWeeks, "a previous file that cannot be followed is refused at its line") {
    write("a.fa", ">a\nAAAAAAAA\n");
    for (const auto& [text, cause] : std::initializer_list<std::pair<const char*, const char*>>{
             {"a\ta\n", "bad:1: expected the output of --levels"},
             {"name\td9\na\ta\n", "bad:1: there is no column d2 or d1"},
             {"name,d2,d1,d1\n", "bad:1: two columns are headed 'd1'"},
             {"name,d2,d1\nx,x,x\n", "bad:2: no row names a record"},
             {"name,d2,d1\na,a,a\nb,a\n", "bad:3: 'b' has a cluster at some levels"},
             {"name,d2,d1\na,a,a\nb,a,a,a\n", "bad:3: the row has more cells"},
             {"name,d2,d1\n\"a,a,a\n", "bad:2: a quote is not closed"},
             {"name,d2,d1\na,a,a\na,b,b\n", "bad:3: 'a' is in another cluster on line 2"}}) {
        write("bad", text);
        check_fails(follow("bad", "a.fa"), 1, cause);
    }
    write("good", "name,d2,d1\na,a,a\na,a,a\n");
    CHECK(output(follow("good", "a.fa a.fa")) == "");
    write("other.fa", ">a\nTTTTTTTT\n");
    check_fails(follow("good", "a.fa other.fa") + " 2>&1 | tail -n 1 >&2", 1,
                "records 1 and 2 are both named 'a'");
}

TEST_CASE_FIXTURE(WithTwoWeeks, "levels refuse the options that they would have to ignore") {
    for (const auto& [flags, cause] : std::initializer_list<std::pair<const char*, const char*>>{
             {"--levels 2 -d 2", "excludes"},
             {"--levels 2 --format tsv", "excludes"},
             {"--levels 2 --shard 1/2", "excludes"},
             {"--levels 2 --method sphere", "--method single"},
             {"--levels 2,,1", "--levels"},
             {"--levels 2,2", "twice"},
             {"--levels 1,1001", "over the limit"},
             {"--levels 2 --previous old.tsv", "--changes"},
             {"--levels 2 --changes c", "--previous"},
             {"--previous old.tsv --changes c", "--levels"},
             {"--levels 2 --previous old.tsv --changes c -o old.tsv", "also an input"},
             {"--levels 2 --column s --group-by g --ids sequence", "several groups"}})
        check_fails(fmt::format("slidesort cluster week1.fa {}", flags), 2, cause);
}

TEST_CASE_FIXTURE(Shell, "the report's trees count records, name their nodes and show samples") {
    write("in.csv",
          "id,ward,dna\n<a>,<north>,AAAAAAAA\nb,south,AAAAAAAN\nc,south,AAAAAAAA\n"
          "d,south,AAAACAAA\n");
    const std::string command =
        "slidesort cluster in.csv --column dna --id-column id --unknown wildcard -o /dev/null "
        "--report -";
    const std::string page = output(command + " --sample-column ward");
    CHECK(holds(page, "<br>4 records in 2 nodes<"));
    CHECK(holds(page, "fill='#0072B2'><title>&#60;a&#62; and 2 more: 3</title>"));
    CHECK(holds(page, "fill='#D55E00'/>"));  // the slice of the north
    CHECK(holds(page, "#D55E00'>&#9679;</b>&nbsp;&#60;north&#62;"));
    CHECK(holds(page, ">&#60;a&#62;</text>"));
    CHECK(holds(page, ">d</text>"));
    CHECK_FALSE(holds(output(command), "Sample:"));
}

}  // namespace
}  // namespace testing
