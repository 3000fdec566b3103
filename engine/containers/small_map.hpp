#pragma once

#include <cstdint>
#include <vector>

#include "engine/containers/hash.hpp"

namespace slidesort::detail {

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
