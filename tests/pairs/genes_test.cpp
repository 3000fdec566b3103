// TCRdist with V genes. Every gene table here is made up.
#include <slidesort/divided.hpp>

#include "tests/support/ranks.hpp"
#include "tests/support/search.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

struct Clone {
    std::string text;  // as a reference::Record
    std::vector<std::size_t> genes;

    friend bool operator==(const Clone&, const Clone&) = default;
};
using Clones = std::vector<Clone>;

// Related receptors of a few related genes, under a random model.
class Repertoire : public Folder {
public:
    explicit Repertoire(Random& random)
        : chains_(random.pick<std::size_t>({1, 2, 2, 3})),
          cells_(random.pick<std::size_t>({0, 0, 2})) {
        make_genes(random);
        options.model = {
            .metric = Metric::tcrdist,
            .gap_extend = random.pick({1U, 4U, 9U, 12U, 12U}),
            .unknown = random.pick({Unknown::literal, Unknown::mismatch, Unknown::wildcard}),
            .gap_position = random.pick({GapPosition::fixed, GapPosition::best})};
        options.max_distance = random.pick({0U, 8U, 20U, 30U, 50U, 70U, 200U});
        if (random.one_in(6)) options.model.error_rate = 1;
        options.execution.threads = random.between(1, 2);
        read = {.alphabet = Alphabet::protein, .column = "c0"};
        for (std::size_t chain = 0; chain < chains_; ++chain) {
            if (chain > 0) read.more_columns.push_back(fmt::format("c{}", chain));
            read.v_columns.push_back(fmt::format("v{}", chain));
        }
        for (std::size_t i = 0; i < cells_; ++i)
            read.group_by.push_back({fmt::format("g{}", i), i > 0});
        read.germline = *this / "genes.tsv";
        for (const unsigned count = random.between(30, 130); clones.size() < count;)
            clones.push_back(next_clone(random));
    }

    fs::path table(std::string_view name, std::span<const Clone> rows) {
        std::string text;
        for (std::size_t i = 0; i < chains_; ++i) text += fmt::format("c{}\t", i);
        for (std::size_t i = 0; i < cells_; ++i) text += fmt::format("g{}\t", i);
        text += fmt::format("{}\n", fmt::join(read.v_columns, "\t"));
        for (Clone clone : rows) {
            std::ranges::replace_if(clone.text, [](char c) { return c == '+' || c == ':'; }, '\t');
            text += clone.text;
            for (const std::size_t gene : clone.genes) text += fmt::format("\tTRBV{}*01", gene + 1);
            text += '\n';
        }
        return write(name, text);
    }
    Sequences sequences(std::span<const Clone> rows) {
        return read_sequences(table("rows.tsv", rows), read);
    }

    // Among `firsts` if there are no `seconds`.
    [[nodiscard]] std::vector<Pair> expected(std::span<const Clone> firsts,
                                             std::span<const Clone> seconds = {}) const {
        const bool within = seconds.empty();
        if (within) seconds = firsts;
        std::vector<reference::Record> records;
        for (const Clone& clone : seconds) records.emplace_back(clone.text);
        const auto costs = reference::costs_of(options.model, Alphabet::protein);
        std::vector<Pair> pairs;
        for (std::uint32_t i = 0; i < firsts.size(); ++i) {
            const reference::Record a(firsts[i].text);
            for (std::uint32_t j = within ? i + 1 : 0; j < seconds.size(); ++j) {
                int sum = 0;
                for (std::size_t chain = 0; chain < chains_; ++chain)
                    sum += gene_distances_[firsts[i].genes[chain]][seconds[j].genes[chain]];
                const int limit = reference::limit_of(a, records[j], options);
                if (sum > limit || !a.is_comparable(records[j])) continue;
                sum += a.distance_to(records[j], options.model, costs);
                if (sum <= limit) pairs.push_back({i, j, static_cast<std::uint16_t>(sum), false});
            }
        }
        return pairs;
    }

