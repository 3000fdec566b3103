// The best overlap and the best containment among the alignments of two strands.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <tuple>
#include <utility>

#include "engine/overlap/overlap.hpp"

namespace slidesort::detail {

// The strands are read backwards, as in seeds.hpp. An alignment is known by its errors and its
// exit: the diagonal on which it reaches the end of either strand.
class BestMatches {
public:
    BestMatches(const Strands& strands, const ErrorBudget& budget, const OverlapOptions& options,
                const DiagonalRun& run)
        : budget_(budget),
          pick_(options.pick),
          query_length_(strands.length(run.query)),
          target_length_(strands.length(run.target)),
          last_(target_length_ - options.min_overlap),
          // Containment is the same on both strands, so only the forward read is tried.
          may_be_contained_(options.contained && run.query.reverse()) {}

    [[nodiscard]] bool may_be_contained() const { return may_be_contained_; }
    // Containments leave up to whole(), and overlaps from there to last().
    [[nodiscard]] std::int64_t whole() const { return target_length_ - query_length_; }
    [[nodiscard]] std::int64_t last() const { return last_; }
    [[nodiscard]] std::uint32_t query_letters(std::int64_t exit) const {
        return static_cast<std::uint32_t>(target_length_ - std::max(exit, whole()));
    }

    // No overlap that leaves here or later is kept with more errors than this.
    [[nodiscard]] std::int64_t most_errors(std::int64_t exit) const {
        const std::int64_t allowed = budget_.errors(query_letters(exit));
        if (pick_ != Pick::best) return allowed;
        return std::min(allowed, (query_letters(exit) - (overlap >> 32)) / 3);
    }

    void offer_overlap(std::int64_t exit, std::uint32_t errors) {
        overlap = std::max(overlap, as_overlap(exit, errors));
    }
    void offer_containment(std::int64_t exit, std::uint32_t errors) {
        containment = std::max(containment, as_containment(exit, errors));
    }
    // From any exit, a gap leads to the nearest that counts.
    void offer(std::int64_t exit, std::uint32_t errors) {
        std::tie(overlap, containment) = with(exit, errors);
    }
    // Whether that would change anything. Under Pick::best, an alignment that has so many errors on
    // this diagonal, and goes on, can do no better.
    [[nodiscard]] bool would_keep(std::int64_t exit, std::uint32_t errors) const {
        return with(exit, errors) != std::pair(overlap, containment);
    }

    std::int64_t overlap = kNoScore;
    std::int64_t containment = kNoScore;

private:
    [[nodiscard]] std::int64_t as_overlap(std::int64_t exit, std::uint32_t errors) const {
        const auto letters = static_cast<std::uint32_t>(target_length_ - exit);
        return errors <= budget_.errors(letters) ? overlap_score(pick_, letters, errors) : kNoScore;
    }
    [[nodiscard]] std::int64_t as_containment(std::int64_t exit, std::uint32_t errors) const {
        return may_be_contained_ && errors <= budget_.errors(query_letters(exit))
                   ? containment_score(static_cast<std::uint32_t>(whole() - exit), errors)
                   : kNoScore;
    }
    [[nodiscard]] std::pair<std::int64_t, std::int64_t> with(std::int64_t exit,
                                                             std::uint32_t errors) const {
        const auto errors_at = [&](std::int64_t to) {
            return static_cast<std::uint32_t>(errors + std::abs(exit - to));
        };
        const std::int64_t overlapping = std::clamp(exit, whole(), last_);
        const std::int64_t inside = std::min(exit, whole());
        return {std::max(overlap, as_overlap(overlapping, errors_at(overlapping))),
                std::max(containment, as_containment(inside, errors_at(inside)))};
    }

    const ErrorBudget& budget_;
    Pick pick_;
    std::int64_t query_length_;  // at least the shortest overlap, or the query has no seeds
    std::int64_t target_length_;
    std::int64_t last_;
    bool may_be_contained_;
};

}  // namespace slidesort::detail
