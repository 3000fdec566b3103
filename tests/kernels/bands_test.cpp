#include <doctest/doctest.h>

#include <algorithm>
#include <array>
#include <vector>

#include "kernels/dispatch.hpp"
#include "tests/support/planes.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

using slidesort::kernels::SemiGlobalBand;

// The cost where a diagonal leaves the matrix, by the textbook program on diagonals low to high.
std::vector<int> naive_exits(std::string_view left, std::string_view right, long low, long high) {
    constexpr int kFar = 1 << 20;
    std::vector<int> exits(left.size() + right.size() + 1, kFar);
    std::vector<int> column(right.size() + 1, kFar);
    for (long i = 0; i <= std::ssize(left); ++i) {
        const std::vector<int> before = column;
        for (long j = 0; j <= std::ssize(right); ++j) {
            column[j] = i == 0 ? 0 : before[j] + 1;
            if (i > 0 && j > 0)
                column[j] = std::min({column[j], column[j - 1] + 1,
                                      before[j - 1] + (left[i - 1] == right[j - 1] ? 0 : 1)});
            if (j - i < low || j - i > high) column[j] = kFar;
            exits[j - i + std::ssize(left)] = column[j];
        }
    }
    return exits;
}

void check_exits(const SemiGlobalBand& band, const std::string& left, const std::string& right) {
    const long high = long{band.ends.low} + band.ends.diagonals - 1;
    const std::vector<int> exact = naive_exits(left, right, -1000, 1000);
    const std::vector<int> banded = naive_exits(left, right, band.ends.low, high);
    auto cost = static_cast<long>(band.costs[0]);
    for (long diagonal = band.ends.low; diagonal <= std::min(high, std::ssize(right)); ++diagonal) {
        const long at = diagonal + std::ssize(left);
        REQUIRE((at < 0 || (exact[at] <= cost && cost <= banded[at])));
        const long k = diagonal - band.ends.low;
        cost += static_cast<long>(band.costs[1 + k / 64 * 2] >> k % 64 & 1) -
                static_cast<long>(band.costs[2 + k / 64 * 2] >> k % 64 & 1);
    }
}

TEST_CASE("exits lie between the exact and the banded costs") {
    for (unsigned seed = 0; seed < 64; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const std::uint32_t planes = seed % 2 == 0 ? 2 : 5;
        const std::string_view letters = planes == 2 ? kBases : kAminoAcids;
        std::vector<std::uint64_t> words(planes);
        std::vector<std::pair<std::string, std::string>> texts;
        std::vector<SemiGlobalBand> bands;
        std::vector<std::array<std::uint64_t, 7>> costs(
            random.between(1, seed % 3 == 0 ? 150 : 40));
        // Lanes of each width, and bands of several words.
        const unsigned widest = std::array{16U, 32U, 64U, 128U, 192U}[seed / 2 % 5];
        for (auto& room : costs) {
            const std::string left = random.text(random.between(1, 140), letters);
            const unsigned offset = random.below(100);
            std::string right = random.text(offset, letters) +
                                random.edited(left, random.below(12), letters) + "AAAAA";
            right.resize(random.between(offset + 1, static_cast<unsigned>(right.size())));
            const std::uint64_t first = append_planes(left, planes, words);
            bands.push_back(
                {{first, append_planes(right, planes, words),
                  static_cast<std::uint32_t>(left.size()), static_cast<std::uint32_t>(right.size()),
                  static_cast<int>(offset) - static_cast<int>(random.below(widest / 2 + 8)),
                  random.between(1, widest)},
                 room.data()});
            texts.emplace_back(left, right);
        }
        words.resize(words.size() + 2 * planes);
        for (const auto* set : slidesort::kernels::supported_sets()) {
            if (set == nullptr) continue;
            INFO(std::string(set->name));
            alignas(64) std::array<std::byte, 4096> scratch{};
            REQUIRE(set->band_scratch(3) <= scratch.size());
            set->semi_global_myers(words.data(), planes, bands.data(), bands.size(),
                                   scratch.data());
            for (std::size_t i = 0; i < bands.size(); ++i) {
                check_exits(bands[i], texts[i].first, texts[i].second);
            }
        }
    }
}

}  // namespace
}  // namespace testing
