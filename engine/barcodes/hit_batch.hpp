// The hits of some consecutive reads, with all that their output needs.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>

#include <slidesort/barcodes.hpp>

#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

// An entry as text, whose order is that of the list.
inline constexpr std::size_t kEntryBytes = sizeof(std::uint32_t);
inline void put_entry(std::uint32_t entry, char* out) {
    entry = __builtin_bswap32(entry);
    std::memcpy(out, &entry, sizeof entry);
}
inline std::uint32_t entry_at(std::string_view text, std::size_t place = 0) {
    std::uint32_t entry = 0;
    std::memcpy(&entry, &text[place * kEntryBytes], sizeof entry);
    return __builtin_bswap32(entry);
}

// Its arrays hold no pointers, so they can wait in a file.
struct HitBatch {
    struct Text {
        std::uint32_t begin = 0;
        std::uint32_t size = 0;
    };

    // A placement that a hit may write.
    struct Choice {
        // On the forward strand.
        std::uint32_t begin;
        std::uint32_t end;
        // The entries of the listed barcodes, and then each other barcode with a '+' after it.
        Text key;
        Text umi;
        std::uint16_t flank_edits;
        std::uint16_t entry_edits;
        bool reverse;
    };

    // Its choices are its first placement, and that of each other combination of entries that ties.
    struct Hit {
        std::uint32_t choice;  // the first, or the one that a tie is resolved for
        std::uint32_t choices;
        HitStatus status;
    };

    // Only reads with a hit are listed. Their hits are in order along the forward strand.
    struct Read {
        std::uint64_t record;
        std::uint64_t abundance;
        std::uint32_t length;
        std::uint32_t first_hit;
        std::uint32_t hits;
        std::uint32_t sample = 0;
        Text name{};
        // Of the read, or else of its mate.
        Text letters{};
        Text qualities{};
    };

    explicit HitBatch(std::pmr::memory_resource* memory)
        : reads(memory), hits(memory), choices(memory), text(memory) {}

    template <class Visit>
    void for_each_array(const Visit& visit) {
        visit(reads);
        visit(hits);
        visit(choices);
        visit(text);
    }
    void clear() {
        for_each_array([](auto& array) { array.clear(); });
    }

    [[nodiscard]] bool has_ties() const { return choices.size() > hits.size(); }
    [[nodiscard]] std::span<const Hit> hits_of(const Read& read) const {
        return hits.span().subspan(read.first_hit, read.hits);
    }
    // Followed by readable padding.
    std::string_view operator[](Text own) const { return {text.data() + own.begin, own.size}; }

    // write(out) writes up to so many bytes, and returns their end.
    template <class Write>
    Text add_text(std::size_t most, const Write& write) {
        const auto begin = static_cast<std::uint32_t>(text.size());
        text.end_at(write(text.room(most)));
        return {begin, static_cast<std::uint32_t>(text.size()) - begin};
    }

    GrowingBuffer<Read> reads;
    GrowingBuffer<Hit> hits;
    GrowingBuffer<Choice> choices;
    GrowingBuffer<char> text;
};

}  // namespace slidesort::detail
