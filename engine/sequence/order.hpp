// The alphabetical order of records, which is that of their upper-case letters in ASCII.
#pragma once

#include <cstdint>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

bool alphabetically_before(Record a, Record b, Alphabet alphabet);

// Orders the first letters in the same way, so that most comparisons need not read the records.
std::uint64_t alphabetical_key(Record record, Alphabet alphabet);

struct RankItem {
    std::uint64_t first_key;
    std::uint64_t letters;  // the alphabetical key
    std::uint32_t id;
};

// Sorts by both keys, and where they are equal by before(id, id).
Buffer<std::uint32_t> ids_in_rank_order(
    Runtime& runtime, Buffer<RankItem>& items,
    const std::function<bool(std::uint32_t, std::uint32_t)>& before);

// Alphabetically, and the earlier of two equal records.
bool record_before(const Store& store, std::uint32_t a, std::uint32_t b);

}  // namespace slidesort::detail
