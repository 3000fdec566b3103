// Lower bounds on what the constants cost, for every position of a read. They leave few places at
// which a pattern can lie.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "engine/barcodes/read_strand.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {

// For one thread.
class FlankBounds {
public:
    // A position from which the pattern may be placed, and the least that its constants then cost.
    struct Start {
        std::uint32_t at;
        std::uint32_t cost;
    };

    // The pattern must outlive it.
    FlankBounds(Runtime& runtime, const Pattern& pattern);

    // Whether the pattern begins with a constant whose start is free. A Start is then its end.
    [[nodiscard]] bool has_head() const { return has_head_; }
    // The constant of this segment, or its reverse complement.
    [[nodiscard]] kernels::Rows constant(std::size_t segment, bool reversed) const {
        return {constants_[segment][reversed ? 1 : 0].data(), pattern_.segments[segment].most,
                kernels::kLowPlanes};
    }
    // No placement is longer.
    [[nodiscard]] std::uint32_t longest() const { return longest_; }

    // Packs the first part of these records, and aligns the constants with them.
    void scan(const Store& store, RecordRange records);
    // Of the scanned reads, counted from 0. A read that is too short for the pattern has length 0.
    // Under an anchored pattern, only its start is there.
    [[nodiscard]] ReadStrand strand(std::size_t read, bool reverse) const;

    // Makes the bounds of one strand, and returns its starts.
    std::span<const Start> bound(std::size_t read, bool reverse);
    // The least that the constants from this segment on cost, if it starts at this position. It is
    // over the flank distance if the pattern does not fit.
    [[nodiscard]] std::uint32_t rest(bool reverse, std::size_t segment, std::uint32_t at) const {
        return rests_[reverse ? 1 : 0][segment * stride_ + at];
    }

private:
    struct Read {
        std::size_t word;  // of its forward strand, which the reverse follows
        std::uint32_t length;
        std::size_t band;  // the first, by strand and constant
    };

    [[nodiscard]] static std::size_t first_word(const Read& read, bool reverse) {
        return read.word + (reverse ? (read.length + 63) / 64 : 0);
    }
    void put(std::size_t word, std::uint64_t low, std::uint64_t high, std::uint64_t unknown);
    void pack(Record record, const Read& read);
    void add_band(const Read& read, bool reverse, std::size_t segment);
    void write_costs(const kernels::SemiGlobalBand& band, std::size_t segment, std::uint32_t length,
                     std::uint8_t* costs) const;

    Runtime& runtime_;
    const Pattern& pattern_;
    bool has_head_;
    std::uint32_t longest_ = 0;
    std::vector<std::uint32_t> before_{0};  // by cut: the fewest letters before it
    std::vector<std::array<std::vector<std::uint8_t>, 2>> constants_;  // as rows
    std::vector<std::size_t> constant_segments_;
    std::vector<std::uint64_t> constant_starts_;  // in `words_`, by segment
    std::size_t constant_words_ = 1;

    std::vector<Read> reads_;
    std::vector<std::uint64_t> words_;  // the two planes in turn, as the kernel reads them
    std::array<std::vector<std::uint64_t>, 3> planes_;  // as a ReadStrand reads them
    std::vector<kernels::SemiGlobalBand> bands_;
    std::vector<std::uint64_t> band_costs_;

    std::size_t stride_ = 0;
    std::array<std::vector<std::uint8_t>, 2> rests_;
    std::vector<std::uint8_t> costs_;
    std::vector<Start> starts_;
};

}  // namespace slidesort::detail