    Clones clones;
    ReadOptions read;
    PairOptions options;

private:
    void make_genes(Random& random) {
        const std::string letters = std::string(kAminoAcids) + "...*";
        Texts cdrs{fmt::format("{};{};{};CASS", random.text(6, letters), random.text(5, letters),
                               random.text(3, letters))};
        for (const unsigned count = random.pick({1U, 2U, 3U, 8U}); cdrs.size() < count;) {
            std::string own = cdrs[random.below(cdrs.size())];
            for (unsigned edits = random.below(9); edits > 0; --edits) {
                char& letter = own[random.below(own.size())];
                if (letter != ';') letter = letters[random.below(letters.size())];
            }
            cdrs.push_back(own);
        }
        std::string text = "id\torganism\tregion\tcdrs\n";
        for (const std::string& own : cdrs) {
            auto& distances = gene_distances_.emplace_back();
            for (const std::string& other : cdrs)
                distances.push_back(reference::gene_distance(own, other));
            text += fmt::format("TRBV{}*01\thuman\tV\t{}\n", gene_distances_.size(), own);
        }
        write("genes.tsv", text);
    }

    Clone next_clone(Random& random) const {
        const bool fresh = clones.empty() || random.one_in(20);
        Clone clone = fresh ? Clone{"", std::vector<std::size_t>(chains_)}
                            : clones[random.below(clones.size())];
        Texts parts = fresh ? Texts(chains_) : reference::Record(clone.text).parts;
        for (std::size_t chain = 0; chain < chains_; ++chain) {
            std::string& part = parts[chain];
            if (fresh)
                part =
                    random.text(random.pick<std::size_t>({3, 9, 10, 11, 13, 14, 52}), kAminoAcids);
            part = random.edited(part, random.below(3), random.one_in(12) ? "XBJ" : kAminoAcids);
            // No cell may read as a word such as NA.
            if (part.size() < 4) part += "CWCW";
            if (fresh || random.one_in(4))
                clone.genes[chain] = random.below(gene_distances_.size());
        }
        clone.text = fmt::format("{}", fmt::join(parts, "+"));
        if (cells_ > 0)
            clone.text += fmt::format(":d{}:{}", random.below(2),
                                      random.pick({"TRBJ2", "TRBJ3", "TRBJ2,TRBJ3"}));
        return clone;
    }

    std::size_t chains_;
    std::size_t cells_;
    std::vector<std::vector<int>> gene_distances_;
};

std::string lines_of_pairs(std::span<const Pair> pairs) {
    std::string text;
    for (const Pair& pair : pairs)
        text += fmt::format("{}\t{}\t{}\n", pair.first + 1, pair.second + 1, pair.distance);
    return text;
}

TEST_CASE("TCRdist with V genes is exact, by scans and by trees, whole and in shards") {
    for (std::uint64_t seed = 0; seed < 80; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        Repertoire all(random);
        const std::span<const Clone> clones = all.clones;
        const bool against = random.one_in(3);
        const auto firsts = clones.first(against ? clones.size() / 2 : clones.size());
        const auto seconds = clones.subspan(firsts.size());
        const Sequences queries = all.sequences(firsts);
        const Sequences targets = against ? all.sequences(seconds) : queries;
        PairOptions options = all.options;
        if (against) options.against = &targets;
        const std::vector<Pair> wanted = all.expected(firsts, seconds);
        for (const float cost : {1.0F, 0.03F, 0.0001F}) {
            std::vector<Pair> found;
            options.shard.parts = random.pick({1U, 1U, 3U});
            for (options.shard.part = 1; options.shard.part <= options.shard.parts;
                 ++options.shard.part)
                std::ranges::copy(collect(queries, options, {.split_cost_factor = cost}),
                                  std::back_inserter(found));
            std::ranges::sort(found);
            REQUIRE(lines_of_pairs(found) == lines_of_pairs(wanted));
        }
    }
}

