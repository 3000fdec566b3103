// The keys of items, for one block. Items of one length are collected, so that the kernel makes
// many keys in a call.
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

// For one thread.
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

}  // namespace slidesort::detail
