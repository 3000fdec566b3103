#include <doctest/doctest.h>

#include <numeric>

#include "tests/reference/distance.hpp"
#include "tests/support/kernel_rows.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

struct RelatedPairs {
    RelatedPairs(Random& random, unsigned length, unsigned surplus, unsigned errors) {
        const auto letters = random.pick<std::string_view>({kBases, "AC", kAminoAcids});
        planes = letters == kAminoAcids ? kernels::kAllPlanes : kernels::kLowPlanes;
        for (unsigned i = 0, count = random.between(1, length > 300 ? 3 : 40); i < count; ++i) {
            left.push_back(random.text(length, letters));
            right.push_back(
                random.relative(left.back(), random.below(errors + 3), length + surplus, letters));
            pairs.push_back({i, i, 0});
        }
    }

    std::vector<std::string> left;
    std::vector<std::string> right;
    std::vector<kernels::Candidate> pairs;
    std::uint32_t planes;
};

// Runs `measure` with every kernel set, and compares with `expected`, all capped at limit + 1.
template <class Measure, class Expected>
void check_distances(RelatedPairs& data, kernels::Band band, unsigned limit, Measure measure,
                     Expected expected) {
    const PackedRows left(data.left, data.planes);
    const PackedRows right(data.right, data.planes);
    std::vector<unsigned> wanted;
    wanted.reserve(data.pairs.size());
    for (std::size_t i = 0; i < data.pairs.size(); ++i)
        wanted.push_back(static_cast<unsigned>(expected(data.left[i], data.right[i])));
    for (const kernels::KernelSet* set : usable_kernels()) {
        measure(*set, kernels::Batch{left.rows(), right.rows(), band, data.pairs.data(),
                                     data.pairs.size()});
        for (std::size_t i = 0; i < data.pairs.size(); ++i) {
            INFO(std::string(set->name), " ", data.left[i], " ", data.right[i]);
            REQUIRE(std::min(data.pairs[i].distance, limit + 1) == std::min(wanted[i], limit + 1));
        }
    }
}

TEST_CASE("Myers gives the edit distance in lanes of every width, and in bands of many words") {
    for (unsigned seed = 0; seed < 250; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const unsigned errors = seed < 3
                                    ? 1000
                                    : random.pick<unsigned>({0, 1, 2, 5, 15, 16, 17, 31, 32, 33, 45,
                                                             63, 64, 65, 100, 127, 128, 130});
        const unsigned length =
            seed < 6 ? 1500 : random.pick<unsigned>({1, 15, 16, 17, 32, 33, 51, 64, 65, 128, 200});
        const unsigned surplus = random.one_in(2) ? 0 : random.below(errors + 1);
        RelatedPairs data(random, length, surplus, errors);
        check_distances(
            data, full_band(errors, surplus), errors,
            [](const kernels::KernelSet& set, const kernels::Batch& batch) { set.myers(batch); },
            [](const std::string& a, const std::string& b) { return reference::distance(a, b); });
    }
}

TEST_CASE("Myers gives the least distance that free ends allow") {
    for (unsigned seed = 0; seed < 200; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const unsigned free = seed < 2 ? 500 : random.pick<unsigned>({1, 2, 8, 15, 16, 30, 70});
        const unsigned errors = seed < 2 ? 1000 : random.pick<unsigned>({0, 1, 3, 8, 15, 40});
        const unsigned length = seed < 2 ? 1600 : random.pick<unsigned>({1, 15, 32, 33, 65, 200});
        const unsigned surplus = random.one_in(2) ? 0 : random.below(errors + 2 * free + 1);
        RelatedPairs data(random, length, surplus, errors);
        for (std::string& text : data.right) {
            const unsigned by = random.below(std::min(free + 2, length));
            std::ranges::rotate(text, random.one_in(2) ? text.begin() + by : text.end() - by);
        }
        kernels::Band band = full_band(errors + 2 * free, surplus);
        band.errors = errors;
        band.free = free;
        check_distances(
            data, band, errors,
            [](const kernels::KernelSet& set, const kernels::Batch& batch) { set.myers(batch); },
            [&](const std::string& a, const std::string& b) {
                return reference::distance(a, b, {.free_ends = free});
            });

        const std::vector<kernels::Candidate> whole = data.pairs;
        const PackedRows left(data.left, data.planes);
        const PackedRows right(data.right, data.planes);
        for (const kernels::KernelSet* set : usable_kernels()) {
            set->myers({left.rows(), right.rows(), band, data.pairs.data(), whole.size(),
                        random.below(length)});
            for (std::size_t i = 0; i < whole.size(); ++i)
                REQUIRE(
                    (whole[i].distance > errors || data.pairs[i].distance <= whole[i].distance));
        }
    }
}

TEST_CASE("the wavefront on listed pairs gives the edit distance, for every surplus") {
    for (unsigned seed = 0; seed < 300; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const unsigned errors = random.between(1, kernels::kMostWavefrontErrors);
        const unsigned surplus = random.below(errors + 1);
        RelatedPairs data(random, random.pick<unsigned>({1, 9, 16, 33, 63, 64, 65, 128, 129, 200}),
                          surplus, errors);
        check_distances(
            data, full_band(errors, surplus), errors,
            [](const kernels::KernelSet& set, const kernels::Batch& batch) {
                set.wavefront(batch);
            },
            [](const std::string& a, const std::string& b) { return reference::distance(a, b); });
    }
}

TEST_CASE("the Hamming kernel counts the letters that differ") {
    for (unsigned seed = 0; seed < 60; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        RelatedPairs data(random, random.between(1, 200), 0, 5);
        check_distances(
            data, {200, 0, 0}, 200,
            [](const kernels::KernelSet& set, const kernels::Batch& batch) { set.hamming(batch); },
            [](const std::string& a, const std::string& b) {
                return std::inner_product(a.begin(), a.end(), b.begin(), 0, std::plus(),
                                          std::not_equal_to());
            });
    }
}

TEST_CASE("Gotoh gives the least affine cost inside the band") {
    for (unsigned seed = 0; seed < 250; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const kernels::Penalties penalties{
            random.between(1, 5), random.pick<unsigned>({0, 1, 4, 5000}), random.between(1, 3),
            random.pick<unsigned>({0, 3, 10, 40, 1000})};
        const unsigned length = random.between(1, 90);
        const unsigned surplus = random.below(4);
        const kernels::Band band = full_band(surplus + random.below(12), surplus);
        RelatedPairs data(random, length, surplus, band.errors);
        const reference::Costs costs{static_cast<int>(penalties.mismatch),
                                     static_cast<int>(penalties.gap_open),
                                     static_cast<int>(penalties.gap_extend)};
        check_distances(
            data, band, penalties.limit,
            [&](const kernels::KernelSet& set, const kernels::Batch& batch) {
                set.gotoh(batch, penalties, scratch_of(set.gotoh_scratch(band)).data());
            },
            [&](const std::string& a, const std::string& b) {
                return reference::distance(a, b, costs, band.low, band.high);
            });
    }
}

TEST_CASE("a 16-bit score does not wrap round on long unrelated rows") {
    const PackedRows rows({std::string(65536, 'A'), std::string(65536, 'C')}, kernels::kLowPlanes);
    for (const kernels::KernelSet* set : usable_kernels()) {
        std::vector<kernels::Candidate> pairs = {{0, 1, 0}, {0, 0, 9}};
        set->myers({rows.rows(), rows.rows(), full_band(3, 0), pairs.data(), pairs.size()});
        CHECK(pairs[0].distance > 3);
        CHECK(pairs[1].distance == 0);
    }
}

}  // namespace
}  // namespace testing
