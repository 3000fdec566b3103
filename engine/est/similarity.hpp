// Whether two sequences are linked: the H filter, the KABOOM filter and d², in order of cost.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include <slidesort/est.hpp>

#include "engine/seed/kmers.hpp"

namespace slidesort::detail {

// Shorter sequences stay alone.
inline constexpr std::uint32_t kShortestEst = 40;

using Kmers = std::span<const std::uint64_t>;

// A set of k-mers that is emptied in constant time.
class KmerSet {
public:
    explicit KmerSet(std::size_t vocabulary) : marks_(vocabulary + 1) {}

    void assign(Kmers kmers) {
        if (++mark_ == 0) {
            std::ranges::fill(marks_, 0);
            mark_ = 1;
        }
        std::uint8_t* const marks = marks_.data();
        const std::uint64_t unknown = marks_.size() - 1;
        const std::uint8_t mark = mark_;
        for (const std::uint64_t kmer : kmers) marks[std::min(kmer, unknown)] = mark;
        marks[unknown] = 0;
    }

    // The k-mers from the first to the last window of `span` that has at most `misses` k-mers
    // outside the set. Empty if there is none.
    [[nodiscard]] Kmers passing_windows(Kmers kmers, std::size_t span, std::size_t misses) const {
        kmers = kmers.subspan(first_passing_window(kmers.begin(), kmers.size(), span, misses));
        return kmers.first(kmers.size() -
                           first_passing_window(kmers.rbegin(), kmers.size(), span, misses));
    }

private:
    // A window is read from its end. Once it has a miss too many, so has every window that starts
    // between its own start and that miss, and those are skipped.
    template <class Iterator>
    std::size_t first_passing_window(const Iterator& kmers, std::size_t count, std::size_t span,
                                     std::size_t misses) const {
        const std::uint64_t unknown = marks_.size() - 1;
        const auto missed = [&](std::size_t at) {
            return marks_[std::min(kmers[at], unknown)] != mark_ ? 1U : 0U;
        };
        // So many unrelated k-mers nearly always have a miss too many. Reading them all costs less
        // than a branch that cannot be predicted.
        const std::size_t enough = 3 * (misses + 1) / 2;
        const std::size_t at_once = 2 * enough <= span ? enough : 0;
        for (std::size_t begin = 0; begin + span <= count;) {
            std::size_t at = begin + span - at_once;
            std::size_t seen = 0;
#pragma GCC unroll 4
            for (std::size_t i = 0; i < at_once; ++i) seen += missed(at + i);
            while (seen <= misses && at > begin) seen += missed(--at);
            if (seen <= misses) return begin;
            begin = at + 1;
        }
        return count;
    }

    std::vector<std::uint8_t> marks_;
    std::uint8_t mark_ = 0;
};

// One per thread. It is quickest if calls with the same query come together.
class Similarity {
public:
    Similarity(const Runtime& runtime, const Strands& strands, const EstOptions& options);

    // The query record's forward strand against the target. Both have kShortestEst letters or more.
    bool links(std::uint32_t query, OrientedId target);

    // Definition 2.4 of the KABOOM paper, with `beta` in place of the option's.
    bool shares_seeds(std::uint32_t query, OrientedId target, std::uint32_t beta);

    std::uint64_t tested = 0;
    std::uint64_t measured = 0;
    std::uint64_t linked = 0;

private:
    const kernels::KernelSet& kernels_;
    const Strands& strands_;
    const EstOptions& options_;
    std::uint32_t vocabulary_;
    KmerList query_list_;
    KmerList target_list_;
    KmerList seed_list_;
    std::optional<std::uint32_t> listed_query_;
    Kmers query_kmers_;
    KmerSet query_set_;
    KmerSet target_set_;
    std::optional<std::uint32_t> seeded_query_;
    KmerPositions seeds_;
    std::vector<std::uint32_t> tables_;
    GrowingBuffer<std::uint32_t> scratch_;
};

}  // namespace slidesort::detail
