#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

#include "tests/support/kernel_rows.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

struct FieldCase {
    explicit FieldCase(Random& random) {
        const auto letters = random.pick<std::string_view>({kBases, kAminoAcids});
        planes = letters == kBases ? kernels::kLowPlanes : kernels::kAllPlanes;
        // Wider fields of amino acids are hashed, and so may match falsely.
        table.width = random.between(1, planes == kernels::kLowPlanes ? 6 : 2);
        table.code_bits = planes * table.width;
        table.segment_bits = random.between(1, 6);
        table.reach = random.between(1, 120);
        table.low = -static_cast<std::int32_t>(random.below(9));
        table.high = static_cast<std::int32_t>(random.below(9));
        reach = random.between(1, table.reach);
        errors = random.below(20);
        sliding = random.one_in(2);
        const std::string source = random.text(random.between(1, 200), letters);
        const auto relatives = [&](unsigned count, std::size_t length) {
            std::vector<std::string> texts(count);
            for (std::string& text : texts)
                text = random.relative(source, random.below(2 * errors + 2), length, letters);
            return texts;
        };
        left = relatives(5, source.size());
        right = relatives(random.between(1, 40), source.size() + random.below(4));
        lane = random.below(kernels::kTileRows - right.size() + 1);
    }

    [[nodiscard]] bool is_missing(const std::string& a, long at, const std::string& b) const {
        const long origin = long{table.reach} - std::ssize(a) / 2;
        const long first = (at + origin) >> table.segment_bits << table.segment_bits;
        for (long place = first + table.low; place < first + (1 << table.segment_bits) + table.high;
             ++place) {
            const long there = place - table.reach + std::ssize(b) / 2;
            if (there >= 0 && there < std::ssize(b) &&
                b.compare(there, table.width, a, at, table.width) == 0)
                return false;
        }
        return true;
    }

    [[nodiscard]] bool keeps(const std::string& a, const std::string& b) const {
        const long end = std::min(std::ssize(a) / 2 + reach, std::ssize(a));
        unsigned missing = 0;
        for (long at = std::max(std::ssize(a) / 2 - reach, 0L); at + table.width <= end;) {
            const bool taken = is_missing(a, at, b);
            missing += taken ? 1 : 0;
            at += taken || !sliding ? table.width : 1;
        }
        return missing <= errors;
    }

    // Each left row's partners, by their places in `right`.
    [[nodiscard]] std::vector<std::vector<std::size_t>> found(const kernels::KernelSet& set) const {
        const std::uint32_t segments = ((2 * table.reach - 1) >> table.segment_bits) + 1;
        kernels::TileBits ones{};
        std::ranges::fill(ones.words, ~std::uint64_t{0});
        std::vector<kernels::TileBits> lines(std::size_t{segments} << table.code_bits, ones);
        kernels::FieldTable own = table;
        own.missing = lines.data();
        const PackedRows left_rows(left, planes);
        const PackedRows right_rows(right, planes);
        for (std::uint32_t segment = 0; segment < segments; ++segment)
            set.mark_fields(own, segment, right_rows.rows(),
                            static_cast<std::uint32_t>(right.size()), lane);

        kernels::TileBits used{};
        for (std::size_t i = lane; i < lane + right.size(); ++i)
            used.words[i / 64] |= std::uint64_t{1} << i % 64;
        std::vector<kernels::TileBits> partners(left.size(), used);
        std::vector<std::uint32_t> chosen(left.size());
        std::iota(chosen.begin(), chosen.end(), 0U);
        const kernels::FieldsLeft kept =
            set.count_fields(own, {left_rows.rows(), chosen.data(), partners.data(), left.size(),
                                   errors, reach, sliding});
        std::vector<std::vector<std::size_t>> result(left.size());
        std::uint64_t pairs = 0;
        for (std::size_t i = 0; i < kept.rows; ++i) {
            for (std::size_t bit = 0; bit < kernels::kTileRows; ++bit) {
                if ((partners[i].words[bit / 64] >> bit % 64 & 1) != 0)
                    result[chosen[i]].push_back(bit - lane);
            }
            pairs += result[chosen[i]].size();
        }
        CHECK(pairs == kept.pairs);
        return result;
    }

    kernels::FieldTable table{};
    std::uint32_t planes, reach, errors, lane;
    bool sliding;
    std::vector<std::string> left, right;
};

TEST_CASE("a table of fields strikes off exactly the pairs that lack too many") {
    std::size_t kept = 0;
    std::size_t all = 0;
    for (unsigned seed = 0; seed < 200; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const FieldCase sample(random);
        std::vector<std::vector<std::size_t>> wanted(sample.left.size());
        for (std::size_t i = 0; i < wanted.size(); ++i) {
            for (std::size_t j = 0; j < sample.right.size(); ++j, ++all) {
                if (sample.keeps(sample.left[i], sample.right[j])) wanted[i].push_back(j);
            }
            kept += wanted[i].size();
        }
        for (const kernels::KernelSet* set : usable_kernels())
            REQUIRE(sample.found(*set) == wanted);
    }
    CHECK(kept > all / 10);
    CHECK(kept < all - all / 10);
}

}  // namespace
}  // namespace testing
