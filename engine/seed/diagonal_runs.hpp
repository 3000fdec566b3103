// Merges the seed hits of a scan into runs of nearby diagonals, so that a repeat costs one
// alignment and not many.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "engine/group/hash.hpp"

namespace slidesort::detail {

// Left letter i may align with right letter i + q, for q from low to high.
struct DiagonalRun {
    std::uint32_t left;
    std::uint32_t right;
    std::int32_t low;
    std::int32_t high;
};

class DiagonalRuns {
public:
    // The hits that follow are on this right sequence, which no earlier run may have.
    void start(std::uint32_t right) {
        right_ = right;
        first_ = static_cast<std::uint32_t>(runs_.size());
        slots_.assign(64, kVacant);
    }

    // Hits of one left sequence are one run if their diagonals agree above `cell_bits`.
    void add(std::uint32_t left, std::int32_t diagonal, unsigned cell_bits) {
        const std::uint64_t key = static_cast<std::uint64_t>(diagonal >> cell_bits) << 32 | left;
        std::uint32_t& slot = slot_for(key);
        if (slot != kVacant) {
            runs_[slot].low = std::min(runs_[slot].low, diagonal);
            runs_[slot].high = std::max(runs_[slot].high, diagonal);
            return;
        }
        slot = static_cast<std::uint32_t>(runs_.size());
        runs_.push_back({left, right_, diagonal, diagonal});
        keys_.push_back(key);
        if (2 * (runs_.size() - first_) < slots_.size()) return;
        slots_.assign(4 * slots_.size(), kVacant);
        for (std::uint32_t i = first_; i < runs_.size(); ++i) slot_for(keys_[i]) = i;
    }

    [[nodiscard]] std::span<const DiagonalRun> all() const { return runs_; }
    // No hit may be added between this and clear().
    template <class Wanted>
    void keep(Wanted wanted) {
        std::erase_if(runs_, std::not_fn(wanted));
    }
    void clear() {
        runs_.clear();
        keys_.clear();
    }

private:
    static constexpr std::uint32_t kVacant = ~std::uint32_t{0};

    std::uint32_t& slot_for(std::uint64_t key) {
        for (std::size_t at = hash_of(key);; ++at) {
            std::uint32_t& slot = slots_[at & (slots_.size() - 1)];
            if (slot == kVacant || keys_[slot] == key) return slot;
        }
    }

    std::vector<DiagonalRun> runs_;
    std::vector<std::uint64_t> keys_;
    std::vector<std::uint32_t> slots_;  // a hash table of the runs from first_ on
    std::uint32_t first_ = 0;
    std::uint32_t right_ = 0;
};

}  // namespace slidesort::detail
