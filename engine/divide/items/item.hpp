// A record on its way through a divided search. Its bytes are, in this order:
//
//   a Head                                                8
//   if its length is 0 or over kLongest: the length       4
//   its letters as a row: 2 planes, or 5 with kUpper
//   with kTagged: the sizes of its group and its cuts     4 + 4, and then both
//   if its name has kLongName bytes or more: their number 4
//   with kWeighted: its weight                            8
//   with kNoted: the size of its notes                    4
//   its name, and then its notes
#pragma once

#include <cstdint>
#include <string_view>

#include "engine/containers/hash.hpp"
#include "engine/divide/exchange/bins.hpp"
#include "engine/divide/exchange/collectives.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {

struct ItemFields {
    std::uint32_t number = 0;
    std::uint32_t length = 0;
    std::string_view group{};
    std::string_view cuts{};
    std::string_view name{};
    std::uint64_t weight = 1;
    std::string_view notes{};  // its other fields: see kNotes in item_store.cpp
};

struct Item : ItemFields {
    struct Head {
        std::uint32_t number;  // in the input
        std::uint8_t size;     // of the item, or 0 if that is over 255
        std::uint8_t name;     // its size, with kWeighted and kNoted
        std::uint16_t length;  // or 0, with kUpper and kTagged
    };
    static constexpr std::uint8_t kWeighted = 0x80;
    static constexpr std::uint8_t kNoted = 0x40;
    static constexpr std::uint8_t kLongName = kNoted - 1;
    static constexpr std::uint16_t kUpper = 1U << 14;
    static constexpr std::uint16_t kTagged = 1U << 15;
    static constexpr std::uint16_t kLongest = kUpper - 1;

    // The bytes start with an item, and are followed by readable padding.
    explicit Item(std::string_view start) : Item(start.begin()) {}
    [[gnu::always_inline]] explicit Item(const char* start) {
        const auto head = value_at<Head>(start);
        const char* at = start + sizeof head;
        number = head.number;
        length = head.length & kLongest;
        if (length == 0) [[unlikely]]
            length = take<std::uint32_t>(at);
        planes = (head.length & kUpper) != 0 ? kernels::kAllPlanes : kernels::kLowPlanes;
        row = at;
        at += planes * kernels::plane_bytes(length);
        if ((head.length & kTagged) != 0) {
            const auto group_size = take<std::uint32_t>(at);
            const auto cuts_size = take<std::uint32_t>(at);
            group = {at, group_size};
            cuts = {at + group_size, cuts_size};
            at += group_size + cuts_size;
        }
        std::uint32_t name_size = head.name & kLongName;
        if (name_size == kLongName) [[unlikely]]
            name_size = take<std::uint32_t>(at);
        if ((head.name & kWeighted) != 0) weight = take<std::uint64_t>(at);
        const auto notes_size = (head.name & kNoted) != 0 ? take<std::uint32_t>(at) : 0;
        name = {at, name_size};
        notes = {at + name_size, notes_size};
        // With the stored size, a scan need not wait for all of the above to find the next item.
        bytes = {start, head.size};
        if (head.size == 0) [[unlikely]]
            bytes = {start, notes.end()};
    }

    // Letters [at, at + count), with count from 1 to 64.
    [[nodiscard]] std::uint64_t word(std::size_t plane, std::uint32_t at,
                                     std::uint32_t count) const {
        const char* const first = row + plane * kernels::plane_bytes(length) + at / 8;
        auto bits = value_at<std::uint64_t>(first);
        if (at % 8 != 0)
            bits = bits >> at % 8 | value_at<std::uint64_t>(first + 8) << (64 - at % 8);
        return bits & ~std::uint64_t{0} >> (64 - count);
    }
    [[nodiscard]] LetterWords words(std::uint32_t at, std::uint32_t count) const {
        const auto of_plane = [&](std::size_t plane) { return word(plane, at, count); };
        if (planes == kernels::kLowPlanes) return {of_plane(0), of_plane(1)};
        return {of_plane(0), of_plane(1), of_plane(2), of_plane(3), of_plane(4)};
    }

    std::uint32_t planes;
    const char* row;
    std::string_view bytes;

private:
    template <class T>
    static T take(const char*& at) {
        return value_at<T>(std::exchange(at, at + sizeof(T)));
    }
};

template <class Visit>
[[gnu::always_inline]] inline void for_each_item(std::string_view bytes, const Visit& visit) {
    for (const char* at = bytes.data(); at != bytes.data() + bytes.size();) {
        const Item item(at);
        at += item.bytes.size();
        visit(item);
    }
}

