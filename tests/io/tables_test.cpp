// Lists and tables as other tools write them.
#include "tests/support/formats.hpp"

namespace testing {
namespace {

using slidesort::Abundance;

constexpr std::string_view kMissing = "says that the value is missing";

TEST_CASE("a word for a missing value is an empty record in a list or table, and only there") {
    for (const std::string_view word :
         {"NA", "na", "NaN", "None", "NONE", "null", "N/A", "n.a.", "<NA>", "#N/A", "(null)", "\\N",
          "-", ".", "region_not_covered", "not available", "No data", "unresolved"}) {
        const std::string_view wanted = "1= 2=CASSF 3= 4=CASSW";
        check_reads(fmt::format("{0}\nCASSF\n{0}\nCASSW\n", word), wanted, kMissing);
        check_reads(fmt::format("{0}\t5\nCASSF\t1\n\"{0}\"\t2\nCASSW\t1\n", word), wanted,
                    kMissing);
        check_reads(fmt::format("cdr3,v\n{0},a\nCASSF,b\n\"{0}\",c\nCASSW,d\n", word), wanted,
                    kMissing, {.column = "cdr3"});
    }
    check_reads(">a\nNONE\n>b\nNA\n", "a=NONE b=NA");
    check_reads("ND\nNAM\nNANA\nMISS\n", "1=ND 2=NAM 3=NANA 4=MISS");
    const std::array<std::string_view, 1> letters = {"None"};
    CHECK(slidesort::make_sequences(letters).letters(0) == "NONE");
}

TEST_CASE("empty cells and missing values share one warning") {
    const Reading reading = read_text("v,cdr3\na,\nb,None\nc,CASSF\n", {.column = "cdr3"});
    CHECK(reading.warnings ==
          ":2: 2 of 3 records were left out, because their column 'cdr3' is empty or says that the "
          "value is missing, such as 'None'\n");
}

TEST_CASE("a barcode's suffix is not part of its sequence") {
    check_reads("ACGT-1\nACGA-12\nACGC-1_2\nACGG.1\nAAGG-1-0\t3\n",
                "1=ACGT 2=ACGA 3=ACGC 4=ACGG 5=AAGG*3");
    check_reads("barcode,n\nACGT-1,x\n", "1=ACGT", "", {.column = "barcode"});
    check_refused(">a\nACGT-1\n", ":2: '1' is not a sequence letter");
    check_refused("CASSF\nCASSF-1\n", ":2: '1' is not a sequence letter");
    check_refused("ACGT\nACGT_12\n", ":2: '1' is not a sequence letter");
}

TEST_CASE("counts may come first") {
    for (const std::string_view text :
         {"    100 ACGT\n      3 ACGA\n", "100\tACGT\r\n3\tACGA", "100,\"ACGT\"\n3,\"ACGA\"\n"})
        check_reads(text, "1=ACGT*100 2=ACGA*3");
    check_reads("count,sequence\n100,ACGT\n", "1=ACGT*100", "taken for a header");
    check_reads("   7 \n   2 ACGT\n", "1=*7 2=ACGT*2", "is empty");
    check_reads("1 ACGT\n2 ACGA\n3 ACGC\n", "1=ACGT 2=ACGA*2 3=ACGC*3", "--abundance none");
    check_reads("1 ACGT\n2 ACGA\n3 ACGC\n", "1=ACGT 2=ACGA 3=ACGC", "",
                {.abundance = Abundance::none});
    check_refused("id,sequence\n100,ACGT\n", "this is a table");
    check_refused("5 ACGT\n4 ACGA\nACGC\n", ":3: expected a count before 'ACGC'");
}

TEST_CASE("a total row, and any other word among DNA, is left out with a warning that quotes it") {
    for (const std::string_view word : {"Total", "TOTAL", "Grand Total", "total:", "sum",
                                        "unmatched", "__no_feature", "barcode"}) {
        check_reads(fmt::format("ACGTACGT\t2\nACGTACGA\t1\n{}\t3\n", word),
                    "1=ACGTACGT*2 2=ACGTACGA 3=", fmt::format("such as '{}", word));
        check_reads(fmt::format("2 ACGTACGT\n1 ACGTACGA\n3 {}\n", word),
                    "1=ACGTACGT*2 2=ACGTACGA 3=", word);
        check_reads(fmt::format("s,n\nACGTACGT,2\nACGTACGA,1\n{},3\n", word),
                    "1=ACGTACGT 2=ACGTACGA 3=", word, {.column = "s"});
    }
    check_reads("CASSF\t2\nTotal\t2\n", "1=CASSF*2 2=", "Total");
    check_reads("ACGT\nACGA\nPEPTIDE\n", "1=ACGT 2=ACGA 3=PEPTIDE", "",
                {.alphabet = Alphabet::protein});
    check_reads("ACGTACGTAC\nACGTACGTAA\nRYACGTXN\nNNACGTACGT\n",
                "1=ACGTACGTAC 2=ACGTACGTAA 3=RYACGTXN 4=NNACGTACGT");
}

TEST_CASE("an empty count is 1, with a warning") {
    const ReadOptions options{.column = "s", .count_column = "n"};
    check_reads("s,n\nACGT,\nACGA,3\n", "1=ACGT 2=ACGA*3", ":2: an empty count", options);
    check_reads("s,n\nACGT,NA\n", "1=ACGT", ":2: an empty count", options);
    check_reads("ACGT\tNA\nACGA\t3\n", "1=ACGT 2=ACGA*3", ":1: an empty count");
}

TEST_CASE("columns have numbers, and the table may then lack a header") {
    const ReadOptions options{.column = "2", .count_column = "3", .id_column = "1"};
    const std::string_view wanted = "g1=CASSF*2 g2=CASSW*3";
    for (const std::string_view text :
         {"g1,CASSF,2\ng2,CASSW,3\n", "g1\tCASSF\t2\tx,y\ng2\tCASSW\t3\tz\n",
          "g1;CASSF;2\ng2;CASSW;3", "#id seq n\ng1  CASSF 2\n# made today\n  g2 CASSW   3\n"})
        check_reads(text, wanted, "", options);
    for (const std::string_view header :
         {"id,cdr3,n", "ID,JUNCTION,N", "a,CLONE,READS", "My data\nid,beta,n"})
        check_reads(fmt::format("{}\ng1,CASSF,2\ng2,CASSW,3\n", header), wanted,
                    "taken for a header", options);
    check_reads("id,x,n\ng1,CASSF,2\n", "g1=CASSF", "", {.column = "2", .id_column = "id"});
    check_reads("id,x,n\ng1,CASSF,2\n", "g1=CASSF*2", "",
                {.column = "x", .count_column = "3", .id_column = "1"});
    // A name wins over a number.
    check_reads("0,1\nCASSY,CASSF\n", "1=CASSF", "", {.column = "1"});
    check_reads("g1,None\ng2,CASSF\n", "1= 2=CASSF", kMissing, {.column = "2"});

    check_refused("g1,CASSF\n", ":1: there is no column 3", {.column = "3"});
    check_refused("g1,CASSF\n", "no header", {.column = "2", .id_column = "id"});
    check_refused("@r\nACGT\n+\nIIII\n", "FASTQ, not a table", {.column = "1"});
    for (const std::string column : {"", "cdr3"})
        check_refused("g1,x,CASSLGF\ng2,y,CASSLGW\n", "--column 3", {.column = column});
}

TEST_CASE("R's row names have no heading") {
    for (const char delimiter : {'\t', ',', ';', ' '}) {
        const auto with = [&](std::string text) {
            std::ranges::replace(text, '|', delimiter);
            return text;
        };
        const std::string table = with("\"cdr3\"|\"n\"\n\"r1\"|\"CASSF\"|2\n\"r2\"|\"CASSW\"|3\n");
        check_reads(table, "1=CASSF*2 2=CASSW*3", "", {.column = "cdr3", .count_column = "n"});
        check_reads(table, "r1=CASSF r2=CASSW", "", {.column = "cdr3", .id_column = "1"});
        check_reads(table, "1=CASSF 2=CASSW", "taken for a header", {.column = "2"});
        check_reads(with("\"x\"\n\"r1\"|\"CASSF\"\n"), "1=CASSF", "", {.column = "x"});
        check_reads(with("cdr3|v\nACGT-1|CASSF|x1\n"), "1=CASSF", "row name", {.column = "cdr3"});
    }
    // A delimiter at the end of each row is no further column.
    check_reads("a,b\nCASSF,CASSW,\n", "1=CASSF", "", {.column = "a"});
    check_refused("\"cdr3\"\t\"v\"\n\"1\"\t\"CASSF\"\t\"x\"\n", "are 'cdr3', 'v'");
}

TEST_CASE("a row that ends before its sequence is an empty record") {
    const Reading reading = read_every_way("n,s\n1,ACGT\n2\n3,ACGA\n", {.column = "s"});
    CHECK(reading.records == "1=ACGT 2= 3=ACGA");
    CHECK(reading.warnings ==
          ":3: 1 of 3 records was left out, because its column 's' is missing: the row has too few "
          "cells\n");
    check_reads("s,id\nACGT\nACGA,b\n", "1=ACGT b=ACGA", "fewer cells",
                {.column = "s", .id_column = "id"});
}

TEST_CASE("a name from a table keeps its text, on one line") {
    check_reads("id,s\n\"a \"\"b\"\"\",ACGT\n\"c\td\ne\",ACGA\n,ACGC\nNA,ACGG\nx;size=4,AAAA\n",
                "a \"b\"=ACGT c d e=ACGA 3=ACGC NA=ACGG x;size=4=AAAA*4", "",
                {.column = "s", .id_column = "id"});
    check_refused("id,s\n" + std::string(65537, 'x') + ",ACGT\n", "65,536 bytes",
                  {.column = "s", .id_column = "id"});
}

TEST_CASE("a question mark is an unknown letter of its own") {
    check_reads("ACGTACGTAC?ACGT\n", "1=ACGTACGTAC?ACGT");
    check_reads(">a\n?CASS_F\n", "a=?CASS_F");
}

TEST_CASE("an abundance comes from any field of a header, from its name's end, or from nowhere") {
    for (const std::string_view header :
         {"size=5", "size=5;a", "a;b=1;size=5;c", "a; size=5", "a x;size=5"})
        CHECK(read_text(fmt::format(">{}\nACGT\n", header)).records.ends_with("=ACGT*5"));
    for (const std::string_view header : {"a size=5", "a;insertsize=5", "size=large"})
        CHECK(read_text(fmt::format(">{}\nACGT\n", header)).records.ends_with("=ACGT"));

    const std::string_view text = ">a_1_20 x\nACGT\n>b_3\nACGA\n";
    check_reads(text, "a_1_20=ACGT*20 b_3=ACGA*3", "", {.abundance = Abundance::swarm});
    check_reads(text, "a_1_20=ACGT b_3=ACGA", "--abundance swarm");
    check_reads(text, "a_1_20=ACGT b_3=ACGA", "", {.abundance = Abundance::none});
    check_refused(">a_2\nACGT\n>b\nAC\nGA\n", ":3: --abundance swarm needs",
                  {.abundance = Abundance::swarm});
    check_reads(">a;size=x\nACGT\n", "a;size=x=ACGT", "", {.abundance = Abundance::none});
    for (const auto& [a, b] :
         {std::pair("seq_2", "seq_1"), {"NM_000124", "NP_000123"}, {"a_1", "b_1"}, {"a_1", "b_2"}})
        CHECK(read_text(fmt::format(">{}\nACGT\n>{}\nACGA\n", a, b)).warnings == "");
}

TEST_CASE("a count may end a name after a hyphen or _x") {
    const ReadOptions suffix{.abundance = Abundance::suffix};
    check_reads(">1-1500\nACGT\n>s_2_x70 y\nACGA\n>a_3\nACGC\n",
                "1-1500=ACGT*1500 s_2_x70=ACGA*70 a_3=ACGC*3", "", suffix);
    check_refused(">a-2\nACGT\n>b.3\nACGA\n", ":3: --abundance suffix needs", suffix);
    for (const std::string_view text :
         {">1-1500\nACGT\n>2-70\nACGA\n", ">s_1_x9\nACGT\n>s_2_x3\nACGA\n"})
        CHECK(holds(read_text(text).warnings, "--abundance suffix"));
    CHECK(read_text(">AAAC-1\nACGT\n>AAAG-2\nACGA\n>AAAT-1\nACGC\n").warnings == "");
}

TEST_CASE("a fractional count is rounded, unless it could mean thousands") {
    const ReadOptions options{.column = "s", .count_column = "n"};
    check_reads("s;n\nAC;10.00\nGG;3.5\nTT;2,4\nCC;1.25e1\nAA;0.125\n",
                "1=AC*10 2=GG*4 3=TT*2 4=CC*13 5=AA*0",
                ":3: counts that are not whole numbers, such as '3.5', were rounded", options);
    for (const std::string_view count : {"1.200", "12,500", "1,200.5", "1 200", "inf", "1e30"})
        check_refused(fmt::format("s;n\nAC;{}\n", count), "is not a count", options);
}

TEST_CASE("a name may be the whole header") {
    check_reads(">a b\tc \"\"d_3 \nACGT\n>e\nACGA\n", "a b c \"\"d_3=ACGT e=ACGA", "",
                {.whole_names = true});
    check_reads("@a_3 b_4\nACGT\n+\nIIII\n", "a_3 b_4=ACGT*3", "",
                {.abundance = Abundance::swarm, .whole_names = true});
}

TEST_CASE("degenerate DNA that is taken for protein gets a warning") {
    const std::string_view primers = "GTGYCAGCMGCCGCGGTAA\nGGACTACNVGGGTWTCTAAT\n";
    CHECK(holds(read_text(primers).warnings, "--alphabet dna"));
    CHECK(read_text(primers, {.alphabet = Alphabet::dna}).warnings == "");
    CHECK(read_text(primers, {.alphabet = Alphabet::protein}).warnings == "");
    CHECK(read_text("CASSGTGNTGYTF\nCASSGAGGTGYTF\n").warnings == "");
}

TEST_CASE("a region keeps the letters at its positions, as far as a record has them") {
    for (unsigned seed = 0; seed < 300; ++seed) {
        Random random(seed);
        const auto position = [&] {
            return std::int64_t{random.between(1, 12)} * random.pick({1, -1});
        };
        slidesort::Region region{position(), position()};
        if ((region.first > 0) == (region.last > 0) && region.first > region.last)
            std::swap(region.first, region.last);
        const std::string text = random.text(random.between(1, 14), kBases);
        std::string wanted;
        for (std::int64_t at = 1; at <= std::ssize(text); ++at) {
            const auto seen_as = [&](std::int64_t end) {
                return end > 0 ? at : at - std::ssize(text) - 1;
            };
            if (seen_as(region.first) >= region.first && seen_as(region.last) <= region.last)
                wanted += text[static_cast<std::size_t>(at - 1)];
        }
        INFO(text, " ", region.first, ":", region.last);
        for (const std::string& file :
             {fmt::format(">1\n{}\n{}\n", text[0], text.substr(1)), text + "\n",
              fmt::format("@1\n{}\n+\n{}\n", text, std::string(text.size(), 'I'))})
            REQUIRE(read_every_way(file, {.region = region}).records ==
                    (wanted.empty() ? "" : "1=" + wanted));
        const std::array<std::string_view, 1> letters = {text};
        REQUIRE(slidesort::make_sequences(letters, {.region = region}).letters(0) == wanted);
    }
}

}  // namespace
}  // namespace testing
