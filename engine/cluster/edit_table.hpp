// Edit distance by Myers' bit vectors (1999), on a band. Its time goes by the length times the
// edits over 64, so it is quicker than the wavefront for sequences that are far apart.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>
#include <vector>

#include "engine/align/cigar.hpp"

namespace slidesort::detail {

// One per thread. The sequences are letter codes. The table has a column for each query letter, and
// a bit for each target letter.
class EditTable {
public:
    // The edits from two queries of one length to the target. Each is exact if the distance is at
    // most the limit, and is never too low.
    std::array<std::int32_t, 2> distances(std::string_view query, std::string_view other,
                                          std::string_view target, std::int32_t limit);

    // The alignment that Wavefront::align gives. False if the distance is above the limit.
    bool align(std::string_view query, std::string_view target, std::int32_t limit, Cigar& cigar);

    // The most words of a column that are filled for such a limit.
    static std::size_t band_words(std::int32_t limit) {
        return static_cast<std::size_t>(limit) / 64 + 2;
    }

    std::uint64_t filled_words = 0;

private:
    using Twin [[gnu::vector_size(16)]] = std::uint64_t;
    struct Band;
    // Where a cell is one more, and one less, than the cell above it.
    struct Deltas {
        Twin rises;
        Twin falls;
    };

    template <bool Traced>
    std::array<std::int32_t, 2> fill(std::string_view query, std::string_view other,
                                     std::string_view target, Band band);

    std::vector<std::uint64_t> matches_;  // by code, and then by word of the target
    std::vector<Deltas> column_;
    // For each word of the band, two bits for each cell: the operation that leads to it.
    std::vector<std::array<std::uint64_t, 2>> operations_;
};

}  // namespace slidesort::detail
