// Chooses the best one-sided overlap of each junction, and aligns it.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "engine/align/wavefront.hpp"
#include "engine/overlap/scanner.hpp"

namespace slidesort::detail {

// One per thread.
class Junctions {
public:
    // Unless `cigars`, the overlaps have none.
    Junctions(const Strands& strands, const OverlapOptions& options, bool cigars,
              const OneSidedOverlaps& matches)
        : strands_(strands),
          options_(options),
          with_cigars_(cigars),
          matches_(matches),
          wavefront_(options.metric == Metric::edit ? Wavefront::kEditCosts
                                                    : Wavefront::kHammingCosts) {}

    // The overlaps of a record with later ones, in their order. Valid until the next call.
    std::span<const Overlap> of(std::uint32_t record);

    std::uint64_t found = 0;

private:
    void prefetch(std::uint32_t record) const;
    [[nodiscard]] bool already_covered(const OneSidedOverlap& match) const;
    void add(const OneSidedOverlap& match);

    const Strands& strands_;
    const OverlapOptions& options_;
    bool with_cigars_;
    const OneSidedOverlaps& matches_;
    std::vector<std::pair<std::uint64_t, OneSidedOverlap>> sorted_;  // by junction, the best first
    std::vector<Overlap> overlaps_;
    std::string cigars_;
    std::vector<std::size_t> cigar_ends_;

    Wavefront wavefront_;
    Cigar cigar_;
};

}  // namespace slidesort::detail
