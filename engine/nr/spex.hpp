// Slotted SPEX: figure 2 of Bernstein and Cameron, with the sequences in rank order.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/nr/ranked.hpp"

namespace slidesort::detail {

// Counts of 0, 1 and "more" for hashes, four to a byte. Collisions are not resolved.
class HashCounter {
public:
    HashCounter(std::uint64_t letters, std::pmr::memory_resource* memory);

    [[nodiscard]] unsigned operator[](std::uint32_t hash) const {
        return bytes_[(hash >> shift_) / 4] >> 2 * ((hash >> shift_) % 4) & 3U;
    }
    void increment(std::uint32_t hash) {
        if ((*this)[hash] < 2)
            bytes_[(hash >> shift_) / 4] +=
                static_cast<std::uint8_t>(1U << 2 * ((hash >> shift_) % 4));
    }

private:
    unsigned shift_;
    std::pmr::vector<std::uint8_t> bytes_;
};

// The chunks that the last iteration selects from each sequence.
struct SelectedChunks {
    std::pmr::vector<std::uint64_t> starts;  // by rank, and the end of the last
    std::pmr::vector<std::uint32_t> begins;
    HashCounter counts;
};

SelectedChunks select_chunks(Runtime& runtime, const Ranked& ranked, const NrOptions& options);

}  // namespace slidesort::detail
