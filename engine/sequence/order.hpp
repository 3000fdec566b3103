// The alphabetical order of records, which is that of their upper-case letters in ASCII.
#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <functional>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Of equally many letters.
std::strong_ordering compare_words(const LetterWords& a, const LetterWords& b);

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

// Of records of one store.
bool have_same_letters(Record a, Record b, Alphabet alphabet);

// Alphabetical order part by part, and then by the records' groups.
bool spelled_before(const Store& store, std::uint32_t a, std::uint32_t b);

// A number that sorts as the record's first 12 letters do, or the first `most` if they are fewer.
// Most comparisons then need not read the records.
std::uint64_t alphabetical_key(Record record, Alphabet alphabet, std::uint32_t most = kMaxLetters);
inline constexpr std::uint32_t kLettersInKey = 64 / kernels::kAllPlanes;
// The same for `count` letters, at most kLettersInKey.
std::uint64_t alphabetical_key(const LetterWords& words, std::uint32_t count);

struct RankItem {
    std::uint64_t first_key;
    std::uint64_t letters;  // the alphabetical key
    std::uint32_t id;
};

// Sorts by first_key, then letters, then before(id, id), and returns the ids in that order.
Buffer<std::uint32_t> ids_in_rank_order(
    Runtime& runtime, Buffer<RankItem>& items,
    const std::function<bool(std::uint32_t, std::uint32_t)>& before);

// Alphabetical order. Of two equal records, the earlier comes first.
bool record_before(const Store& store, std::uint32_t a, std::uint32_t b);

}  // namespace slidesort::detail
