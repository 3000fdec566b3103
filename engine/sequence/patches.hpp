// The records of a long alignment differ in few places, so they are stored as one template and each
// record's patches to it. A template has no blank: its letter is kNoLetter where all records have
// one. So every run of N or of gaps is a patch.
#pragma once

#include <cstdint>

#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Shorter records take less memory as planes, and there may be millions of them.
inline constexpr std::uint32_t kLeastPatchedColumns = 1024;

// The first place from `at` on that a patch covers, or the record's length.
std::uint32_t next_patched(Record record, std::uint32_t at);

// Records of one store that have the same letters, in either alphabet, have the same key.
std::uint32_t key_of_patches(Record record);

// How many of the record's letters are in a set that holds no letter of the template.
std::uint32_t count_in_patches(Record record, std::uint32_t set);

}  // namespace slidesort::detail