template <class Visit>
void for_each_item(Workspace& work, Fragments fragments, const Visit& visit) {
    FragmentReader read(work);
    for (const Fragment& fragment : fragments) {
        work.runtime().throw_if_stopped();
        for_each_item(read(fragment), visit);
    }
}

// The same from several threads. Each task gets its visitor from make_visitor().
template <class MakeVisitor>
void for_all_items(Workspace& work, Fragments fragments, const MakeVisitor& make_visitor) {
    for_each_run(work, fragments, [&](std::size_t /*number*/, Fragments run) {
        for_each_item(work, run, make_visitor());
    });
}

// Writes items, each in the place of the one before.
class ItemMaker {
public:
    explicit ItemMaker(std::pmr::memory_resource* memory) : buffer_(memory) {}

    // words_at(position, count) gives the letters. The result is followed by readable padding.
    template <class WordsAt>
    std::string_view operator()(const ItemFields& fields, bool may_have_upper, WordsAt words_at) {
        constexpr std::size_t kMostOtherBytes = sizeof(Item::Head) + 28;
        const std::size_t plane = kernels::plane_bytes(fields.length);
        char* const start =
            buffer_.room(kMostOtherBytes + kernels::kAllPlanes * plane + fields.group.size() +
                         fields.cuts.size() + fields.name.size() + fields.notes.size());
        const bool is_long = fields.length == 0 || fields.length > Item::kLongest;
        char* const row =
            is_long ? put(start + sizeof(Item::Head), fields.length) : start + sizeof(Item::Head);
        std::uint64_t upper = 0;
        write_row(fields.length, may_have_upper ? kernels::kAllPlanes : kernels::kLowPlanes,
                  reinterpret_cast<std::uint8_t*>(row), [&](std::uint32_t at, std::uint32_t count) {
                      const LetterWords words = words_at(at, count);
                      upper |= words[2] | words[3] | words[4];
                      return words;
                  });
        const bool tagged = !fields.group.empty() || !fields.cuts.empty();
        char* at = row + (upper != 0 ? kernels::kAllPlanes : kernels::kLowPlanes) * plane;
        if (tagged) {
            at = put(at, static_cast<std::uint32_t>(fields.group.size()));
            at = put(at, static_cast<std::uint32_t>(fields.cuts.size()));
            at = std::ranges::copy(fields.cuts, std::ranges::copy(fields.group, at).out).out;
        }
        const std::size_t size = std::min<std::size_t>(fields.name.size(), Item::kLongName);
        if (size == Item::kLongName) at = put(at, static_cast<std::uint32_t>(fields.name.size()));
        if (fields.weight != 1) at = put(at, fields.weight);
        if (!fields.notes.empty()) at = put(at, static_cast<std::uint32_t>(fields.notes.size()));
        if (size > 0) at = copy_padded(fields.name.data(), fields.name.size(), at);
        if (!fields.notes.empty()) at = std::ranges::copy(fields.notes, at).out;
        put(start,
            Item::Head{fields.number,
                       static_cast<std::uint8_t>(at - start > UINT8_MAX ? 0 : at - start),
                       static_cast<std::uint8_t>(size | (fields.weight != 1 ? Item::kWeighted : 0) |
                                                 (fields.notes.empty() ? 0 : Item::kNoted)),
                       static_cast<std::uint16_t>((is_long ? 0 : fields.length) |
                                                  (upper != 0 ? Item::kUpper : 0) |
                                                  (tagged ? Item::kTagged : 0))});
        return {start, at};
    }

    // With the letters of `item`, as far as fields.length goes.
    std::string_view operator()(const ItemFields& fields, const Item& item, Alphabet alphabet) {
        return (*this)(fields, item.planes == kernels::kAllPlanes,
                       [&](std::uint32_t at, std::uint32_t count) {
                           return in_alphabet(item.words(at, count), alphabet);
                       });
    }

private:
    template <class T>
    static char* put(char* at, T value) {
        std::memcpy(at, &value, sizeof value);
        return at + sizeof value;
    }

    GrowingBuffer<char> buffer_;
};

// Chooses the range of bytes that are followed by readable padding. A load partitions its groups
// by the unsalted hash, which must not be alike within one range.
inline std::uint32_t hash_of_bytes(std::string_view bytes) { return hash_of_text(bytes, 1); }

}  // namespace slidesort::detail
