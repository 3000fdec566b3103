// Which q-grams each target lacks near each place, with a bit for each target. It rules out reads
// that share only a run or a repeat.
#pragma once

#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "engine/nr/gram_table.hpp"

namespace slidesort::detail {

// Within e edits, a target lacks at most q e of the query's q-grams, whichever is the inner one.
// docs/methods/nr.md has the proof. A q-gram has 4 bases or 2 residues, so it selects where a query
// has too few letters outside its repeats for blocks. The rows are made when they are first needed.
class PlacedGrams {
public:
    PlacedGrams() = default;
    PlacedGrams(Runtime& runtime, std::size_t targets)
        : kernels_(&runtime.kernels()),
          memory_(runtime.memory()),
          groups_((targets + kernels::kTileRows - 1) / kernels::kTileRows) {}

    // Whether the test would rule out most unrelated targets.
    [[nodiscard]] static bool selects(const Ranked& ranked, const SearchSize& size);
    // Nanoseconds to test one strand against these targets, if the test rules out
    // those that share only the query's repeats. It has `free` other letters.
    [[nodiscard]] static std::optional<double> cost(const Ranked& ranked, const SearchSize& size,
                                                    std::uint32_t free);
    // The targets that may match, in order and in the arena. Those that are much longer than the
    // query all pass.
    [[nodiscard]] std::span<std::uint32_t> passing(Arena& arena, const Ranked& ranked,
                                                   const GramSearch& search) const;

private:
    struct Group {
        std::mutex mutex;
        Buffer<kernels::TileBits> rows;  // by q-gram, and then by the first of their bins
    };

    const kernels::TileBits* rows_of(Arena& arena, const Ranked& ranked,
                                     std::span<const std::uint32_t> ranks, Group& group) const;

    const kernels::KernelSet* kernels_ = nullptr;
    std::pmr::memory_resource* memory_ = nullptr;
    mutable std::vector<Group> groups_;
};

}  // namespace slidesort::detail
