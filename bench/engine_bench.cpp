// The engine's phases around the kernels, on one thread.
#include <fmt/format.h>

#include <slidesort/slidesort.hpp>

#include "bench/cases.hpp"
#include "engine/containers/key_table.hpp"
#include "tests/support/files.hpp"

namespace testing {
namespace {

void parse(benchmark::State& state, const kernels::KernelSet* set) {
    constexpr std::size_t kRecords = 200'000;
    const bool fastq = state.range(0) != 0;
    Random random(1);
    std::string text;
    for (std::size_t i = 0; i < kRecords; ++i) {
        text += fmt::format("{}read{}\n{}\n", fastq ? '@' : '>', i, random.text(100, kBases));
        if (fastq) text += fmt::format("+\n{}\n", random.text(100, "FFFF:,#"));
    }
    Folder folder;
    const fs::path file = folder.write("reads", text);
    for ([[maybe_unused]] auto iteration : state) {
        benchmark::DoNotOptimize(
            slidesort::read_sequences(file, {.execution = {.threads = 1, .kernel_set = set->name}})
                .size());
    }
    report_rate(state, "records", kRecords);
    report_rate(state, "bytes", text.size());
}

// The radix partition, and the grouping of each part.
void partition(benchmark::State& state) {
    Random random(1);
    std::vector<std::uint32_t> keys(static_cast<std::size_t>(state.range(0)));
    for (std::uint32_t& key : keys) key = random.below(keys.size() * 8) * 0x9E3779B1U;
    const slidesort::Execution execution{.threads = 1};
    slidesort::detail::Runtime runtime(execution);
    const auto source = [&](std::size_t begin, std::span<std::uint32_t> out) {
        std::copy_n(&keys[begin], out.size(), out.begin());
    };
    runtime.run([&] {
        for ([[maybe_unused]] auto iteration : state) {
            for_each_repeat(
                runtime, keys.size(), source,
                [](const slidesort::detail::Bunches& found) { benchmark::DoNotOptimize(found); });
        }
    });
    report_rate(state, "keys", keys.size());
}
BENCHMARK(partition)->ArgName("keys")->Arg(1000)->Arg(1'000'000)->Arg(10'000'000);

// Identical records need no search, which leaves expansion into pairs, and then formatting.
void emit(benchmark::State& state) {
    const slidesort::Sequences copies =
        slidesort::make_sequences(std::vector<std::string_view>(2000, "ACGTACGT"));
    const slidesort::PairOptions options{.execution = {.threads = 1}};
    slidesort::Output nowhere("/dev/null");
    slidesort::PairStats stats;
    for ([[maybe_unused]] auto iteration : state) {
        stats = state.range(0) != 0 ? write_pairs(copies, options, {}, nowhere)
                                    : find_pairs(copies, options, [](auto /*batch*/) {});
    }
    report_rate(state, "pairs", stats.pairs);
}
BENCHMARK(emit)->ArgName("as_text")->Arg(0)->Arg(1);

[[maybe_unused]] const bool kParseRegistered = [] {
    register_per_set("parse", parse, [](auto* cases) { cases->ArgName("fastq")->Arg(0)->Arg(1); });
    return true;
}();

}  // namespace
}  // namespace testing
