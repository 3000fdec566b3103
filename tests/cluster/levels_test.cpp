// Levels, their changes from run to run, and the warning about chains.
#include "tests/reference/levels.hpp"

#include <sstream>

#include "tests/support/case_in_files.hpp"

namespace testing {
namespace {

std::vector<unsigned> random_levels(Random& random, unsigned largest) {
    std::vector<unsigned> levels = {largest};
    for (unsigned tries = random.below(4); tries > 0; --tries) {
        const unsigned level = random.below(largest + 1);
        if (std::ranges::count(levels, level) == 0)
            levels.insert(levels.begin() + random.below(levels.size() + 1), level);
    }
    return levels;
}

TEST_CASE("each level has the reference's clusters, by every route and on ranks") {
    for (unsigned seed = 0; seed < seeds(48); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        CaseInFiles files(random);
        files.input.against.clear();
        SearchCase& sample = files.sample;
        ClusterOptions options{.model = sample.options.model,
                               .execution = sample.options.execution};
        options.levels = random_levels(random, std::min(sample.options.max_distance, 60U));
        options.forest = random.one_in(4);
        sample.tuning.dense_round = random.pick({0U, 2U});

        const ClusterOptions widest{std::ranges::max(options.levels), options.model};
        const reference::Clustering naive(sample.texts,
                                          std::vector<std::uint64_t>(sample.texts.size(), 1),
                                          widest, sample.alphabet);
        Clusters clusters;
        FileStats stats;
        const auto cluster = [&](const InputFiles& input, const PairOptions& own, Output& output) {
            ClusterOptions limited = options;
            limited.max_memory = own.max_memory;
            return detail::cluster_files(
                input, limited, {{ClusterFormat::levels, Ids::number}, &output},
                input.ranks->rank() == 0 ? &clusters : nullptr, sample.tuning);
        };
        const std::string table = files.divided(cluster, stats);

        Texts lines = {"name"};
        for (std::size_t i = 1; i <= sample.texts.size(); ++i) lines.push_back(std::to_string(i));
        for (std::size_t i = 0; i < options.levels.size(); ++i) {
            const auto firsts = reference::first_records(naive.representatives(options.levels[i]));
            REQUIRE(clusters.levels.at(i).first == firsts);
            std::set<std::uint32_t> names(firsts.begin(), firsts.end());
            names.erase(kLeftOut);
            REQUIRE(clusters.levels[i].count == names.size());
            if (options.levels[i] == widest.max_distance)
                REQUIRE(reference::first_records(clusters.representative) == firsts);
            lines[0] += fmt::format("\td{}", options.levels[i]);
            for (std::size_t row = 1; const std::uint32_t first : firsts)
                lines[row++] += first == kLeftOut ? "\t" : fmt::format("\t{}", first + 1);
        }
        REQUIRE(table == fmt::format("{}\n", fmt::join(lines, "\n")));
    }
}

TEST_CASE("the levels of a long alignment are its clusters at each distance") {
    for (unsigned seed = 0; seed < seeds(16); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        Texts texts = {random.text(1100, kBases)};
        while (texts.size() < 150) {
            std::string text = texts[random.below(texts.size())];
            for (unsigned edits = random.below(5); edits > 0; --edits)
                text.replace(10 * random.below(110), 1, random.text(1, "ACGTN-"));
            texts.push_back(text);
        }
        const Sequences sequences = sequences_of(texts, Alphabet::dna, 0, true);
        const DistanceModel model{.metric = Metric::hamming,
                                  .mismatch = random.between(1, 2),
                                  .unknown = random.pick({Unknown::literal, Unknown::wildcard})};
        const Clusters all = find_clusters(sequences, {.model = model, .levels = {7, 0, 2, 1}});
        for (const Level& level : all.levels) {
            const Clusters one = find_clusters(sequences, {level.distance, model});
            REQUIRE(level.first == reference::first_records(one.representative));
        }
    }
}

struct RunOfLevels {
    RunOfLevels(Folder& folder, const std::string& fasta, const std::vector<unsigned>& levels)
        : sequences(read_sequences(folder.write("in.fa", fasta))),
          clusters(find_clusters(sequences, {.levels = levels})) {}

    [[nodiscard]] reference::NamedClusters named(std::size_t level) const {
        reference::NamedClusters all;
        for (std::size_t record = 0; const std::uint32_t first : clusters.levels[level].first) {
            if (first != kLeftOut) all[sequences.name(record)] = sequences.name(first);
            ++record;
        }
        return all;
    }

