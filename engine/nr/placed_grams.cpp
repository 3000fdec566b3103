#include "engine/nr/placed_grams.hpp"

#include <array>

#include "engine/seed/kmers.hpp"
#include "engine/sequence/tile_lanes.hpp"

namespace slidesort::detail {
namespace {

using kernels::kTileRows;
using kernels::TileBits;

constexpr std::uint32_t kGramBits = 8;
constexpr std::uint32_t kGrams = 1U << kGramBits;
// A table takes 2 bytes for each letter. Narrower bins would select better, and take more.
constexpr std::uint32_t kBinLetters = 16;
// A row holds so many bins, so that one row is enough for up to 16 edits.
constexpr std::uint32_t kRowBins = 3;
// Among more diagonals, a target has too many q-grams by chance: for the mean target,
// and for the longest of a group.
constexpr double kMostUsualDiagonals = 96;
constexpr std::uint32_t kMostGramDiagonals = 128;
// Longer queries have blocks enough.
constexpr std::uint32_t kLongestGramQuery = 1024;
// The edits may spoil at most this share of the q-grams.
constexpr double kMostSpoiltShare = 0.7;
// Nanoseconds for a q-gram and a target.
constexpr double kPlacedGramCost = 0.012;
// A q-gram that a query has so often is taken to be of a repeat.
constexpr std::uint16_t kRepeatedGram = 6;

std::uint32_t gram_letter_bits(const Ranked& ranked) { return ranked.is_dna() ? 2 : 4; }
std::uint32_t placed_width(const Ranked& ranked) { return kGramBits / gram_letter_bits(ranked); }
std::uint32_t bins_of(std::uint32_t length) { return length / kBinLetters + 1; }

// By position, in the low bits. Letters that agree in their own low bits are not told apart.
std::span<const std::uint16_t> grams_of(Arena& arena, const Ranked& ranked, OrientedId sequence) {
    const auto grams =
        arena.take<std::uint16_t>(kmer_count(ranked.length(sequence.id()), placed_width(ranked)));
    ranked.contexts(arena, sequence, 0, gram_letter_bits(ranked), grams);
    return grams;
}

// Against a group with so many bins, on the diagonals from -below to `above`. The lines are in the
// arena. Those of repeats come last, since they rule out the fewest targets.
kernels::LetterCount letter_count_of(Arena& arena, std::span<const std::uint16_t> grams,
                                     std::uint32_t bins, std::uint32_t below, std::uint32_t above) {
    const std::uint32_t spanned = std::min(bins_of(below + above + kBinLetters - 1), bins);
    const std::uint32_t rows = (spanned + kRowBins - 1) / kRowBins;
    const std::uint32_t last_bin = bins - 1 - (rows - 1) * kRowBins;
    std::array<std::uint16_t, kGrams> counts{};
    for (const std::uint16_t gram : grams) ++counts[gram % kGrams];
    const auto lines = arena.take<std::uint32_t>(grams.size());
    std::size_t front = 0;
    std::size_t back = lines.size();
    for (std::uint32_t at = 0; at < grams.size(); ++at) {
        const std::uint32_t gram = grams[at] % kGrams;
        lines[counts[gram] < kRepeatedGram ? front++ : --back] =
            gram * bins + std::min((at - std::min(at, below)) / kBinLetters, last_bin);
    }
    return {nullptr, lines.data(), static_cast<std::uint32_t>(lines.size()), 0, 1, rows, kRowBins};
}

}  // namespace

bool PlacedGrams::selects(const Ranked& ranked, const SearchSize& size) {
    const std::uint32_t width = placed_width(ranked);
    const double diagonals = size.letters / size.targets - size.length + 2.0 * size.errors;
    return size.length <= kLongestGramQuery && diagonals < kMostUsualDiagonals &&
           width * size.errors < kMostSpoiltShare * kmer_count(size.length, width);
}

std::optional<double> PlacedGrams::cost(const Ranked& ranked, const SearchSize& size,
                                        std::uint32_t free) {
    if (!selects(ranked, size) || free < placed_width(ranked) * size.errors) return std::nullopt;
    return size.targets * size.length * kPlacedGramCost;
}

const TileBits* PlacedGrams::rows_of(Arena& arena, const Ranked& ranked,
                                     std::span<const std::uint32_t> ranks, Group& group) const {
    const std::scoped_lock lock(group.mutex);
    if (!group.rows.empty()) return group.rows.data();
    const std::size_t bins = bins_of(ranked.length(ranks.front()));
    Buffer<TileBits> rows(kGrams * bins, memory_);
    std::fill_n(rows.data(), rows.size(), kAllLanes);
    for (std::size_t target = 0; target < ranks.size(); ++target) {
        const Arena::Scope scope(arena);
        const auto grams = grams_of(arena, ranked, OrientedId::forward(ranks[target]));
        const std::uint64_t others = ~(std::uint64_t{1} << target % 64);
        for (std::size_t at = 0; at < grams.size(); ++at)
            rows[grams[at] % kGrams * bins + at / kBinLetters].words[target / 64] &= others;
    }
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (std::size_t next = 1; next < std::min<std::size_t>(kRowBins, bins - row % bins);
             ++next) {
            for (std::size_t w = 0; w < kernels::kTileWords; ++w)
                rows[row].words[w] &= rows[row + next].words[w];
        }
    }
    group.rows = std::move(rows);
    return group.rows.data();
}

std::span<std::uint32_t> PlacedGrams::passing(Arena& arena, const Ranked& ranked,
                                              const GramSearch& search) const {
    const std::uint32_t length = ranked.length(search.query.id());
    SLIDESORT_ASSERT(length <= kLongestGramQuery);
    const auto found = arena.take<std::uint32_t>(search.end - search.first);
    const auto grams = grams_of(arena, ranked, search.query);
    std::size_t count = 0;
    kernels::LetterCount job{};
    for (std::size_t base = search.first / kTileRows * kTileRows, last = 0; base < search.end;
         base += kTileRows) {
        const auto ranks = search.ranks.subspan(
            base, std::min<std::size_t>(kTileRows, search.ranks.size() - base));
        const auto rows = static_cast<std::uint32_t>(std::min(ranks.size(), search.end - base));
        const std::uint32_t longest = ranked.length(ranks.front());
        const std::uint32_t above = longest - length + search.limit;
        if (search.limit + above >= kMostGramDiagonals) {
            for (std::size_t target = std::max(base, search.first); target < base + rows; ++target)
                found[count++] = static_cast<std::uint32_t>(target);
            continue;
        }
        if (std::exchange(last, longest) != longest)
            job = letter_count_of(arena, grams, bins_of(longest), search.limit, above);
        job.table = rows_of(arena, ranked, ranks, groups_[base / kTileRows]);
        job.errors = placed_width(ranked) * search.limit;
        std::array<kernels::TileRow, kTileRows> passed;
        for (const kernels::TileRow own :
             std::span(passed).first(kernels_->count_letters(job, rows, passed.data()))) {
            if (base + own.row >= search.first)
                found[count++] = static_cast<std::uint32_t>(base + own.row);
        }
    }
    return found.first(count);
}

}  // namespace slidesort::detail
