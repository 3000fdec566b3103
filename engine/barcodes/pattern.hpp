// A pattern of constants, barcodes and UMIs, with the edits that it allows.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include <slidesort/barcodes.hpp>

namespace slidesort::detail {

class BarcodeList;

// Costs are kept in bytes, and two are added.
inline constexpr std::uint32_t kMostConstantLetters = 250;
inline constexpr std::uint32_t kMostFlankDistance = 100;
// One load holds the letters that an index looks at: see barcode_list.cpp.
inline constexpr std::uint32_t kMostBarcodeDistance = 20;

enum class SegmentKind : std::uint8_t { constant, listed, barcode, umi, skipped };

struct PatternSegment {
    SegmentKind kind;
    // The lengths that it has without edits. Those of a list are known once it is read.
    std::uint32_t least = 0;
    std::uint32_t most = 0;
    std::string text{};  // a constant's letters, or a list's name
    std::shared_ptr<const BarcodeList> list{};

    // Makes it a listed barcode.
    void use(std::shared_ptr<const BarcodeList> entries);
};

struct Pattern {
    // Throws OptionError for a bad pattern, and for options that have no effect on it.
    explicit Pattern(const BarcodeOptions& options);

    [[nodiscard]] std::size_t count(SegmentKind kind) const {
        return static_cast<std::size_t>(std::ranges::count(segments, kind, &PatternSegment::kind));
    }
    [[nodiscard]] std::size_t lists() const { return count(SegmentKind::listed); }
    [[nodiscard]] std::size_t barcodes() const { return lists() + count(SegmentKind::barcode); }
    // The first barcode, listed or not. There must be one.
    [[nodiscard]] std::size_t place_of_barcode() const;

    // The letters by which a segment's piece may be shorter or longer than the segment.
    [[nodiscard]] std::uint32_t slack(const PatternSegment& segment) const {
        if (!indels) return 0;
        if (segment.kind == SegmentKind::constant) return flank_distance;
        return segment.kind == SegmentKind::listed ? distance : 0;
    }
    [[nodiscard]] std::uint32_t shortest(const PatternSegment& segment) const {
        return segment.least - std::min(segment.least, slack(segment));
    }
    [[nodiscard]] std::uint32_t longest(const PatternSegment& segment) const {
        return segment.most + slack(segment);
    }

    bool anchored = false;
    std::vector<PatternSegment> segments;
    std::uint32_t distance;
    std::uint32_t flank_distance = 0;
    bool indels;
};

}  // namespace slidesort::detail
