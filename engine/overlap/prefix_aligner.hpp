// Aligns all of a query with a prefix of a target, when the fewest errors for that are known.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// Ukkonen's furthest-reaching diagonals, 64 letters at a step. One per thread.
class PrefixAligner {
public:
    struct Letters {
        std::uint64_t position;
        std::int64_t count;
    };
    struct Run {
        char operation;
        std::uint32_t length;
    };

    PrefixAligner(const Strands& strands, bool gaps) : strands_(strands), gaps_(gaps) {}

    // Returns the length of the longest prefix with these errors.
    std::uint32_t align(Letters query, Letters target, std::int64_t errors);
    // The alignment, last run first.
    [[nodiscard]] std::span<const Run> runs() const { return runs_; }

private:
    [[nodiscard]] std::size_t row(std::int64_t errors) const;
    [[nodiscard]] std::array<std::int32_t, 3> entries(std::int64_t errors,
                                                      std::int64_t diagonal) const;
    [[nodiscard]] std::int32_t slide(std::int64_t at, std::int64_t diagonal) const;
    void prepend(char operation, std::int64_t length);

    const Strands& strands_;
    bool gaps_;
    Letters query_{};
    Letters target_{};
    std::vector<std::int32_t> reaches_;  // for each number of errors and diagonal: query letters
    std::vector<Run> runs_;
};

}  // namespace slidesort::detail
