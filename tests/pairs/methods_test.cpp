// The searches that take several roots as one leaf, against brute force and against splitting.
#include <oneapi/tbb/global_control.h>

#include <map>
#include <thread>

#include "tests/support/cases.hpp"

namespace testing {
namespace {

constexpr detail::Tuning kByFields{.field_cost_factor = 0, .anchor_cost_factor = kNever};
constexpr detail::Tuning kByAnchors{.field_cost_factor = kNever, .anchor_cost_factor = 0};
constexpr detail::Tuning kBySplitting{.field_cost_factor = kNever, .anchor_cost_factor = kNever};

TEST_CASE("fields and anchors equal brute force under every distance model") {
    unsigned anchored = 0;
    for (unsigned seed = 0; seed < seeds(120); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample{.alphabet = random.one_in(3) ? Alphabet::protein : Alphabet::dna,
                          .options = {.max_distance = random.between(1, 9)}};
        const bool dna = sample.alphabet == Alphabet::dna;
        // Runs of one letter have no anchors.
        const auto letters =
            dna ? random.pick<std::string_view>({kBases, kBases, "AAAAAAAAAAAAC"}) : kAminoAcids;
        sample.texts = families(random, 16, random.between(150, 320),
                                sample.options.max_distance + 1, letters, dna ? "N" : "X");
        randomise_model(random, sample);
        if (sample.options.model.metric == Metric::tcrdist) continue;  // its roots are always split
        sample.tuning = seed % 2 == 0 ? kByFields : kByAnchors;
        const unsigned chain_length = sample.check();
        CHECK((chain_length == 0 || seed % 2 == 1));
        PairStats by_anchors;
        PairStats by_splitting;
        if (seed % 2 == 0) continue;
        REQUIRE(sample.found(&by_anchors).size() == by_anchors.pairs);
        sample.tuning = kBySplitting;
        REQUIRE(sample.found(&by_splitting).size() == by_anchors.pairs);
        anchored += by_anchors.candidates != by_splitting.candidates ? 1 : 0;
    }
    CHECK(anchored > seeds(120) / 8);
}

// Brute force would take too long. Splitting is tested against it elsewhere.
TEST_CASE("fields and anchors equal splitting over many tiles and rounds, whole and in shards") {
    struct Size {
        unsigned count;
        unsigned length;
        unsigned distance;
        std::string_view letters;
    };
    for (const Size size :
         {Size{seeds(12000), 90, 2, kBases}, Size{seeds(2400), 400, 6, kBases},
          Size{seeds(1200), 300, 12, kAminoAcids}, Size{seeds(400), 1500, 45, kBases},
          Size{seeds(160), 4000, 140, kBases}}) {
        CAPTURE(size.length);
        Random random(size.length);
        SearchCase sample{
            .texts = families(random, size.count, size.length, size.distance, size.letters),
            .alphabet = size.letters == kBases ? Alphabet::dna : Alphabet::protein,
            .options = {.max_distance = size.distance},
            .tuning = kBySplitting};
        const std::vector<Pair> wanted = sample.found();
        REQUIRE(wanted.size() > size.count / 8);
        for (const detail::Tuning& tuning : {kByFields, kByAnchors, detail::Tuning{}}) {
            sample.tuning = tuning;
            sample.options.shard = {};
            REQUIRE(sample.found() == wanted);
        }
        // Shards may differ in their plans.
        std::vector<Pair> joined;
        for (const detail::Tuning& tuning : {kByFields, kByAnchors, kBySplitting}) {
            sample.tuning = tuning;
            sample.options.shard = {
                sample.options.shard.parts == 1 ? 1 : sample.options.shard.part + 1, 3};
            std::ranges::copy(sample.found(), std::back_inserter(joined));
        }
        std::ranges::sort(joined);
        REQUIRE(joined == wanted);
    }
}

TEST_CASE("a narrow band is trusted only where no path outside it can be better") {
    for (unsigned seed = 0; seed < seeds(24); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        // One large batch of near copies. In some, a stretch has moved by about the narrow band.
        SearchCase sample{.texts = {random.text(160, kBases)},
                          .against = Texts{},
                          .options = {.max_distance = random.between(34, 70)}};
        const unsigned surplus = random.below(17);
        for (unsigned i = 0; i < 100; ++i) {
            std::string text = sample.texts[0];
            if (random.one_in(3)) {
                const unsigned moved = random.between(5, 12);
                text.erase(i % 2 == 0 ? 10 : 130, moved);
                text.insert(i % 2 == 0 ? 120 : 10, random.text(moved, kBases));
            }
            text.insert(random.below(160), random.text(surplus, kBases));
            sample.against->push_back(random.relative(text, random.below(4), text.size(), kBases));
        }
        sample.check();
    }
}

// Notes the most blocks of 1 to 2 MB that any one thread has held at once. In the test below, only
// the tables of fields have that size.
class TableBlocks final : public std::pmr::memory_resource {
public:
    std::size_t most_of_a_thread = 0;

private:
    void* do_allocate(std::size_t bytes, std::size_t alignment) override {
        void* const block = std::pmr::new_delete_resource()->allocate(bytes, alignment);
        if (bytes >> 20 != 1) return block;
        const std::lock_guard lock(turn_);
        const std::thread::id self = owners_[block] = std::this_thread::get_id();
        const auto held =
            std::ranges::count_if(owners_, [&](const auto& own) { return own.second == self; });
        most_of_a_thread = std::max(most_of_a_thread, static_cast<std::size_t>(held));
        return block;
    }
    void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
        const std::lock_guard lock(turn_);
        owners_.erase(block);
        std::pmr::new_delete_resource()->deallocate(block, bytes, alignment);
    }
    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
        return this == &other;
    }

    std::mutex turn_;
    std::map<void*, std::thread::id> owners_;
};

TEST_CASE("a thread holds one table of fields at a time, also while it waits for other threads") {
    const tbb::global_control more_than_cores(tbb::global_control::max_allowed_parallelism, 8);
    Random random(1);
    Texts texts(12'000);
    for (std::size_t i = 0; i < texts.size(); ++i)
        texts[i] = i < 300 ? random.text(300, kAminoAcids)
                           : random.relative(texts[i % 300], 3, 300, kAminoAcids);
    const Sequences proteins = sequences_of(texts);
    TableBlocks memory;
    const PairOptions options{.max_distance = 12, .execution = {.threads = 8, .memory = &memory}};
    // A slow sink keeps the threads that help with a tile at work, and the tile's owner waiting.
    const PairSink sink = [](std::span<const Pair>) {
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
    };
    CHECK(detail::search({proteins, options, kByFields}, &sink).pairs > 10 * texts.size());
    CHECK(memory.most_of_a_thread == 1);
}

}  // namespace
}  // namespace testing
