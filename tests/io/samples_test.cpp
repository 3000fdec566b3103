// Wide tables, against the same counts with a row for each sequence and sample.
#include <fmt/ranges.h>

#include "tests/support/formats.hpp"

namespace testing {
namespace {

std::string otu_table(const slidesort::Sequences& sequences) {
    const Folder folder;
    slidesort::Output output(folder / "out");
    slidesort::write_clusters(
        sequences, slidesort::find_clusters(sequences, {}),
        {.format = slidesort::ClusterFormat::samples, .ids = slidesort::Ids::sequence}, output);
    output.commit();
    return contents(folder / "out");
}

TEST_CASE("a wide table gives the results of its long form, in either orientation") {
    for (unsigned seed = 0; seed < 40; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const std::string root = random.text(20, kBases);
        std::vector<std::string> by_sample(random.between(1, 6));
        std::string heading = "seq,taxon";
        for (std::size_t s = 0; s < by_sample.size(); ++s)
            heading += "," + (by_sample[s] = fmt::format("s {}", s));
        std::string long_form = "seq,sample,n\n";
        std::string by_row = heading + "\n";
        std::string names = "\"\"";
        for (unsigned i = random.pick({1, 8, 90}); i > 0; --i) {
            const std::string letters = random.edited(root, random.below(4), kBases);
            names += "," + letters;
            // The last row alone shows that this column holds no counts.
            by_row += letters + (i == 1 ? ",Bacteria" : ",7");
            for (std::size_t s = 0; s < by_sample.size(); ++s) {
                const unsigned count = random.pick({0, 0, 1, 5, 300});
                long_form += fmt::format("{},s {},{}\n", letters, s, count);
                by_row += fmt::format(",{}", count);
                by_sample[s] += fmt::format(",{}", count);
            }
            by_row += "\n";
        }
        Folder folder;
        const auto read = [&](const std::string& text, ReadOptions options) {
            options.keep_samples = true;
            return slidesort::read_sequences(folder.write("in", text), options);
        };
        const auto wanted =
            read(long_form, {.column = "seq", .count_column = "n", .sample_column = "sample"});
        for (const auto& wide :
             {read(by_row, {.column = "seq", .wide = true}),
              read(fmt::format("{}\n{}\n", names, fmt::join(by_sample, "\n")), {.wide = true})}) {
            REQUIRE(wide.size() * by_sample.size() == wanted.size());
            REQUIRE(otu_table(wide) == otu_table(wanted));
            for (const std::uint64_t memory : {0, 64 << 20}) {
                const auto overlap = slidesort::overlap_samples(wide, {.max_memory = memory});
                REQUIRE(overlap.rows == slidesort::overlap_samples(wanted, {}).rows);
                REQUIRE(overlap.cells == slidesort::overlap_samples(wanted, {}).cells);
            }
        }
    }
}

TEST_CASE("a wide table's other columns and rows are no samples") {
    const ReadOptions rows{.column = "seq", .id_column = "id", .wide = true};
    check_reads(",id,seq,a,b,Total\n0,7,ACGT,1,,1\n1,8,ACGA,NA,3.0,3\n", "7=ACGT 8=ACGA*3",
                ":1: 'Total' was not taken for a sample", rows);
    check_reads("id,seq,a,confidence\nx,ACGT,2,1\ny,ACGA,3,0.9\n", "x=ACGT*2 y=ACGA*3",
                "has '0.9' among its counts", rows);
    check_refused("id,seq,a\nx,ACGT,many\n", ":1: --wide found no sample", rows);
    // Sequences as row names have no heading.
    const std::string counts = "\nACGTAC,1,2\nTTTTGG,0,3\n";
    check_reads("\"\",S1,S2" + counts, "1=ACGTAC*3 2=TTTTGG*3", "was taken for a header",
                {.column = "1", .wide = true});
    check_reads("\"\",S1,S2" + counts, "1=ACGTAC 2=TTTTGG", "was taken for a header",
                {.column = "1"});
    check_refused(",101,102" + counts, ":1: --wide found no header", {.column = "1", .wide = true});

    const ReadOptions columns{.wide = true};
    for (const std::string_view text :
         {"\"ACGTAC\" \"ACGTAA\"\n\"gut\" 1 2\n\"soil\" 4 0\n",
          "My ASVs\nsample\tsite\tACGTAC\tACGTAA\tDEPTH\ngut\tx\t1\t2\t9\nsoil\ty\t4\t0\t9\n",
          "ACGTAC,ACGTAA,\n1,2,gut\n4,0,soil\n",
          ";ACGTAC;ACGTAA\ngut;1;2\nsoil;4;\ntaxon;A a;B b\n"})
        check_reads(text, "1=ACGTAC*5 2=ACGTAA*2", "", columns);
    check_refused("ACGTAC,ACGTAA\n1,2\n", ":1: with --wide, a column must name", columns);
    check_refused("sequence,gut\nACGTAC,2\n", "unless --column names", columns);
}

}  // namespace
}  // namespace testing
