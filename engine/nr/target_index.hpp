// The k-mers of a set of targets that keeps growing, and the filters that look them up.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "engine/nr/cost_model.hpp"
#include "engine/nr/gram_table.hpp"
#include "engine/nr/placed_grams.hpp"
#include "engine/nr/ranked.hpp"
#include "engine/seed/kmer_table.hpp"

namespace slidesort::detail {

class Candidates;
struct NrTuning;

// Which targets a query is aligned with, and on which diagonals.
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

// Loses no match.
std::unique_ptr<Filter> make_block_filter(const CostModel& model, const NrTuning& tuning);
std::unique_ptr<Filter> make_kmer_filter(const Ranked& ranked, const CostModel& model);
// Throws OptionError for a chunk, quantum and iterations that do not fit.
std::unique_ptr<Filter> make_spex(Runtime& runtime, const Ranked& ranked, const NrOptions& options);

// Targets in order of rank, and so of falling length, laid end to end as one text.
struct Segment {
    std::vector<std::uint32_t> ranks;
    std::vector<std::uint32_t> starts{0};  // in the text, and the end of the last
    KmerTable table{};
    GramTable grams{};
    PlacedGrams placed_grams{};
    // Empty, or by target: whether it is still in the table, but no longer a target.
    std::vector<bool> dropped{};
    // For each multiple of kSignpostLetters in the text: the target that it lies in.
    static constexpr std::uint32_t kSignpostLetters = 128;
    std::vector<std::uint32_t> signposts{};

    [[nodiscard]] std::size_t target_at(std::uint32_t position) const {
        std::size_t target = signposts[position / kSignpostLetters];
        target += starts[target + 1] <= position ? 1 : 0;  // the usual step, without a branch
        while (starts[target + 1] <= position) ++target;
        return target;
    }
    [[nodiscard]] std::uint32_t letters() const { return starts.back(); }
    [[nodiscard]] bool is_dropped(std::size_t target) const {
        return !dropped.empty() && dropped[target];
    }
    // Removes those that are dropped, and keeps the order.
    [[nodiscard]] std::span<std::uint32_t> without_dropped(std::span<std::uint32_t> targets) const {
        const auto gone = [this](std::uint32_t target) { return is_dropped(target); };
        return {targets.begin(), std::ranges::remove_if(targets, gone).begin()};
    }
    [[nodiscard]] std::uint32_t length(std::size_t target) const {
        return starts[target + 1] - starts[target];
    }
};

// New targets get a segment of their own, and small segments are merged by indexing them again.
class TargetIndex {
public:
    // A width of 0 indexes nothing.
    TargetIndex(Runtime& runtime, const Ranked& ranked, const CostModel& model,
                const Filter& filter, std::uint32_t width);

    // They come after all that are there, and are either all of the existing set or none of it.
    // If they need no merging, they are taken over from `superset`, which is null or has them all.
    void append(std::span<const std::uint32_t> ranks, TargetIndex* superset = nullptr);
    // Drops all other targets. These are in order.
    void keep_only(std::span<const std::uint32_t> ranks);
    void set_width(std::uint32_t width);
    void clear(std::uint32_t width) {
        segments_.clear();
        width_ = width;
    }

    [[nodiscard]] const Filter& filter() const { return filter_; }
    [[nodiscard]] std::uint32_t width() const { return width_; }
    [[nodiscard]] ContextShape context() const {
        return filter_.lossless() ? model_.context_shape(width_) : ContextShape{};
    }
    [[nodiscard]] std::span<const Segment> segments() const { return segments_; }
    // Both with the dropped targets.
    [[nodiscard]] double targets() const;
    [[nodiscard]] double letters() const;

private:
    [[nodiscard]] std::uint64_t most_letters() const;
    std::vector<std::uint32_t> remove_segments(std::size_t first);
    void take_over(TargetIndex& superset, std::span<const std::uint32_t> ranks);
    void add_segments(std::span<const std::uint32_t> ranks);
    void index_all(Segment& segment);
    void index_chosen(Segment& segment);

    Runtime& runtime_;
    const Ranked& ranked_;
    const CostModel& model_;
    const Filter& filter_;
    std::uint32_t width_;
    std::vector<Segment> segments_;
};

}  // namespace slidesort::detail
