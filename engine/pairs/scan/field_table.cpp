#include <cmath>

#include "engine/pairs/scan/scan.hpp"
#include "engine/runtime/assert.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {
namespace {

// Nanoseconds.
constexpr double kCountedRowCost = 10;
constexpr double kFieldCost = 1;  // and as much again for two vectors of the tile
constexpr double kMarkCost = 1;
constexpr double kClearedLineCost = 2;

constexpr std::uint32_t kMostCodeBits = 12;
constexpr std::size_t kMostTableBytes = std::size_t{8} << 20;
constexpr std::size_t kMostLimitedTableBytes = std::size_t{1} << 20;
// A field is wide enough if there are this many k-mers for each place at which it is sought.
constexpr double kKmersPerPlace = 4;
// With so many letters for each error, there are fields to spare. They then have at least 4 bases.
constexpr std::uint32_t kAmpleLettersPerError = 12;
constexpr std::uint32_t kGoodBaseWidth = 4;
// The first stage strikes off an unrelated pair unless it has this many standard deviations more
// chance matches than the mean.
constexpr double kDeviations = 3.5;
// It takes the whole rows unless they are this many times as long.
constexpr std::uint32_t kLeastSecondStage = 4;

// What unrelated rows share, if a field is sought at so many places.
struct Chances {
    double places;
    std::uint32_t planes;

    [[nodiscard]] double kmers(std::uint32_t width) const {
        return std::exp2((planes == kernels::kLowPlanes ? 2 : 4) * width);
    }
    [[nodiscard]] double missing(std::uint32_t width) const {
        return std::exp(-places / kmers(width));
    }

    // Whether so many fields, side by side, strike off nearly all unrelated pairs.
    [[nodiscard]] bool suffice(double fields, std::uint32_t width, std::uint32_t errors) const {
        const double lacked = fields * missing(width);
        return lacked - kDeviations * std::sqrt(fields - lacked) >= errors + 1;
    }

    // Where fields are too few, narrower ones may still suffice if they slide.
    [[nodiscard]] std::uint32_t best_width(double length, std::uint32_t errors) const {
        std::uint32_t width = 1;
        while (width < kernels::widest_field(planes) && kmers(width) < kKmersPerPlace * places)
            ++width;
        const auto letters_per_field = [&](std::uint32_t own) {
            return own - 1 + 1 / missing(own);
        };
        const bool narrower = width > 1 && !suffice(length / width, width, errors) &&
                              letters_per_field(width - 1) < letters_per_field(width);
        return narrower ? width - 1 : width;
    }
};

// The first segment with a field within this reach, and the one after the last.
std::pair<std::uint32_t, std::uint32_t> segments_of(const kernels::FieldTable& table,
                                                    std::uint32_t reach) {
    return {(table.reach - reach) >> table.segment_bits,
            ((table.reach + reach - 1) >> table.segment_bits) + 1};
}

}  // namespace

FieldShape::FieldShape(const Runtime& runtime, std::span<const Root> roots)
    : field_cost_(kFieldCost * (1 + 32.0 / static_cast<double>(runtime.kernels().vector_bytes))) {
    std::uint32_t longest = 1;
    for (const Root& root : roots) {
        const auto shift =
            static_cast<std::int32_t>(root.right.length() / 2 - root.left.length() / 2);
        table_.low = std::min(table_.low, root.band.low - shift);
        table_.high = std::max(table_.high, root.band.high - shift);
        table_.free = root.band.free;
        errors_ = std::max(errors_, root.band.errors);
        longest = std::max(longest, root.left.length());
    }
    // Longer segments make the table smaller and quicker to mark, but match more by chance.
    const auto diagonals = static_cast<std::uint32_t>(table_.high - table_.low) + 1;
    const bool ample = longest >= kAmpleLettersPerError * (errors_ + 1);
    table_.segment_bits =
        std::max(static_cast<std::uint32_t>(std::bit_width(diagonals)), 3U) - (ample ? 0 : 2);
    const std::uint32_t planes = roots.front().left_rows().planes;
    const Chances chances{diagonals + (1U << table_.segment_bits) - 1.0, planes};
    table_.width = chances.best_width(longest, errors_);
    if (planes == kernels::kLowPlanes && ample)
        table_.width = std::max(table_.width, kGoodBaseWidth);
    table_.code_bits = std::min(planes * table_.width, kMostCodeBits);

    const std::size_t bytes = runtime.frugal() ? kMostLimitedTableBytes : kMostTableBytes;
    const std::size_t segments = bytes / sizeof(kernels::TileBits) >> table_.code_bits;
    table_.reach = std::min((longest + 1) / 2,
                            static_cast<std::uint32_t>(segments << table_.segment_bits) / 2);

    std::uint32_t fields = kernels::kFieldsPerStep;
    while (fields * table_.width < 2 * table_.reach &&
           !chances.suffice(fields, table_.width, errors_))
        fields += kernels::kFieldsPerStep;
    first_reach_ = fields * table_.width / 2;
    if (first_reach_ * kLeastSecondStage > table_.reach) first_reach_ = table_.reach;
    first_fields_ = fields;
}

double FieldShape::count_cost(FieldStage stage) const {
    return kCountedRowCost + field_cost_ * 2 * stage.reach / (stage.sliding ? 1 : table_.width);
}

double FieldShape::unrelated_cost() const { return kCountedRowCost + field_cost_ * first_fields_; }

double FieldShape::mark_cost(std::uint32_t reach, double rows) const {
    const double places = 1U << table_.segment_bits;
    return 2 * reach / places *
           (kClearedLineCost * (1U << table_.code_bits) +
            kMarkCost * rows * (places + table_.high - table_.low));
}

FieldTable::FieldTable(Runtime& runtime, const FieldShape& shape,
                       std::span<const RowList> by_length)
    : runtime_(runtime), table_(shape.table()), errors_(shape.errors()), by_length_(by_length) {
    const std::size_t segments = segments_of(table_, table_.reach).second;
    table_.missing = runtime.arena().take<kernels::TileBits>(segments << table_.code_bits).data();
}

void FieldTable::extend(std::uint32_t reach) {
    if (reach <= reach_) return;
    const auto wanted = segments_of(table_, reach);
    const auto made = reach_ == 0 ? std::pair(0U, 0U) : segments_of(table_, reach_);
    runtime_.for_each(wanted.second - wanted.first, [&](std::size_t i) {
        const auto segment = wanted.first + static_cast<std::uint32_t>(i);
        if (segment >= made.first && segment < made.second) return;
        std::memset(table_.missing + (std::size_t{segment} << table_.code_bits), 0xFF,
                    sizeof(kernels::TileBits) << table_.code_bits);
        std::uint32_t lane = 0;
        for (const RowList& some : by_length_) {
            runtime_.kernels().mark_fields(table_, segment, some.rows, some.count, lane);
            lane += some.count;
        }
    });
    reach_ = reach;
}

kernels::FieldsLeft FieldTable::count(FieldStage stage, kernels::Rows rows,
                                      std::span<std::uint32_t> chosen,
                                      kernels::TileBits* partners) const {
    SLIDESORT_ASSERT(stage.reach <= reach_);
    return runtime_.kernels().count_fields(table_, {rows, chosen.data(), partners, chosen.size(),
                                                    errors_, stage.reach, stage.sliding});
}

}  // namespace slidesort::detail
