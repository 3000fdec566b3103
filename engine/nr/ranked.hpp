// The sequences in the order in which they are decided: an existing set, then longest first.
#pragma once

#include <cstdint>
#include <span>

#include <slidesort/nr.hpp>

#include "engine/align/fraction.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// One minus the identity. Throws OptionError unless that is above 0 and at most 1.
Fraction error_rate(double identity);

// Without a final '*'.
std::uint32_t length_without_stop(Record record);

// A sequence as the query of a kernels::InfixSearch.
struct QueryCodes {
    const std::uint8_t* codes = nullptr;
    bool only_bases = false;
};

// Sequences are known by their rank here, also in an OrientedId.
class Ranked {
public:
    Ranked(Runtime& runtime, const Store& store, const NrOptions& options);

    [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(records_.size()); }
    [[nodiscard]] std::uint32_t existing() const { return existing_; }
    [[nodiscard]] bool is_dna() const { return dna_; }
    [[nodiscard]] bool both_strands() const { return both_strands_; }
    [[nodiscard]] const Strands& strands() const { return strands_; }

    [[nodiscard]] std::uint32_t record(std::uint32_t rank) const { return records_[rank]; }
    // Without a final '*', and 0 for a record that is left out.
    [[nodiscard]] std::uint32_t length(std::uint32_t rank) const { return lengths_[rank]; }
    // How many sequences before it have its length, apart from the existing set.
    [[nodiscard]] std::uint32_t equally_long_before(std::uint32_t rank) const {
        const std::uint32_t* const own = lengths_.data() + rank;
        return static_cast<std::uint32_t>(
            own - std::lower_bound(lengths_.data() + existing_, own, *own, std::greater()));
    }
    [[nodiscard]] bool left_out(std::uint32_t rank) const {
        return strands_.record_length(records_[rank]) == 0;
    }
    // Whether it is at distance 0 from the sequence before it, for being the same.
    [[nodiscard]] bool is_copy(std::uint32_t rank) const { return copies_[rank] != 0; }
    [[nodiscard]] std::uint32_t errors(std::uint32_t rank) const {
        return error_rate_.floor_of(lengths_[rank]);
    }
    // Whether a sequence of the first length covers enough of a representative of the second.
    [[nodiscard]] bool covers(std::uint32_t length, std::uint32_t of) const {
        return length >= min_coverage_.ceil_of(of);
    }

    [[nodiscard]] bool matches_itself(std::uint8_t code) const {
        return (matching_codes_ >> code & 1) != 0;
    }

    // The position of its first letter in strands().
    [[nodiscard]] std::uint64_t start(OrientedId ranked) const {
        return strands_.start(strand(ranked)) + skipped(ranked);
    }
    // Fetches the letters of the first sequence, and where those of the second are.
    void prefetch(std::uint32_t next, std::uint32_t later) const {
        constexpr std::uint32_t kStep = 96;  // letters of five planes in a cache line
        constexpr std::uint32_t kMost = 8 * kStep;
        strands_.prefetch_place(strand(OrientedId::forward(later)));
        const std::uint64_t first = start(OrientedId::forward(next));
        for (std::uint32_t at = 0; at < std::min(length(next), kMost) + kStep; at += kStep)
            strands_.prefetch(first + std::min(at, length(next)));
    }
    // The hash of the k-mer at each position, in the arena; or of those from `first` on, at most
    // `most`.
    std::span<std::uint32_t> hashes(Arena& arena, OrientedId ranked, std::uint32_t width,
                                    std::uint32_t first = 0,
                                    std::uint32_t most = kMaxLetters) const;
    // In the arena.
    QueryCodes codes(Arena& arena, OrientedId ranked) const;
    // Writes the low bits of the letters from each position on, starting at `first`.
    void contexts(Arena& arena, OrientedId ranked, std::uint32_t first, std::uint32_t letter_bits,
                  std::span<std::uint16_t> out) const;

private:
    [[nodiscard]] OrientedId strand(OrientedId ranked) const {
        return {records_[ranked.id()], ranked.reverse()};
    }
    // A final '*' comes first on the reverse strand.
    [[nodiscard]] std::uint32_t skipped(OrientedId ranked) const {
        return ranked.reverse() ? strands_.length(strand(ranked)) - length(ranked.id()) : 0;
    }
    std::span<std::uint8_t> letters(Arena& arena, std::uint64_t position, std::size_t count) const;
    [[nodiscard]] bool same_letters(std::uint32_t a, std::uint32_t b) const;

    const kernels::KernelSet& kernels_;
    Fraction error_rate_;
    Fraction min_coverage_;
    std::uint32_t matching_codes_;  // a bit for each
    bool dna_;
    bool both_strands_;
    std::uint32_t existing_;
    Strands strands_;
    Buffer<std::uint32_t> records_;
    Buffer<std::uint32_t> lengths_;
    Buffer<std::uint8_t> copies_;
};

}  // namespace slidesort::detail
