// Groups, parts, relative limits and samples, against brute force.
#include <map>

#include "tests/support/cases.hpp"

namespace testing {
namespace {

SearchCase grouped_case(Random& random) {
    SearchCase sample = random_case(random);
    randomise_model(random, sample);
    add_parts_and_groups(random, sample);
    return sample;
}

TEST_CASE("every combination of groups, parts and error rate equals brute force") {
    for (unsigned seed = 0; seed < seeds(300); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        grouped_case(random).check();
    }
}

TEST_CASE("groups, parts and error rates hold in shards, in passes and with an index") {
    for (unsigned seed = 1000; seed < 1000 + seeds(120); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        check_divided(grouped_case(random));
    }
}

TEST_CASE("the CIGAR of a record's parts costs their distance") {
    std::size_t aligned = 0;
    for (unsigned seed = 2000; seed < 2000 + seeds(80); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        sample.texts.resize(std::min<std::size_t>(sample.texts.size(), 30));
        add_parts_and_groups(random, sample);
        const Sequences sequences = sequences_of(sample.texts, sample.alphabet, sample.cells);
        for (const Pair& pair : collect(sequences, sample.options)) {
            const Texts cigars = reference::split(cigar(sequences, sample.options, pair), '+');
            const reference::Record first(sample.texts[pair.first]);
            const reference::Record second(sample.texts[pair.second]);
            REQUIRE(cigars.size() == first.parts.size());
            int cost = 0;
            for (std::size_t i = 0; i < cigars.size(); ++i)
                cost += reference::cigar_cost(cigars[i], first.parts[i], second.parts[i], {});
            REQUIRE(cost == pair.distance);
            aligned += cigars.size() - 1;
        }
    }
    CHECK(aligned > 0);
}

TEST_CASE("many small groups and a huge one have the pairs that each has alone") {
    Random random(5);
    Texts texts;
    std::map<std::string, Indices> groups;
    for (std::uint32_t i = 0; i < seeds(80'000); ++i) {
        const std::string group = std::to_string(random.one_in(4) ? 0 : random.below(seeds(4000)));
        texts.push_back(random.text(group == "0" ? 9 : random.between(5, 6), kBases) + ":" + group);
        groups[group].push_back(i);
    }
    std::vector<Pair> wanted;
    for (const auto& [group, records] : groups) {
        Texts own;
        for (const std::uint32_t record : records)
            own.push_back(reference::Record(texts[record]).letters);
        for (const Pair pair : group == "0" ? collect(sequences_of(own), {})
                                            : reference::pairs(own, nullptr, {}, Alphabet::dna))
            wanted.push_back({records[pair.first], records[pair.second], pair.distance, false});
    }
    std::ranges::sort(wanted);
    PairStats stats;
    CHECK(collect(sequences_of(texts, Alphabet::dna, 1), {}, {}, &stats) == wanted);
    CHECK(stats.candidates < 40 * texts.size());
}

// Record i is in sample i % samples, and has the abundance i + 1.
Sequences in_samples(const SearchCase& sample, const Texts& texts, unsigned samples) {
    Texts names;
    Texts counts;
    for (std::size_t i = 0; i < texts.size(); ++i) {
        names.push_back(std::to_string(i % samples));
        counts.push_back(std::to_string(i + 1));
    }
    const std::vector<std::string_view> a(names.begin(), names.end());
    const std::vector<std::string_view> b(counts.begin(), counts.end());
    return table_of(texts, sample.cells,
                    {.alphabet = sample.alphabet, .count_column = "n", .sample_column = "s"},
                    {{"s", a}, {"n", b}});
}

using Cells = std::map<std::pair<std::string, std::string>, std::uint64_t>;

void add_cells(const SampleOverlap& overlap, Cells& cells) {
    REQUIRE(std::ranges::is_sorted(overlap.rows));
    REQUIRE(std::ranges::is_sorted(overlap.columns));
    for (std::size_t i = 0; i < overlap.cells.size(); ++i) {
        const std::size_t width = overlap.columns.size();
        if (overlap.cells[i] > 0)
            cells[{overlap.rows[i / width], overlap.columns[i % width]}] += overlap.cells[i];
    }
}

TEST_CASE("the overlap of samples is the sum over all pairs, also in shards and in passes") {
    for (unsigned seed = 3000; seed < 3000 + seeds(100); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = grouped_case(random);
        sample.options.unique = false;
        // So many samples share one table among the threads.
        const bool many = seed % 2 == 0 && !sample.texts.empty() && sample.texts[0].size() < 16;
        if (many) sample.texts.resize(260, sample.texts[0]);
        const unsigned samples = many ? 260 : random.between(1, 12);
        const Sequences first = in_samples(sample, sample.texts, samples);
        const Sequences second = in_samples(sample, sample.against.value_or(sample.texts), samples);
        std::vector<Pair> pairs = sample.expected();
        if (sample.against) {
            sample.options.against = &second;
        } else {
            for (const Pair pair : std::vector(pairs))
                pairs.push_back({pair.second, pair.first, 0, false});
            for (const std::uint32_t i :
                 reference::taking_part(sample.texts, sample.options, sample.alphabet))
                pairs.push_back({i, i, 0, false});
        }
        Cells wanted;
        for (const Pair pair : pairs)
            wanted[{std::to_string(pair.first % samples), std::to_string(pair.second % samples)}] +=
                (pair.first + 1ULL) * (pair.second + 1);
        Cells found;
        const unsigned shards = random.between(1, 3);
        sample.options.max_memory = random.one_in(4) ? 1U << 30 : 0;
        for (unsigned part = 1; part <= shards; ++part) {
            sample.options.shard = {part, shards};
            add_cells(overlap_samples(first, sample.options), found);
        }
        REQUIRE(found == wanted);
    }
}

TEST_CASE("an error rate is exact, and refused beyond the limit on distances") {
    const std::string text(100, 'A');
    const Sequences two = sequences_of({text, std::string(29, 'C') + text.substr(29)});
    // In floating point 0.29 * 100 is just under 29.
    CHECK(count_pairs(two, {kAnyDistance, {.error_rate = 0.29}}).pairs == 1);
    CHECK(count_pairs(two, {kAnyDistance, {.error_rate = 0.289}}).pairs == 0);
    CHECK(count_pairs(two, {28, {.error_rate = 0.29}}).pairs == 0);
    const Sequences large = sequences_of({std::string(10'010, 'A')});
    CHECK_THROWS_AS(count_pairs(large, {kAnyDistance, {.error_rate = 0.1}}), OptionError);
    CHECK(count_pairs(large, {1000, {.error_rate = 0.1}}).pairs == 0);
    CHECK_THROWS_AS(count_pairs(two, {kAnyDistance}), OptionError);
    CHECK_THROWS_AS(count_pairs(two, {1, {.error_rate = 1.5}}), OptionError);
}

}  // namespace
}  // namespace testing
