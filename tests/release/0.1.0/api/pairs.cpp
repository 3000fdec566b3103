// pairs.hpp and execution.hpp
#include <atomic>
#include <memory_resource>
#include <stdexcept>
#include <stop_token>

#include <slidesort/execution.hpp>
#include <slidesort/pairs.hpp>

#include "support.hpp"

namespace released {
namespace {

struct WithReads {
    Sequences reads = read_sequences(input("reads.fa"));
    Sequences known = read_sequences(input("known.fa"));
    std::string within_one = "0-2:0 0-3:1 0-4:1 1-5:1 2-3:1 2-4:1 7-8:1 7-9:0 8-9:1";

    [[nodiscard]] std::string found(const PairOptions& options) const {
        return text_of(pairs_of(reads, options));
    }
};

TEST_CASE_FIXTURE(WithReads, "find_pairs has the released defaults") {
    CHECK(found({}) == within_one);
    CHECK(found({.max_distance = 1,
                 .model = {.metric = Metric::edit,
                           .mismatch = 1,
                           .gap_open = 0,
                           .gap_extend = 1,
                           .unknown = Unknown::literal,
                           .both_strands = false},
                 .against = nullptr,
                 .index = nullptr,
                 .nearest = false,
                 .unique = false,
                 .sorted = false,
                 .chain_length = 0,
                 .shard = {.part = 1, .parts = 1},
                 .max_memory = 0,
                 .execution = {.threads = 0,
                               .memory = nullptr,
                               .kernel_set = "",
                               .progress = {},
                               .stop = {}}}) == within_one);
}

TEST_CASE_FIXTURE(WithReads, "each distance model gives its pairs") {
    CHECK(found({.max_distance = 0}) == "0-2:0 7-9:0");
    CHECK(found({.model = {.metric = Metric::hamming}}) == "0-2:0 0-3:1 2-3:1 7-8:1 7-9:0 8-9:1");
    CHECK(found({.max_distance = 3, .model = {.mismatch = 2, .gap_open = 1}, .unique = true}) ==
          "0-3:2 0-4:2 1-5:2 1-10:3 7-8:2");
    CHECK(found({.max_distance = 2, .model = {.gap_extend = 2}, .unique = true}) ==
          "0-3:1 0-4:2 1-5:2 7-8:1");
    CHECK(found({.max_distance = 0, .model = {.unknown = Unknown::mismatch}}) == "0-2:0");
    CHECK(found({.model = {.unknown = Unknown::skip}}) == "0-2:0 0-3:1 0-4:1 1-5:1 2-3:1 2-4:1");
    CHECK(found({.model = {.both_strands = true}, .unique = true}) ==
          "0-3:1 0-4:1 1-5:1 1-6:1r 7-8:1");
    CHECK(DistanceModel{} == DistanceModel{.mismatch = 1});
    CHECK(DistanceModel{} != DistanceModel{.both_strands = true});
}

TEST_CASE_FIXTURE(WithReads, "sorted pairs arrive in order") {
    Pairs pairs;
    find_pairs(reads, {.sorted = true}, [&](std::span<const Pair> batch) {
        pairs.insert(pairs.end(), batch.begin(), batch.end());
    });
    CHECK(text_of(pairs) == within_one);
    CHECK(pairs.at(1) == Pair{.first = 0, .second = 3, .distance = 1, .reverse = false});
    CHECK(Pair{0, 9, 2, true} < Pair{1, 2, 0, false});
}

TEST_CASE_FIXTURE(WithReads, "against and an Index give the same pairs") {
    PairOptions options{.max_distance = 2, .against = &known, .unique = true};
    const std::string all = "0-0:0 0-1:2 1-2:1 3-0:1 3-1:1 4-0:1 5-2:2";
    const std::string nearest = "0-0:0 1-2:1 3-0:1 3-1:1 4-0:1 5-2:2";
    CHECK(found(options) == all);
    options.nearest = true;
    CHECK(found(options) == nearest);

    options.against = nullptr;
    const Index index(known, options);
    CHECK(index.reference().name(2) == "kB");
    options.index = &index;
    CHECK(found(options) == nearest);
    options.nearest = false;
    CHECK(found(options) == all);
    options.max_distance = 3;
    CHECK_THROWS_AS((void)found(options), OptionError);
}

TEST_CASE("shards are disjoint, and their union is the whole result") {
    const Sequences reads = read_sequences(input("families.fa"));
    const Pairs joined = collect([&](const PairSink& sink) {
        for (unsigned i = 1; i <= 3; ++i)
            find_pairs(reads, {.max_distance = 2, .shard = Shard{i, 3}}, sink);
    });
    CHECK(joined.size() == 86);
    CHECK(joined == pairs_of(reads, {.max_distance = 2}));
}

TEST_CASE_FIXTURE(WithReads, "count_pairs counts, and says how it ran") {
    const PairStats stats = count_pairs(
        reads, {.max_distance = 2, .execution = {.threads = 1, .kernel_set = "scalar"}});
    CHECK(stats.pairs == 11);
    CHECK(stats.distinct == 10);
    CHECK(stats.threads == 1);
    CHECK(stats.kernel_set == "scalar");
    CHECK(std::ranges::count(stats.phases, "search", &Phase::name) == 1);
    CHECK(find_pairs(reads, {}, [](std::span<const Pair>) {}).pairs == 9);
    CHECK(kMaxDistance == 1000);
    CHECK(count_pairs(reads, {.max_distance = kMaxDistance}).pairs == 66);
}

TEST_CASE("PairStats add up") {
    const PairStats one{.pairs = 1,
                        .distinct = 2,
                        .nodes = 3,
                        .candidates = 4,
                        .verified = 5,
                        .passes = 6,
                        .chain_length = 7,
                        .threads = 8,
                        .kernel_set = "scalar",
                        .phases = {Phase{.name = "search", .seconds = 0.25}}};
    PairStats sum = one;
    CHECK(&(sum += one) == &sum);
    CHECK(sum.pairs == 2);
    CHECK(sum.nodes == 6);
    CHECK(sum.candidates == 8);
    CHECK(sum.verified == 10);
    CHECK(sum.passes == 12);
    CHECK(sum.chain_length == 7);
    CHECK(sum.threads == 8);
    REQUIRE(sum.phases.size() == 1);
    CHECK(sum.phases[0].seconds == 0.5);
}

TEST_CASE_FIXTURE(WithReads, "cigar gives the optimal alignment, with first as the query") {
    CHECK(cigar(reads, {}, {0, 4, 1, false}) == "12=1I7=");
    CHECK(cigar(reads, {}, {1, 5, 1, false}) == "10=1D10=");
    CHECK(cigar(reads, {.model = {.both_strands = true}}, {1, 6, 1, true}) == "16=1X3=");
    CHECK(cigar(reads, {.against = &known}, {4, 0, 1, false}) == "12=1D7=");
}

TEST_CASE_FIXTURE(WithReads, "the plan, a memory limit, threads and kernels change no result") {
    CHECK(found({.chain_length = 3}) == within_one);
    CHECK(found({.max_memory = std::uint64_t{1} << 33}) == within_one);
    CHECK(available_threads() >= 1);
    CHECK(found({.execution = {.threads = available_threads()}}) == within_one);
    const std::vector<std::string> sets = kernel_sets();
    CHECK(std::ranges::count(sets, "scalar") == 1);
    for (const std::string& set : sets)
        CHECK(found({.execution = {.kernel_set = set}}) == within_one);
}

TEST_CASE_FIXTURE(WithReads, "a limit that cannot be kept throws TooLittleMemory") {
    std::uint64_t needed = 0;
    try {
        count_pairs(reads, {.max_memory = 1});
    } catch (const TooLittleMemory& error) {
        needed = error.needed();
    }
    CHECK(needed > 1);
}

TEST_CASE_FIXTURE(WithReads, "bad options throw OptionError") {
    CHECK_THROWS_AS(count_pairs(reads, {.max_distance = kMaxDistance + 1}), OptionError);
    CHECK_THROWS_AS(count_pairs(reads, {.model = {.mismatch = 0}}), OptionError);
    CHECK_THROWS_AS(count_pairs(reads, {.nearest = true}), OptionError);
    CHECK_THROWS_AS(count_pairs(reads, {.shard = {.part = 3, .parts = 2}}), OptionError);
    CHECK_THROWS_AS(count_pairs(reads, {.execution = {.kernel_set = "no such set"}}), OptionError);
}

TEST_CASE_FIXTURE(WithReads, "an exception from a sink reaches the caller") {
    const PairSink sink = [](std::span<const Pair>) { throw std::domain_error("sink"); };
    CHECK_THROWS_AS(find_pairs(reads, {}, sink), std::domain_error);
}

TEST_CASE_FIXTURE(WithReads, "a stop request throws Cancelled") {
    std::stop_source source;  // NOLINT(misc-const-correctness): only libstdc++ allows const
    const PairOptions options{.execution = {.stop = source.get_token()}};
    CHECK(found(options) == within_one);
    CHECK(source.request_stop());
    CHECK_THROWS_AS((void)found(options), Cancelled);
}

TEST_CASE_FIXTURE(WithReads, "progress gets shares from 0 to 1") {
    std::atomic<unsigned> calls = 0;
    std::atomic<unsigned> out_of_range = 0;
    const auto progress = [&](double share) {
        ++calls;
        if (!(share >= 0 && share <= 1.000001)) ++out_of_range;
    };
    CHECK(found({.execution = {.progress = progress}}) == within_one);
    CHECK(calls.load() > 0);
    CHECK(out_of_range.load() == 0);
}

struct CountingMemory : std::pmr::memory_resource {
    std::atomic<std::size_t> taken = 0;
    std::atomic<std::size_t> returned = 0;

    void* do_allocate(std::size_t bytes, std::size_t alignment) override {
        taken += bytes;
        return std::pmr::new_delete_resource()->allocate(bytes, alignment);
    }
    void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
        returned += bytes;
        std::pmr::new_delete_resource()->deallocate(block, bytes, alignment);
    }
    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
        return this == &other;
    }
};

TEST_CASE_FIXTURE(WithReads, "a search uses the caller's memory, and returns it") {
    CountingMemory memory;
    CHECK(found({.execution = {.memory = &memory}}) == within_one);
    CHECK(memory.taken.load() > 0);
    CHECK(memory.returned.load() == memory.taken.load());
}

TEST_CASE("the version is major.minor.patch") {
    const std::string_view text = version();
    CHECK(std::ranges::count(text, '.') == 2);
    CHECK(text.find_first_not_of("0123456789.") == std::string_view::npos);
}

}  // namespace
}  // namespace released
