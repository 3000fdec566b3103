// The greedy pass, in parallel and with exactly the serial result.
#pragma once

#include <atomic>
#include <cstdint>
#include <vector>

#include "engine/nr/levels.hpp"
#include "engine/nr/matcher.hpp"

namespace slidesort::detail {

// Sequences are decided a batch at a time. They are searched in parallel, among the representatives
// so far and among each other, and then decided in order from the matches.
class Greedy {
public:
    Greedy(Runtime& runtime, const Ranked& ranked, std::span<const std::unique_ptr<Level>> levels,
           const NrTuning& tuning);

    void run();

    // Not found for a representative.
    [[nodiscard]] NrMatch best_match(std::uint32_t rank) const { return best_[rank]; }
    void add_counts(PairStats& stats) const;

private:
    // One search of a sequence: at a level, with at most `cap` edits.
    struct Step {
        std::size_t level;
        std::uint32_t cap;
    };
    struct Decided {
        std::size_t sequences;
        std::size_t representatives;
    };
    // A sequence of the batch.
    struct Pending {
        std::uint32_t rank;
        std::size_t step = 0;          // its next
        std::int64_t searched = -1;    // every match within so many edits is known
        NrMatch old{};                 // the best among the representatives of earlier batches
        std::vector<NrMatch> peers{};  // its matches in this batch
    };

    [[nodiscard]] std::uint32_t limit_of(std::uint32_t rank, const Step& step) const;
    void plan_steps(std::uint32_t longest);
    template <class Search>
    void for_each_pending(std::span<const std::size_t> which, const Search& search);
    void search_representatives(std::span<const std::size_t> which);
    void search_peers(std::span<const std::size_t> which);
    std::vector<std::size_t> decide_in_order();
    // Decides the first of them, or all. `more` says that other sequences follow.
    Decided decide(std::span<const std::uint32_t> ranks, bool more);
    void settle_copies();

    Runtime& runtime_;
    const Ranked& ranked_;
    std::span<const std::unique_ptr<Level>> levels_;
    NrTuning tuning_;
    PerThread<Matcher> matchers_;
    std::pmr::vector<NrMatch> best_;  // by rank

    std::vector<Step> steps_;
    std::vector<Pending> batch_;
    std::size_t batch_end_ = 0;  // the sequences from here on are left to the next batch
    std::vector<std::unique_ptr<TargetIndex>> peers_;  // by level, once needed
};

}  // namespace slidesort::detail