TEST_CASE("V genes count in an index, in nearest partners and in clusters") {
    for (std::uint64_t seed = 100; seed < 120; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        Repertoire all(random);
        const std::span<const Clone> clones = all.clones;
        const std::vector<Pair> wanted = all.expected(clones);

        Index index(make_sequences({}), all.options);
        std::vector<Pair> found;
        std::mutex turn;
        while (index.size() < clones.size()) {
            const std::size_t size =
                std::min(random.pick<std::size_t>({5, 40}), clones.size() - index.size());
            index.find_and_add(all.sequences(clones.subspan(index.size(), size)), all.options,
                               [&](std::span<const Pair> pairs) {
                                   const std::lock_guard lock(turn);
                                   found.insert(found.end(), pairs.begin(), pairs.end());
                               });
        }
        std::ranges::sort(found);
        REQUIRE(lines_of_pairs(found) == lines_of_pairs(wanted));

        std::vector<Pair> nearest = wanted;
        std::vector<unsigned> least(clones.size(), kAnyDistance);
        for (const Pair& pair : wanted)
            nearest.push_back({pair.second, pair.first, pair.distance, false});
        for (const Pair& pair : nearest)
            least[pair.first] = std::min<unsigned>(least[pair.first], pair.distance);
        std::erase_if(nearest, [&](const Pair& pair) { return pair.distance > least[pair.first]; });
        std::ranges::sort(nearest);
        const Sequences sequences = all.sequences(clones);
        PairOptions top = all.options;
        top.top = 1;
        REQUIRE(lines_of_pairs(collect(sequences, top, {.least_round_saving = 1})) ==
                lines_of_pairs(nearest));

        // Copies are in one cluster even if their letters match nothing.
        std::vector<std::size_t> labels;
        for (const Clone& clone : clones)
            labels.push_back(
                static_cast<std::size_t>(std::ranges::find(clones, clone) - clones.begin()));
        for (const Pair& pair : wanted)
            std::ranges::replace(labels, std::size_t{labels[pair.second]},
                                 std::size_t{labels[pair.first]});
        const Clusters clusters =
            find_clusters(sequences, {all.options.max_distance, all.options.model});
        REQUIRE(clusters.count == std::set(labels.begin(), labels.end()).size());
        for (std::size_t i = 0; i < labels.size(); ++i)
            REQUIRE(labels[clusters.representative[i]] == labels[i]);
    }
}

TEST_CASE("V genes travel through temporary files and to other ranks") {
    for (std::uint64_t seed = 200; seed < 216; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        Repertoire all(random);
        const std::string wanted = lines_of_pairs(all.expected(all.clones));
        const Sequences sequences = all.sequences(all.clones);
        PairOptions options = all.options;
        options.max_memory = 1U << 30;
        REQUIRE(lines_of_pairs(collect(sequences, options, {.most_records_in_load = 30})) ==
                wanted);

        options.sorted = true;
        Output output(all / "out");
        run_on_ranks(2, [&](Ranks& ranks) {
            Output nowhere("/dev/null");
            write_file_pairs({.files = {all / "rows.tsv"}, .read = all.read, .ranks = &ranks},
                             options, {Ids::number}, ranks.rank() == 0 ? output : nowhere);
        });
        output.commit();
        REQUIRE(contents(all / "out") == wanted);
    }
}

TEST_CASE("receptors whose genes are far apart are never candidates") {
    Random random(1);
    Folder folder;
    std::string genes = "id\torganism\tregion\tcdrs\n";
    std::string rows = "cdr3,v\n";
    constexpr std::uint64_t kGenes = 50;
    constexpr std::uint64_t kOfGene = 10;
    for (std::uint64_t gene = 0; gene < kGenes; ++gene) {
        genes += fmt::format("V{}\thuman\tV\t{};A;A\n", gene, random.text(30, kAminoAcids));
        for (std::uint64_t i = 0; i < kOfGene; ++i)
            rows += fmt::format("CASSLG{}YEQYF,V{}\n", kAminoAcids[i], gene);
    }
    const Sequences sequences = read_sequences(
        folder.write("rows.csv", rows),
        {.column = "cdr3", .v_columns = {"v"}, .germline = folder.write("genes.tsv", genes)});
    const PairStats stats = count_pairs(sequences, {.max_distance = 50, .model = kTcrdist});
    CHECK(stats.pairs == kGenes * kOfGene * (kOfGene - 1) / 2);
    CHECK(stats.candidates == stats.pairs);

    CHECK(sequences.group(0) == "V0");
    CHECK_THROWS_AS(count_pairs(sequences, {}), OptionError);
    CHECK_THROWS_AS(Index(sequences, {}), OptionError);
    const Sequences plain = sequences_of({"CASSLGAYEQYF"});
    CHECK_THROWS_AS(count_pairs(plain, {.model = kTcrdist, .against = &sequences}), OptionError);
}

