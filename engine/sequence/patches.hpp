// The records of a long alignment differ in few places, so they are stored as one template and each
// record's patches to it. A template has no blank: its letter is kNoLetter where all records have
// one. So every run of N or of gaps is a patch.
#pragma once

#include <cstdint>
#include <memory>
#include <shared_mutex>
#include <span>

#include "engine/runtime/runtime.hpp"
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

// Turns the records of a long alignment into patches, and makes their template on the way.
// A place of the template gets its letter from the first record that has no blank there. The
// records before have a patch there anyway, so they stay right. Any number of threads may add
// records.
class PatchMaker {
public:
    // Gives the slab, whose extents are set, the patches for its text.
    void pack(Runtime& runtime, std::span<const char> text, Slab& slab);

    // For the slabs that were packed so far, once no thread is packing.
    [[nodiscard]] std::shared_ptr<const Buffer<LetterWords>> copy_of_template(
        Runtime& runtime) const;

private:
    struct Stretch;

    [[nodiscard]] bool fills_holes(const Stretch& stretch) const;
    void fill_holes(const Stretch& stretch);
    void add_patches(const Stretch& stretch, std::size_t first,
                     GrowingBuffer<Patch>& patches) const;

    std::shared_mutex turn_;
    std::vector<LetterWords> template_;
    std::vector<std::uint64_t> holes_;  // the places that have no letter yet
};

}  // namespace slidesort::detail
