// Real data, from the folder that SLIDESORT_DATA names. docs/testing.md says where it comes from.
#include <map>

#include "tests/support/reading.hpp"
#include "tests/support/search.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

fs::path data_folder() {
    const char* folder = std::getenv("SLIDESORT_DATA");
    return folder == nullptr || *folder == '\0' ? fs::path() : fs::absolute(folder);
}

TEST_SUITE("data" * doctest::skip(data_folder().empty())) {
    TEST_CASE("real collections have the pair counts that independent programs found") {
        struct Row {
            const char* file;
            unsigned distance;
            std::uint64_t pairs;
        };
        for (const Row row :
             {Row{"smallrna_51.fq.gz", 3, 155'447}, Row{"arabidopsis_rnaseq_75.txt.gz", 3, 243'726},
              Row{"lineage_rm3_raw.tsv.gz", 1, 686'841},
              Row{"lineage_rm3_raw.tsv.gz", 2, 4'333'378}, Row{"16s_250.fa.gz", 3, 2'066'416},
              Row{"16s_250.fa.gz", 8, 22'164'562}, Row{"trb_aging.txt.gz", 1, 3'440'897},
              Row{"trb_aging.txt.gz", 2, 81'788'913}}) {
            INFO(std::string(row.file), " at d = ", row.distance);
            const Sequences sequences = read_sequences(data_folder() / row.file);
            const Unknown unknown =
                sequences.alphabet() == Alphabet::dna ? Unknown::skip : Unknown::literal;
            CHECK(count_pairs(
                      sequences,
                      {.max_distance = row.distance, .model = {.unknown = unknown}, .unique = true})
                      .pairs == row.pairs);
        }
    }

    TEST_CASE_FIXTURE(Shell, "real reads have the barcodes that an exhaustive search found") {
        fs::create_directory_symlink(data_folder(), *this / "d");
        const auto check_hits = [&](std::string_view arguments, std::string_view hits) {
            CHECK(output(fmt::format("slidesort barcodes {} | sort", arguments)) ==
                  output(fmt::format("zcat d/{}.hits.tsv.gz | sort", hits)));
        };
        const std::string nanopore =
            "d/ont_musc.fq.gz --preset 10x3v2-long -d 2 --flank-distance 8";
        check_hits(nanopore + " --list d/ont_musc_cells.txt.gz", "ont_musc.cells");
        check_hits(nanopore + " --list d/10x_737k_august_2016.txt.gz", "ont_musc.737k");
        check_hits(
            "d/microwell_R1.fq.gz --flank-distance 4 --pattern '^{B:d/microwell_list1.txt}"
            "CGACTCACTACAGGG{B:d/microwell_list2.txt}TCGGTGACACGATCG{B:d/microwell_list3.txt}{U6}'",
            "microwell");
        for (const auto& [distance, hits] : {std::pair{0, "1453\n"}, {1, "1499\n"}}) {
            CHECK(
                output(fmt::format("slidesort barcodes d/crispr_reads.fq.gz --list-column 2 -d {} "
                                   "--pattern '^{{B:d/crispr_library.txt.gz}}' | tail +2 | wc -l",
                                   distance)) == hits);
        }
    }

// A decorator would not do, since this suite runs with --no-skip.
#if SLIDESORT_HAS_HTSLIB
    TEST_CASE_FIXTURE(Shell, "real alignments have the molecules that UMI-tools finds") {
        fs::create_directory_symlink(data_folder(), *this / "d");
        // These flags are unmapped, read 2, secondary and supplementary.
        write("leads.awk", R"(function has(flag) { return int($2 / flag) % 2 }
            !/^@/ && !has(4) && !has(128) && !has(256) && !has(2048) { ++leads } END { print leads })");
        // As samtools view -F 0x908.
        output(R"(slidesort dedup d/umi_paired.bam --mark -o all.sam &&
            awk '/^@/ || int($2 / 8) % 2 + int($2 / 256) % 2 + int($2 / 2048) % 2 == 0' all.sam > primary.sam)");
        for (const auto& [arguments, leads] : std::initializer_list<std::pair<const char*, int>>{
                 {"d/umi_chr19.bam", 728},
                 {"d/umi_chr19.bam -d 2", 672},
                 {"d/umi_chr19_tag.bam --umi-tag RX", 726},
                 {"d/umi_unmapped.bam", 9622},
                 {"d/umi_paired.bam", 580},
                 {"primary.sam", 546},
                 {"d/umi_starsolo.bam --umi-tag UR --cell-tag CB", 281},
                 {"d/umi_starsolo.bam --umi-tag UR --cell-tag CB --gene-tag GX", 228}}) {
            INFO(std::string(arguments));
            CHECK(output(fmt::format("slidesort dedup {} -o o.sam && awk -f leads.awk o.sam",
                                     arguments)) == fmt::format("{}\n", leads));
        }
    }
#endif

    TEST_CASE_FIXTURE(Shell, "groups give the answers of CompAIRR, SCOPer and UMI-tools") {
        fs::create_directory_symlink(data_folder(), *this / "data");
        // CompAIRR writes ten significant digits.
        CHECK(output(R"(slidesort pairs --format samples --column junction_aa --group-by v_call \
                --group-by-gene j_call --count-column duplicate_count --sample-column repertoire_id \
                data/airr_trb_aging.tsv.gz |
            awk '{ printf "%s", $1; for (i = 2; i <= NF; ++i) printf((NR > 1 ? "\t%.10g" : "\t%s"), $i); print "" }')") ==
              output("gzip -dc data/airr_trb_aging.compairr_d1i.tsv.gz"));
        CHECK(output(R"(slidesort cluster --metric hamming -e 0.15 --column junction \
                --group-by-gene v_call --group-by-gene j_call data/bcr_scoper_example.tsv.gz |
            cut -f1 | sort | uniq -c | sort -nr | awk 'NR <= 10 { printf "%s ", $1 } END { print NR }')") ==
              "683 12 11 10 9 8 8 8 8 7 1058\n");
        // The counts of UMI-tools' molecules, of ours, and of both together.
        CHECK(output(R"(slidesort cluster --method directional --metric hamming --column umi \
                --group-by contig --group-by position --format table data/umi_chr19.group.tsv.gz -o out
            for cells in 9 10 9,10; do tail -n +2 out | cut -f$cells | sort -u | wc -l; done)") ==
              "728\n728\n728\n");
    }

    TEST_CASE_FIXTURE(Shell, "TCRdist and alignments give the answers of scirpy and pairsnp") {
        fs::create_directory_symlink(data_folder(), *this / "data");
        CHECK(output("slidesort pairs --metric tcrdist -d 15 --sorted data/tcr_wu3k.txt.gz") ==
              output("gzip -dc data/tcr_wu3k.tcrdist15.tsv.gz | tail -n +2"));
        CHECK(output(R"(gzip -dc data/trb_aging.txt.gz | awk '!seen[$0]++ && ++count <= 50000' |
            slidesort pairs --metric tcrdist --count -)") == "334417\n");
        CHECK(
            output(
                R"(slidesort pairs --aligned --unknown wildcard -d 2 --ids number data/snp_sarscov2.fa.zst |
            awk '{ first += $2 <= 1000; sum += $3 } END { print NR, first, sum }')") ==
            "2293019 73431 3260429\n");
    }

    TEST_CASE_FIXTURE(Shell, "paired receptors with V genes have tcrdist3's pairs and distances") {
        fs::create_directory_symlink(data_folder(), *this / "d");
        const auto check_pairs = [&](std::string_view set, unsigned distance,
                                     std::string_view more) {
            output(fmt::format(
                "slidesort pairs --column cdr3_a_aa --v-column v_a_gene --column cdr3_b_aa "
                "--v-column v_b_gene --germline d/tcr_germline.tsv.gz --sorted -d {1} {2} "
                "d/{0}.csv.gz | cmp - <(gzip -dc d/{0}.tcrdist3.paired{1}.tsv.gz) >&2",
                set, distance, more));
        };
        check_pairs("tcr_dash_mouse", 100, "--organism mouse");
        check_pairs("tcr_paired_human_20k", 50, "");
    }

    TEST_CASE_FIXTURE(Shell, "the None cells of a 10x table are not peptides") {
        CHECK(output(fmt::format(
                  "slidesort pairs --count --column cdr3 '{}/tcr_10x_pbmc3_contigs.csv.gz'",
                  data_folder().string())) == "1537\n");
    }

    TEST_CASE_FIXTURE(Shell, "a column of VDJdb has the same pairs by number as by name") {
        for (const std::string_view column : {"5", "cdr3.beta"})
            CHECK(output(fmt::format(
                      "slidesort pairs --count --column {} '{}/tcr_vdjdb_pmid34811538.tsv.gz'",
                      column, data_folder().string())) == "473016\n");
    }

    TEST_CASE_FIXTURE(Shell, "a repertoire joined with VDJdb has the epitopes of its pairs") {
        const std::string search = fmt::format(
            "slidesort pairs --nearest --column junction_aa --group-by-gene v_call "
            "'{0}/airr_trb_aging.tsv.gz' --against '{0}/tcr_vdjdb_pmid34811538.tsv.gz' "
            "--against-column cdr3.beta --against-group-by v.beta",
            data_folder().string());
        const std::string joined =
            output(search + " --format table | cut -f 18,39 | grep '[01]$' | cksum");
        CHECK(
            joined ==
            output(search + " --sorted --against-id-column antigen.epitope | cut -f 2,3 | cksum"));
    }

    TEST_CASE_FIXTURE(Shell, "symscan's test set gives exactly its expected pairs") {
        const std::string found = output(
            fmt::format("slidesort pairs -d 2 --sorted '{}/symscan_10k_a.txt.gz' | tr '\\t' ,",
                        data_folder().string()));
        CHECK(std::ranges::count(found, '\n') == 7647);
        CHECK(found == output(fmt::format("gzip -dc '{}/symscan_expected_a_d2.txt.gz'",
                                          data_folder().string())));
    }

    TEST_CASE("single link gives swarm's 15,453 clusters of the amplicons") {
        CHECK(find_clusters(read_sequences(data_folder() / "16s_250.fa.gz"),
                            {.model = {.unknown = Unknown::skip}})
                  .count == 15'453);
    }

    TEST_CASE("the Drosophila ESTs agree with their loci as well as KABOOM's clusters do") {
        const Sequences ests = read_sequences(data_folder() / "drosophila_est.fa.gz");
        const Agreement score = compare_clusters(
            cluster_ests(ests, {}),
            read_reference_clusters(data_folder() / "drosophila_est_loci.tsv.gz", ests).labels);
        CHECK(score.records == 8004);
        CHECK(score.jaccard >= 0.865);
    }

    TEST_CASE("six strains' proteins have no more representatives than CD-HIT's 21,549") {
        const Clusters clusters =
            remove_redundancy(read_sequences(data_folder() / "pseudomonas_6strains.fa.gz"), {});
        CHECK(clusters.count <= 21'549);
        CHECK(clusters.count > 21'000);
    }

    TEST_CASE("31,240 of the 10x reads are on the whitelist") {
        const Sequences reads = read_sequences(data_folder() / "10x_atac_cellbarcode_16.fq.gz");
        const Sequences whitelist =
            read_sequences(data_folder() / "10x_atac_whitelist_737k.txt.gz");
        const auto pairs = collect(
            reads, {.model = {.metric = Metric::hamming}, .against = &whitelist, .nearest = true});
        CHECK(reads.size() == 35'000);
        CHECK(std::ranges::count(pairs, 0, &Pair::distance) == 31'240);
    }

    TEST_CASE("full-length 16S reads at d = 45 equal brute force") {
        const Sequences all = read_sequences(data_folder() / "16s_pacbio.fa.gz");
        SearchCase sample{.options = {.max_distance = 45}};
        for (std::size_t i = 0; i < 30; ++i) sample.texts.push_back(all.letters(i));
        CHECK_FALSE(sample.found().empty());
        sample.check();
    }

    TEST_CASE("each malformed sample file is refused with its cause, and every other is read") {
        const std::map<std::string, std::string_view> causes = {
            {"diff_ids", "'+' line names"},          {"double_qual", "expected a header"},
            {"double_seq", "a header comes where"},  {"long_qual", "the quality has 26"},
            {"no_qual", "the quality has 0"},        {"short_qual", "the quality has 24"},
            {"spaces", "' ' is not a sequence"},     {"tabs", "'\\x09' is not a sequence"},
            {"qual_", "is not a quality character"}, {"trunc_", "it is truncated"}};
        int refused = 0;
        int read = 0;
        for (const fs::directory_entry& entry : fs::directory_iterator(data_folder() / "formats")) {
            const std::string name = entry.path().filename().string();
            const Reading reading = read_file(entry.path());
            INFO(name, reading.error);
            const auto cause = std::ranges::find_if(causes, [&](const auto& known) {
                return name.starts_with("error_" + known.first);
            });
            CHECK((cause == causes.end() ? !reading.records.empty()
                                         : holds(reading.error, cause->second)));
            ++(cause == causes.end() ? read : refused);
        }
        CHECK(refused == 22);
        CHECK(read == 18);
    }

}  // TEST_SUITE

}  // namespace
}  // namespace testing
