#include <doctest/doctest.h>

#include <array>
#include <span>

#include "tests/support/kernel_rows.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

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
        std::vector<kernels::TileBits> table(64);
        for (std::size_t bit = 0; bit < table.size() * kernels::kTileRows; ++bit)
            table[bit / 512].words[bit / 64 % 8] |= std::uint64_t{random.one_in(3) ? 1U : 0U}
                                                    << bit % 64;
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

}  // namespace
}  // namespace testing
