// An Index that grows, and `top`, against brute force.
#include <oneapi/tbb/global_control.h>

#include <thread>

#include "tests/support/cases.hpp"
#include "tests/support/files.hpp"

namespace testing {
namespace {

// As collect(), but through the public functions, which use an index's keys.
std::vector<Pair> pairs_from(const std::function<PairStats(const PairSink&)>& search) {
    std::vector<Pair> pairs;
    std::mutex turn;
    const PairStats stats = search([&](std::span<const Pair> batch) {
        const std::lock_guard lock(turn);
        pairs.insert(pairs.end(), batch.begin(), batch.end());
    });
    REQUIRE(stats.pairs == pairs.size());
    std::ranges::sort(pairs);
    return pairs;
}

std::vector<Pair> public_pairs(const Sequences& batch, const PairOptions& options) {
    return pairs_from([&](const PairSink& sink) { return find_pairs(batch, options, sink); });
}

SearchCase any_model_case(Random& random) {
    SearchCase sample = random_case(random);
    randomise_model(random, sample);
    if (random.one_in(2)) add_parts_and_groups(random, sample);
    sample.as_in_paper = false;
    return sample;
}

// Calls take(batch, its first record) for batches of one, of a few and of many.
template <class Take>
void in_random_batches(Random& random, const SearchCase& sample, const Texts& texts,
                       const Take& take) {
    for (auto at = texts.begin(); at != texts.end();) {
        const auto size =
            std::min(random.pick<std::ptrdiff_t>({1, 3, 20, 40, 70}), texts.end() - at);
        const Texts some(at, at + size);
        // A table of nothing but records that are left out is an error.
        const bool usable = std::ranges::any_of(
            some, [](const std::string& text) { return !reference::Record(text).is_empty(); });
        take(usable ? sequences_of(some, sample.alphabet, sample.cells)
                    : sequences_of(Texts(some.size())),
             static_cast<std::uint32_t>(at - texts.begin()));
        at += size;
    }
}

TEST_CASE("the top partners are exact within one collection and against another") {
    const tbb::global_control more_than_cores(tbb::global_control::max_allowed_parallelism, 4);
    for (unsigned seed = 0; seed < seeds(120); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = any_model_case(random);
        sample.options.nearest = false;
        sample.options.top = random.pick({1U, 1U, 2U, 3U, 7U, 1000U});
        sample.tuning.least_round_saving = random.pick({0.5F, 1.0F, 2.0F});
        const std::vector<Pair> wanted = sample.expected();
        REQUIRE(sample.found() == wanted);
        REQUIRE(sample.with_collections(count_pairs).pairs == wanted.size());
        if (seed % 2 == 0) check_divided(sample);
    }
}

TEST_CASE("batches that are searched and added give the pairs of one run") {
    for (unsigned seed = 0; seed < seeds(240); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = any_model_case(random);
        if (sample.against) std::ranges::move(*sample.against, std::back_inserter(sample.texts));
        sample.against.reset();
        sample.options = {.max_distance = sample.options.max_distance,
                          .model = sample.options.model};
        Index index(sequences_of({}), sample.options);
        std::vector<Pair> found;
        in_random_batches(
            random, sample, sample.texts, [&](const Sequences& batch, std::uint32_t first) {
                REQUIRE(index.size() == first);
                std::ranges::copy(pairs_from([&](const PairSink& sink) {
                                      return index.find_and_add(batch, sample.options, sink);
                                  }),
                                  std::back_inserter(found));
            });
        std::ranges::sort(found);
        REQUIRE(found == sample.expected());
    }
}

TEST_CASE("an index that has grown answers every distance up to its own, and top") {
    for (unsigned seed = 1000; seed < 1000 + seeds(240); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = any_model_case(random);
        if (!sample.against) sample.against = sample.texts;
        sample.options.chain_length = 0;
        std::optional<Index> index;
        const PairOptions of_index = sample.options;
        in_random_batches(random, sample, *sample.against,
                          [&](const Sequences& batch, std::uint32_t first) {
                              if (index) REQUIRE(index->add(batch) == first);
                              if (!index)
                                  index.emplace(batch.left_out().size() == 1 && batch.length(0) == 0
                                                    ? sequences_of({})
                                                    : batch,
                                                of_index);
                              if (index->size() == 0) index->add(batch);
                          });
        if (!index) continue;
        if (random.one_in(2))
            sample.options.max_distance =
                random.below(std::min(sample.options.max_distance, 30U) + 1);
        if (!sample.options.nearest) sample.options.top = random.pick({0U, 0U, 2U, 5U});
        PairOptions options = sample.options;
        options.index = &*index;
        const Texts queries = sample.texts;
        in_random_batches(random, sample, queries,
                          [&](const Sequences& batch, std::uint32_t first) {
                              sample.texts.assign(queries.begin() + first,
                                                  queries.begin() + first + std::ssize(batch));
                              REQUIRE(public_pairs(batch, options) == sample.expected());
                          });
    }
}

Texts random_texts(Random& random, std::size_t count, std::size_t length,
                   std::string_view letters) {
    Texts texts(count);
    for (std::string& text : texts) text = random.text(length, letters);
    return texts;
}

TEST_CASE("a batch meets few records of a large index, also in groups and under TCRdist") {
    Random random(1);
    const auto met = [&](const Texts& known, const Texts& queries, std::size_t cells,
                         PairOptions options) {
        Index index(sequences_of({}), options);
        const Sequences batch = sequences_of(queries, Alphabet::automatic, cells);
        options.index = &index;
        CHECK(count_pairs(batch, options).pairs == 0);
        index.add(sequences_of(known, Alphabet::automatic, cells));
        const PairStats stats = count_pairs(batch, options);
        CHECK(stats.pairs >= queries.size());
        return stats.distinct;
    };
    const auto first_of = [](const Texts& texts) {
        return Texts(texts.begin(), texts.begin() + 40);
    };
    const Texts reads = random_texts(random, 20'000, 51, kBases);
    CHECK(met(reads, first_of(reads), 0, {.max_distance = 3}) < 100);
    const Texts barcodes = random_texts(random, 20'000, 16, kBases);
    CHECK(met(barcodes, first_of(barcodes), 0, {.max_distance = 1}) < 100);
    const Texts receptors = random_texts(random, 20'000, 15, kAminoAcids);
    CHECK(met(receptors, first_of(receptors), 0, {kTcrdistDistance, kTcrdist}) < 3000);
    Texts umis = random_texts(random, 20'000, 6, kBases);
    for (std::string& umi : umis) umi += fmt::format(":cell{}", random.below(5000));
    CHECK(met(umis, first_of(umis), 1, {.max_distance = 2}) < 300);
}

TEST_CASE("a search sees every batch that was added before it began, while more are added") {
    constexpr std::size_t kBatch = 500;
    Random random(2);
    const Texts texts = random_texts(random, 40 * kBatch, 30, kBases);
    Index index(sequences_of({}), {});
    std::atomic<bool> adding = true;
    std::atomic<unsigned> wrong = 0;
    const auto search = [&](std::size_t queries) {
        for (bool last = false; !last;) {
            last = !adding;
            const std::size_t size = index.size();
            if (size == 0) continue;
            const Texts newest(&texts[size - queries], &texts[size - 1] + 1);
            const PairOptions options{.index = &index, .execution = {.threads = 1}};
            wrong +=
                size % kBatch == 0 && count_pairs(sequences_of(newest), options).pairs == queries
                    ? 0
                    : 1;
        }
    };
    {
        const std::jthread one(search, 1);
        const std::jthread many(search, 100);
        for (std::size_t at = 0; at < texts.size(); at += kBatch)
            index.add(sequences_of({&texts[at], &texts[at] + kBatch}), {.threads = 1});
        adding = false;
    }
    CHECK(wrong == 0);
    CHECK(index.size() == texts.size());
}

TEST_CASE_FIXTURE(Folder, "the records that were added keep their numbers, names and letters") {
    Index index(sequences_of({"AAAAAAAA"}), {});
    CHECK(index.add(read_sequences(write("more.fa", ">x\nCCCCCCCC\n>y\nGGGGNGGG\n"))) == 1);
    CHECK(index.add(sequences_of({"", "TTTTTTTT"})) == 3);
    const Sequences some = index.records(std::array{2U, 4U});
    CHECK(fmt::format("{} {} {} {}", some.name(0), some.letters(0), some.name(1),
                      some.letters(1)) == "y GGGGNGGG 5 TTTTTTTT");
    CHECK_THROWS_AS(std::ignore = index.records(std::array{5U}), std::out_of_range);

    const Sequences queries = sequences_of({"CCCCCCC", "TTTTTTTA"});
    const PairOptions options{.index = &index, .sorted = true};
    Output output(*this / "out");
    write_pairs(queries, options, {.cigar = true}, output);
    output.commit();
    CHECK(contents(*this / "out") ==
          fmt::format("1\tx\t1\t{}\n2\t5\t1\t7=1X\n", cigar(queries, options, {0, 1, 1, false})));
    CHECK_THROWS_AS(overlap_samples(queries, options), OptionError);
}

TEST_CASE("an error rate alone is refused once a record makes it a distance over the limit") {
    const PairOptions options{.max_distance = kAnyDistance, .model = {.error_rate = 0.5}};
    Index index(sequences_of({"ACGTACGT"}), options);
    const Sequences too_long = sequences_of({std::string(2800, 'A')});
    const auto says_limit = doctest::Contains("a distance of 1400");
    CHECK_THROWS_WITH(index.find_and_add(too_long, options, [](auto /*pairs*/) {}), says_limit);
    index.add(too_long);
    PairOptions against = options;
    against.index = &index;
    CHECK_THROWS_WITH(count_pairs(sequences_of({std::string(1500, 'A')}), against), says_limit);
}

TEST_CASE("a batch that is refused, or whose sink throws, is not added") {
    Index index(sequences_of({"ACGTACGT"}), {});
    const Sequences batch = sequences_of({"ACGTACGA"});
    const PairSink fails = [](auto /*pairs*/) { throw Error("full"); };
    CHECK_THROWS_WITH(index.find_and_add(batch, {}, fails), "full");
    CHECK_THROWS_AS(index.find_and_add(batch, {.max_distance = 2}, fails), OptionError);
    CHECK_THROWS_AS(index.find_and_add(batch, {.top = 1}, fails), OptionError);
    CHECK_THROWS_AS(index.add(sequences_of({"ACGTACGA:cell"}, Alphabet::dna, 1)), OptionError);
    CHECK_THROWS_AS(index.add(sequences_of({"ACGTACGA"}, Alphabet::protein)), OptionError);
    CHECK_THROWS_AS(index.add(sequences_of({"ACGT-CGA"}, Alphabet::dna, 0, true)), OptionError);
    CHECK(index.size() == 1);
    CHECK(count_pairs(batch, {.index = &index}).pairs == 1);
}

}  // namespace
}  // namespace testing
