// The sequences in the order in which they are decided: an existing set, then longest first.
#pragma once

#include <cstdint>
#include <span>

#include <slidesort/nr.hpp>

#include "engine/align/fraction.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// The letters of a sequence of this length that may be unmatched: floor((1 - identity) length).
class Tolerance {
public:
    // Throws OptionError unless the identity is above 0 and at most 1.
    explicit Tolerance(double identity);

    std::uint32_t operator()(std::uint32_t length) const { return unmatched_.floor_of(length); }

private:
    Fraction unmatched_;
};

// Sequences are known by their rank here. A side is twice the rank, plus one for the reverse
// strand.
class Ranked {
public:
    Ranked(Runtime& runtime, const Store& store, const NrOptions& options);

    [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(records_.size()); }
    [[nodiscard]] std::uint32_t existing() const { return existing_; }
    [[nodiscard]] bool dna() const { return dna_; }
    [[nodiscard]] bool both_strands() const { return both_strands_; }
    [[nodiscard]] const Strands& strands() const { return strands_; }

    [[nodiscard]] std::uint32_t record(std::uint32_t rank) const { return records_[rank]; }
    // Without a final '*'.
    [[nodiscard]] std::uint32_t length(std::uint32_t rank) const { return lengths_[rank]; }
    // The first rank outside the existing set that has this one's length.
    [[nodiscard]] std::uint32_t first_as_long(std::uint32_t rank) const;
    [[nodiscard]] std::uint32_t errors(std::uint32_t rank) const {
        return tolerance_(lengths_[rank]);
    }
    [[nodiscard]] std::uint64_t start(std::uint32_t side) const {
        return strands_.start(strand(side));
    }

    // The hash of the k-mer at each position, in the arena.
    std::span<std::uint32_t> hashes(Arena& arena, std::uint32_t side, std::uint32_t width) const;

private:
    [[nodiscard]] OrientedId strand(std::uint32_t side) const {
        return {records_[side / 2], side % 2 == 1};
    }

    const kernels::KernelSet& kernels_;
    Tolerance tolerance_;
    bool dna_;
    bool both_strands_;
    std::uint32_t existing_;
    Strands strands_;
    Buffer<std::uint32_t> records_;
    Buffer<std::uint32_t> lengths_;
};

}  // namespace slidesort::detail
