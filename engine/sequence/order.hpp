// The alphabetical order of records, which is that of their upper-case letters in ASCII.
#pragma once

#include <compare>
#include <cstdint>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Of equally many letters.
std::strong_ordering compare_words(const LetterWords& a, const LetterWords& b);

// These take records of one store.
bool alphabetically_before(Record a, Record b, Alphabet alphabet);
bool have_same_letters(Record a, Record b, Alphabet alphabet);

// The same part by part, and then by the records' groups.
bool spelled_before(const Store& store, std::uint32_t a, std::uint32_t b);

// A number that sorts as the record's first 12 letters do, or the first `most` if they are fewer.
// Most comparisons then need not read the records.
std::uint64_t alphabetical_key(Record record, Alphabet alphabet, std::uint32_t most = kMaxLetters);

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
