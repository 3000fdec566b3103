// Turns the records of a long alignment into patches, and makes their template on the way.
#pragma once

#include <memory>
#include <shared_mutex>
#include <span>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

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
