// Sums that tell one input, or one shard's lines, from another. They are stored, so they must not
// change, nor depend on the machine.
#pragma once

#include <cstdint>
#include <string_view>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// A sum over the records, of their numbers, letters, parts and groups, and if `named` their names.
std::uint64_t fingerprint_of(Runtime& runtime, const Store& store, bool named);

// Of lines in any order.
struct LineSum {
    std::uint64_t lines = 0;
    std::uint64_t sum = 0;

    void add(std::string_view line);
};

}  // namespace slidesort::detail
