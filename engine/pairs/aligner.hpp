// The alignment of a pair whose distance is known.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include <slidesort/pairs.hpp>

#include "engine/align/wavefront.hpp"
#include "engine/pairs/model.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// One per thread.
class Aligner {
public:
    Aligner(const Sequences& sequences, const PairOptions& options);

    // Valid until the next call. Throws Error if the pair is not within its stated distance.
    std::string_view cigar(const Pair& pair);

private:
    void load(const Pair& pair);
    bool align_without_gaps(std::int32_t distance);

    const Store& first_;
    const Store& second_;
    Alphabet alphabet_;
    Model model_;
    Wavefront wavefront_;
    std::string query_;
    std::string target_;
    Cigar cigar_;
    std::string text_;
};

}  // namespace slidesort::detail
