// Alignment by furthest-reaching diagonals (Ukkonen, 1985), with the affine gaps of the wavefront
// algorithm (Marco-Sola et al., 2021). For each cost and diagonal it finds how far into the query
// an alignment gets, so its time goes by the differences rather than by the lengths.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "engine/align/cigar.hpp"
#include "engine/align/letter_pairs.hpp"

namespace slidesort::detail {

// One per thread. Diagonal q pairs query[i] with target[i + q].
class Wavefront {
public:
    // A gap of n letters costs gap_open + n * gap_extend.
    struct Costs {
        std::int32_t mismatch = 1;
        std::int32_t gap_open = 0;
        std::int32_t gap_extend = 1;
    };
    static constexpr Costs kEditCosts{1, 0, 1};
    static constexpr Costs kHammingCosts{1, 1 << 29, 1};
    static constexpr std::int32_t kUnreached = -(1 << 30);

    // By default, both sequences are aligned whole.
    struct Ends {
        // The alignment may start at any target letter from the first of these to the last.
        std::int32_t first_start = 0;
        std::int32_t last_start = 0;
        // It may end at any target letter. Of equally good ends, the last is taken.
        bool free_end = false;
        // In place of the above: at each end, so many letters of one sequence may be left out. An
        // alignment has those as gaps.
        std::int32_t free_letters = 0;
    };

    struct Result {
        std::int32_t cost;
        std::int32_t target_end;
        std::int32_t query_left_out = 0;  // at its end

        friend bool operator==(Result, Result) = default;
    };

    explicit Wavefront(Costs costs) : costs_(costs) {}

    // The least cost, or nothing if that is above the limit. `Letters` is from letter_pairs.hpp.
    template <class Letters>
    std::optional<Result> distance(const Letters& letters, Ends ends, std::int32_t limit);

    // The same with the alignment, in memory that grows with the square of its cost. From the end
    // backwards, a substitution is preferred to an insertion, and that to a deletion.
    template <class Letters>
    std::optional<Result> align(const Letters& letters, Ends ends, std::int32_t limit,
                                Cigar& cigar);

private:
    // The query letters that alignments of one cost have used, by diagonal.
    struct Reaches;
    struct Front {
        std::int32_t low = 0;  // its first diagonal
        std::uint32_t diagonals = 0;
        std::vector<std::int32_t> cells;  // an array of reaches for each State
    };
    // How an alignment ends. With linear gaps only `any` is stored, and it stands for the others.
    enum class State : std::uint8_t { any, insertion, deletion };

    [[nodiscard]] Reaches reaches(std::int32_t cost, State state) const;
    template <class Letters>
    std::optional<Result> advance(const Letters& letters, Ends ends, std::int32_t limit);
    template <bool Affine, class Letters>
    void fill_front(const Letters& given, std::int32_t cost, Front& front);
    template <class Letters>
    void fill_edit_front(const Letters& given, std::int32_t cost, Front& front);
    template <class Letters>
    [[nodiscard]] std::optional<Result> free_end(const Letters& letters, std::int32_t free_letters,
                                                 std::int32_t cost) const;
    template <class Letters>
    void trace_back(const Letters& letters, Ends ends, Result result, Cigar& cigar) const;

    Costs costs_;
    std::vector<Front> fronts_;  // by cost & ring_mask_
    std::uint32_t ring_mask_ = 0;
};

}  // namespace slidesort::detail
