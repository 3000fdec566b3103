#include "engine/nr/gram_table.hpp"

#include <bit>

#include "engine/seed/kmers.hpp"

namespace slidesort::detail {
namespace {

using GramRow = GramTable::Row;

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
constexpr double kGramCost = 0.012;
// The rows of a q-gram are fetched so many q-grams ahead.
constexpr std::uint32_t kGramsAhead = 16;
// A q-gram that a query has so often is taken to be of a repeat.
constexpr std::uint16_t kRepeatedGram = 6;
// After every so many q-grams, a group is given up if no target is left.
constexpr std::size_t kGramsPerCheck = 16;

std::uint32_t gram_letter_bits(const Ranked& ranked) { return ranked.is_dna() ? 2 : 4; }
std::uint32_t gram_width(const Ranked& ranked) { return kGramBits / gram_letter_bits(ranked); }
std::uint32_t bins_of(std::uint32_t length) { return length / kBinLetters + 1; }

// By position, in the low bits. Letters that agree in their own low bits are not told apart.
std::span<const std::uint16_t> grams_of(Arena& arena, const Ranked& ranked, OrientedId sequence) {
    const auto grams =
        arena.take<std::uint16_t>(kmer_count(ranked.length(sequence.id()), gram_width(ranked)));
    ranked.contexts(arena, sequence, 0, gram_letter_bits(ranked), grams);
    return grams;
}

// For each bit of a row, whether more than `most` of the added rows have it. Two rows of one weight
// are added at a time, and carry one row to the next weight.
class RowCounter {
public:
    explicit RowCounter(std::uint32_t most) : most_(most) {}

    void add(GramRow row) {
        std::uint32_t bit = 0;
        for (; (count_ >> bit & 1) != 0; ++bit) row = add_at(bit, waiting_[bit], row);
        waiting_[bit] = row;
        ++count_;
    }

    // The sums and the waiting rows are added, and compared from the lowest bit up.
    [[nodiscard]] GramRow over() const {
        GramRow carry{};
        GramRow greater{};
        for (std::uint32_t bit = 0; (count_ | most_) >> bit != 0; ++bit) {
            for (std::size_t w = 0; w < carry.size(); ++w) {
                const auto own = (count_ >> bit & 1) != 0 ? waiting_[bit][w] : GramTable::Bits{};
                const auto odd = sums_[bit][w] ^ own;
                const auto digit = odd ^ carry[w];
                carry[w] = (sums_[bit][w] & own) | (odd & carry[w]);
                greater[w] = (most_ >> bit & 1) != 0 ? greater[w] & digit : greater[w] | digit;
            }
        }
        return greater;
    }

private:
    static constexpr std::uint32_t kCountBits = std::bit_width(kLongestGramQuery);

    // Returns the carry.
    GramRow add_at(std::uint32_t bit, const GramRow& first, const GramRow& second) {
        GramRow carry;
        for (std::size_t w = 0; w < carry.size(); ++w) {
            const auto odd = sums_[bit][w] ^ first[w];
            carry[w] = (sums_[bit][w] & first[w]) | (odd & second[w]);
            sums_[bit][w] = odd ^ second[w];
        }
        return carry;
    }

