#include <doctest/doctest.h>

#include "kernels/dispatch.hpp"
#include "tests/reference/est.hpp"
#include "tests/support/planes.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

using slidesort::kernels::KernelSet;

std::vector<std::uint64_t> words_of(const KernelSet& set, const std::string& text, unsigned width) {
    const std::uint32_t planes = reference::is_plain(text) ? 2 : 5;
    std::vector<std::uint64_t> letters;
    append_planes(text + std::string(128, 'A'), planes, letters);
    std::vector<std::uint64_t> words(text.size() + 32);
    set.list_kmers(letters.data(), planes, text.size() - width + 1, width, words.data());
    words.resize(text.size() - width + 1);
    return words;
}

TEST_CASE("the threshold at which d2 starts to pass is that of Definition 2.1") {
    for (unsigned seed = 0; seed < 60; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const unsigned word = random.between(1, 6);
        const unsigned window = random.between(word, 40);
        const auto letters = random.pick<std::string_view>({kBases, "AAAAAC", "ACGTACGTN"});
        const std::string a = random.text(window + random.below(50), letters);
        const std::string b =
            random.relative(a, random.below(10), window + random.below(50), letters);
        const auto least = static_cast<std::uint32_t>(reference::windowed_d2(a, b, window, word));
        for (const KernelSet* set : slidesort::kernels::supported_sets()) {
            if (set == nullptr) continue;
            const auto left = words_of(*set, a, word);
            const auto right = words_of(*set, b, word);
            std::vector<std::uint32_t> tables(2U << 2 * word);
            std::vector<std::uint32_t> scratch(left.size() + 2 * right.size() +
                                               slidesort::kernels::kPadding);
            const auto within = [&](std::uint32_t threshold) {
                return set->d2_within({left.data(), static_cast<std::uint32_t>(left.size()),
                                       right.data(), static_cast<std::uint32_t>(right.size()),
                                       window - word + 1, threshold, 1U << 2 * word, tables.data(),
                                       scratch.data()});
            };
            INFO(std::string(set->name), "\n", a, "\n", b);
            REQUIRE(within(least));
            REQUIRE((least == 0 || !within(least - 1)));
            REQUIRE(std::ranges::max(tables) == 0);
        }
    }
}

}  // namespace
}  // namespace testing
