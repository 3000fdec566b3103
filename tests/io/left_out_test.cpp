// Every record that takes no part is counted, with its reason.
#include "tests/support/formats.hpp"

namespace testing {
namespace {

using Counts = std::map<std::string, std::uint64_t>;

TEST_CASE("a warning gives the count, the column and an example") {
    const Reading reading = read_every_way(
        "a,b,v\nCASSF,CAVF,x\nCASSF,,x\nNone,,x\npartial,CAVF,x\nCASSF,CAVF,NA\nCA#F,CAVF,"
        "x\nCASSF\nCAXF,CAVF,x\nTotal,,\nCF,CAVF,x\n",
        {.column = "a",
         .region = {3, -1},
         .more_columns = {"b"},
         .group_by = {{"v"}},
         .skip_unknown = true});
    CHECK(reading.left_out == Counts{{"empty", 2},
                                     {"status", 1},
                                     {"missing_group", 1},
                                     {"not_a_sequence", 1},
                                     {"short_row", 1},
                                     {"unknown_letters", 1},
                                     {"word", 1},
                                     {"outside_region", 1}});
    for (const std::string_view warning :
         {":3: 2 of 10 records were left out, because their column 'b' or 'a' is empty or says "
          "that the value is missing, such as 'None'\n",
          ":5: 1 of 10 records was left out, because its column 'a' is a status and no sequence, "
          "such as 'partial'\n",
          ":6: 1 of 10 records was left out, because its column 'v' is empty",
          "is not a sequence, such as 'CA#F'\n", "record 8: 1 of 10"})
        CHECK_MESSAGE(holds(reading.warnings, warning), reading.warnings);
}

TEST_CASE("an input of which no record is left is an error") {
    check_refused(
        "a,b\nACGT,\nACGA,\n",
        ":2: 2 of 2 records were left out, because their column 'b' is empty; so no record is left",
        {.column = "a", .more_columns = {"b"}});
    check_refused(">a\n>b\n", "no record is left");
    check_refused(">a\nACGT\n", "no letter in the region", {.region = {5, 9}});
    check_refused(">a\nACGTN\n", "has an unknown letter", {.skip_unknown = true});
    // Strings in memory may be one batch of many.
    const std::array<std::string_view, 1> none = {""};
    CHECK(slidesort::make_sequences(none).left_out() == Counts{{"empty", 1}});
}

TEST_CASE("a status is left out, and another lower-case word among peptides gets a warning") {
    for (const std::string_view word :
         {"out_of_frame", "partial", "Partial", "OUT_OF_FRAME", "out of frame", "non-productive"}) {
        check_reads(fmt::format("{0}\nCASSF\n{0}\n", word), "1= 2=CASSF 3=", "is a status");
        check_reads(fmt::format("a,{0}\nb,CASSF\n", word), "1= 2=CASSF", "is a status",
                    {.column = "2"});
    }
    check_reads("CASSF\nPARTIAL\nCASSlg_gF\n", "1=CASSF 2=PARTIAL 3=CASSLG_GF");
    check_reads("CASSF\nCASSW\ndiscarded\n", "1=CASSF 2=CASSW 3=DISCARDED",
                ":3: 'discarded' looks like a word");
    check_reads("cassf\ncassw\ndiscarded\n", "1=CASSF 2=CASSW 3=DISCARDED");
    check_reads(">a\npartial\n", "a=PARTIAL");
}

TEST_CASE("a cell that is no sequence is an error that says how to skip it") {
    check_refused("s\nCASSF\nCA#F\n", ":3: '#' is not a sequence letter, in 'CA#F'; --unknown skip",
                  {.column = "s"});
    check_reads("CASSF\nCA#F\n+\n", "1=CASSF 2= 3=", "2 of 3", {.skip_unknown = true});
    check_refused(">a\nCA#F\n", "is not a sequence letter", {.skip_unknown = true});
}

// A list, its records as a reader should give them, and how many it should leave out.
struct Damaged {
    std::string text;
    std::string wanted;
    std::uint64_t dropped = 0;
};

// With `columns`, the lines are an alignment.
Damaged with_unknown_letters(Random& random, bool dna, unsigned columns, unsigned percent) {
    const auto alphabet = dna ? kBases : kAminoAcids;
    const char unknown_letter = dna ? 'N' : 'X';
    const std::string common = random.text(columns, alphabet);
    Damaged list;
    for (unsigned i = 0; i < 50; ++i) {
        std::string letters =
            columns > 0 ? common : random.text(random.pick({10, 20, 64, 130}), alphabet);
        const std::size_t unknown =
            i == 0 ? 0 : letters.size() * random.pick({0, 10, 30, 40}) / 100 + random.below(2);
        letters.replace(random.below(letters.size() - unknown + 1), unknown, unknown,
                        columns > 0 && i % 2 == 0 ? '-' : unknown_letter);
        const bool drops = 100 * unknown > percent * letters.size();
        if (columns == 0 && i % 3 == 0) letters.insert(5, "+");
        if (columns == 0 && !dna && i % 2 == 0) letters += '*';
        list.text += letters + "\n";
        list.wanted += fmt::format("{}{}={}", i == 0 ? "" : " ", i + 1, drops ? "" : letters);
        list.dropped += drops ? 1 : 0;
    }
    return list;
}

TEST_CASE("records with too many unknown letters are left out, and the others stay as they were") {
    for (unsigned seed = 0; seed < 60; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const unsigned columns = random.pick({0, 0, 70, 1100});
        const unsigned percent = random.pick({0, 10, 30});
        const auto [text, wanted, dropped] =
            with_unknown_letters(random, seed % 2 == 0, columns, percent);
        const Reading reading = read_text(text,
                                          {.keep_headers = true,
                                           .aligned = columns > 0,
                                           .header_line = 0,
                                           .max_unknown = percent / 100.0},
                                          {.chunk_bytes = random.between(100, 9000)});
        REQUIRE(reading.records == wanted);
        REQUIRE(reading.left_out ==
                Counts{{percent == 0 ? "unknown_letters" : "too_many_unknown", dropped}});
    }
}

TEST_CASE("batches count on, and the last one warns") {
    std::string text;
    for (unsigned i = 0; i < 100; ++i)
        text += i % 10 == 0 ? "NA\nACGTN\nACGT\n" : "NA\nACGT\nACGT\n";
    Folder folder;
    const fs::path path = folder.write("in", text);
    std::vector<Reading> batches;
    slidesort::detail::read_files(
        {&path, 1}, {.skip_unknown = true}, {.chunk_bytes = 50, .batch_bytes = 200},
        [&](const slidesort::Sequences& batch) { batches.push_back(reading_of(batch)); });
    REQUIRE(batches.size() > 3);
    CHECK(batches[1].warnings == "");
    CHECK(batches.back().left_out == Counts{{"empty", 100}, {"unknown_letters", 10}});
    CHECK(holds(batches.back().warnings, "100 of 300 records"));
    CHECK(slidesort::read_sequences(path).left_out(true) == batches.back().left_out);
}

TEST_CASE("a read pair is left out once, whichever read is empty") {
    Folder folder;
    const Reading reading = read_file(folder.write("1", ">a\n>b\nAC\n>c\n>d\nAC\n"),
                                      {.mates = {folder.write("2", ">a\nGG\n>b\n>c\n>d\nGG\n")}});
    CHECK(reading.records == "a= b= c= d=AC+GG");
    CHECK(reading.left_out == Counts{{"empty", 3}});
}

}  // namespace
}  // namespace testing
