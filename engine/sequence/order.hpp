// The alphabetical order of records, which is that of their upper-case letters in ASCII.
#pragma once

#include <algorithm>
#include <bit>
#include <compare>
#include <cstdint>
#include <functional>

#include "engine/runtime/runtime.hpp"
#include "engine/runtime/sort.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/patches.hpp"
#include "engine/sequence/rows.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Each code's place in the alphabet, counted from 1: the end of a record sorts first, as 0.
inline constexpr std::array<std::uint8_t, 32> kPlaceOfCode = [] {
    std::array<std::uint8_t, 32> places{};
    std::uint8_t place = 0;
    for (const char letter : kLetters) places[code_of(letter)] = ++place;
    return places;
}();

inline std::uint64_t place_at(const LetterWords& words, unsigned bit) {
    return kPlaceOfCode[code_at(words, bit)];
}

// Of equally many letters.
inline std::strong_ordering compare_words(const LetterWords& a, const LetterWords& b) {
    std::uint64_t differ = 0;
    for (std::size_t p = 0; p < a.size(); ++p) differ |= a[p] ^ b[p];
    if (differ == 0) return std::strong_ordering::equal;
    const auto bit = static_cast<unsigned>(std::countr_zero(differ));
    return place_at(a, bit) <=> place_at(b, bit);
}

// Compares two runs of letters. words(at, count) gives the LetterWords of a run. skip(at) may pass
// over letters that are known to be equal, and returns the place at which to go on.
template <class WordsOfA, class WordsOfB, class Skip = std::identity>
std::strong_ordering compare_runs(std::uint32_t a_length, const WordsOfA& a_words,
                                  std::uint32_t b_length, const WordsOfB& b_words,
                                  const Skip& skip = {}) {
    const std::uint32_t shared = std::min(a_length, b_length);
    for (std::uint32_t at = 0; at < shared; at += 64) {
        at = skip(at);
        if (at >= shared) break;
        const std::uint32_t count = std::min(shared - at, 64U);
        const auto order = compare_words(a_words(at, count), b_words(at, count));
        if (std::is_neq(order)) return order;
    }
    return a_length <=> b_length;
}

// Letters [begin, end) of a record.
struct Letters {
    Record record;
    std::uint32_t begin;
    std::uint32_t end;
};

inline std::strong_ordering compare_letters(Letters a, Letters b, Alphabet alphabet) {
    const auto words_of = [alphabet](Letters run) {
        return [run, alphabet](std::uint32_t at, std::uint32_t count) {
            return letter_words(run.record, run.begin + at, count, alphabet);
        };
    };
    const bool patched = a.record.slab.patched() && b.record.slab.patched();
    const auto skip_template = [&](std::uint32_t at) {
        return patched ? std::min(next_patched(a.record, at), next_patched(b.record, at)) : at;
    };
    return compare_runs(a.end - a.begin, words_of(a), b.end - b.begin, words_of(b), skip_template);
}

// Of records of one store.
inline bool have_same_letters(Record a, Record b, Alphabet alphabet) {
    return std::is_eq(compare_letters({a, 0, a.length()}, {b, 0, b.length()}, alphabet));
}

// Alphabetical order part by part, and then by the records' groups.
inline bool spelled_before(const Store& store, std::uint32_t a, std::uint32_t b) {
    const auto letters = [&](std::uint32_t record, std::size_t part) {
        const Cuts cuts = store.cuts_of(record);
        return Letters{store[record], cuts.begin_of(part),
                       cuts.end_of(part, store[record].length())};
    };
    const std::size_t a_parts = store.cuts_of(a).parts();
    const std::size_t b_parts = store.cuts_of(b).parts();
    for (std::size_t part = 0; part < std::min(a_parts, b_parts); ++part) {
        const auto order = compare_letters(letters(a, part), letters(b, part), store.alphabet());
        if (std::is_neq(order)) return std::is_lt(order);
    }
    return a_parts != b_parts ? a_parts < b_parts : store.groups.of(a) < store.groups.of(b);
}

inline constexpr std::uint32_t kLettersInKey = 64 / kernels::kAllPlanes;

// A number that sorts as `count` letters do, at most kLettersInKey.
inline std::uint64_t alphabetical_key(const LetterWords& words, std::uint32_t count) {
    std::uint64_t key = 0;
    for (unsigned bit = 0; bit < count; ++bit)
        key = key << kernels::kAllPlanes | place_at(words, bit);
    return key << kernels::kAllPlanes * (kLettersInKey - count);
}

// The same for the record's first 12 letters, or the first `most` if they are fewer.
// Most comparisons then need not read the records.
inline std::uint64_t alphabetical_key(Record record, Alphabet alphabet,
                                      std::uint32_t most = kMaxLetters) {
    const std::uint32_t count = std::min({record.length(), kLettersInKey, most});
    return count == 0 ? 0 : alphabetical_key(letter_words(record, 0, count, alphabet), count);
}

struct RankItem {
    std::uint64_t first_key;
    std::uint64_t letters;  // the alphabetical key
    std::uint32_t id;
};

// Sorts by first_key, then letters, then before(id, id), and returns the ids in that order.
inline Buffer<std::uint32_t> ids_in_rank_order(
    Runtime& runtime, Buffer<RankItem>& items,
    const std::function<bool(std::uint32_t, std::uint32_t)>& before) {
    sort_in_parallel(runtime, std::span(items.data(), items.size()),
                     [&](const RankItem& a, const RankItem& b) {
                         if (a.first_key != b.first_key) return a.first_key < b.first_key;
                         return a.letters != b.letters ? a.letters < b.letters : before(a.id, b.id);
                     });
    Buffer<std::uint32_t> ids(items.size(), runtime.memory());
    runtime.for_each_index(items.size(), [&](std::size_t i) { ids[i] = items[i].id; });
    return ids;
}

// Alphabetical order. Of two equal records, the earlier comes first.
inline bool record_before(const Store& store, std::uint32_t a, std::uint32_t b) {
    const auto whole = [](Record record) { return Letters{record, 0, record.length()}; };
    const auto order = compare_letters(whole(store[a]), whole(store[b]), store.alphabet());
    return std::is_eq(order) ? a < b : std::is_lt(order);
}

}  // namespace slidesort::detail
