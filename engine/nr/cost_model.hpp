// What a search is expected to cost on unrelated sequences. It guides choices that change no exact
// result. It uses no measurement, so a lossy result is the same on every machine too.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "engine/sequence/store.hpp"

namespace slidesort::detail {

inline constexpr std::uint32_t kWidestSeed = 32;

// A query, and the targets that it is compared with.
struct SearchSize {
    std::uint32_t length;
    std::uint32_t errors;
    double targets;
    double letters;    // of all targets
    double equal = 0;  // the targets that have the query's length, and so may be the inner one
};

// The letters after a block that are kept with it in the index.
struct ContextShape {
    std::uint32_t letters = 0;  // 0 for an index without contexts
    std::uint32_t letter_bits = 0;
};

// Times are in nanoseconds, for one strand.
class CostModel {
public:
    explicit CostModel(const Store& store, bool always_contexts = false);

    // The chance that two unrelated k-mers are equal.
    [[nodiscard]] double chance(std::uint32_t width) const { return chances_[width]; }
    // The edits for each letter between long unrelated sequences.
    [[nodiscard]] double unrelated_error_rate() const { return unrelated_error_rate_; }

    [[nodiscard]] ContextShape context_shape(std::uint32_t width) const;
    // The chance that an unrelated context is within one edit.
    [[nodiscard]] double context_chance(std::uint32_t width) const {
        return context_chances_[width];
    }

    // A width of 0 aligns all pairs.
    [[nodiscard]] double search_cost(const SearchSize& size, std::uint32_t width) const;
    // The part of it that is for the targets as the inner one.
    [[nodiscard]] double inner_targets_cost(const SearchSize& size, std::uint32_t width) const;
    [[nodiscard]] std::uint32_t best_width(const SearchSize& size) const;
    [[nodiscard]] static double index_cost(double letters);
    // For so many entries in the lists of blocks of this width, of which so many are hits.
    [[nodiscard]] double counting_cost(std::uint32_t width, double entries, double hits) const;

    // To look up every k-mer of a query among so many letters.
    [[nodiscard]] double all_kmers_cost(const SearchSize& size, std::uint32_t width,
                                        double letters) const;

    // The number of places among so many letters that an unrelated query matches, on average.
    [[nodiscard]] double chance_matches(std::uint32_t length, std::uint32_t errors,
                                        double letters) const;

    [[nodiscard]] double alignment_cost(const SearchSize& size, double diagonals) const;
    // For a target that is so close that the alignment cannot give up early.
    [[nodiscard]] static double related_cost(const SearchSize& size);

private:
    // To align the windows that get `least` of so many hits by chance.
    [[nodiscard]] double passing_cost(const SearchSize& size, double hits,
                                      std::uint32_t least) const;

    bool dna_;
    double entries_for_contexts_;
    double letters_;
    double equal_;  // the chance for one letter
    double unrelated_error_rate_;
    std::array<double, kWidestSeed + 1> chances_{};
    std::array<double, kWidestSeed + 1> context_chances_{};
};

// How many blocks beyond the errors are worth looking up. That many must then hit.
std::uint32_t wanted_hits(std::uint32_t errors);

// The most blocks that so many letters at a query's two ends can touch. The blocks begin `head`
// letters in, and the last context leaves `tail` letters, which is negative if it is cut short.
constexpr std::uint32_t overhung_blocks(std::uint32_t letters, std::uint32_t width,
                                        std::int64_t head, std::int64_t tail) {
    const std::int64_t at_one_end = letters - std::min(head, tail) + width - 1;
    const std::int64_t at_both = letters - head - tail + 2 * (std::int64_t{width} - 1);
    return static_cast<std::uint32_t>(std::max<std::int64_t>({at_one_end, at_both, 0}) / width);
}

// Whether a block with so many hits lies in a repeat, if the query's usual block has so many.
constexpr bool is_repeat(std::size_t hits, std::size_t usual) { return hits > 16 * usual + 512; }

}  // namespace slidesort::detail
