// Counts reads and hits: by sample, by status, by edits and by barcode.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "engine/barcodes/hit_batch.hpp"
#include "engine/containers/text_counts.hpp"
#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {

// The hits, or the molecules, of one barcode in one sample.
struct BarcodeCount {
    std::string_view key;  // as in a choice
    std::uint32_t sample;
    std::uint64_t count;
};

class HitTally {
public:
    enum class Detail : std::uint8_t { none, barcodes, molecules };

    struct Totals {
        std::vector<BarcodeCounts> samples;
        // By edits, of the hits that are counted.
        std::vector<std::uint64_t> flank_edits;
        std::vector<std::uint64_t> entry_edits;
    };

    HitTally(Runtime& runtime, Detail detail)
        : runtime_(runtime), detail_(detail), counts_(runtime) {}

    // Numbers the samples of a batch of reads, in order of first use in the input.
    void start_batch(const Store& store);
    // These two are safe from several threads at once. The first gives the reads their samples, and
    // the second takes them once their ties are resolved.
    void add_reads(const Store& store, RecordRange records, HitBatch& batch);
    void add_hits(const HitBatch& batch);
    // After some calls of those, and after the last.
    void settle() { counts_.settle(); }

    // Empty if the reads have no samples. All then count as sample 0.
    [[nodiscard]] const std::map<std::string, std::uint32_t>& samples() const { return samples_; }
    [[nodiscard]] Totals totals() const;
    // In order of key, then sample. Their keys last as long as the tally.
    [[nodiscard]] std::vector<BarcodeCount> by_barcode() const;

private:
    [[nodiscard]] std::vector<BarcodeCount> count_molecules() const;

    Runtime& runtime_;
    Detail detail_;
    std::map<std::string, std::uint32_t> samples_;
    std::vector<std::uint32_t> numbers_;  // of the batch's samples
    PerThread<Totals> totals_;
    // By key and sample. For molecules, the UMI and its length follow.
    TextCounts counts_;
};

BarcodeCounts sum_of(std::span<const BarcodeCounts> all);
// The sum over the samples for each barcode, in the same order.
std::vector<TextCounts::Count> over_samples(std::span<const BarcodeCount> counts);

}  // namespace slidesort::detail
