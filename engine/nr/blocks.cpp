// Of errors + 1 words that do not overlap, one occurs intact in anything within those errors.
#include <bit>

#include "engine/nr/filter.hpp"
#include "engine/seed/placement.hpp"

namespace slidesort::detail {
namespace {

// Each width in use costs a pass over the representatives, so few are. 8 amino acids are ample
// among millions of proteins, while in DNA every letter counts.
constexpr std::array<std::uint32_t, 8> kProteinWidths = {12, 8, 6, 5, 4, 3, 2, 1};
constexpr std::array<std::uint32_t, 15> kDnaWidths = {24, 16, 14, 12, 11, 10, 9, 8,
                                                      7,  6,  5,  4,  3,  2,  1};

std::span<const std::uint32_t> widths_up_to(std::uint32_t most, bool dna) {
    const auto all = dna ? std::span<const std::uint32_t>(kDnaWidths) : kProteinWidths;
    return {std::ranges::find_if(all, [most](std::uint32_t width) { return width <= most; }),
            all.end()};
}

class Blocks final : public Filter {
public:
    explicit Blocks(const Ranked& ranked) : ranked_(ranked) {}

    [[nodiscard]] std::optional<std::uint32_t> fixed_band() const override { return std::nullopt; }

    // A word of low complexity would meet every sequence with such a stretch. So words step around
    // them, and become narrower if that makes room, down to a width that is still rare.
    Seeds seeds(Arena& arena, std::uint32_t rank) const override {
        if (ranked_.length(rank) == 0) return {1, {}};
        const auto begins = arena.take<std::uint32_t>(ranked_.errors(rank) + 1);
        const auto widths = widths_up_to(
            ranked_.length(rank) / static_cast<std::uint32_t>(begins.size()), ranked_.dna());
        for (const std::uint32_t width : widths) {
            if (width >= (ranked_.dna() ? 8 : 5) && place_around_repeats(rank, width, begins))
                return {width, begins};
        }
        place_side_by_side(widths.front(), begins);
        return {widths.front(), begins};
    }

private:
    // In DNA, a word with a period of up to three. In proteins, one that is mostly letters that
    // repeat one of the three before them.
    [[nodiscard]] bool is_repetitive(std::uint64_t position, std::uint32_t width) const {
        const Strands& strands = ranked_.strands();
        std::array<std::uint64_t, 3> differ{};
        for (std::uint32_t p = 0; p < strands.planes(); ++p) {
            const std::uint64_t bits = strands.bits(position, p);
            for (std::size_t i = 0; i < differ.size(); ++i) differ[i] |= bits ^ bits << (i + 1);
        }
        std::uint64_t repeats = 0;
        for (std::size_t i = 0; i < differ.size(); ++i) {
            const std::uint64_t later = first_bits(width) & ~first_bits(i + 1);
            if ((differ[i] & later) == 0) return true;
            repeats |= ~differ[i] & later;
        }
        return !ranked_.dna() &&
               static_cast<std::uint32_t>(std::popcount(repeats)) + 3 >= std::max(width, 6U);
    }

    bool place_around_repeats(std::uint32_t rank, std::uint32_t width,
                              std::span<std::uint32_t> begins) const {
        const std::uint64_t start = ranked_.start(2 * rank);
        const std::uint32_t length = ranked_.length(rank);
        // Each seed must leave room for those after it.
        const auto deadline = [&](std::size_t i) {
            return length - width * (begins.size() - 1 - i);
        };
        return place_seeds(width, begins, deadline, [&](std::uint32_t at) {
            return is_repetitive(start + at, width) ? 1U : 0U;
        });
    }

    const Ranked& ranked_;
};

}  // namespace

std::unique_ptr<Filter> make_blocks(const Ranked& ranked) {
    return std::make_unique<Blocks>(ranked);
}

std::uint32_t block_width(std::uint32_t length, std::uint32_t errors, bool dna) {
    return widths_up_to(length / (errors + 1), dna).front();
}

}  // namespace slidesort::detail
