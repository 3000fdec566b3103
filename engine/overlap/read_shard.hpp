// Which reads a shard looks at, and which of their pairs are its own.
#pragma once

#include <cstdint>

#include "engine/runtime/shard.hpp"

namespace slidesort::detail {

// With N shards, a read's set is its number modulo N, counted from this shard's own number.
// Any two sets are at most N/2 apart, the shorter way round. With a step r of about sqrt(N/2),
// that distance is i r - j for exactly one j < r. The pair belongs to the one shard that counts its
// sets as i r and j. So a shard needs about sqrt(2N) sets, and owns one pair for each distance.
class ReadShard {
public:
    explicit ReadShard(Shard shard) : shard_(shard) {
        while (2 * step_ * step_ < shard.parts) ++step_;
    }

    [[nodiscard]] bool whole() const { return shard_.parts == 1; }

    [[nodiscard]] bool needs(std::uint32_t record) const {
        const std::uint64_t own = set_of(record);
        return own < step_ || (own % step_ == 0 && own < shard_.parts / 2 + step_);
    }

    [[nodiscard]] bool owns(std::uint32_t a, std::uint32_t b) const {
        const std::uint64_t shards = shard_.parts;
        const std::uint64_t ahead = (set_of(a) + shards - set_of(b)) % shards;
        // Opposite sets are that far apart both ways round, and two shards take half each.
        const bool swapped = 2 * ahead == shards
                                 ? (a % shards < b % shards) == ((a / shards + b / shards) % 2 == 0)
                                 : 2 * ahead > shards;
        const std::uint64_t apart = swapped ? shards - ahead : ahead;
        return set_of(swapped ? a : b) == (step_ - apart % step_) % step_;
    }

private:
    [[nodiscard]] std::uint64_t set_of(std::uint32_t record) const {
        return (std::uint64_t{record} + shard_.parts - (shard_.part - 1)) % shard_.parts;
    }

    Shard shard_;
    std::uint64_t step_ = 1;
};

}  // namespace slidesort::detail
