// Groups, parts and samples as they are read, and records as they are copied back.
#include <doctest/doctest.h>

#include <set>

#include "engine/read/build/genes.hpp"
#include "engine/read/text/cells.hpp"
#include "engine/write/output_file.hpp"
#include "tests/support/decoding.hpp"
#include "tests/support/formats.hpp"

namespace testing {
namespace {

TEST_CASE("a row is split alike by words and by bytes") {
    using namespace slidesort::detail;
    Random random(1);
    for (unsigned i = 0; i < 5000; ++i) {
        const std::string row =
            random.text(random.below(40), i % 4 == 0 ? "ab, \t\";" : "abcd,, \t;\xC2\xA0\x1A");
        Cells quick;
        Cells naive;
        const char delimiter = kDelimiters[i % 3];
        CAPTURE(row);
        REQUIRE(split_cells(row, delimiter, quick) == split_cells_in_turn(row, delimiter, naive));
        REQUIRE(quick == naive);
        REQUIRE(count_cells(row, delimiter, quick) == naive.size());
    }
}

TEST_CASE("gene calls lose their species, allele, functionality and score") {
    for (const auto& [cell, genes] : std::initializer_list<std::pair<std::string, std::string>>{
             {"IGHV1-2", "IGHV1-2"},
             {"TRAV14/DV4*01", "TRAV14/DV4"},
             {"Homsap IGHV3-49*03 F,IGHV3-48*01", "IGHV3-48,IGHV3-49"},
             {"Homsap IGHV1-69*01 F, or Homsap IGHV1-69D*01 (F) (see comment)",
              "IGHV1-69,IGHV1-69D"},
             {"Musmus IGHJ4 ORF or Musmus IGHJ4*02 F", "IGHJ4"},
             {"Homsap_IGHV3-49*03_F", "IGHV3-49"},
             {"TRBV7-2*00(1234.5),TRBV7-3*00(1000)", "TRBV7-2,TRBV7-3"},
             {"TRBV12-4+TRBV12-3;NA", "TRBV12-3,TRBV12-4"},
             {"TRBV7-2*00(1234,5),TRBV28(900,5)", "TRBV28,TRBV7-2"},
             {"IGHV(II)-1-1*01 (P)", "IGHV(II)-1-1"},
             {"TCRBV12-03*01/12-04*01", "TCRBV12-03/12-04"},
             {"Gapdh, Actb", "Actb,Gapdh"},
             {"NA,None", ""}}) {
        std::string room;
        CHECK(slidesort::detail::genes_of(cell, room) == genes);
    }
}

TEST_CASE("all spellings of a gene have one key, and no two genes have") {
    const std::vector<std::vector<std::string>> genes = {
        {"TRBV7-2", "TCRBV07-02", "Trbv7-2", "TRBV07-02"},
        {"TRBV7-1", "TCRBV07-01"},
        {"TRBV19", "TRBV19-1", "TCRBV19-01"},
        {"TRBV10-1", "TCRBV10-01"},
        {"TRBV1", "TCRBV01-01"},
        {"TRBV20-1"},
        {"TRBV20/OR9-2", "TRBV20OR9-2", "TCRBV20-or09_02"},
        {"TRAV14/DV4", "TRAV14DV4", "TRAV14-DV4", "TCRAV14-01"},
        {"TRAV38-2/DV8", "TRAV38-2DV8", "TCRAV38-02"},
        {"TRAV38-1"},
        {"TRAV14D-3/DV8", "TRAV14D-3-DV8"},
        {"TRDV1", "TCRDV01-01"},
        {"TRAJ33", "TCRAJ33-01"},
        {"TRBJ2-7", "TCRBJ02-07"},
        {"IGHV1-69", "IGHV01-69"},
        {"IGHV1-69D"},
        {"IGHV3-69"},
        {"IGHV3-69-1"},
        {"IGHV(II)-1-1", "IGHVII-1-1"},
        {"IGHV(III)-1-1"},
        {"TRBV12-3,TRBV12-4", "TCRBV12-03/12-04", "TRBV12-3/4", "TRBV12-4/TRBV12-3"},
        {"NKX2-1"},
        {"NKX2"},
        {"Nkx2"}};
    std::set<std::string> keys;
    for (const std::vector<std::string>& spellings : genes) {
        const std::string key = slidesort::detail::gene_keys(spellings[0]);
        CHECK_MESSAGE(keys.insert(key).second, key);
        for (const std::string& spelling : spellings)
            CHECK(slidesort::detail::gene_keys(spelling) == key);
    }
}

TEST_CASE("parts, groups and samples are read as the user means them") {
    CHECK(read_text("index\nACGT+TTGA\nACGT+\nacgu+NA\nAC\n").records == "1=ACGT+TTGA 2= 3= 4=AC");
    CHECK(read_text("ACGTA+TTGAC 7\n", {.region = {2, -2}}).records == "1=CGT+TGA*7");
    const Reading table = read_text(
        "a,b,strand,s\nACGT,TTGA,-,x\nACGT,,+,y\nACGT,TT,NA,\"p\"\"q\"\nAC+G,TT,\"1\t2\",\n",
        {.column = "a", .more_columns = {"b"}, .group_by = {{"strand"}}, .sample_column = "s"});
    CHECK(table.records == "1=ACGT+TTGA:-@x 2=:+@y 3=@p\"q 4=AC+G+TT:1\\x092@input");
    CHECK(holds(table.warnings, ":4: 1 of 4 records was left out, because its column 'strand'"));
    CHECK(holds(table.warnings, ":5: rows with no value in the sample column"));
    CHECK(read_text(">a;sample=S1;size=2\nAC\n>b sample=S2 x\nAC\n>subsample=3\nAC\n",
                    {.keep_samples = true})
              .records == "a;sample=S1;size=2=AC*2@S1 b=AC@S2 subsample=3=AC@input");
    CHECK(holds(read_text("a,b\nAC,x\n", {.column = "a", .group_by = {{"c"}}}).error,
                ":1: no column is named 'c'"));
}

TEST_CASE("the table of a sample sheet ends with its section") {
    std::string sheet = "[Header]\nRunName,x\n\n[BCLConvert_Data],,\nSample_ID,Index,Index2\n";
    for (unsigned i = 0; i < 60; ++i) sheet += "s,ACGT,TTGA\n";
    sheet += "[Cloud_Data]\nSample_ID,Project,Library,Kit\n" + std::string(200, '\n') + "s,CA,GG\n";
    for (const std::size_t chunk : {20, 5000}) {
        const Reading reading = read_text(sheet, {.column = "index", .more_columns = {"index2"}},
                                          {.chunk_bytes = chunk});
        CHECK(reading.records.ends_with(" 59=ACGT+TTGA 60=ACGT+TTGA"));
        CHECK(reading.warnings + reading.error == "");
    }
}

TEST_CASE("mates are joined at any lengths and chunk sizes, from two files or one") {
    for (unsigned seed = 0; seed < 40; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const auto name =
            random.pick<std::string_view>({"r{}/{}", "SRR1.{}.{}", "M:{}_{}:N:0:AC", "r{0}"});
        std::array<std::string, 2> files;
        std::string both;
        std::string wanted;
        for (unsigned i = 0; i < 60; ++i) {
            std::array<std::string, 2> reads;
            for (const unsigned mate : {0, 1}) {
                reads[mate] = random.text(random.pick({0, 1, 63, 64, 65, 130, 20, 20}),
                                          random.one_in(40) ? "ACGTNR" : kBases);
                const std::string header = fmt::format(fmt::runtime(name), i, mate + 1) + " x";
                const std::string record =
                    seed % 2 == 0 ? fmt::format(">{}\n{}\n", header, reads[mate])
                                  : fmt::format("@{}\n{}\n+\n{}\n", header, reads[mate],
                                                random.text(reads[mate].size(), "@F"));
                files[mate] += record;
                both += record;
            }
            wanted +=
                fmt::format("{}{}={}", i == 0 ? "" : " ", fmt::format(fmt::runtime(name), i, 1),
                            reads[0].empty() || reads[1].empty() ? "" : reads[0] + "+" + reads[1]);
        }
        Folder folder;
        const slidesort::detail::ReadLimits limits{.chunk_bytes = random.between(50, 2000)};
        const Reading apart = read_file(folder.write("1", files[0]),
                                        {.mates = {folder.write("2", files[1])}}, limits);
        const Reading together = read_text(both, {.interleaved = true}, limits);
        CHECK(apart.records == wanted);
        CHECK(together.records == wanted);
        CHECK(together.left_out == apart.left_out);
        CHECK(holds(read_text(both).warnings, "--interleaved"));
        CHECK_FALSE(holds(read_text(files[0]).warnings, "--interleaved"));
    }
}

TEST_CASE("interleaved reads that are out of step are refused") {
    const ReadOptions options{.interleaved = true};
    check_refused(">a/1\nAC\n>a/2\nGG\n>b/1\nAC\n>c/2\nGG\n",
                  ":7: 'c/2' follows 'b/1', but is not its mate", options);
    check_refused(">s.1\nAC\n>s.2\nGG\n>s.3\nAC\n>s.4\nGG\n", ":7: 's.4' follows", options);
    check_refused(">a\nAC\n>a\nGG\n>b\nAC\n", ":6: the file ends before the last read's mate",
                  options);
    check_refused("ACGT\nACGA\n", "is for FASTA and FASTQ", options);
}

// A file, and what is copied from it if every third record is a representative.
struct CopiedFile {
    CopiedFile(Random& random, unsigned format, unsigned records) {
        const auto end = random.pick<std::string>({"\n", "\r\n", "\r"});
        if (format == 2) {
            text = kept = "\xEF\xBB\xBF# title" + end + "seq,note" + end;
            table = "\xEF\xBB\xBF# title" + end + "seq,note,cluster_id" + end;
        }
        for (unsigned i = 0; i < records; ++i) {
            const std::string letters = random.text(random.between(8, 30), "ACGTacgt");
            const auto note =
                i < 60 ? std::string(",x")
                       : random.pick<std::string>({", x ", ",\"a" + end + "b\"", "", ",x,,"});
            const std::array<std::string, 3> forms = {
                fmt::format(">r{} y{}{}{}{}{}", i, end, letters, end, letters, end),
                fmt::format("@r{}{}{}{}+{}{}{}", i, end, letters, end, end,
                            random.text(letters.size(), "@+F"), end),
                fmt::format("{}{}{}", letters, note, end)};
            text += forms.at(format);
            if (i % 3 == 0) kept += forms.at(format);
            const std::string cells = note.empty() ? "," : note.substr(0, note.find(",,"));
            table += fmt::format("{}{},{}{}", letters, cells, i / 3 * 3 + 1, end);
            if (format == 0 || !random.one_in(9)) continue;
            text += "# a comment" + end;
            table += "# a comment" + end;
        }
    }

