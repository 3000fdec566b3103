// Which targets a query is aligned with, and on which diagonals.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "engine/nr/cost_model.hpp"
#include "engine/nr/ranked.hpp"

namespace slidesort::detail {

class Candidates;

class Filter {
public:
    Filter() = default;
    Filter(const Filter&) = delete;
    Filter& operator=(const Filter&) = delete;
    virtual ~Filter() = default;

    // The width of the k-mers to index, or nothing if the cost model may choose it.
    [[nodiscard]] virtual std::optional<std::uint32_t> width() const { return std::nullopt; }
    // Where a target's indexed k-mers begin, or nothing if all are indexed.
    [[nodiscard]] virtual std::optional<std::span<const std::uint32_t>> indexed(
        std::uint32_t /*rank*/) const {
        return std::nullopt;
    }

    // If so, the result is the same however the targets are indexed and in whatever order they
    // are tried.
    [[nodiscard]] virtual bool lossless() const { return false; }
    // Adds the bands to align, of one query in one segment.
    virtual void select(Candidates& candidates) const = 0;
};

// Loses no match. `always_all_kmers` is as in NrTuning.
std::unique_ptr<Filter> make_block_filter(const CostModel& model, bool always_all_kmers);
std::unique_ptr<Filter> make_kmer_filter(const Ranked& ranked, const CostModel& model);
// Throws OptionError for a chunk, quantum and iterations that do not fit.
std::unique_ptr<Filter> make_spex(Runtime& runtime, const Ranked& ranked, const NrOptions& options);

}  // namespace slidesort::detail
