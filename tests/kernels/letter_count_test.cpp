#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <span>

#include "tests/support/kernel_rows.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

// 64 lines, with one bit in so many.
std::vector<kernels::TileBits> random_table(Random& random, unsigned rarity) {
    std::vector<kernels::TileBits> table(64);
    for (std::size_t bit = 0; bit < table.size() * kernels::kTileRows; ++bit)
        table[bit / 512].words[bit / 64 % 8] |= std::uint64_t{random.one_in(rarity) ? 1U : 0U}
                                                << bit % 64;
    return table;
}

std::uint32_t fields_missing_from(const kernels::LetterCount& job, std::uint32_t row) {
    std::uint32_t missing = 0;
    for (std::uint32_t field = 0; field < job.fields; ++field) {
        bool found = false;
        for (std::uint32_t diagonal = 0; diagonal < job.diagonals; ++diagonal) {
            std::uint64_t differ = 0;
            for (std::uint32_t i = 0; i < job.width; ++i)
                differ |= job.table[job.lines[field * job.width + i] + diagonal * job.step]
                              .words[row / 64];
            found = found || (differ >> row % 64 & 1) == 0;
        }
        missing += found ? 0 : 1;
    }
    return missing;
}

TEST_CASE("count_letters lists the rows that lack few fields, with their counts") {
    std::size_t listed = 0;
    for (unsigned seed = 0; seed < 100; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const std::vector<kernels::TileBits> table = random_table(random, 3);
        kernels::LetterCount job{.table = table.data(),
                                 .lines = nullptr,
                                 .fields = random.below(40),
                                 .errors = random.pick<unsigned>({0, 1, 3, 7, 8, 15, 1000}),
                                 .width = random.pick<unsigned>({1, 1, 2, 4}),
                                 .diagonals = random.pick<unsigned>({1, 1, 3, 7}),
                                 .step = 4};
        Indices lines(std::size_t{job.fields} * job.width);
        for (std::uint32_t& line : lines) line = random.below(40);
        job.lines = lines.data();
        const auto rows = random.pick<unsigned>({1, 64, 100, kernels::kTileRows});
        Indices wanted;
        for (std::uint32_t row = 0; row < rows; ++row) {
            const std::uint32_t missing = fields_missing_from(job, row);
            if (missing <= job.errors) wanted.insert(wanted.end(), {row, missing});
        }
        listed += wanted.size();
        for (const kernels::KernelSet* set : usable_kernels()) {
            std::array<kernels::TileRow, kernels::kTileRows> found{};
            Indices got;
            for (const auto [row, missing] :
                 std::span(found).first(set->count_letters(job, rows, found.data())))
                got.insert(got.end(), {row, missing});
            REQUIRE(got == wanted);
        }
    }
    CHECK(listed > 0);
}

// The best of taking each q-gram or not.
std::uint32_t most_disjoint_grams(const kernels::GramCount& job, std::uint32_t row) {
    Indices most(job.grams + job.width);
    for (std::uint32_t at = job.grams; at-- > 0;) {
        const bool lacks =
            (job.table[job.hashes[at] >> job.shift].words[row / 64] >> row % 64 & 1) != 0;
        most[at] = std::max(most[at + 1], lacks ? 1 + most[at + job.width] : 0);
    }
    return most[0];
}

TEST_CASE("count_grams strikes off the rows that lack too many disjoint q-grams") {
    std::array<std::size_t, 2> outcomes{};
    for (unsigned seed = 0; seed < 100; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const std::vector<kernels::TileBits> table = random_table(random, random.pick({2U, 12U}));
        Indices hashes(random.below(200));
        for (std::uint32_t& hash : hashes) hash = random.below(std::size_t{1} << 32);
        kernels::GramCount job{.table = table.data(),
                               .hashes = hashes.data(),
                               .shift = 26,
                               .grams = static_cast<std::uint32_t>(hashes.size()),
                               .width = random.pick({1U, 2U, 3U, 7U, kernels::kWidestGram}),
                               .errors = 0};
        job.errors = most_disjoint_grams(job, 0);
        kernels::TileBits wanted = table[0];
        for (std::uint32_t row = 0; row < kernels::kTileRows; ++row) {
            const bool struck = most_disjoint_grams(job, row) > job.errors;
            wanted.words[row / 64] &= ~(std::uint64_t{struck ? 1U : 0U} << row % 64);
            ++outcomes[struck ? 1 : 0];
        }
        for (const kernels::KernelSet* set : usable_kernels()) {
            kernels::TileBits left = table[0];
            set->count_grams(job, left);
            REQUIRE(std::ranges::equal(left.words, wanted.words));
        }
    }
    CHECK(std::min(outcomes[0], outcomes[1]) > 5000);
}

}  // namespace
}  // namespace testing
