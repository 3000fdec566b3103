// From the store's packed letters to the rows that kernels read, and back to text.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>

#include "engine/sequence/store.hpp"
#include "kernels/kernels.hpp"

namespace slidesort::detail {

// The lowest `count` bits, or all 64.
constexpr std::uint64_t first_bits(std::uint64_t count) {
    return count >= 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << count) - 1;
}

// In DNA, U becomes T.
inline LetterWords in_alphabet(LetterWords words, Alphabet alphabet) {
    if (alphabet == Alphabet::dna) words[2] &= ~(words[1] & ~(words[0] | words[3] | words[4]));
    return words;
}

LetterWords patched_words(Record record, std::uint32_t at, std::uint32_t count);

// The letters of a slab that is not patched. A loop that writes bytes keeps this in registers.
class SlabPlanes {
public:
    explicit SlabPlanes(const Slab& slab)
        : low_(slab.low.data()), upper_(slab.upper.empty() ? nullptr : slab.upper.data()) {}

    // Letters [position, position + count) of the slab, with count from 1 to 64.
    [[nodiscard, gnu::always_inline]] LetterWords words(std::size_t position, std::uint32_t count,
                                                        Alphabet alphabet) const {
        const std::size_t index = position / 64;
        const std::size_t bit = position % 64;
        const std::uint64_t inside = ~std::uint64_t{0} >> (64 - count);
        const auto cut = [=](const std::uint64_t* word, std::size_t stride) {
            return (word[0] >> bit | word[stride] << 1 << (63 - bit)) & inside;
        };
        const std::uint64_t* low = low_ + 2 * index;
        if (upper_ == nullptr) return {cut(low, 2), cut(low + 1, 2)};
        const std::uint64_t* upper = upper_ + 3 * index;
        return in_alphabet(
            {cut(low, 2), cut(low + 1, 2), cut(upper, 3), cut(upper + 1, 3), cut(upper + 2, 3)},
            alphabet);
    }

private:
    const std::uint64_t* low_;
    const std::uint64_t* upper_;
};

// Letters [at, at + count) of a record, with count from 1 to 64.
inline LetterWords letter_words(Record record, std::uint32_t at, std::uint32_t count,
                                Alphabet alphabet) {
    if (record.slab.patched()) [[unlikely]]
        return in_alphabet(patched_words(record, at, count), alphabet);
    return SlabPlanes(record.slab)
        .words(std::size_t{record.slab.letters.start(record.index)} + at, count, alphabet);
}

inline std::uint8_t code_at(const LetterWords& words, unsigned bit) {
    unsigned code = 0;
    for (std::size_t p = 0; p < words.size(); ++p)
        code |= static_cast<unsigned>(words[p] >> bit & 1) << p;
    return static_cast<std::uint8_t>(code);
}

inline void set_code(LetterWords& words, std::uint64_t positions, unsigned code) {
    for (std::size_t p = 0; p < words.size(); ++p)
        words[p] = (words[p] & ~positions) | ((code >> p & 1) != 0 ? positions : 0);
}

// The positions that have this code.
inline std::uint64_t places_of(const LetterWords& words, unsigned code) {
    std::uint64_t same = ~std::uint64_t{0};
#pragma GCC unroll 5
    for (std::size_t p = 0; p < words.size(); ++p)
        same &= words[p] ^ (std::uint64_t{code >> p & 1} - 1);
    return same;
}

// Those that have any of a set of letters.
inline std::uint64_t places_in_set(const LetterWords& words, std::uint32_t set) {
    std::uint64_t places = 0;
    for (; set != 0; set &= set - 1)
        places |= places_of(words, static_cast<unsigned>(std::countr_zero(set)));
    return places;
}

// Bit i of a byte becomes the lowest bit of byte i.
constexpr std::uint64_t spread_bits(std::uint64_t byte) {
    return ((byte * 0x0101010101010101 & 0x8040201008040201) + 0x7F7F7F7F7F7F7F7F) >> 7 &
           0x0101010101010101;
}

// Writes a row of `planes` planes from words_at(position, count), which gives LetterWords.
template <class WordsAt>
[[gnu::always_inline]] inline void write_row(std::uint32_t length, std::uint32_t planes,
                                             std::uint8_t* row, WordsAt words_at) {
    const std::size_t bytes = kernels::plane_bytes(length);
    // The last word ends with the plane, and so may overlap the one before.
    const auto last = static_cast<std::uint32_t>(8 * (std::max<std::size_t>(bytes, 8) - 8));
    for (std::uint32_t next = 0; next < length; next += 64) {
        const std::uint32_t at = std::min(next, last);
        const LetterWords words = words_at(at, std::min(length - at, 64U));
        const auto store = [&](auto size) {
#pragma GCC unroll 5
            for (std::size_t p = 0; p < kernels::kAllPlanes; ++p) {
                if (p < planes) std::memcpy(row + p * bytes + at / 8, &words[p], size);
            }
        };
        if (bytes == 2) {
            store(std::integral_constant<std::size_t, 2>());
        } else if (bytes == 4) {
            store(std::integral_constant<std::size_t, 4>());
        } else {
            store(std::integral_constant<std::size_t, 8>());
        }
    }
}

constexpr std::uint64_t reverse_bits(std::uint64_t word) {
    word = (word >> 1 & 0x5555555555555555) | (word & 0x5555555555555555) << 1;
    word = (word >> 2 & 0x3333333333333333) | (word & 0x3333333333333333) << 2;
    word = (word >> 4 & 0x0F0F0F0F0F0F0F0F) | (word & 0x0F0F0F0F0F0F0F0F) << 4;
    return __builtin_bswap64(word);
}

// These reverse the first `count` letters, from 1 to 64.
LetterWords reversed(LetterWords words, std::uint32_t count);
LetterWords reverse_complement(LetterWords words, std::uint32_t count);

// The positions of the letters outside ACGT, or outside the 20 amino acids.
std::uint64_t unknown_letters(const LetterWords& words, Alphabet alphabet);

// Among its first `most` letters.
bool has_unknown_letters(Record record, Alphabet alphabet, std::uint32_t most = kMaxLetters);

std::uint32_t count_blanks(Record record, Alphabet alphabet);

// How to read a record into a row.
struct RowFormat {
    Alphabet alphabet;
    std::uint32_t planes = kernels::kAllPlanes;
    bool reverse_complement = false;
    std::uint8_t unknown_as = 0;  // if not 0, the code that replaces every unknown letter
};

void unpack_row(Record record, const RowFormat& reading, std::uint8_t* row);

// Writes the record's letters as text.
void decode(Record record, Alphabet alphabet, char* text);

// Writes letters [begin, end) of DNA as text, or else their reverse complement.
void decode_stretch(Record record, std::uint32_t begin, std::uint32_t end, bool reverse,
                    char* text);

// A record as codes, one in each byte.
void decode_codes(Record record, Alphabet alphabet, char* codes);
void decode_codes(const LetterWords& words, std::uint32_t count, char* codes);

// The letters with U kept as U. If headers were kept, lower case is kept too.
std::string decoded_as_read(Record record);

inline std::string decoded(Record record, Alphabet alphabet) {
    std::string text(record.length(), ' ');
    decode(record, alphabet, text.data());
    return text;
}

}  // namespace slidesort::detail
