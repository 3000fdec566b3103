#include "engine/sequence/rows.hpp"

#include "engine/sequence/letter_costs.hpp"
#include "engine/sequence/patches.hpp"

namespace slidesort::detail {
namespace {

static_assert(std::endian::native == std::endian::little,
              "rows are read in words of several widths");

template <class Spell>
void spell_words(const LetterWords& words, std::uint32_t count, char* text, Spell spell) {
    for (std::uint32_t bit = 0; bit < count; bit += 8) {
        std::uint64_t codes = 0;
        for (std::size_t p = 0; p < words.size(); ++p) {
            if (words[p] != 0) codes |= spread_bits(words[p] >> bit & 0xFF) << p;
        }
        for (std::uint32_t n = std::min(count - bit, 8U); n > 0; --n, codes >>= 8)
            *text++ = spell(codes & 31);
    }
}

template <class Visit>
void for_each_word(Record record, Alphabet alphabet, Visit visit) {
    const std::uint32_t length = record.length();
    for (std::uint32_t at = 0; at < length; at += 64) {
        const std::uint32_t count = std::min(length - at, 64U);
        visit(letter_words(record, at, count, alphabet), at, count);
    }
}

}  // namespace

LetterWords reversed(LetterWords words, std::uint32_t count) {
    for (std::uint64_t& word : words) {
        if (word != 0) word = reverse_bits(word) >> (64 - count);
    }
    return words;
}

LetterWords reverse_complement(LetterWords words, std::uint32_t count) {
    words = reversed(words, count);
    const std::uint64_t unknown = unknown_letters(words, Alphabet::dna);
    words[1] ^= ~unknown & ~std::uint64_t{0} >> (64 - count);
    for (std::uint64_t rest = unknown; rest != 0; rest &= rest - 1) {
        const auto bit = static_cast<unsigned>(std::countr_zero(rest));
        set_code(words, std::uint64_t{1} << bit,
                 code_of(complement(kLetterOf[code_at(words, bit)])));
    }
    return words;
}

std::uint64_t unknown_letters(const LetterWords& words, Alphabet alphabet) {
    if (alphabet == Alphabet::dna) return words[2] | words[3] | words[4];
    std::uint64_t unknown = 0;
#pragma GCC unroll 11
    for (const char letter : kUnknownAminoAcids) unknown |= places_of(words, code_of(letter));
    return unknown;
}

bool has_unknown_letters(Record record, Alphabet alphabet, std::uint32_t most) {
    if (record.slab.upper.empty() && !record.slab.patched()) return false;
    const std::uint32_t length = std::min(record.length(), most);
    for (std::uint32_t at = 0; at < length; at += 64) {
        const LetterWords words = letter_words(record, at, std::min(length - at, 64U), alphabet);
        if (unknown_letters(words, alphabet) != 0) return true;
    }
    return false;
}

void unpack_row(Record record, const RowFormat& reading, std::uint8_t* row) {
    const std::uint32_t length = record.length();
    write_row(length, reading.planes, row, [&](std::uint32_t at, std::uint32_t count) {
        const std::uint32_t from = reading.reverse_complement ? length - at - count : at;
        LetterWords words = letter_words(record, from, count, reading.alphabet);
        if (reading.reverse_complement) words = reverse_complement(words, count);
        if (reading.unknown_as != 0)
            set_code(words, unknown_letters(words, reading.alphabet), reading.unknown_as);
        return words;
    });
}

void decode(Record record, Alphabet alphabet, char* text) {
    for_each_word(record, alphabet, [=](const LetterWords& words, auto at, auto count) {
        spell_words(words, count, text + at, [](std::uint64_t code) { return kLetterOf[code]; });
    });
}

void decode_stretch(Record record, std::uint32_t begin, std::uint32_t end, bool reverse,
                    char* text) {
    for (std::uint32_t done = 0; done < end - begin; done += 64) {
        const std::uint32_t count = std::min(end - begin - done, 64U);
        const LetterWords words =
            letter_words(record, reverse ? end - done - count : begin + done, count, Alphabet::dna);
        spell_words(reverse ? reverse_complement(words, count) : words, count, text + done,
                    [](std::uint64_t code) { return kLetterOf[code]; });
    }
}

void decode_codes(const LetterWords& words, std::uint32_t count, char* codes) {
    spell_words(words, count, codes, [](std::uint64_t code) { return static_cast<char>(code); });
}

void decode_codes(Record record, Alphabet alphabet, char* codes) {
    for_each_word(record, alphabet, [=](const LetterWords& words, auto at, auto count) {
        decode_codes(words, count, codes + at);
    });
}

std::uint32_t count_blanks(Record record, Alphabet alphabet) {
    const std::uint32_t blanks = blank_set(alphabet);
    if (record.slab.patched()) return count_in_patches(record, blanks);
    int sum = 0;
    for_each_word(record, alphabet, [&](const LetterWords& words, std::uint32_t, std::uint32_t) {
        if (unknown_letters(words, alphabet) != 0)
            sum += std::popcount(places_in_set(words, blanks));
    });
    return static_cast<std::uint32_t>(sum);
}

std::string decoded_as_read(Record record) {
    std::string text = decoded(record, Alphabet::protein);
    const Buffer<std::uint64_t>& lower = record.slab.lower_case;
    const std::size_t start = record.slab.letters.start(record.index);
    for (std::size_t i = 0; !lower.empty() && i < text.size(); ++i) {
        if ((lower[(start + i) / 64] >> (start + i) % 64 & 1) != 0) text[i] += 'a' - 'A';
    }
    return text;
}

}  // namespace slidesort::detail