struct WithGenes : WithCases {
    WithGenes() {
        write("g.tsv",
              "\tid\torganism\tregion\tcdrs\n"
              "0\tTRBV7-2*01\thuman\tV\tAC.D;EF;GH;CASS\n"
              "1\tTRBV7-2*02\thuman\tV\tACWD;EY;GH;CWWW\n"
              "2\tTRAV14/DV4*01\thuman\tV\tWC.D;EF;GW;CASS\n"
              "3\tTRBJ1*01\thuman\tJ\tEQYF\n"
              "4\tTRBV7-2*01\tyak\tV\tAC.D;EF;GH;CASS\n"
              "5\tTRBV7-2*02\tyak\tV\tAC.D;EW;GH;CASS\n");
        write("t.tsv",
              "cdr3\tv\nCASSLGQAYEQYF\tTRBV7-2\nCASSLGQAYEQYF\tTRBV7-2*02\n"
              "CASSLGQAYWEQYF\tTRBV7-2*01\n");
    }

    static std::string with_genes(std::string_view arguments) {
        return fmt::format("{} --column cdr3 --v-column v --germline g.tsv", arguments);
    }
};

TEST_CASE_FIXTURE(WithGenes, "--v-column has tcrdist3's defaults, and works in every output") {
    check(with_genes("pairs --sorted t.tsv"), "1\t2\t1\n1\t3\t18\n2\t3\t19\n");
    check(with_genes("pairs t.tsv --gap-position fixed --organism yak"), "1\t2\t3\n");
    check(with_genes("pairs t.tsv --unique --cigar -d 17"), "1\t2\t1\t13=\n");
    check(with_genes("cluster t.tsv --format starcode"), "TRBV7-2*01\tCASSLGQAYEQYF\t3\n");
    check(with_genes("pairs t.tsv -d 1 --format samples"), "#\tt\nt\t5\n");
    write("r.csv", "beta,gene\nCASSLGQAYEQYF,TRAV14/DV4\n");
    check(with_genes("pairs t.tsv --against r.csv --against-column beta --against-v-column gene "
                     "-d 9 --format table"),
          "cdr3\tv\tmatch_beta\tmatch_gene\tdistance\n"
          "CASSLGQAYEQYF\tTRBV7-2\tCASSLGQAYEQYF\tTRAV14/DV4\t8\n"
          "CASSLGQAYEQYF\tTRBV7-2*02\tCASSLGQAYEQYF\tTRAV14/DV4\t9\n"
          "CASSLGQAYWEQYF\tTRBV7-2*01\t\t\t\n");

    check(with_genes("cluster t.tsv --shard 1/1 -o part"), "");
    check(with_genes("cluster t.tsv --merge part"), "1\t1\n1\t2\n1\t3\n");
    check_fails("slidesort " + with_genes("cluster t.tsv --merge part --organism yak"), 1,
                "another input");
}

