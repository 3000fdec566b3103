// Sends items to the ranges of one block's keys. In sparse data most keys meet no other. So the
// keys alone can go first, and an item then follows only those that may have met.
#pragma once

#include <array>

#include "engine/divide/ranges/key_division.hpp"

namespace slidesort::detail {

// Consecutive items of one length, or those of them that are marked.
struct KeyedItems {
    struct Place {
        const char* start;
        std::uint32_t size;
        std::uint32_t index;  // among the items of its fragment
    };

    std::span<const Place> items;
    std::span<const KeyWindow> windows;
    bool unsplit;  // they go to the first range whatever their keys
    // By window, then by item. There is room for one more window.
    std::uint32_t* keys;
};

// The keys of items for one block, on one thread. Items of one length are collected, so that the
// kernel makes many keys in a call.
class ItemKeys {
public:
    ItemKeys(Workspace& work, const KeyDivision& division, std::uint32_t block);

    // Calls visit(KeyedItems) for all items of the fragment. If there are marks, one for each item,
    // those whose mark is 0 may be left out.
    template <class Visit>
    void for_each(const Fragment& fragment, const std::uint8_t* marks, const Visit& visit) {
        runtime_.throw_if_stopped();
        const std::string_view bytes = read_(fragment);
        for (Cursor at{bytes.data(), bytes.data() + bytes.size(), 0, marks}; at.next != at.end;)
            visit(by_places_ ? next_by_places(at) : next(at));
    }

private:
    // Rows whose keys are made together, as far as they fit in so many bytes.
    static constexpr std::size_t kMostRows = 256;
    static constexpr std::size_t kMostRowBytes = std::size_t{16} << 10;

    struct Cursor {
        const char* next;
        const char* end;
        std::uint32_t index;
        const std::uint8_t* marks;
    };

    KeyedItems next(Cursor& cursor);
    KeyedItems next_by_places(Cursor& cursor);
    void start(const ItemShape& shape);
    std::size_t collect(Cursor& cursor);

    Runtime& runtime_;
    const KeyDivision& division_;
    std::uint32_t block_;
    std::uint32_t planes_;
    bool by_places_;  // the metric has views
    FragmentReader read_;

    std::uint32_t length_ = 0;
    std::span<const KeyWindow> windows_;
    bool unsplit_ = false;
    std::size_t most_ = 0;

    std::array<KeyedItems::Place, kMostRows> places_{};
    GrowingBuffer<std::uint8_t> rows_;
    GrowingBuffer<std::uint8_t> reversed_;
    GrowingBuffer<std::uint32_t> keys_;
};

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
