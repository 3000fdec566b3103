// TCRdist, wildcards and alignments, against brute force.
#include "engine/sequence/letter_costs.hpp"
#include "engine/sequence/patches.hpp"
#include "tests/support/cases.hpp"

namespace testing {
namespace {

constexpr std::array kUnknowns = {Unknown::literal, Unknown::mismatch, Unknown::skip,
                                  Unknown::wildcard};

SearchCase receptor_case(Random& random) {
    SearchCase sample{.alphabet = Alphabet::protein};
    const auto letters =
        random.pick<std::string_view>({kAminoAcids, kAminoAcids, "ILVMFY", "DEQKRNS"});
    const auto length = random.pick<unsigned>({1, 3, 6, 9, 12, 15, 15, 24, 40, 75});
    sample.texts = families(random, 120, length, 4, letters, random.pick({"", "X", "BJOUXZ*_~?"}));
    sample.options = {.max_distance = random.pick<unsigned>({0, 5, 9, 12, 20, 20, 27, 50, 100}),
                      .model = kTcrdist,
                      .chain_length = random.pick<unsigned>({0, 0, 0, 2})};
    DistanceModel& model = sample.options.model;
    model.gap_extend = random.pick<unsigned>({1, 4, 4, 12});
    model.gap_position = random.pick({GapPosition::fixed, GapPosition::best});
    model.unknown = kUnknowns[random.below(kUnknowns.size())];
    sample.options.execution.threads = random.between(1, 4);
    sample.tuning.split_cost_factor = random.pick({1.0F, 0.01F, 0.0001F});
    randomise_pairing(random, sample);
    if (random.one_in(3)) add_parts_and_groups(random, sample);
    return sample;
}

SearchCase wildcard_case(Random& random) {
    SearchCase sample = random_case(random);
    const std::string_view wildcards = sample.alphabet == Alphabet::dna ? "NNNNRYKMSWBDHV" : "XBJZ";
    const unsigned rarity = random.pick({1, 3, 20});
    sample.texts.resize(std::min<std::size_t>(sample.texts.size(), 80));
    for (std::string& text : sample.texts) {
        if (text.empty() || !random.one_in(rarity)) continue;
        const unsigned at = random.below(text.size());
        const std::size_t run =
            std::min<std::size_t>(random.pick({1, 1, 1, 2, 3, 9, 200}), text.size() - at);
        text.replace(at, run, random.text(run, wildcards));
    }
    randomise_model(random, sample);
    sample.options.model.unknown = Unknown::wildcard;
    sample.as_in_paper = false;
    if (random.one_in(3)) add_parts_and_groups(random, sample);
    return sample;
}

// Descendants of one sequence, with substitutions and with runs of blanks.
Texts outbreak(Random& random, unsigned count, unsigned columns, Alphabet alphabet) {
    const bool dna = alphabet == Alphabet::dna;
    const std::string_view known = dna ? kBases : kAminoAcids;
    const auto rare = random.pick<std::string_view>({known, dna ? "ACGTRYWBE" : "ADEILNBJZ*U"});
    Texts whole{random.text(columns, known)};
    Texts texts;
    const unsigned sites = random.pick({10U, columns});
    const auto runs = random.pick<unsigned>({0, 1, 6});
    const auto longest = random.pick<unsigned>({2, 100, columns});
    while (texts.size() < count) {
        std::string text = whole[random.below(whole.size())];
        for (unsigned n = random.below(3); n > 0; --n)
            text[(columns - 1) * random.below(sites) / (sites - 1)] =
                rare[random.below(rare.size())];
        whole.push_back(text);
        for (unsigned n = random.below(runs + 1); n > 0; --n) {
            const unsigned at = random.one_in(3) ? 0 : random.below(columns);
            const unsigned length = std::min(random.between(1, longest), columns - at);
            text.replace(at, length, length, random.pick({'-', '-', '?', 'X', dna ? 'N' : 'X'}));
        }
        texts.insert(texts.end(), random.one_in(8) ? 2 : 1, text);
    }
    return texts;
}

SearchCase alignment_case(Random& random) {
    SearchCase sample{.alphabet = random.one_in(4) ? Alphabet::protein : Alphabet::dna,
                      .aligned = true};
    const auto columns = random.pick<unsigned>({20, 130, detail::kLeastPatchedColumns, 1100, 1500});
    sample.texts = outbreak(random, random.between(1, 50), columns, sample.alphabet);
    sample.options = {.max_distance = random.pick<unsigned>({0, 1, 2, 5, 12, 150}),
                      .model = {.metric = Metric::hamming,
                                .mismatch = random.pick<unsigned>({1, 1, 2}),
                                .unknown = kUnknowns[std::min(random.below(6), 3U)]}};
    sample.options.execution.threads = random.between(1, 4);
    sample.tuning.most_spellings = random.pick({0U, 16U});
    sample.cells = random.one_in(4) ? 1 : 0;
    for (std::string& text : sample.texts)
        text += sample.cells > 0 ? random.pick({":a", ":b"}) : "";
    randomise_pairing(random, sample);
    return sample;
}

SearchCase case_of_any_kind(unsigned seed) {
    Random random(seed);
    if (seed % 3 == 0) return receptor_case(random);
    return seed % 3 == 1 ? wildcard_case(random) : alignment_case(random);
}

TEST_CASE("TCRdist in ranges of its own keys equals brute force") {
    unsigned divided = 0;
    for (unsigned seed = 0; seed < seeds(160); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = receptor_case(random);
        if (sample.cells == 0 && seed % 2 == 0 && !sample.options.model.error_rate &&
            std::ranges::none_of(sample.texts, [](const std::string& text) {
                return text.find('+') != std::string::npos;
            }))
            add_parts_and_groups(random, sample);
        sample.options.max_memory = 1U << 30;
        sample.tuning.most_records_in_load = random.between(20, 60);
        sample.tuning.range_cost_factor = 0;
        PairStats in_ranges;
        REQUIRE(sample.found(&in_ranges) == sample.expected());
        sample.tuning.range_cost_factor = kNever;
        PairStats in_tiles;
        REQUIRE(sample.found(&in_tiles).size() == in_ranges.pairs);
        divided += in_ranges.passes != in_tiles.passes ? 1 : 0;
    }
    CHECK(divided > seeds(160) / 8);
}

TEST_CASE("TCRdist takes loads in proportion to the records, not to their square") {
    for (const GapPosition rule : {GapPosition::fixed, GapPosition::best}) {
        const auto loads = [&](unsigned records) {
            Random random(1);
            SearchCase sample{.alphabet = Alphabet::protein,
                              .options = {.max_distance = kTcrdistDistance,
                                          .model = kTcrdist,
                                          .max_memory = 1U << 30},
                              .tuning = {.most_records_in_load = 400}};
            sample.options.model.gap_position = rule;
            while (sample.texts.size() < records) {
                sample.texts.push_back("CAS" + random.text(random.between(9, 12), kAminoAcids) +
                                       "F");
                sample.texts.push_back(random.edited(sample.texts.back(), 1, kAminoAcids));
            }
            PairStats stats;
            const std::vector<Pair> found = sample.found(&stats);
            sample.options.max_memory = 0;
            REQUIRE(found == sample.found());
            return stats.passes;
        };
        // Tiles would take 16 times as many.
        CHECK(loads(16'000) < 8 * loads(4000));
    }
}

TEST_CASE("each two letters cost what the reference says, in every model") {
    for (const Alphabet alphabet : {Alphabet::dna, Alphabet::protein}) {
        for (const Unknown unknown : kUnknowns) {
            const reference::Costs wanted = reference::costs_of({.unknown = unknown}, alphabet);
            const auto& plain = detail::Model({.unknown = unknown}, 1).letter_costs(alphabet);
            const auto& weighted = detail::Model({.metric = Metric::tcrdist, .unknown = unknown}, 1)
                                       .letter_costs(alphabet);
            for (std::size_t i = 0; i < detail::kLetters.size() * detail::kLetters.size(); ++i) {
                const char a = detail::kLetters[i / detail::kLetters.size()];
                const char b = detail::kLetters[i % detail::kLetters.size()];
                const auto x = static_cast<char>(detail::code_of(a));
                const auto y = static_cast<char>(detail::code_of(b));
                REQUIRE(plain(x, y) == (wanted.matches(a, b) ? 0 : 1));
                REQUIRE(
                    (alphabet == Alphabet::dna ||
                     std::cmp_equal(weighted(x, y), reference::substitution_cost(a, b, wanted))));
            }
        }
    }
}

TEST_CASE(
    "every combination of TCRdist equals brute force, from one residue up and to distance 100") {
    for (unsigned seed = 0; seed < seeds(300); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        receptor_case(random).check();
    }
}

TEST_CASE("every combination of wildcards equals brute force") {
    for (unsigned seed = 0; seed < seeds(200); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        wildcard_case(random).check();
    }
}

TEST_CASE("short and long alignments equal brute force under each treatment of unknown letters") {
    for (unsigned seed = 0; seed < seeds(240); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        alignment_case(random).check();
    }
}

TEST_CASE("wildcards are exact in more rows than a tile, and in more letters than its table") {
    Random random(1);
    SearchCase sample{
        .texts = outbreak(random, 600, detail::kLeastPatchedColumns, Alphabet::dna),
        .options = {.max_distance = 3,
                    .model = {.metric = Metric::hamming, .unknown = Unknown::wildcard}}};
    const std::vector<Pair> wanted = sample.expected();
    sample.aligned = true;
    CHECK(sample.found() == wanted);
    sample.aligned = false;
    for (std::string& text : sample.texts) std::ranges::replace(text, '-', 'N');
    CHECK(sample.found() == wanted);

    const std::string source = random.text(5000, kBases);
    sample.texts = {source, source, source, source};
    sample.texts[1].replace(100, 50, 50, 'N')[4990] = source[4990] == 'A' ? 'C' : 'A';
    sample.texts[2].replace(4500, 500, 500, 'N').erase(7, 1);
    sample.texts[3].replace(4900, 20, random.text(20, kBases));
    CHECK(sample.found() == std::vector<Pair>{{0, 1, 1, false}});
    sample.options.model.metric = Metric::edit;
    CHECK(
        sample.found() ==
        std::vector<Pair>{{0, 1, 1, false}, {0, 2, 1, false}, {1, 2, 1, false}, {2, 3, 1, false}});
}

// Relatives, of which one in `rarity` has up to three runs of unknown letters, `most` in all.
Texts masked_relatives(Random& random, std::size_t count, std::array<unsigned, 2> lengths,
                       unsigned rarity, unsigned most, Alphabet alphabet = Alphabet::dna) {
    const std::string_view letters = alphabet == Alphabet::dna ? kBases : kAminoAcids;
    Texts texts;
    for (std::string source; texts.size() < count;) {
        if (texts.size() % 4 == 0)
            source = random.text(random.between(lengths[0], lengths[1]), letters);
        std::string text = random.edited(source, random.below(3), letters);
        const unsigned runs = random.one_in(rarity) ? random.between(1, 3) : 0;
        for (unsigned i = 0; i < runs; ++i) {
            const unsigned run = random.between(most / runs / 2, most / runs);
            text.replace(random.below(text.size() - run + 1), run, run,
                         alphabet == Alphabet::dna ? 'N' : 'X');
        }
        texts.push_back(text);
    }
    return texts;
}

TEST_CASE("the seeds of sequences with runs of wildcards miss no pair") {
    for (unsigned seed = 0; seed < seeds(32); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample{.alphabet = random.one_in(4) ? Alphabet::protein : Alphabet::dna};
        const auto length = random.pick<unsigned>({24, 40, 64, 90});
        sample.texts =
            masked_relatives(random, 40, {length, length + 2}, 2, length / 3, sample.alphabet);
        sample.options.max_distance = random.below(4);
        sample.options.execution.threads = random.between(1, 2);
        if (random.one_in(2)) randomise_model(random, sample);
        sample.options.model.unknown = Unknown::wildcard;
        sample.tuning = {.split_cost_factor = random.pick({0.0001F, 0.004F}), .least_widened = ~0U};
        randomise_pairing(random, sample);
        sample.check();
        if (seed % 4 == 0) check_divided(sample);
    }
}

TEST_CASE("sequences with runs of wildcards are not compared with all others") {
    for (const unsigned shortest : {150, 145}) {
        CAPTURE(shortest);
        Random random(shortest);
        SearchCase sample{.texts = masked_relatives(random, 30'000, {shortest, 150}, 6, 65),
                          .options = {.max_distance = 3, .model = {.unknown = Unknown::wildcard}},
                          .tuning = {.field_cost_factor = kNever, .least_widened = ~0U}};
        PairStats seeded;
        const std::vector<Pair> found = sample.found(&seeded);
        sample.tuning.split_cost_factor = 10;  // too much for an index of blocks
        PairStats in_tables;
        REQUIRE(found == sample.found(&in_tables));
        CHECK(found.size() > 20'000);
        CHECK(seeded.candidates * 5 < in_tables.candidates);
    }
}

TEST_CASE("the wider search finds pairs whose edits are all gaps, among many unrelated reads") {
    for (unsigned seed = 0; seed < seeds(12); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const unsigned distance = random.between(1, 4);
        SearchCase sample{
            .options = {.max_distance = distance, .model = {.unknown = Unknown::wildcard}},
            .tuning = {.split_cost_factor = random.pick({0.0001F, 1.0F}),
                       .most_spellings = 1,
                       .least_widened = 0}};
        while (sample.texts.size() < 80) {
            std::string text = random.text(90, kBases);
            sample.texts.push_back(text);
            const unsigned deleted = random.below(distance + 1);
            text.erase(random.below(10), deleted)
                .insert(70, random.text(distance - deleted, kBases));
            sample.texts.push_back(text);
        }
        for (std::string& text : sample.texts) {
            for (int i = 0; i < 3; ++i) text[random.below(text.size())] = 'N';
        }
        if (seed % 2 == 1) sample.against = Texts(sample.texts.begin(), sample.texts.begin() + 5);
        REQUIRE(!sample.expected().empty());
        sample.check();
    }
}

TEST_CASE("wildcards are not spelled out if every read has many spellings") {
    Random random(2);
    SearchCase sample{.texts = families(random, 200, 20, 2, kBases),
                      .options = {.model = {.unknown = Unknown::wildcard}},
                      .tuning = {.most_spellings = 256}};
    for (std::string& text : sample.texts) text.replace(5, 4, "NNNN");
    PairStats stats;
    CHECK(sample.found(&stats) == sample.expected());
    CHECK(stats.candidates <= sample.texts.size() * sample.texts.size());
}

TEST_CASE("TCRdist, wildcards and alignments hold in shards, in passes and with an index") {
    for (unsigned seed = 1000; seed < 1000 + seeds(150); ++seed) {
        CAPTURE(seed);
        check_divided(case_of_any_kind(seed));
    }
}

TEST_CASE("their single-link clusters are the components of their pairs") {
    for (unsigned seed = 2000; seed < 2000 + seeds(150); ++seed) {
        CAPTURE(seed);
        SearchCase sample = case_of_any_kind(seed);
        sample.against.reset();
        sample.options = {.max_distance = sample.options.max_distance,
                          .model = sample.options.model};
        // Copies are one cluster in any case.
        if (sample.options.model.unknown == Unknown::mismatch)
            sample.options.model.unknown = Unknown::literal;
        const Sequences sequences =
            sequences_of(sample.texts, sample.alphabet, sample.cells, sample.aligned);
        const std::vector<Pair> pairs = sample.expected();
        ClusterOptions options{.max_distance = sample.options.max_distance,
                               .model = sample.options.model};
        const Clusters found = find_clusters(sequences, options);
        options.pairs = [&](const PairSink& sink) { sink(pairs); };
        REQUIRE(found.representative == find_clusters(sequences, options).representative);
    }
}

TEST_CASE("with TCRdist, a CIGAR has the one gap where the distance puts it") {
    const Sequences sequences =
        sequences_of({"CASSLGQAYEQYF", "CSSSLGQAWYEQYF"}, Alphabet::protein);
    PairOptions options{.max_distance = 30, .model = kTcrdist};
    REQUIRE(collect(sequences, options) == std::vector<Pair>{{0, 1, 28, false}});
    CHECK(cigar(sequences, options, {0, 1, 28, false}) == "1=1X4=1D2X5=");
    options.model.gap_position = GapPosition::best;
    REQUIRE(collect(sequences, options) == std::vector<Pair>{{0, 1, 4, false}});
    CHECK(cigar(sequences, options, {0, 1, 4, false}) == "1=1X6=1D5=");
    CHECK_THROWS_AS(cigar(sequences, options, {0, 1, 3, false}), Error);
}

TEST_CASE("a model that does not apply to the records is refused") {
    const Sequences dna = sequences_of({"ACGTACGT"});
    const Sequences aligned = sequences_of({"ACGT-CGT"}, Alphabet::dna, 0, true);
    const Sequences peptides = sequences_of({"CASSLF"});
    const DistanceModel hamming{.metric = Metric::hamming};
    CHECK_THROWS_AS(count_pairs(dna, {.model = kTcrdist}), OptionError);
    CHECK_THROWS_AS(find_clusters(dna, {.model = kTcrdist}), OptionError);
    CHECK(count_pairs(sequences_of({}), {.model = kTcrdist}).pairs == 0);
    CHECK_THROWS_AS(count_pairs(peptides, {.model = {.metric = Metric::tcrdist, .mismatch = 2}}),
                    OptionError);
    CHECK_THROWS_AS(count_pairs(peptides, {.model = {.gap_position = GapPosition::best}}),
                    OptionError);
    CHECK_THROWS_AS(count_pairs(aligned, {}), OptionError);
    CHECK_THROWS_AS(count_pairs(aligned, {.model = hamming, .against = &dna}), OptionError);
    CHECK_THROWS_AS(remove_redundancy(aligned, {}), OptionError);
    CHECK_THROWS_AS(remove_redundancy(dna, {.unknown = Unknown::wildcard}), OptionError);
    CHECK_THROWS_AS(find_overlaps(dna, {.metric = Metric::tcrdist}, {}), OptionError);
}

}  // namespace
}  // namespace testing
