// Sends items to the ranges of one block's keys. In sparse data most keys meet no other. So the
// keys alone can go first, and an item then follows only those that may have met.
#pragma once

#include "engine/divide/ranges/key_division.hpp"

namespace slidesort::detail {

class KeyRouting {
public:
    KeyRouting(Workspace& work, const KeyDivision& division, std::uint32_t block,
               const Sides& sides);

    // Every rank calls this, or none. Returns the share of all keys that items will follow: 1 if
    // there is no room to note them.
    double send_keys_first(Ranks& ranks);

    // `run` is some fragments of one of the sides.
    void route(Fragments run, PassWriter& writer) const;

    // A byte for each item, which a load cannot have meanwhile.
    [[nodiscard]] std::uint64_t bytes() const { return marks_.size(); }

private:
    // The number of a fragment's first item, among this rank's items of both sides.
    [[nodiscard]] std::uint64_t first_of(const Fragment& fragment) const;
    void send_keys(Fragments run, PassWriter& writer) const;
    std::uint64_t answer(Ranks& ranks, std::array<Fragments, 2> keys, BinWriters& answers);
    void mark(std::uint32_t tag);

    Workspace& work_;
    const KeyDivision& division_;
    std::uint32_t block_;
    std::array<Fragments, 2> sides_;
    std::vector<std::uint64_t> firsts_;  // by fragment, and then the number of items
    // By item: bit w % 8 says whether to follow the key of its window w. Empty if all are followed.
    Buffer<std::uint8_t> marks_;
};

}  // namespace slidesort::detail
