// A search in parts: shards, loads under a memory limit, and batches against an index.
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>

#include <slidesort/counted_memory.hpp>
#include "tests/support/cases.hpp"

namespace testing {
namespace {

constexpr std::uint64_t kAmple = std::uint64_t{1} << 30;

// Each shard runs on another kernel set and chain length, as on machines that differ.
std::vector<Pair> union_of_shards(SearchCase sample, unsigned parts,
                                  std::size_t* largest = nullptr) {
    std::vector<Pair> all;
    const std::vector<std::string> sets = kernel_sets();
    for (unsigned part = 1; part <= parts; ++part) {
        sample.options.shard = {part, parts};
        sample.options.chain_length = part % 3;
        sample.options.execution.kernel_set = sets[part % sets.size()];
        // Between two collections even the passes may differ.
        sample.options.max_memory = sample.against && part % 2 == 0 ? kAmple : 0;
        sample.tuning.most_records_in_load = 50;
        const std::vector<Pair> own = sample.found();
        all.insert(all.end(), own.begin(), own.end());
        if (largest != nullptr) *largest = std::max(*largest, own.size());
    }
    std::ranges::sort(all);
    return all;
}

TEST_CASE("shards are disjoint and together are the whole result, under every model") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
    for (unsigned seed = 0; seed < seeds(150); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        randomise_model(random, sample);
        sample.as_in_paper = false;
        REQUIRE(union_of_shards(sample, random.between(2, 7)) == sample.expected());
    }
}

TEST_CASE("shards of a large sparse collection divide its words evenly") {
    Random random(1);
    SearchCase sample{.options = {.max_distance = 2, .model = {.both_strands = true}}};
    while (sample.texts.size() < 40'000) {
        sample.texts.push_back(random.text(45, kBases));
        sample.texts.push_back(random.edited(sample.texts.back(), random.below(3), kBases));
    }
    const std::vector<Pair> whole = sample.found();
    std::size_t largest = 0;
    CHECK(union_of_shards(sample, 3, &largest) == whole);
    CHECK(largest < whole.size() * 2 / 5);
}

Sequences relatives(std::size_t count, unsigned length) {
    Random random(3);
    Texts texts;
    while (texts.size() < count)
        texts.push_back(texts.empty() || random.one_in(2)
                            ? random.text(length, kBases)
                            : random.relative(texts[random.below(texts.size())], random.below(3),
                                              length, kBases));
    return sequences_of(texts);
}

TEST_CASE("a shard holds its share of the occurrence lists" *
          doctest::skip(SLIDESORT_SANITIZED != 0)) {
    const Sequences reads = relatives(1'000'000, 48);
    const auto peak = [&](Shard shard, unsigned chain_length = 0) {
        CountedMemory memory(std::pmr::get_default_resource());
        count_pairs(reads, {.max_distance = 3,
                            .chain_length = chain_length,
                            .shard = shard,
                            .execution = {.threads = 1, .memory = &memory}});
        return memory.peak();
    };
    // A list takes 5 bytes a distinct read. A forced chain, which does not mirror, holds three at
    // once, and the planned search two.
    const std::size_t of_shard = peak({1, 8});
    CHECK(of_shard + 12 * reads.size() < peak({}, 1));
    CHECK(of_shard + 6 * reads.size() < peak({}));
}

TEST_CASE("any number of loads gives the whole result, under every model") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
    std::uint64_t most_passes = 0;
    for (unsigned seed = 0; seed < (most_passes > 20 ? seeds(160) : 160); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        randomise_model(random, sample);
        sample.as_in_paper = false;
        sample.options.max_memory = kAmple;
        sample.tuning.most_records_in_load = random.between(12, 80);
        sample.tuning.range_cost_factor = random.pick({0.3F, 1.0F, kNever});
        PairStats stats;
        const std::vector<Pair> wanted = sample.expected();
        REQUIRE(sample.found(&stats) == wanted);
        REQUIRE(
            sample.with_collections([&](const Sequences& sequences, const PairOptions& options) {
                return detail::search({sequences, options, sample.tuning}, nullptr).pairs;
            }) == wanted.size());
        most_passes = std::max(most_passes, stats.passes);
    }
    CHECK(most_passes > 20);
}

TEST_CASE("a search stays within its memory, also where the pairs alone would not fit") {
    const Sequences barcodes = relatives(SLIDESORT_SANITIZED != 0 ? 50'000 : 70'000, 10);
    for (const bool sorted : {false, true}) {
        CountedMemory memory(std::pmr::get_default_resource());
        PairOptions options{.max_distance = 2, .sorted = sorted, .execution = {.threads = 1}};
        const std::vector<Pair> whole = collect(barcodes, options);
        options.max_memory = 7 << 20;
        options.execution.memory = &memory;
        REQUIRE(whole.size() * sizeof(Pair) > options.max_memory);
        CHECK(collect(barcodes, options) == whole);
        CHECK(memory.peak() <= options.max_memory);
        options.execution.temp_dir = "/dev/null";
        CHECK_THROWS_WITH_AS(collect(barcodes, options),
                             doctest::Contains("cannot make a temporary file"), Error);
        CHECK(memory.held() == 0);
    }
}

