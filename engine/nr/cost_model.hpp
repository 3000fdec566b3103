// What a search is expected to cost on unrelated sequences. It guides choices that change no exact
// result. It uses no measurement, so a lossy result is the same on every machine too.
#pragma once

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
    double letters;  // of all targets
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
    [[nodiscard]] double unrelated_error_rate() const;

    [[nodiscard]] ContextShape context_shape(std::uint32_t width) const;
    // The chance that an unrelated context is within one edit.
    [[nodiscard]] double context_chance(std::uint32_t width) const {
        return context_chances_[width];
    }

    // A width of 0 aligns all pairs.
    [[nodiscard]] double search_cost(const SearchSize& size, std::uint32_t width) const;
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
    std::array<double, kWidestSeed + 1> chances_{};
    std::array<double, kWidestSeed + 1> context_chances_{};
};

// How many blocks beyond the errors are worth looking up. That many must then hit.
std::uint32_t wanted_hits(std::uint32_t errors);

// Whether a block with so many hits lies in a repeat, if the query's usual block has so many.
constexpr bool is_repeat(std::size_t hits, std::size_t usual) { return hits > 16 * usual + 512; }

}  // namespace slidesort::detail
