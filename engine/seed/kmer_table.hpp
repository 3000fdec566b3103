// Where each k-mer occurs in a text, in 4 bytes a position.
#pragma once

#include <cstdint>
#include <span>

#include "engine/containers/occurrences.hpp"

namespace slidesort::detail {

// An entry is a position, followed by as many further bits of the k-mer's hash as there is room
// for. K-mers that agree in those bits too are not told apart.
class KmerTable {
public:
    static constexpr std::uint32_t kMostPositions = std::uint32_t{1} << 29;

    // The k-mers that go into a table.
    struct Text {
        std::uint32_t positions;
        const std::vector<std::uint32_t>* chosen;  // the positions to index, or null for all
        std::size_t distinct;                      // about how many of the k-mers differ
        // Empty, or by position: the letters after the k-mer, in `letter_bits` bits each.
        std::span<const std::uint16_t> contexts{};
        unsigned letter_bits = 0;
    };

    KmerTable() = default;
    // `hashes` gives those of the indexed k-mers. It may also fill in their contexts.
    KmerTable(Runtime& runtime, const Text& text, const KeySource& hashes);

    [[nodiscard]] kernels::KmerEntries entries() const {
        return {entries_.data(), check_bits_, letter_bits_ == 0 ? nullptr : contexts_.data(),
                letter_bits_};
    }

    // The entries of a list are in order of position.
    [[nodiscard]] std::uint32_t position(std::size_t entry) const {
        return entries_[entry] >> check_bits_;
    }

    void prefetch(std::uint32_t hash) const { __builtin_prefetch(&starts_[hash >> shift_]); }
    // For the k-mer that begins at this letter of a query.
    [[nodiscard]] kernels::SeedHits find(std::uint32_t hash, std::uint32_t begin) const {
        const std::uint32_t* start = &starts_[hash >> shift_];
        return {start[0], start[1] - start[0], begin, check_of(hash, check_bits_)};
    }

    void prefetch(const kernels::SeedHits& seed) const {
        if (letter_bits_ != 0) {
            __builtin_prefetch(contexts_.data() + seed.first);
            __builtin_prefetch(contexts_.data() + seed.first + 32);
        } else {
            __builtin_prefetch(entries_.data() + seed.first);
            __builtin_prefetch(entries_.data() + seed.first + 7);
        }
    }

private:
    // The low bits of a product are weak alone.
    static std::uint32_t check_of(std::uint32_t hash, unsigned bits) {
        return (hash ^ hash >> 16) & ((1U << bits) - 1);
    }

    unsigned check_bits_ = 0;
    unsigned letter_bits_ = 0;
    unsigned shift_ = 0;
    Buffer<std::uint32_t> starts_;  // by bucket, and the end of the last
    Buffer<std::uint32_t> entries_;
    Buffer<std::uint16_t> contexts_;
};

}  // namespace slidesort::detail
