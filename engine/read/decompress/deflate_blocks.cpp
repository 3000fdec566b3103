#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

#include "engine/read/decompress/decoder.hpp"

namespace slidesort::detail {
namespace {

// A header has 3 bits for the kind of block, and then the sizes of three codes in 5, 5 and 4 bits.
// The lengths of the last, the precode, follow. It encodes the lengths of the other two.
constexpr std::size_t kCountsBit = 3;
constexpr std::size_t kPrecodeBit = 17;
constexpr unsigned kLongestPrecode = 7;
constexpr unsigned kLongestCode = 15;
constexpr unsigned kEndOfBlock = 256;
constexpr std::array<std::uint8_t, 19> kPrecodeOrder = {16, 17, 18, 0, 8,  7, 9,  6, 10, 5,
                                                        11, 4,  12, 3, 13, 2, 14, 1, 15};

// At least 57 bits. Those past the end are 0.
std::uint64_t bits_at(std::string_view bytes, std::size_t bit) {
    std::uint64_t word = 0;
    if (bit / 8 + sizeof word <= bytes.size()) [[likely]] {
        std::memcpy(&word, &bytes[bit / 8], sizeof word);
    } else if (bit / 8 < bytes.size()) {
        std::memcpy(&word, &bytes[bit / 8], bytes.size() - bit / 8);
    }
    return word >> bit % 8;
}

// A code is complete if the shares of its words add up to 2^longest (Kraft's equality).
constexpr unsigned share_of(unsigned length, unsigned longest) {
    return length == 0 ? 0 : 1U << (longest - length);
}

// The sum of the shares, for each four lengths of the precode.
constexpr auto kPrecodeShares = [] {
    std::array<std::uint16_t, 4096> shares{};
    for (unsigned lengths = 1; lengths < shares.size(); ++lengths)
        shares[lengths] = static_cast<std::uint16_t>(shares[lengths >> 3] +
                                                     share_of(lengths & 7, kLongestPrecode));
    return shares;
}();

bool is_complete_precode(std::uint64_t lengths) {
    unsigned sum = 0;
    for (unsigned i = 0; i < kPrecodeOrder.size(); i += 4)
        sum += kPrecodeShares[lengths >> 3 * i & 0xFFF];
    return sum == 1U << kLongestPrecode;
}

struct PrecodeWord {
    std::uint8_t symbol;
    std::uint8_t length;
};
// By the next 7 bits of input.
using Precode = std::array<PrecodeWord, 1U << kLongestPrecode>;

Precode make_precode(std::uint64_t packed) {
    std::array<std::uint8_t, kPrecodeOrder.size()> lengths{};
    std::array<unsigned, kLongestPrecode + 2> next{};  // by length: its next word, padded to 7 bits
    for (std::size_t i = 0; i < lengths.size(); ++i) {
        const std::uint8_t length = lengths[kPrecodeOrder[i]] = packed >> 3 * i & 7;
        next[length + 1U] += share_of(length, kLongestPrecode);
    }
    for (std::size_t length = 1; length < next.size(); ++length) next[length] += next[length - 1];
    Precode precode{};
    for (std::size_t symbol = 0; symbol < lengths.size(); ++symbol) {
        const std::uint8_t length = lengths[symbol];
        if (length == 0) continue;
        unsigned reversed = 0;  // a word's highest bit comes first
        for (unsigned bit = 0; bit < length; ++bit)
            reversed |= (next[length] >> (kLongestPrecode - 1 - bit) & 1) << bit;
        next[length] += share_of(length, kLongestPrecode);
        for (unsigned bits = reversed; bits < precode.size(); bits += 1U << length)
            precode[bits] = {static_cast<std::uint8_t>(symbol), length};
    }
    return precode;
}

// Whether the lengths from `bit` on make valid codes of so many literals and distances.
bool are_valid_codes(std::string_view bytes, std::size_t bit, const Precode& precode,
                     unsigned literals, unsigned distances) {
    // Symbols 16, 17 and 18 stand for runs: of the last length, of zeros, and of many zeros.
    constexpr unsigned kFirstRun = 16;
    constexpr std::array<unsigned, 3> kRunBits = {2, 3, 7};
    constexpr std::array<unsigned, 3> kLeastRun = {3, 3, 11};
    constexpr unsigned kWhole = 1U << kLongestCode;
    unsigned literal_shares = 0;
    unsigned distance_shares = 0;
    for (unsigned at = 0, length = 0; at < literals + distances;) {
        const std::uint64_t bits = bits_at(bytes, bit);
        const PrecodeWord word = precode[bits % precode.size()];
        bit += word.length;
        unsigned run = 1;
        if (word.symbol >= kFirstRun) {
            const unsigned kind = word.symbol - kFirstRun;
            if (kind == 0 && at == 0) return false;
            run = kLeastRun[kind] +
                  (static_cast<unsigned>(bits >> word.length) & ((1U << kRunBits[kind]) - 1));
            bit += kRunBits[kind];
        }
        if (word.symbol != kFirstRun) length = word.symbol < kFirstRun ? word.symbol : 0;
        const unsigned of_literals = std::min(run, literals - std::min(at, literals));
        literal_shares += of_literals * share_of(length, kLongestCode);
        distance_shares += (run - of_literals) * share_of(length, kLongestCode);
        if (literal_shares > kWhole || at + run > literals + distances ||
            (length == 0 && at <= kEndOfBlock && kEndOfBlock < at + run))
            return false;
        at += run;
    }
    // A block may use no distance, or a single one.
    return literal_shares == kWhole && bit <= 8 * bytes.size() &&
           (distance_shares == kWhole || distance_shares == kWhole / 2 || distance_shares == 0);
}

}  // namespace

std::optional<std::size_t> find_deflate_block(std::string_view bytes, std::size_t count) {
    // So many starts are tested at once for the first 13 bits, which one in nine passes.
    constexpr std::size_t kStarts = 48;
    for (std::size_t first = 0; first < 8 * count; first += kStarts) {
        const std::uint64_t word = bits_at(bytes, first);
        // Neither of the first two sizes may be 30 or 31.
        const std::uint64_t too_large = word >> 1 & word >> 2 & word >> 3 & word >> 4;
        std::uint64_t starts = ~word & ~(word >> 1) & word >> 2 & ~(too_large >> kCountsBit) &
                               ~(too_large >> (kCountsBit + 5)) &
                               ((std::uint64_t{1} << std::min(kStarts, 8 * count - first)) - 1);
        for (; starts != 0; starts &= starts - 1) {
            const auto start = static_cast<unsigned>(std::countr_zero(starts));
            const auto sizes = static_cast<unsigned>(word >> (start + kCountsBit));
            const unsigned precode_bits = 3 * (4 + (sizes >> 10 & 15));
            const std::size_t bit = first + start + kPrecodeBit;
            const std::uint64_t lengths =
                bits_at(bytes, bit) & ((std::uint64_t{1} << precode_bits) - 1);
            if (is_complete_precode(lengths) &&
                are_valid_codes(bytes, bit + precode_bits, make_precode(lengths),
                                257 + (sizes & 31), 1 + (sizes >> 5 & 31)))
                return first + start;
        }
    }
    return std::nullopt;
}

}  // namespace slidesort::detail
