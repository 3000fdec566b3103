// Each kernel on each instruction set, and edlib on the same pairs.
#ifdef SLIDESORT_HAVE_EDLIB
#include <edlib.h>
#endif

#include <numeric>

#include "bench/cases.hpp"

namespace testing {
namespace {

constexpr std::uint32_t kPairs = 1024;

// Pairs of equal length that are all within the distance, so that no kernel can stop early.
struct ClosePairs {
    explicit ClosePairs(const benchmark::State& state)
        : length(static_cast<unsigned>(state.range(0))),
          errors(static_cast<unsigned>(state.range(1))),
          band(full_band(errors, 0)) {
        Random random(1);
        for (std::uint32_t i = 0; i < kPairs; ++i) {
            left.push_back(random.text(length, kBases));
            right.push_back(random.relative(left.back(), errors / 2, length, kBases));
            pairs.push_back({i, i, 0});
        }
    }

    void report(benchmark::State& state, std::size_t count = kPairs) const {
        report_rate(state, "pairs", count);
        report_rate(state, "band_cells", count * length * band.diagonals());
    }

    unsigned length;
    unsigned errors;
    kernels::Band band;
    std::vector<std::string> left;
    std::vector<std::string> right;
    std::vector<kernels::Candidate> pairs;
};

void add_sizes(benchmark::internal::Benchmark* cases) {
    cases->ArgNames({"length", "d"})->Args({15, 2})->Args({51, 3})->Args({51, 5})->Args({87, 5});
    cases->Args({100, 3})->Args({150, 8})->Args({1500, 45})->Args({1500, 100});
}

template <class Measure>
void measure_pairs(benchmark::State& state, Measure measure) {
    ClosePairs data(state);
    const PackedRows left(data.left, kernels::kLowPlanes);
    const PackedRows right(data.right, kernels::kLowPlanes);
    for ([[maybe_unused]] auto iteration : state)
        measure(kernels::Batch{left.rows(), right.rows(), data.band, data.pairs.data(), kPairs});
    data.report(state);
}

void myers(benchmark::State& state, const kernels::KernelSet* set) {
    measure_pairs(state, set->myers);
}

void gotoh(benchmark::State& state, const kernels::KernelSet* set) {
    auto scratch = scratch_of(set->gotoh_scratch(full_band(1000, 0)));
    measure_pairs(state, [&](const kernels::Batch& batch) {
        set->gotoh(batch, {1, 1, 1, 2 * batch.band.errors}, scratch.data());
    });
}

// Each of 256 left rows against each of 256 right rows: mostly unrelated, as in a leaf.
void sieve(benchmark::State& state, const kernels::KernelSet* set) {
    constexpr std::uint32_t kRows = 256;
    const ClosePairs data(state);
    const PackedRows left(data.left, kernels::kLowPlanes);
    const PackedRows right(data.right, kernels::kLowPlanes);
    std::vector<std::uint32_t> ids(kPairs);
    std::iota(ids.begin(), ids.end(), 0U);
    const kernels::Bunch bunch{0, kRows, 0, kRows};
    const kernels::Leaves leaves{left.rows(), right.rows(), ids.data(), ids.data(), &bunch,
                                 1,           nullptr,      0,          data.band,  false};
    auto scratch = scratch_of(set->sieve_scratch(leaves));
    std::vector<kernels::Candidate> passed(std::size_t{kRows} * kRows + 1 +
                                           kernels::kCandidateSlack);
    for ([[maybe_unused]] auto iteration : state) {
        kernels::CandidateBuffer outlet{passed.data(), &passed[std::size_t{kRows} * kRows + 1],
                                        nullptr, nullptr};
        set->sieve(leaves, scratch.data(), outlet);
    }
    data.report(state, std::size_t{kRows} * kRows);
}

void block_keys(benchmark::State& state, const kernels::KernelSet* set) {
    const ClosePairs data(state);
    const PackedRows rows(data.left, kernels::kLowPlanes);
    std::vector<std::uint32_t> keys(kPairs);
    for ([[maybe_unused]] auto iteration : state)
        set->block_keys(rows.rows(), kPairs, 0, data.length / (data.errors + 1), keys.data());
    report_rate(state, "rows", kPairs);
}

void transpose_rows(benchmark::State& state, const kernels::KernelSet* set) {
    const ClosePairs data(state);
    const PackedRows rows(data.left, kernels::kLowPlanes);
    std::vector<std::uint32_t> chosen(kernels::kRowsPerDraw);
    std::iota(chosen.begin(), chosen.end(), 0U);
    std::vector<std::uint64_t> columns(std::size_t{data.length} * kernels::kLowPlanes);
    std::vector<std::uint32_t> agreeing(data.length);
    for ([[maybe_unused]] auto iteration : state) {
        set->transpose_rows(rows.rows(), chosen.data(), 1, data.length, columns.data());
        set->agreement({columns.data(), columns.data(), kernels::kLowPlanes, 1, data.length, 0},
                       agreeing.data());
    }
    report_rate(state, "samples", 1);
}

constexpr std::size_t kTextBytes = std::size_t{1} << 17;

void pack(benchmark::State& state, const kernels::KernelSet* set) {
    const std::string text = Random(1).text(kTextBytes, kBases);
    std::vector<std::uint64_t> low(kTextBytes / 64 * 2);
    std::vector<std::uint64_t> upper(kTextBytes / 64 * 3);
    for ([[maybe_unused]] auto iteration : state)
        set->pack(text.data(), kTextBytes, low.data(), upper.data());
    report_rate(state, "letters", kTextBytes);
}

void scan_lines(benchmark::State& state, const kernels::KernelSet* set) {
    std::string text = Random(1).text(kTextBytes, kBases);
    for (std::size_t at = 51; at < text.size(); at += 52) text[at] = '\n';
    std::vector<std::uint32_t> ends(kTextBytes);
    for ([[maybe_unused]] auto iteration : state)
        set->scan_lines(text.data(), kTextBytes, ends.data());
    report_rate(state, "bytes", kTextBytes);
}

#ifdef SLIDESORT_HAVE_EDLIB
void edlib(benchmark::State& state) {
    const ClosePairs data(state);
    const auto length = static_cast<int>(data.length);
    const EdlibAlignConfig config = edlibNewAlignConfig(
        static_cast<int>(data.errors), EDLIB_MODE_NW, EDLIB_TASK_DISTANCE, nullptr, 0);
    for ([[maybe_unused]] auto iteration : state) {
        for (std::size_t i = 0; i < kPairs; ++i)
            edlibFreeAlignResult(
                edlibAlign(data.left[i].data(), length, data.right[i].data(), length, config));
    }
    data.report(state);
}
BENCHMARK(edlib)->Apply(add_sizes);
#endif

[[maybe_unused]] const bool kKernelsRegistered = [] {
    register_per_set("myers", myers, add_sizes);
    register_per_set("gotoh", gotoh, add_sizes);
    register_per_set("sieve", sieve, add_sizes);
    register_per_set("block_keys", block_keys, add_sizes);
    register_per_set("transpose_rows", transpose_rows, add_sizes);
    register_per_set("pack", pack);
    register_per_set("scan_lines", scan_lines);
    return true;
}();

}  // namespace
}  // namespace testing