    std::array<GramRow, kCountBits> sums_{};
    std::array<GramRow, kCountBits> waiting_;
    std::uint32_t most_;
    std::uint32_t count_ = 0;
};

struct PlacedGram {
    std::uint32_t gram;
    std::uint32_t at;
};

// Those of repeats come last, since they rule out the fewest targets.
std::span<const PlacedGram> repeats_last(Arena& arena, std::span<const std::uint16_t> grams) {
    std::array<std::uint16_t, kGrams> counts{};
    for (const std::uint16_t gram : grams) ++counts[gram % kGrams];
    const auto placed = arena.take<PlacedGram>(grams.size());
    std::size_t front = 0;
    std::size_t back = placed.size();
    for (std::uint32_t at = 0; at < grams.size(); ++at) {
        const std::uint32_t gram = grams[at] % kGrams;
        placed[counts[gram] < kRepeatedGram ? front++ : --back] = {gram, at};
    }
    return placed;
}

bool is_full(const GramRow& row) {
    auto all = row[0];
    for (const auto bits : row) all &= bits;
    return ~(all[0] & all[1]) == 0;
}

// The targets that lack more than `most` of the q-grams, on the diagonals from -below to `above`.
GramRow lacking(const GramRow* rows, std::size_t bins, std::span<const PlacedGram> grams,
                std::uint32_t below, std::uint32_t above, std::uint32_t most) {
    RowCounter counter(most);
    const auto first_row = [&](PlacedGram own) {
        return own.gram * bins + (own.at - std::min(own.at, below)) / kBinLetters;
    };
    for (std::size_t i = 0; i < grams.size(); ++i) {
        if (i > most && i % kGramsPerCheck == 0 && is_full(counter.over())) break;
        if (i + kGramsAhead < grams.size())
            __builtin_prefetch(rows + first_row(grams[i + kGramsAhead]));
        const std::size_t end =
            grams[i].gram * bins + std::min<std::size_t>(bins_of(grams[i].at + above), bins);
        GramRow missing;
        missing.fill(~GramTable::Bits{});
        for (std::size_t row = first_row(grams[i]); row < end; row += kRowBins) {
            for (std::size_t w = 0; w < missing.size(); ++w) missing[w] &= ~rows[row][w];
        }
        counter.add(missing);
    }
    return counter.over();
}

}  // namespace

bool GramTable::selects(const Ranked& ranked, const SearchSize& size) {
    const std::uint32_t width = gram_width(ranked);
    const double diagonals = size.letters / size.targets - size.length + 2.0 * size.errors;
    return size.length <= kLongestGramQuery && diagonals < kMostUsualDiagonals &&
           width * size.errors < kMostSpoiltShare * kmer_count(size.length, width);
}

std::optional<double> GramTable::cost(const Ranked& ranked, const SearchSize& size,
                                      std::uint32_t free) {
    if (!selects(ranked, size) || free < gram_width(ranked) * size.errors) return std::nullopt;
    return size.targets * size.length * kGramCost;
}

const GramRow* GramTable::rows_of(Arena& arena, const Ranked& ranked,
                                  std::span<const std::uint32_t> ranks, Group& group) const {
    const std::scoped_lock lock(group.mutex);
    if (!group.rows.empty()) return group.rows.data();
    const std::size_t bins = bins_of(ranked.length(ranks.front()));
    Buffer<Row> rows(kGrams * bins, memory_);
    std::fill_n(rows.data(), rows.size(), Row{});
    for (std::size_t target = 0; target < ranks.size(); ++target) {
        const Arena::Scope scope(arena);
        const auto grams = grams_of(arena, ranked, OrientedId::forward(ranks[target]));
        const std::uint64_t bit = std::uint64_t{1} << target % 64;
        for (std::size_t at = 0; at < grams.size(); ++at)
            rows[grams[at] % kGrams * bins + at / kBinLetters][target / 128][target / 64 % 2] |=
                bit;
    }
    for (std::size_t row = 0; row < rows.size(); ++row) {
        for (std::size_t next = 1; next < std::min<std::size_t>(kRowBins, bins - row % bins);
             ++next) {
            for (std::size_t w = 0; w < rows[row].size(); ++w) rows[row][w] |= rows[row + next][w];
        }
    }
    group.rows = std::move(rows);
    return group.rows.data();
}

std::span<std::uint32_t> GramTable::passing(Arena& arena, const Ranked& ranked,
                                            const Search& search) const {
    const std::uint32_t length = ranked.length(search.query.id());
    SLIDESORT_ASSERT(length <= kLongestGramQuery);
    const auto found = arena.take<std::uint32_t>(search.end - search.first);
    const auto grams = repeats_last(arena, grams_of(arena, ranked, search.query));
    std::size_t count = 0;
    for (std::size_t group = search.first / kGroupTargets; group * kGroupTargets < search.end;
         ++group) {
        const std::size_t base = group * kGroupTargets;
        const auto ranks =
            search.ranks.subspan(base, std::min(kGroupTargets, search.ranks.size() - base));
        const std::uint32_t longest = ranked.length(ranks.front());
        const std::uint32_t above = longest - length + search.limit;
        const Row failed =
            search.limit + above < kMostGramDiagonals
                ? lacking(rows_of(arena, ranked, ranks, groups_[group]), bins_of(longest), grams,
                          search.limit, above, gram_width(ranked) * search.limit)
                : Row{};
        for (std::size_t w = 0; w < kGroupTargets / 64; ++w) {
            for (std::uint64_t bits = ~failed[w / 2][w % 2]; bits != 0; bits &= bits - 1) {
                const std::size_t target =
                    base + 64 * w + static_cast<std::size_t>(std::countr_zero(bits));
                if (target >= search.first && target < search.end)
                    found[count++] = static_cast<std::uint32_t>(target);
            }
        }
    }
    return found.first(count);
}

}  // namespace slidesort::detail
