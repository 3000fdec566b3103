#include <doctest/doctest.h>

#include <utility>

#include "tests/reference/distance.hpp"
#include "tests/support/kernel_rows.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

using Marks = std::vector<std::uint8_t>;

struct ExcerptCase {
    explicit ExcerptCase(Random& random)
        : errors(random.between(1, kernels::kMostExcerptErrors)),
          surplus(random.below(errors + 1)) {
        for (std::uint32_t bucket = 0; bucket < 4; ++bucket) {
            const std::string source = random.text(40, kBases);
            const auto draw = [&] {
                return random.edited(source, random.below(4 * errors), kBases)
                    .substr(0, kernels::kExcerptLetters);
            };
            const unsigned size =
                random.one_in(20) ? kernels::kLargestExcerptBucket + 1 : random.below(70);
            starts.push_back(starts.back() + size);
            std::generate_n(std::back_inserter(lefts), size, draw);
            for (unsigned i = 0; i < 3; ++i) {
                rights.push_back(draw());
                right.push_back({bucket + 4 * random.below(1000), 0, excerpt_of(rights.back())});
            }
        }
    }

    static std::uint32_t excerpt_of(std::string_view letters) {
        std::uint32_t bits = 0;
        for (std::size_t i = 0; i < letters.size(); ++i) {
            const std::uint32_t code = slidesort::detail::code_of(letters[i]);
            bits |= ((code & 1U) | (code >> 1 & 1U) << kernels::kExcerptLetters) << i;
        }
        return bits;
    }

    [[nodiscard]] std::pair<Marks, Marks> wanted() const {
        std::pair marks(Marks(lefts.size()), Marks(rights.size()));
        for (std::size_t i = 0; i < rights.size(); ++i) {
            const std::uint32_t bucket = right[i].key % 4;
            const bool large = starts[bucket + 1] - starts[bucket] > kernels::kLargestExcerptBucket;
            marks.second[i] = large ? 1 : 0;
            for (std::uint32_t at = starts[bucket]; !large && at < starts[bucket + 1]; ++at) {
                const std::string left = lefts[at].substr(0, kernels::kExcerptLetters - surplus);
                if (std::cmp_less_equal(reference::distance(left, rights[i]), errors))
                    marks.first[at] = marks.second[i] = 1;
            }
        }
        return marks;
    }

    [[nodiscard]] std::pair<Marks, Marks> found(const kernels::KernelSet& set) const {
        std::vector<std::uint16_t> low(lefts.size() + kernels::kPadding / 2);
        std::vector<std::uint16_t> high(low.size());
        for (std::size_t i = 0; i < lefts.size(); ++i) {
            low[i] = static_cast<std::uint16_t>(excerpt_of(lefts[i]));
            high[i] = static_cast<std::uint16_t>(excerpt_of(lefts[i]) >> kernels::kExcerptLetters);
        }
        std::pair marks(Marks(lefts.size()), Marks(rights.size()));
        set.join_excerpts({.low = low.data(),
                           .high = high.data(),
                           .starts = starts.data(),
                           .mask = 3,
                           .left_marks = marks.first.data(),
                           .right = right.data(),
                           .count = right.size(),
                           .right_marks = marks.second.data(),
                           .errors = errors,
                           .surplus = surplus});
        return marks;
    }

    std::uint32_t errors;
    std::uint32_t surplus;
    std::vector<std::uint32_t> starts = {0};
    std::vector<std::string> lefts;
    std::vector<std::string> rights;
    std::vector<kernels::Excerpted> right;
};

TEST_CASE("two excerpts of a bucket are marked if they are within the errors") {
    std::array<std::size_t, 2> seen{};
    for (unsigned seed = 0; seed < 200; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const ExcerptCase sample(random);
        const auto wanted = sample.wanted();
        for (const std::uint8_t mark : wanted.first) ++seen[mark];
        for (const kernels::KernelSet* set : usable_kernels())
            REQUIRE(sample.found(*set) == wanted);
    }
    CHECK(std::ranges::min(seen) > 5000);
}

}  // namespace
}  // namespace testing