TEST_CASE("too little memory is refused with an amount that does") {
    const Sequences reads = relatives(5000, 30);
    PairOptions options{.max_memory = 1000};
    try {
        count_pairs(reads, options);
    } catch (const TooLittleMemory& error) {
        options.max_memory = error.needed();
    }
    REQUIRE(options.max_memory > 1000);
    CHECK(count_pairs(reads, options).pairs == count_pairs(reads, {}).pairs);
}

TEST_CASE("an index gives the pairs of brute force, under every model") {
    std::uint64_t indexed_candidates = 0;
    std::uint64_t plain_candidates = 0;
    for (unsigned seed = 0; seed < seeds(160); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        randomise_model(random, sample);
        sample.options.chain_length = 0;
        sample.as_in_paper = false;
        sample.tuning.field_cost_factor = kNever;
        sample.options.execution.threads = 0;
        const bool dna = sample.alphabet == Alphabet::dna;
        const std::string_view letters = dna ? kBases : kAminoAcids;
        const auto length = random.pick<unsigned>({12, 16, 17, 30, 33, 66});
        // Enough of two lengths to be indexed, and queries that are shorter and longer.
        Texts& known = sample.against.emplace(families(random, 150, length, 2, letters));
        for (std::string& text : known)
            text = random.relative(random.edited(text, random.below(2), "NR"), 0,
                                   length + random.below(2), letters);
        known.push_back(known.front());
        sample.texts.clear();
        while (sample.texts.size() < 20) {
            const std::string text = random.edited(known[random.below(known.size())],
                                                   random.below(sample.options.max_distance + 2),
                                                   random.one_in(5) ? "N" : letters);
            sample.texts.push_back(dna && random.one_in(3) ? reference::reverse_complement(text)
                                                           : text);
        }
        const Index index(sequences_of(known, sample.alphabet), sample.options);
        PairOptions options = sample.options;
        options.index = &index;
        PairStats stats;
        REQUIRE(collect(sequences_of(sample.texts, sample.alphabet), options, sample.tuning,
                        &stats) == sample.expected());
        // The index is of no use where the reference has wildcards, or to TCRdist.
        if (options.model.unknown == Unknown::wildcard || options.model.metric == Metric::tcrdist)
            continue;
        indexed_candidates += stats.candidates;
        // A frugal search makes no index of its own.
        sample.options.execution.frugal = true;
        plain_candidates += sample.with_collections(count_pairs).candidates;
    }
    CHECK(2 * indexed_candidates < plain_candidates);
}

TEST_CASE("many threads search one index at once, with batches of any size") {
    const Sequences whitelist = relatives(60'000, 14);
    const PairOptions options{.max_distance = 1, .nearest = true};
    const Index index(whitelist, options);
    std::vector<Sequences> batches;
    Random random(2);
    for (const std::size_t size : {0, 1, 7, 300, 300, 4000, 12'000, 30'000}) {
        Texts reads(size);
        for (std::string& read : reads)
            read = random.edited(whitelist.letters(random.below(whitelist.size())), random.below(2),
                                 kBases);
        batches.push_back(sequences_of(reads));
    }
    tbb::parallel_for(std::size_t{0}, batches.size(), [&](std::size_t i) {
        CHECK(collect(batches[i], {.max_distance = 1, .index = &index, .nearest = true}) ==
              collect(batches[i], {.max_distance = 1, .against = &whitelist, .nearest = true}));
    });
    CHECK_THROWS_AS(count_pairs(batches[1], {.max_distance = 2, .index = &index}), OptionError);
    CHECK_THROWS_AS(count_pairs(batches[1], {.against = &whitelist, .index = &index}), OptionError);
}

TEST_CASE("an index changes nothing where a batch outweighs it in the other alphabet") {
    const Sequences known = sequences_of({"CUTGA"});
    const Sequences proteins = sequences_of({"CTTGA", "CUTGA", "WWFYLMEEQ"});
    const Index index(known, {.max_distance = 0});
    CHECK(collect(proteins, {.max_distance = 0, .index = &index}) ==
          std::vector<Pair>{{1, 0, 0, false}});
}

TEST_CASE("the shards' forests merge into the clusters and the forest of one run") {
    for (unsigned seed = 0; seed < seeds(120); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        randomise_model(random, sample);
        const Sequences sequences = sequences_of(sample.texts, sample.alphabet);
        ClusterOptions options{.max_distance = sample.options.max_distance,
                               .model = sample.options.model,
                               .forest = true};
        const Clusters whole = find_clusters(sequences, options);
        const unsigned parts = random.between(2, 6);
        ClusterOptions merging = options;
        merging.forest = random.one_in(2);
        merging.pairs = [&](const PairSink& sink) {
            for (options.shard = {1, parts}; options.shard.part <= parts; ++options.shard.part)
                sink(find_clusters(sequences, options).forest);
        };
        const Clusters merged = find_clusters(sequences, merging);
        REQUIRE(merged.representative == whole.representative);
        if (merging.forest) REQUIRE(merged.forest == whole.forest);
    }
}

}  // namespace
}  // namespace testing
