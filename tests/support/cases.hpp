// Random searches, small enough for brute force.
#pragma once

#include "tests/support/search.hpp"

namespace testing {

// The sanitizers make each case several times as slow.
constexpr unsigned seeds(unsigned count) { return SLIDESORT_SANITIZED != 0 ? count / 8 : count; }

inline SearchCase random_case(Random& random) {
    SearchCase sample;
    sample.alphabet = random.one_in(3) ? Alphabet::protein : Alphabet::dna;
    const bool dna = sample.alphabet == Alphabet::dna;
    const auto letters = dna ? random.pick<std::string_view>({kBases, kBases, "AT", "AAAAAAC"})
                             : random.pick<std::string_view>({kAminoAcids, "LLLW"});
    const auto rare =
        random.pick<std::string_view>({"", dna ? "N" : "X", dna ? "NRYKMSWBDHVX?" : "BJOUXZ*_~?"});
    const auto length = random.pick<unsigned>({3, 8, 15, 16, 20, 32, 51, 64, 70, 130});
    const auto distance = random.pick<unsigned>({0, 1, 1, 2, 2, 3, 3, 4, 5, 8});
    sample.texts =
        families(random, std::min(2400 / length, 150U), length, distance + 1, letters, rare);
    sample.options = {
        .max_distance = distance,
        .chain_length = random.one_in(2) ? 0 : random.between(1, distance < 5 ? 4 : 2)};
    sample.as_in_paper = distance < 4 && random.one_in(2) && sample.options.chain_length > 0;
    sample.options.execution.threads = random.between(1, 4);
    sample.tuning.split_cost_factor = random.pick({1.0F, 0.01F, 0.0001F});
    sample.tuning.always_excerpts = sample.texts.size() % 3 == 0;
    sample.tuning.field_cost_factor =
        std::array{1.0F, 0.0F, kNever}[sample.texts.front().size() % 3];
    return sample;
}

inline void randomise_pairing(Random& random, SearchCase& sample) {
    if (random.one_in(3)) {
        const unsigned kept = random.below(sample.texts.size() + 1);
        sample.against.emplace(sample.texts.begin() + kept, sample.texts.end());
        sample.texts.resize(kept);
        sample.options.nearest = random.one_in(2);
        sample.tuning.least_round_saving = sample.texts.size() % 2 == 0 ? 1 : 2;
    }
    sample.options.unique = random.one_in(4);
    sample.options.sorted = random.one_in(3);
}

// Cuts each text at each end by up to a little more than is free.
inline void add_free_ends(Random& random, SearchCase& sample) {
    const auto free = sample.options.model.free_ends = random.pick({1U, 2U, 3U, 8U, 20U, 40U});
    for (std::string& text : sample.texts) {
        const unsigned most = std::min(free + 1, static_cast<unsigned>(text.size() / 3));
        text.erase(0, random.below(most + 1));
        text.resize(text.size() - random.below(most + 1));
    }
    sample.as_in_paper = false;
    sample.options.chain_length = std::min(sample.options.chain_length, free < 4 ? 2U : 1U);
}

// Any distance model that applies to the alphabet.
inline void randomise_model(Random& random, SearchCase& sample) {
    DistanceModel& model = sample.options.model;
    if (random.one_in(4)) model.metric = Metric::hamming;
    if (random.one_in(2)) {
        model.mismatch = random.between(1, 4);
        model.gap_open = random.below(4);
        model.gap_extend = random.between(1, 3);
        if (model.metric == Metric::hamming) model = {Metric::hamming, model.mismatch};
        sample.options.max_distance += random.below(6);
        sample.options.chain_length = std::min(sample.options.chain_length, 2U);
    }
    if (sample.alphabet == Alphabet::protein && random.one_in(2)) {
        model = kTcrdist;
        model.gap_extend = random.pick<unsigned>({1, 4, 4, 12});
        model.gap_position = random.pick({GapPosition::fixed, GapPosition::best});
        sample.options.max_distance = 6 * sample.options.max_distance + random.below(12);
        sample.as_in_paper = false;
    }
    if (model.metric == Metric::edit && random.one_in(4)) add_free_ends(random, sample);
    model.unknown =
        random.pick({Unknown::literal, Unknown::mismatch, Unknown::skip, Unknown::wildcard});
    sample.tuning.most_spellings = random.pick({0U, 4U, 64U});
    if (sample.texts.size() % 2 == 0) sample.tuning.least_widened = 0;
    sample.as_in_paper = sample.as_in_paper && model.unknown != Unknown::wildcard;
    model.both_strands = sample.alphabet == Alphabet::dna && random.one_in(2);
    for (std::string& text : sample.texts) {
        if (model.both_strands && random.one_in(2)) text = reference::reverse_complement(text);
    }
    randomise_pairing(random, sample);
}

inline void add_error_rate(Random& random, SearchCase& sample) {
    DistanceModel& model = sample.options.model;
    model.error_rate = random.pick({0.0, 0.03, 0.07, 0.1, 0.125});
    // A residue costs up to 12 there.
    if (model.metric == Metric::tcrdist) model.error_rate = 8 * model.error_rate.value_or(0);
    if (random.one_in(2)) sample.options.max_distance = kAnyDistance;
    sample.options.chain_length = std::min(sample.options.chain_length, 1U);
}

// Gives the texts parts, groups, a relative limit, or several of these.
inline void add_parts_and_groups(Random& random, SearchCase& sample) {
    const bool one_part = sample.options.model.both_strands || sample.options.model.free_ends > 0;
    const unsigned cuts = one_part ? 0 : random.pick({0, 0, 1, 2});
    sample.cells = random.pick({0, 1, 1, 2, 3});
    const auto groups = random.pick<unsigned>({1, 2, 5, 30});
    const bool lists = random.one_in(2);
    const auto extend = [&](std::string& text) {
        // A cell of a table that spells a word such as NA would be left out.
        if (text.size() < 5 * (cuts + 1)) text = "ACACA" + text + std::string(5 * cuts, 'C');
        for (unsigned cut = cuts - (cuts > 0 && random.one_in(30) ? 1 : 0); cut > 0; --cut)
            text.insert(4 * cut + (random.one_in(6) ? 1 : 0), "+");
        if (cuts > 0 && random.one_in(40)) text += '+';
        for (std::size_t cell = 0; cell < sample.cells; ++cell) {
            const unsigned value = random.below(cell == 0 ? groups : 3);
            text += random.one_in(50) ? ":" : fmt::format(":V{}", value);
            if (cell > 0 && lists && !text.ends_with(':') && random.one_in(3))
                text += fmt::format(",V{}", value + random.between(1, 2));
        }
    };
    std::ranges::for_each(sample.texts, extend);
    if (sample.against) std::ranges::for_each(*sample.against, extend);
    sample.as_in_paper = false;
    if (!random.one_in(2)) add_error_rate(random, sample);
}

// In shards, with an index, and in passes.
inline void check_divided(SearchCase sample) {
    const std::vector<Pair> wanted = sample.expected();
    std::vector<Pair> joined;
    for (const float field_cost : {0.0F, 1.0F, kNever}) {
        SearchCase shard = sample;
        shard.options.shard = {field_cost == kNever ? 3 : static_cast<unsigned>(field_cost) + 1, 3};
        shard.tuning.field_cost_factor = field_cost;
        std::ranges::copy(shard.found(), std::back_inserter(joined));
    }
    std::ranges::sort(joined);
    REQUIRE(joined == wanted);
    sample.with_collections([&](const Sequences& sequences, PairOptions options) {
        if (options.against == nullptr) return;
        const Index index(*std::exchange(options.against, nullptr), options);
        options.index = &index;
        REQUIRE(collect(sequences, options) == wanted);
    });
    sample.options.max_memory = 1U << 30;
    sample.tuning.most_records_in_load = 60;
    REQUIRE(sample.found() == wanted);
}

}  // namespace testing