    std::string text;
    std::string kept;
    std::string table;
};

TEST_CASE("records are copied byte for byte, whatever their line ends and the chunks") {
    using namespace slidesort;
    for (unsigned seed = 0; seed < 24; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const CopiedFile file(random, seed % 3, seed < 6 ? 30'000 : 200);
        Folder folder;
        const fs::path path = folder.write("in", file.text);
        const Sequences sequences = detail::read_files(
            {&path, 1}, {.column = seed % 3 == 2 ? "seq" : "", .keep_records = true},
            {.chunk_bytes = seed < 6 ? 9000 : random.between(1, 300)});
        Clusters clusters;
        for (std::uint32_t i = 0; i < sequences.size(); ++i)
            clusters.representative.push_back(i / 3 * 3);
        const auto written = [&](bool table) {
            Output output(folder / "out");
            table ? write_labelled_table(sequences, clusters, {}, output)
                  : write_kept(sequences, clusters, {}, output);
            output.commit();
            return contents(folder / "out");
        };
        REQUIRE(bool(written(false) == file.kept));
        if (seed % 3 == 2) REQUIRE(bool(written(true) == file.table));
        folder.write("in", file.text + "\n");
        CHECK_THROWS_AS(written(false), Error);
    }
}

TEST_CASE("compressed records are copied to the same compressed bytes on any threads") {
    using namespace slidesort;
    for (unsigned seed = 0; seed < 6; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const CopiedFile file(random, seed % 3, 60'000);
        const bool table = seed % 3 == 2;
        Folder folder;
        const fs::path path = folder.write(
            "in", seed < 3 ? detail::bgzf_blocks(file.text) : detail::zstd_frame(file.text));
        const Sequences sequences =
            read_sequences(path, {.column = table ? "seq" : "", .keep_records = true});
        Clusters clusters;
        for (std::uint32_t i = 0; i < sequences.size(); ++i)
            clusters.representative.push_back(i / 3 * 3);
        const auto written = [&](unsigned threads) {
            const ClusterStyle style{.execution = {.threads = threads}};
            Output output(folder / "out.gz");
            table ? write_labelled_table(sequences, clusters, style, output)
                  : write_kept(sequences, clusters, style, output);
            output.commit();
            return contents(folder / "out.gz");
        };
        const std::string packed = written(1);
        CHECK(bool(inflated(packed) == (table ? file.table : file.kept)));
        CHECK(bool(written(8) == packed));
    }
}

TEST_CASE("the lines of records come back as they were added, from about a byte each or less") {
    using slidesort::detail::RecordLines;
    constexpr unsigned kRecords = 2000;
    for (unsigned seed = 0; seed < 30; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const bool regular = seed % 3 == 0;
        RecordLines lines;
        std::vector<std::pair<std::uint64_t, bool>> wanted;
        for (std::uint64_t line = 0; lines.records() < kRecords;) {
            const unsigned gap = !regular && random.one_in(20) ? random.below(100) : 0;
            const unsigned most = random.one_in(100) ? 1'000'000 : 2 + seed;
            const unsigned length = regular ? 4 : random.between(1, most);
            lines.add(line + gap + 1, line + gap + length);
            line += gap + length;
            wanted.insert(wanted.end(), gap, {1, false});
            wanted.emplace_back(length, true);
        }
        wanted.insert(wanted.end(), 3, {1, false});
        RecordLines::Cursor cursor(lines);
        for (const auto& passage : wanted) {
            const RecordLines::Passage found = cursor.next();
            REQUIRE(std::pair(found.lines, found.is_record) == passage);
        }
        CHECK(lines.bytes() <= (regular ? 0 : kRecords / 4 * 5));
    }
}

}  // namespace
}  // namespace testing