    Sequences sequences;
    Clusters clusters;
};

TEST_CASE("the changes are the reference's, when records come, go, move or are left out") {
    std::size_t total = 0;
    for (unsigned seed = 0; seed < seeds(40); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        std::string earlier = ">kept\nACGT\n";
        std::string later = earlier;
        for (unsigned i = 0; const std::string& text : families(random, 40, 12, 2, kBases)) {
            const std::string name =
                fmt::format(">{}{}\n", random.pick({"", "\"", "#", "a,"}), i++);
            if (!random.one_in(3)) earlier += name + (random.one_in(10) ? "" : text) + '\n';
            if (random.one_in(6)) continue;
            later.insert(random.one_in(8) ? 0 : later.size(),
                         name + (random.one_in(10) ? "" : text) + '\n');
        }
        Folder folder;
        const std::vector<unsigned> levels = random_levels(random, 3);
        const RunOfLevels before(folder, earlier, levels);
        Output table(folder / "old.tsv.gz");
        write_clusters(before.sequences, before.clusters, {ClusterFormat::levels}, table);
        table.commit();
        const RunOfLevels now(folder, later, levels);

        std::multiset<std::tuple<unsigned, std::string, std::string>> wanted;
        for (std::size_t i = 0; i < levels.size(); ++i) {
            for (const auto& change : reference::changes(before.named(i), now.named(i)))
                wanted.emplace(levels[i], change.first, change.second);
        }
        decltype(wanted) found;
        const auto previous = read_previous_levels(folder / "old.tsv.gz", now.sequences, levels);
        for (const Change& change : find_changes(now.sequences, now.clusters, previous))
            found.emplace(change.level, change.old_name, change.new_name);
        REQUIRE(found == wanted);
        total += found.size();
    }
    CHECK(total > 20);
}

TEST_CASE("levels that contradict the other options are refused") {
    const Sequences two = sequences_of({"AAAA", "AAAC"});
    CHECK_THROWS_AS(find_clusters(two, {.max_distance = 3, .levels = {2, 1}}), OptionError);
    CHECK_THROWS_AS(find_clusters(two, {.shard = {1, 2}, .levels = {1}}), OptionError);
    CHECK_THROWS_AS(find_changes(two, find_clusters(two, {}), {}), OptionError);
    Output nowhere("/dev/null");
    CHECK_THROWS_AS(write_clusters(two, find_clusters(two, {}), {ClusterFormat::levels}, nowhere),
                    OptionError);
}

// Each has one more C than the one before, so record i is j - i from record j.
Texts ladder_of(std::size_t steps) {
    Texts texts(steps, std::string(150, 'A'));
    for (std::size_t i = 0; i < steps; ++i) texts[i].replace(0, i, i, 'C');
    return texts;
}

TEST_CASE("a long chain gets a warning with a true distance, in memory, in files and on ranks") {
    const Texts texts = ladder_of(150);
    const Sequences sequences = sequences_of(texts);
    const std::vector<Warning> held = cluster_warnings(sequences, {}, find_clusters(sequences, {}));
    REQUIRE(held.size() == 1);
    std::istringstream where(held[0].where);
    std::string word;
    unsigned first = 0;
    unsigned second = 0;
    where >> word >> first >> word >> second;
    CHECK(held[0].what.starts_with(fmt::format("these are {} apart", second - first)));
    CHECK(holds(held[0].what, "one cluster of 150 of the 150 records"));

    Folder folder;
    const fs::path file = folder.write("in", fmt::format("{}\n", fmt::join(texts, "\n")));
    for (const unsigned count : {1U, 3U}) {
        Texts heard;
        run_on_ranks(count, [&](Ranks& ranks) {
            const auto hear = [&](const Warning& own) { heard.push_back(own.where + own.what); };
            detail::cluster_files({.files = {file}, .ranks = &ranks, .warn = hear},
                                  {.max_memory = 1U << 30}, {}, nullptr,
                                  {.most_records_in_load = 60});
        });
        CHECK(heard == Texts{held[0].where + held[0].what});
    }
}

TEST_CASE("copies, a tight family, a small share and a tiny input get no warning about chains") {
    const auto warns = [](const Texts& texts, const ClusterOptions& options = {}) {
        const Sequences sequences = sequences_of(texts);
        return !cluster_warnings(sequences, options, find_clusters(sequences, options)).empty();
    };
    Random random(1);
    const std::string centre = random.text(40, kBases);
    CHECK_FALSE(warns(Texts(500, centre)));
    CHECK_FALSE(warns(Texts(500, centre + "NNNNNNNN"), {.model = {.unknown = Unknown::mismatch}}));
    Texts family(2000);
    for (std::string& text : family) text = random.edited(centre, random.below(3), kBases);
    CHECK_FALSE(warns(family));
    for (std::size_t i = 0; i < family.size(); i += 2)
        family[i] = reference::reverse_complement(family[i]);
    CHECK_FALSE(warns(family, {.model = {.both_strands = true}}));
    CHECK_FALSE(warns(ladder_of(60)));

    Texts texts = ladder_of(150);
    CHECK_FALSE(warns(texts, {.method = ClusterMethod::directional}));
    CHECK_FALSE(warns(texts, {.max_distance = 50}));
    CHECK(warns(texts, {.levels = {50, 1, 0}}));
    while (texts.size() < 1000) texts.push_back(random.text(20, kBases));
    CHECK_FALSE(warns(texts));
}

}  // namespace
}  // namespace testing
