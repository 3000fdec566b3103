// What becomes of the hits: calls of a sink, lines, reads, a table of counts, and a report.
#pragma once

#include <memory>

#include "engine/demultiplex/hit_stream.hpp"
#include "engine/demultiplex/lists.hpp"

namespace slidesort::detail {

// Their arguments must outlive these three. hit_lines() writes the header at once.
std::unique_ptr<HitConsumer> hit_sink(Runtime& runtime, const Pattern& pattern,
                                      const BarcodeSink& sink);
std::unique_ptr<HitConsumer> hit_lines(Runtime& runtime, const Pattern& pattern, Ids ids,
                                       Output& output);
std::unique_ptr<HitConsumer> tagged_reads(Runtime& runtime, const Pattern& pattern, Ids ids,
                                          bool mates, Output& output);

struct CountTable {
    const Pattern& pattern;
    const std::map<std::string, std::uint32_t>& samples;
    std::span<const BarcodeCount> counts;
    // The column that is kept of the list, as the names of its records.
    const std::optional<Sequences>& kept;
    std::string_view kept_heading;
};
void write_counts(Runtime& runtime, const CountTable& table, Output& output);

struct BarcodeReport {
    const BarcodeOptions& options;
    const BarcodeOutputs& outputs;
    const Pattern& pattern;
    const BarcodeStats& stats;
    const HitTally::Totals& totals;
    std::span<const BarcodeCount> counts;
    // With cells: the exact hits of every barcode before those were chosen, and the fewest of one.
    std::span<const std::uint64_t> exact_hits;
    std::uint64_t least_of_cell;
};
std::string barcode_page(const BarcodeReport& report);

}  // namespace slidesort::detail
