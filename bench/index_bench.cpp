// An Index that grows: a stream of batches beside one search, and batches against large indexes.
#include <slidesort/slidesort.hpp>

#include "bench/cases.hpp"

namespace testing {
namespace {

using namespace slidesort;

constexpr std::size_t kStreamedBatch = 10'000;
constexpr std::size_t kGenomeBases = 4'600'000;

// Reads of 51 bases from either strand of a random genome, with 1% of errors.
class ShortReads {
public:
    explicit ShortReads(unsigned seed)
        : random_(seed), genome_(random_.text(2 * kGenomeBases, kBases)) {}

    Sequences next(std::size_t count, std::pmr::memory_resource* memory = nullptr) {
        constexpr std::size_t kLength = 51;
        std::string text;
        text.reserve(count * kLength);
        std::vector<std::string_view> reads(count);
        for (std::string_view& read : reads) {
            text.append(genome_, random_.below(genome_.size() - kLength), kLength);
            while (random_.one_in(3))
                text[text.size() - 1 - random_.below(kLength)] = kBases[random_.below(4)];
            read = std::string_view(text).substr(text.size() - kLength);
        }
        return make_sequences(reads, {.execution = {.memory = memory}});
    }

private:
    Random random_;
    std::string genome_;
};

// All pairs at distance 3: in one search, or batch by batch. Both count the reads' own memory.
void streamed_pairs(benchmark::State& state) {
    const auto count = static_cast<std::size_t>(state.range(0));
    const bool streamed = state.range(1) != 0;
    CountedMemory memory(std::pmr::get_default_resource());
    const PairOptions options{.max_distance = 3, .execution = {.memory = &memory}};
    const PairSink nowhere = [](auto /*pairs*/) {};
    std::uint64_t pairs = 0;
    for ([[maybe_unused]] auto iteration : state) {
        state.PauseTiming();
        ShortReads reads(1);
        Index index(make_sequences({}), options);
        const std::size_t size = streamed ? kStreamedBatch : count;
        pairs = 0;
        for (std::size_t done = 0; done < count; done += size) {
            const Sequences batch = reads.next(size, &memory);
            state.ResumeTiming();
            pairs += (streamed ? index.find_and_add(batch, options, nowhere)
                               : find_pairs(batch, options, nowhere))
                         .pairs;
            state.PauseTiming();
        }
        state.ResumeTiming();
    }
    report_rate(state, "reads", count);
    state.counters["pairs"] = static_cast<double>(pairs);
    state.counters["peak_MB"] = static_cast<double>(memory.peak()) / 1e6;
}
BENCHMARK(streamed_pairs)
    ->ArgNames({"reads", "streamed"})
    ->ArgsProduct({{1'000'000, 10'000'000}, {0, 1}})
    ->Unit(benchmark::kSecond)
    ->UseRealTime();

// Batches from another genome.
void unrelated_batch(benchmark::State& state) {
    PairOptions options{.max_distance = 3};
    Index index(make_sequences({}), options);
    for (ShortReads reads(1); std::ssize(index) < state.range(0);)
        index.add(reads.next(10 * kStreamedBatch));
    options.index = &index;
    ShortReads others(2);
    std::vector<Sequences> batches(32, Sequences(nullptr));
    for (Sequences& batch : batches) batch = others.next(kStreamedBatch);
    std::size_t turn = 0;
    for ([[maybe_unused]] auto iteration : state)
        count_pairs(batches[turn++ % batches.size()], options);
    report_rate(state, "reads", kStreamedBatch);
}
BENCHMARK(unrelated_batch)
    ->ArgName("indexed")
    ->Arg(1'000'000)
    ->Arg(10'000'000)
    ->Unit(benchmark::kMillisecond)
    ->UseRealTime()
    ->Iterations(200);

// Batches of barcodes, half of them with an error, against a million others: without an index (0),
// with one (1), and with one to which they were added (2).
void whitelist(benchmark::State& state) {
    Random random(1);
    std::vector<std::string> known(1'000'000);
    for (std::string& barcode : known) barcode = random.text(16, kBases);
    const auto pack = [](const std::vector<std::string>& texts) {
        return make_sequences(std::vector<std::string_view>(texts.begin(), texts.end()));
    };
    // Many batches, or the few records that one of them meets would stay in the cache.
    std::vector<std::string> reads(static_cast<std::size_t>(state.range(0)));
    std::vector<Sequences> batches(50'000 / reads.size() + 1, Sequences(nullptr));
    for (Sequences& batch : batches) {
        for (std::string& read : reads)
            read = random.relative(known[random.below(known.size())], random.below(2), 16, kBases);
        batch = pack(reads);
    }
    PairOptions options{.nearest = true, .execution = {.threads = 1}};
    const Sequences reference = pack(known);
    Index index(state.range(1) == 1 ? reference : pack({}), options);
    if (state.range(1) == 2) index.add(reference);
    if (state.range(1) != 0) options.index = &index;
    if (state.range(1) == 0) options.against = &reference;
    std::size_t turn = 0;
    for ([[maybe_unused]] auto iteration : state)
        find_pairs(batches[turn++ % batches.size()], options, [](auto /*pairs*/) {});
    report_rate(state, "reads", reads.size());
}
BENCHMARK(whitelist)
    ->ArgNames({"batch", "index"})
    ->ArgsProduct({{1, 100, 10'000, 1'000'000}, {0, 1, 2}});

}  // namespace
}  // namespace testing
