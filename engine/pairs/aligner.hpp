// The alignment of a pair whose distance is known.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <slidesort/pairs.hpp>

#include "engine/pairs/model.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// The wavefront algorithm of Marco-Sola et al. (2021): for each cost and diagonal, how far into the
// query an alignment reaches. Its memory depends on the distance alone. One per thread.
class Aligner {
public:
    Aligner(const Sequences& sequences, const PairOptions& options);

    // Valid until the next call. Throws Error if the pair is not within its stated distance.
    std::string_view cigar(const Pair& pair);

private:
    struct Reach {
        std::int32_t any;
        std::int32_t insertion;  // ends with a query letter against a gap
        std::int32_t deletion;
    };
    struct Run {
        char operation;
        std::int32_t length;
    };

    void load(const Pair& pair);
    bool align_without_gaps(std::int32_t distance);
    std::int32_t spread(std::int32_t distance);
    void trace_back(std::int32_t cost);
    [[nodiscard]] Reach at(std::int32_t cost, std::int32_t diagonal) const;
    [[nodiscard]] std::int32_t inside(std::int32_t position, std::int32_t diagonal) const;
    void prepend(char operation, std::int32_t length);

    const Store& first_;
    const Store& second_;
    Alphabet alphabet_;
    Model model_;
    std::int32_t mismatch_;
    std::int32_t open_;
    std::int32_t extend_;
    std::int32_t width_ = 0;  // diagonals -width_ to width_ are kept for each cost
    std::string query_;
    std::string target_;
    std::vector<Reach> reaches_;
    std::vector<Run> runs_;  // last first
    std::string text_;
};

}  // namespace slidesort::detail
