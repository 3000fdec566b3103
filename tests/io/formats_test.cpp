#include "tests/support/formats.hpp"

namespace testing {
namespace {

using namespace std::string_view_literals;

std::string utf16(std::u16string_view text, bool big_endian) {
    std::string bytes;
    for (const char16_t unit : text) {
        bytes += static_cast<char>(big_endian ? unit >> 8 : unit);
        bytes += static_cast<char>(big_endian ? unit : unit >> 8);
    }
    return bytes;
}

TEST_CASE("FASTA reads the same however it was saved or typed") {
    for (const std::string_view text :
         {">a one\nACGTAC\n>b\nTTGA\n", ">a one\r\nACGTAC\r\n>b\r\nTTGA\r\n",
          ">a\rACGTAC\r>b\rTTGA\r", "\xEF\xBB\xBF>a\nACGTAC\n\xEF\xBB\xBF>b\nTTGA",
          "\n\n>a\n\nACGTAC\n \n>b\nTTGA\n\n", ">a \t\nACGTAC  \n >b\n\tTTGA\xC2\xA0\n",
          "> a\nAC\nGT\nAC\n>b\tx\nTTG\nA\n", ">a\nacguac\n>b\nUUga\n",
          ">a\nORIGIN\n   1 acg tac\n//\n>b\nttg a     4\n",
          "# made today\n;old\n>a\n;note\nACGTAC\n#x\n>b\nTTGA\n!end\n"}) {
        check_reads(text, "a=ACGTAC b=TTGA");
    }
    check_reads("My reads, 2024\n\n>a\nACGT\n", "a=ACGT",
                ":1: 'My reads, 2024' was taken for a title");
    check_reads("Sequences\n>a\nACGT\n", "a=ACGT", "title");
    check_reads(">\nACGT\n>b\nAC\n> \nGG\n", "1=ACGT b=AC 3=GG");
    check_reads("", "", "no records");
    check_reads("# nothing\n\n", "", "no records");
}

TEST_CASE("names come out as UTF-8 from UTF-16 and Latin-1") {
    for (const bool big_endian : {false, true}) {
        check_reads(utf16(u"\uFEFF>é𝛼\r\nACGT\r\n", big_endian), "é𝛼=ACGT");
        check_reads(utf16(u">a\nACGT\n", big_endian), "a=ACGT");
        check_refused(utf16(u"\uFEFF>a\0b"sv, big_endian).substr(0, 9),
                      ":1: the UTF-16 or UTF-32 text has a broken");
        check_refused(utf16(u"\uFEFF>a\nACGT\nA", big_endian).substr(0, 19),
                      ":3: the UTF-16 or UTF-32 text has a broken or truncated");
    }
    check_reads(">caf\xE9\x80 x\nACGT\n", "café€=ACGT", ":1: names that are not UTF-8");
    check_reads(">\x81\xE9\nACGT\n", "\u0081é=ACGT", "Latin-1");
    check_reads("\xFF\xFE\0\0A\0\0\0C\0\0\0"sv, "1=AC");
    check_reads(">a\u00A0b\nACGT\n", "a=ACGT");
    check_reads(">café \xE9\nACGT\n", "café=ACGT");
}

TEST_CASE("gaps, empty records and shared names get one warning each") {
    check_reads(">a\nAC\n>b\nA-C.\n>c\n--G\n", "a=AC b=AC c=G", ":4: the alignment gaps");
    check_reads(">a\n>b\nAC\n>c\n\n", "a= b=AC c=", ":1: 2 of 3 records were left out");
    check_reads(">b\nA\n>a\nC\n>b x\nG\n>a\nT\n", "b=A a=C b=G a=T",
                "record 3, 'b': some records share a name");
    check_reads(">b\nA\n>\nC\n>\nG\n>a\nT\n", "b=A 2=C 3=G a=T");
}

TEST_CASE("abundances come from counts and from ;size=, in 64 bits") {
    check_reads(">a;size=12;\nAC\n>b\nGG\n>c x;size=18446744073709551615\nTT\n",
                "a;size=12;=AC*12 b=GG c=TT*18446744073709551615");
    check_reads("AC\t5\nGG 6\nTT,7\nCC;8\nAA\n\"CA\", \"9\",,\nGA\t10.0\n",
                "1=AC*5 2=GG*6 3=TT*7 4=CC*8 5=AA 6=CA*9 7=GA*10");
    check_reads("AC\t1e+05\nGG\t1.250E2\n", "1=AC*100000 2=GG*125");
    check_refused("sequence\tcount\nnot sequenced\t1\nAC\t2\n", ":2: expected a sequence");
    check_refused(">a;size=x\nAC\n", ":1: 'x' is not a count");
    check_refused("AC\t1\nGG\t18446744073709551616\n", ":2: '18446744073709551616' is not a count");
    check_refused("AC\t1\nGG\t1.000\n", ":2: '1.000' is not a count");
    check_refused("AC\t1\nGG\t-3\n", ":2: '-3' is not a count");
}

TEST_CASE("the alphabet is DNA from 90% ACGTUN, and only proteins have U, *, _ and ~") {
    check_reads("ACGUNACGTR\n", "1=ACGTNACGTR");
    check_reads("ACGUNACGRR\n", "1=ACGUNACGRR");
    check_reads("ACGU\n", "1=ACGU", "", {.alphabet = Alphabet::protein});
    check_reads("CASS*J_~F\n", "1=CASS*J_~F");
    check_refused("ACGTACGTACGT\nACGT*\n", ":2: '*', '_' and '~' are letters in proteins only");
}

TEST_CASE("anything else is refused with its line and cause") {
    check_refused(">a\nACGT\n>b\nAC1GT\n", ":4: '1' is not a sequence letter");
    check_refused(">a\r\nACGT\r\n\r\nAC%T\r\n", ":4: '%' is not");
    check_refused(">a\nACGT>b\nACGT\n", ":2: '>' is not");
    check_refused(">a\nAC[T\n", ":2: '[' is not");
    check_refused(">a\nACÖT\n", ":2: 'Ö' is not");
    check_refused(">a\n40 40 40\n", ":2: '4' is not");
    check_refused(">a\nAC\0\0\n"sv, ":2: '\\x00' is not");
    check_refused("ACGTACGT\n>b\nACGT\n", ":1: a sequence without a header");
    check_refused("ACGTAC1T\nACGTACGT\n", ":1: '1' is not");
    check_refused("ACGT\nACGT ACGT\n", ":2: 'ACGT' is not a count");
    check_refused(
        "\x7F"
        "ELF\0\0\0\1\n"sv,
        ":1: this is binary data");
}

TEST_CASE("an alignment in another format is refused by its name") {
    for (const auto& [text, format] :
         {std::pair("CLUSTAL O(1.2.4) multiple sequence alignment\n\ns1 ACGT\n", "Clustal"),
          {"MUSCLE (3.8) multiple sequence alignment\n\ns1 ACGT\n", "Clustal"},
          {" 2 4\ns1        ACGT\ns2        ACGA\n", "PHYLIP"},
          {"2\t4\ns1\tACGT\ns2\tACGA\n", "PHYLIP"},
          {"# STOCKHOLM 1.0\ns1 ACGT\n//\n", "Stockholm"},
          {"#NEXUS\nbegin data;\nmatrix\ns1 ACGT\n;\nend;\n", "Nexus"}})
        check_refused(text, fmt::format(":1: this is an alignment in {} format", format));
}

TEST_CASE("FASTQ may be wrapped, and its quality may start with @, + or >") {
    check_reads("@a x\nACGT\n+a x\n@III\n@b\nAC\nGT\n+\n+I\n@A\n@c\nGG\n+c\n>I",
                "a=ACGT b=ACGT c=GG");
    check_reads("@a\nACGTAC\n+\n@I\nAC\n@I\n\n@b\r\ngu \r\n+\r\n#; \r\n", "a=ACGTAC b=GT");
    check_reads("@a\n\n+\n\n@b\nA\n+\nI\n", "a= b=A", "is empty");
    check_refused("@a\nACGT\n+\nIII\n@bb\nAC\n+\nII\n",
                  ":4: the quality has 3 characters, but the sequence has 4");
    check_refused("@a\nACGT\n+\nIIIII\n", ":4: the quality has 5 characters");
    check_refused("@a\nACGT\n+\nII I\n", ":4: ' ' is not a quality character");
    check_refused("@a\nACGT\n+b\nIIII\n", ":3: the '+' line names 'b'");
    check_refused("@a\nACGT\n+\nIIII\n#III\n", ":5: expected a header");
    check_refused("@a\nACGT\n@b\nACGT\n", ":3: a header comes where");
    check_refused("@a\nACGT\n+\nII", ":4: the file ends after 2 of 4");
    check_refused("@a\nACGT\n", ":2: the file ends before");
}

TEST_CASE("a list's header row is left out, with a warning, also when it is a valid peptide") {
    for (const std::string_view header :
         {"sequence", "SEQUENCE", "Sequences", "cdr3_aa", "junction_aa", "\"sequence\"", "Targets",
          "My receptors\n\nsequence", "sequence\tcount", "CDR3 sequence", "sequence;reads"}) {
        check_reads(std::string(header) + "\nCASSF\nCASRF\n", "1=CASSF 2=CASRF",
                    "was taken for a header");
    }
    check_reads("libs\nACGT\nACGA\n", "1=ACGT 2=ACGA", "header");
    check_reads("barcode,n\nACGT,3\n,\nACGA,4\n", "1=ACGT*3 2=ACGA*4", "header");
    check_reads("sequence\n", "", "header");
    check_reads("cassf\nCASRF\n", "1=CASSF 2=CASRF");
    check_reads("AA\nDNA\nCASRF\n", "1=AA 2=DNA 3=CASRF");
    check_reads("acgn\nACGT\n", "1=ACGN 2=ACGT");
}

TEST_CASE("a table is read by column, however it was saved") {
    const ReadOptions options{.column = "junction_aa", .count_column = "n"};
    for (const std::string_view text :
         {"id\tjunction_aa\tn\nx\tCASSF\t2\ny\tCASRF\t1\n",
          "id,junction_aa,n\r\nx,CASSF,2\r\ny,CASRF,1",
          "sep=;\nId;Junction_AA;N\n\"a;b\";\"CASSF\";2\n;;\n\ny; casrf ;1\n",
          "On junction_aa, 2024,,\n\nid,\"junction_aa\",n\nx,CASSF,2\n# end\n#7,CASRF,1",
          "id,junction_aa,n\n\"two\nlines, \"\"quoted\"\"\",CASSF,2\ny,CASRF,1\n",
          "\xEF\xBB\xBF#n\tjunction_aa\n2\tCASSF\n1\tCASRF\n"}) {
        check_reads(text, "1=CASSF*2 2=CASRF", "", options);
    }
    check_reads("id,junction_aa,n\nx,,1\ny,CASRF,1\n", "1= 2=CASRF", ":2: 1 of 2 records", options);
    check_reads("junction_aa,n\nCASSF,1\njunction_aa,n\nCASRF,1\n", "1=CASSF 2=CASRF",
                ":3: rows that repeat the header", options);
    check_reads("junction_aa,n,v\nCASSF,1\n", "1=CASSF", ":2: some rows have fewer cells", options);
    check_reads("CASSF\n", "1=CASSF", "", {.column = "junction_aa", .column_optional = true});
}

TEST_CASE("a table that cannot be read says why, and lists its columns") {
    const ReadOptions options{.column = "seq"};
    check_refused("id\tseq\tn\nx\tACGT\t1\n",
                  ":1: this is a table; choose its sequences with --column. Its columns are 'id', "
                  "'seq', 'n'");
    check_refused("A title\nname,seq\nabc,ACGT\n", ":2: this is a table");
    check_refused("sequence,n,gene\nACGT,1,x\n", "Its columns are 'sequence', 'n', 'gene'");
    check_refused("id,dna\nx,ACGT\n", ":1: no column is named 'seq'; the columns are 'id', 'dna'",
                  options);
    check_refused("seq,seq\nA,C\n", ":1: more than one column", options);
    check_refused("id,seq\nx,ACGT\nx,y,ACGT\n", ":3: the row has 3 cells, but the header has 2",
                  options);
    check_refused("id,seq\n\"x,ACGT\ny,ACGT\n", ":2: a quote opens here", options);
    check_refused("id,seq\n\"x\"y,ACGT\n", ":2: text follows a closing quote", options);
    check_refused(">a\nACGT\n", "not a table", options);
}

TEST_CASE("input past a limit is refused with that limit") {
    CHECK(read_text(">" + std::string(65536, 'h') + "\nA\n").error == "");
    CHECK(read_text(">" + std::string(65537, 'h') + "\nA\n").error ==
          ":1: the header is over the limit of 65,536 bytes");
    std::string longest;
    longest.resize(slidesort::detail::kMaxLetters, 'A');
    CHECK(read_text(">a\n" + longest + "\n").error == "");
    CHECK(read_text(">a\n" + longest + "\nA\n").error ==
          ":3: the record is over the limit of 16,777,216 letters");
    CHECK(
        holds(read_text("A\nC\nG\n", {}, {.records = 2}).error, "limit of 4,294,967,295 records"));
}

TEST_CASE("random records come back as they were written, with any chunk size and kernel set") {
    const std::vector<std::string> sets = slidesort::kernel_sets();
    for (unsigned seed = 0; seed < 150; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const bool fastq = random.one_in(2);
        const auto end = random.pick<std::string_view>({"\n", "\r\n", "\r"});
        const auto width = random.pick<std::size_t>({5, 60, 1000});
        std::string text;
        std::string expected;
        const auto wrap = [&](const std::string& line) {
            for (std::size_t at = 0; at < line.size(); at += width)
                text.append(line, at, width).append(end);
        };
        for (unsigned i = 0; i < 200; ++i) {
            const std::string letters =
                random.text(random.between(1, 140), seed % 2 == 0 ? kAminoAcids : "ACGTN");
            expected += fmt::format("{}r{}={}", i == 0 ? "" : " ", i, letters);
            text += fmt::format("{}r{}{}{}", fastq ? '@' : '>', i, random.one_in(2) ? " more" : "",
                                end);
            wrap(letters);
            if (fastq) text.append("+").append(end);
            if (fastq) wrap(random.text(letters.size(), "@+>AI;"));
        }
        const ReadOptions options{.execution = {.kernel_set = sets[seed % sets.size()]}};
        REQUIRE(read_text(text, options, {.chunk_bytes = random.between(20, 3000)}) ==
                Reading{expected, "", ""});
    }
}

}  // namespace
}  // namespace testing