TEST_CASE_FIXTURE(WithGenes,
                  "a V gene is known by any spelling, and the warning names the others") {
    const auto distance_of = [&](std::string_view call) {
        write("two.tsv", fmt::format("cdr3\tv\nCASSLGF\tTRBV7-2*01\nCASSLGF\t{}\n", call));
        return output("slidesort " + with_genes("pairs two.tsv") + " | cut -f 3");
    };
    for (const std::string_view call :
         {"TCRBV07-02", "TRBV7-2*00(1200),TRAV14DV4*00(80)", "TCRBV07-02/07-03", "NA,TRBV7-2"})
        CHECK(distance_of(call) == "0\n");
    for (const std::string_view call : {"TCRBV07-02*02", "Homsap TRBV7-2*02 F,TRBV7-2*01"})
        CHECK(distance_of(call) == "1\n");
    for (const std::string_view call : {"TRAV14DV4", "TCRAV14-01*01;TRBV7-2"})
        CHECK(distance_of(call) == "8\n");

    write("odd.tsv", "cdr3\tv\nCASSF\tTRBV9\nCASSF\tTRBV7-2\nCASSF\tTRBV7-2*09\nCASSF\tTRBV9\n");
    for (const std::string_view limit : {"", " --max-memory 1G"}) {
        check(
            with_genes("pairs odd.tsv --stats s.json") += limit, "",
            "odd.tsv:2: 3 of 4 records were left out, because their column 'v' has an allele that "
            "the gene table lacks for this organism: 'TRBV7-2*09', 'TRBV9'\n");
        CHECK(holds(contents(*this / "s.json"), "\"unknown_gene\": 3"));
    }
    std::string many = "cdr3\tv\nCASSF\tTRBV7-2\n";
    for (int gene = 99; gene >= 10; --gene) many += fmt::format("CASSF\tV{}\n", gene);
    write("many.tsv", many);
    check(with_genes("pairs many.tsv"), "", "'V28', 'V29', and others\n");
    write("none.tsv", "cdr3\tv\nCASSF\tTRBV7-2\nCASSF\tNone\n");
    check(with_genes("pairs none.tsv"), "", "column 'v' is empty or says");
}

TEST_CASE_FIXTURE(WithGenes, "a gene table may come from a spreadsheet") {
    write("g.tsv",
          "ID;Organism;Region;CDRs\r\nTRBV7-2*01;human;V;\"AC.D;EF;GH\"\r\n"
          "TRBV7-2*02;human;V;\"ACWD;EY;GH\"\r\n");
    check(with_genes("pairs --sorted t.tsv"), "1\t2\t1\n1\t3\t18\n2\t3\t19\n");
}

TEST_CASE_FIXTURE(WithGenes, "a bad gene table, organism or use of --v-column is refused") {
    const std::string pairs = "slidesort " + with_genes("pairs");
    check_fails(pairs + " t.tsv --organism cat", 1, "organism 'cat', only of human, yak");
    check_fails(pairs + " t.tsv --metric edit", 2, "--v-column needs --metric tcrdist");
    check_fails(pairs + " t.tsv --column cdr3", 2, "each sequence column needs one V column");
    check_fails("slidesort pairs t.tsv --column cdr3 --v-column v", 2, "need --germline");
    check_fails("slidesort pairs t.tsv --column cdr3 --germline g.tsv", 2, "--v-column");
    write("joined.tsv", "cdr3\tv\nCASSF+CAVF\tTRBV7-2\n");
    check_fails(pairs + " joined.tsv", 1, "joined.tsv:2: '+' joins chains");
    const auto check_table = [&](std::string_view rows, std::string_view cause) {
        write("g.tsv", fmt::format("id\torganism\tregion\t{}", rows));
        check_fails(pairs + " t.tsv", 1, cause);
    };
    check_table("loops\n", "g.tsv:1: no column is named 'cdrs'");
    check_table("cdrs\n", "g.tsv: the gene table has no V gene");
    check_table("cdrs\nV1\thuman\tV\n", "g.tsv:2: the row has fewer cells");
    check_table("cdrs\nV1\thuman\tV\tAC;DE\n", "g.tsv:2: 'AC;DE' is not three or more loops");
    check_table("cdrs\nV1\thuman\tV\tA;C;D\nV1\thuman\tV\tA;C;E\n",
                "g.tsv:3: 'V1' has other loops");
}

}  // namespace
}  // namespace testing
