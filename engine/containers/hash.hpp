// Hashes, and tables that probe linearly.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string_view>
#include <vector>

#include "engine/runtime/assert.hpp"

namespace slidesort::detail {

// 2^64 over the golden ratio. The top bits of a product with it depend on all of the other factor.
inline constexpr std::uint64_t kHashFactor = 0x9E3779B97F4A7C15;

constexpr std::uint32_t hash_of(std::uint64_t word) {
    return static_cast<std::uint32_t>(word * kHashFactor >> 32);
}

// The hash of several words.
class Hasher {
public:
    explicit Hasher(std::uint64_t seed) : state_(seed * kHashFactor) {}

    void add(std::uint64_t word) { state_ = (state_ ^ state_ >> 32 ^ word) * kHashFactor; }
    [[nodiscard]] std::uint32_t value() const { return hash_of(state_ ^ state_ >> 32); }

private:
    std::uint64_t state_;
};

// Up to 8 bytes of a text that is followed by readable padding.
inline std::uint64_t word_of(std::string_view text, std::size_t at) {
    std::uint64_t word = 0;
    std::memcpy(&word, text.data() + at, sizeof word);
    return word << 8 * (8 - std::min<std::size_t>(text.size() - at, 8));
}

// Of such a text. Texts that were divided by one hash must be divided further with another salt.
inline std::uint32_t hash_of_text(std::string_view text, std::uint32_t salt = 0) {
    Hasher hash(std::uint64_t{salt} << 32 | text.size());
    for (std::size_t at = 0; at < text.size(); at += 8) hash.add(word_of(text, at));
    return hash.value();
}

// Linear probing, for tables whose entries lie in an array of their own.
//
// A slot holds an entry's number, counted from 1, or 0 if it is vacant. Returns the slot of the
// wanted entry, or else the vacant one where it belongs. difference(number) is an unsigned value
// that is 0 only for the wanted entry; it is also called for number 0, and then ignored. The slots
// are a power of two in number, and some are vacant.
template <class Slot, class Difference>
Slot& find_slot(std::span<Slot> slots, std::size_t hash, const Difference& difference) {
    SLIDESORT_ASSERT(std::has_single_bit(slots.size()));
    const std::size_t mask = slots.size() - 1;
    std::size_t at = hash & mask;
    // One branch, not two: a vacant slot and the wanted one are both common.
    while (std::min<decltype(difference(0U))>(slots[at], difference(slots[at])) != 0)
        at = (at + 1) & mask;
    return slots[at];
}

// One thread's map from 64-bit keys, which is filled and emptied again for each sequence.
template <class Value>
class SmallMap {
public:
    SmallMap() { reset(0); }

    // Empties the map. More keys than expected make it grow.
    void reset(std::size_t expected) {
        slots_.assign(std::bit_ceil(kSlotsPerKey * (expected + 1)), 0);
        entries_.resize(1);
    }

    // The key's value, which is `fresh` if the key is new. Valid until the next insertion.
    Value& insert(std::uint64_t key, const Value& fresh) {
        std::uint32_t& slot = slot_of(std::span(slots_), key);
        if (slot != 0) return entries_[slot].value;
        slot = static_cast<std::uint32_t>(entries_.size());
        entries_.push_back({key, fresh});
        if (2 * entries_.size() > slots_.size()) grow();
        return entries_.back().value;
    }

    // Value{} for a key that was not inserted.
    const Value& operator[](std::uint64_t key) const {
        return entries_[slot_of(std::span(slots_), key)].value;
    }

private:
    // Most probes then end at their first slot.
    static constexpr std::size_t kSlotsPerKey = 4;

    struct Entry {
        std::uint64_t key = 0;
        Value value{};
    };

    template <class Slot>
    Slot& slot_of(std::span<Slot> slots, std::uint64_t key) const {
        return find_slot(slots, hash_of(key),
                         [&](std::uint32_t entry) { return entries_[entry].key ^ key; });
    }

    void grow() {
        slots_.assign(kSlotsPerKey * slots_.size(), 0);
        for (std::uint32_t entry = 1; entry < entries_.size(); ++entry)
            slot_of(std::span(slots_), entries_[entry].key) = entry;
    }

    std::vector<std::uint32_t> slots_;
    std::vector<Entry> entries_;  // the first stands for every missing key
};

}  // namespace slidesort::detail
