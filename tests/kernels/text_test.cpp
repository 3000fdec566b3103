#include <doctest/doctest.h>

#include <algorithm>
#include <cctype>

#include "tests/support/kernel_rows.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

std::vector<std::uint32_t> naive_line_ends(std::string_view text) {
    std::vector<std::uint32_t> ends;
    std::uint32_t flags = 0;
    for (std::uint32_t at = 0; at < text.size(); ++at) {
        const auto c = static_cast<unsigned char>(text[at]);
        if (c == '\n' || c == '\r') {
            ends.push_back(at << kernels::kLineFlagBits | flags);
            flags = 0;
            continue;
        }
        if (std::isalpha(c) == 0) flags |= kernels::kHasNonLetter;
        if (std::isgraph(c) == 0 || c == ';') flags |= kernels::kHasSeparator;
    }
    return ends;
}

TEST_CASE("line ends and their flags are found as a loop over the bytes finds them") {
    for (unsigned seed = 0; seed < 300; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const std::size_t size = random.below(600);
        std::string text = random.text(size + kernels::kPadding, "AZazCGT");
        for (unsigned n = random.below(40); n > 0; --n) {
            const char odd = random.one_in(2) ? random.pick({'\n', '\r', ';'})
                                              : static_cast<char>(random.below(256));
            text[random.below(text.size())] = odd;
        }
        for (const kernels::KernelSet* set : usable_kernels()) {
            std::vector<std::uint32_t> ends(size + kernels::kPadding);
            ends.resize(set->scan_lines(text.data(), size, ends.data()));
            REQUIRE(ends == naive_line_ends(std::string_view(text).substr(0, size)));
        }
    }
}

TEST_CASE("packing gives each letter its code in either case, and counts those outside ACGTUN") {
    for (unsigned seed = 0; seed < 100; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const std::size_t size = random.between(1, 300);
        const std::size_t groups = (size + 63) / 64;
        const std::string text = random.text(
            size + kernels::kPadding, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz[_~");
        for (const kernels::KernelSet* set : usable_kernels()) {
            std::vector<std::uint64_t> low(2 * groups);
            std::vector<std::uint64_t> upper(3 * groups);
            std::size_t foreign = set->pack(text.data(), size, low.data(), upper.data());
            for (std::size_t at = 0; at < size; ++at) {
                std::uint64_t code = 0;
                for (std::size_t p = 0; p < 5; ++p)
                    code |=
                        ((p < 2 ? low[at / 64 * 2 + p] : upper[at / 64 * 3 + p - 2]) >> at % 64 & 1)
                        << p;
                const char letter =
                    text[at] == '[' ? '*' : static_cast<char>(std::toupper(text[at]));
                REQUIRE(slidesort::detail::kLetterOf.at(code) == letter);
                if (std::string_view("ACGTUN").find(letter) == std::string_view::npos) --foreign;
            }
            REQUIRE(foreign == 0);
        }
    }
}

TEST_CASE("a block has the same key at any position, and a changed letter changes it") {
    for (unsigned seed = 0; seed < 300; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const auto letters = random.pick({kBases, kAminoAcids});
        const std::string block =
            random.text(random.between(1, random.one_in(2) ? 150 : 18), letters);
        const auto key = [&](const kernels::KernelSet& set, const std::string& word) {
            const unsigned begin = random.below(20);
            const std::string row =
                random.text(begin, letters) + word + random.text(random.below(20), letters);
            // Any place in a list, so that vector and leftover code both have their turn.
            std::vector<std::string> rows(random.between(1, 100), random.text(row.size(), letters));
            const unsigned place = random.below(rows.size());
            rows[place] = row;
            std::vector<std::uint32_t> keys(rows.size());
            set.block_keys(PackedRows(rows, letters == kBases ? 2 : 5).rows(), rows.size(), begin,
                           begin + static_cast<unsigned>(word.size()), keys.data());
            return keys[place];
        };
        std::string changed = block;
        char& letter = changed[random.below(changed.size())];
        letter = letter == 'A' ? 'G' : 'A';
        // Shards on different machines rely on all sets agreeing.
        const std::uint32_t first = key(*usable_kernels().front(), block);
        for (const kernels::KernelSet* set : usable_kernels()) {
            REQUIRE(key(*set, block) == first);
            REQUIRE(key(*set, changed) != first);
        }
    }
}

TEST_CASE("the keys in a range are those that a plain comparison finds") {
    for (unsigned seed = 0; seed < 200; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const auto draw = [&] { return random.below(9) * 0x1FFFFFFFU + random.below(8); };
        const auto [first, last] = std::minmax({draw(), draw()});
        const std::size_t count = random.below(200);
        std::vector<std::uint32_t> keys(count + kernels::kPadding);
        std::ranges::generate(keys, draw);
        std::vector<std::uint32_t> expected;
        for (std::uint32_t i = 0; i < count; ++i) {
            if (first <= keys[i] && keys[i] <= last) expected.push_back(i);
        }
        for (const kernels::KernelSet* set : usable_kernels()) {
            std::vector<std::uint32_t> places(count);
            places.resize(set->keys_between(keys.data(), count, first, last, places.data()));
            REQUIRE(places == expected);
        }
    }
}

TEST_CASE("a sample counts the pairs that agree on each prefix") {
    constexpr std::uint32_t kLength = 21;
    constexpr std::uint32_t kBatches = 2;
    Random random(1);
    std::vector<std::string> texts;
    std::vector<std::uint32_t> chosen;
    for (unsigned i = 0; i < kBatches * kernels::kRowsPerDraw; ++i) {
        texts.push_back(random.text(kLength, "AAAAAAAAAAAAAAW"));
        chosen.push_back(random.below(100));
    }
    std::vector<std::uint32_t> expected(kLength);
    for (std::size_t i = 0; i < chosen.size(); ++i) {
        for (std::size_t round = 1; round <= kernels::kPartnersPerRow; ++round) {
            const std::string& other = texts[chosen[i / 64 * 64 + (i + round) % 64]];
            for (std::size_t at = 0; at < kLength && texts[chosen[i]][at] == other[at]; ++at)
                ++expected[at];
        }
    }
    for (const kernels::KernelSet* set : usable_kernels()) {
        std::vector<std::uint64_t> columns(std::size_t{kLength} * 5 * kBatches);
        set->transpose_rows(PackedRows(texts, 5).rows(), chosen.data(), kBatches, kLength,
                            columns.data());
        std::vector<std::uint32_t> agreeing(kLength);
        CHECK(set->agreement({columns.data(), columns.data(), 5, kBatches, kLength, 0},
                             agreeing.data()) == kLength);
        CHECK(agreeing == expected);
    }
}

}  // namespace
}  // namespace testing
