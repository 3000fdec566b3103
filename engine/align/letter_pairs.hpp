// Two sequences as the wavefront aligner reads them: their lengths, and equal_run(i, j, most),
// which counts the equal letters from query[i] and target[j] on, up to `most`.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <string_view>

#include "engine/sequence/letter_costs.hpp"
#include "engine/sequence/strands.hpp"
#include "kernels/kernels.hpp"
#include "kernels/rows.hpp"

namespace slidesort::detail {

struct TextPair {
    TextPair(std::string_view query_text, std::string_view target_text)
        : query(query_text.data()),
          target(target_text.data()),
          query_length(static_cast<std::int32_t>(query_text.size())),
          target_length(static_cast<std::int32_t>(target_text.size())) {}

    [[nodiscard]] std::int32_t equal_run(std::int32_t i, std::int32_t j, std::int32_t most) const {
        const char* const first = query + i;
        return static_cast<std::int32_t>(std::mismatch(first, first + most, target + j).first -
                                         first);
    }

    const char* query;
    const char* target;
    std::int32_t query_length;
    std::int32_t target_length;
};

// The letters are codes, which match as a model says.
struct CodePair : TextPair {
    [[nodiscard]] std::int32_t equal_run(std::int32_t i, std::int32_t j, std::int32_t most) const {
        std::int32_t run = 0;
        while (run < most && costs(query[i + run], target[j + run]) == 0) ++run;
        return run;
    }

    const LetterCosts& costs;
};

// Compares 64 letters at a step.
struct StrandPair {
    // Nearly all runs end in the first step. A loop around it would double its instructions.
    [[nodiscard]] std::int32_t equal_run(std::int32_t i, std::int32_t j, std::int32_t most) const {
        const std::uint64_t differ = strands.mismatches(query + i, target + j);
        if (differ != 0) [[likely]]
            return std::min(std::countr_zero(differ), most);
        return long_run(strands, query + i, target + j, most);
    }

    [[gnu::noinline]] static std::int32_t long_run(const Strands& strands, std::uint64_t a,
                                                   std::uint64_t b, std::int32_t most) {
        for (std::int32_t run = 64; run < most; run += 64) {
            const std::uint64_t differ = strands.mismatches(a + run, b + run);
            if (differ != 0) return std::min(run + std::countr_zero(differ), most);
        }
        return most;
    }

    // For a wide front, whose runs are nearly all of a letter or two. For each diagonal from `low`
    // on, the cell gets start(diagonal), plus the run from there unless that is negative. A run
    // that is long or nears an end is not added, and finish(diagonal, cell) is called for it.
    template <class Start, class Finish>
    void skim(std::span<std::int32_t> cells, std::int32_t low, Start start,
              const Finish& finish) const {
        using Front = kernels::SkimmedFront;
        std::array<std::uint64_t, 64 + Front::kPadding> reaches;
        for (; !cells.empty(); low += 64) {
            const auto count = static_cast<std::int32_t>(std::min<std::size_t>(cells.size(), 64));
            for (std::int32_t i = 0; i < count; ++i)
                reaches[i] = static_cast<std::uint64_t>(start(low + i));
            std::fill_n(&reaches[count], Front::kPadding, ~std::uint64_t{0});
            std::uint64_t unfinished =
                skimmer->skim_front({strands.words(), strands.planes(), query, target + low,
                                     std::min(query_length, target_length - low - count),
                                     reaches.data(), static_cast<std::size_t>(count)});
            for (std::int32_t i = 0; i < count; ++i)
                cells[i] = static_cast<std::int32_t>(reaches[i]);
            for (; unfinished != 0; unfinished &= unfinished - 1)
                finish(low + std::countr_zero(unfinished), cells[std::countr_zero(unfinished)]);
            cells = cells.subspan(count);
        }
    }

    const Strands& strands;
    std::uint64_t query;  // the position of its first letter
    std::uint64_t target;
    std::int32_t query_length;
    std::int32_t target_length;
    const kernels::KernelSet* skimmer = nullptr;  // skim() needs one
};

// Compares 56 letters at a step.
struct RowPair {
    RowPair(kernels::Rows left, std::uint32_t left_row, kernels::Rows right,
            std::uint32_t right_row)
        : query(left[left_row]),
          target(right[right_row]),
          query_bytes(kernels::plane_bytes(left.length)),
          target_bytes(kernels::plane_bytes(right.length)),
          planes(left.planes),
          query_length(static_cast<std::int32_t>(left.length)),
          target_length(static_cast<std::int32_t>(right.length)) {}

    [[nodiscard]] std::int32_t equal_run(std::int32_t i, std::int32_t j, std::int32_t most) const {
        constexpr std::int32_t kStep = kernels::kLoadLetters;
        for (std::int32_t run = 0; run < most; run += kStep) {
            std::uint64_t differ = 0;
            for (std::size_t p = 0; p < planes; ++p)
                differ |= kernels::load_letters(query + p * query_bytes, i + run) ^
                          kernels::load_letters(target + p * target_bytes, j + run);
            if ((differ & first_bits(kStep)) != 0)
                return std::min(run + std::countr_zero(differ), most);
        }
        return most;
    }

    const std::uint8_t* query;
    const std::uint8_t* target;
    std::size_t query_bytes;  // of a plane
    std::size_t target_bytes;
    std::size_t planes;
    std::int32_t query_length;
    std::int32_t target_length;
};

}  // namespace slidesort::detail
