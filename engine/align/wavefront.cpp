#include "engine/align/wavefront.hpp"

#include <bit>
#include <span>
#include <type_traits>
#include <utility>

#include "engine/runtime/assert.hpp"

namespace slidesort::detail {
namespace {

static_assert(kMaxLetters <= 1 << 28, "sums of lengths, costs and diagonals stay within 31 bits");
constexpr std::int32_t kLongestGap = 2 * kMaxLetters;
// In a narrower front, too many runs are long for skimming to pay.
constexpr std::size_t kLeastSkimmed = 16;

// The query letter at which a diagonal leaves the matrix.
template <class Letters>
std::int32_t end_of(const Letters& letters, std::int32_t diagonal) {
    return std::min(letters.query_length, letters.target_length - diagonal);
}

std::int32_t unless_past(std::int32_t end, std::int32_t reach) {
    return reach <= end ? reach : Wavefront::kUnreached;
}

}  // namespace

// A diagonal that is not reached has a negative value.
struct Wavefront::Reaches {
    const std::int32_t* cells = nullptr;
    std::int32_t low = 0;
    std::uint32_t diagonals = 0;

    std::int32_t operator[](std::int32_t diagonal) const {
        const auto index = static_cast<std::uint32_t>(diagonal - low);
        return index < diagonals ? cells[index] : kUnreached;
    }
};

inline Wavefront::Reaches Wavefront::reaches(std::int32_t cost, State state) const {
    if (cost < 0) return {};
    const Front& front = fronts_[static_cast<std::uint32_t>(cost) & ring_mask_];
    const std::size_t array = costs_.gap_open > 0 ? static_cast<std::size_t>(state) : 0;
    return {front.cells.data() + array * front.diagonals, front.low, front.diagonals};
}

template <bool Affine, class Letters>
void Wavefront::fill_front(const Letters& given, std::int32_t cost, Front& front) {
    const Letters letters = given;  // a copy, which the stores below cannot change
    const std::size_t size = front.diagonals;
    if (front.cells.size() < (Affine ? 3 : 1) * size) front.cells.resize((Affine ? 3 : 1) * size);
    const Reaches substituted = reaches(cost - costs_.mismatch, State::any);
    const Reaches opened = reaches(cost - costs_.gap_open - costs_.gap_extend, State::any);
    const Reaches inserted = Affine ? reaches(cost - costs_.gap_extend, State::insertion) : opened;
    const Reaches deleted = Affine ? reaches(cost - costs_.gap_extend, State::deletion) : opened;
    std::int32_t* const cells = front.cells.data();
    std::int32_t q = front.low;
    for (std::size_t i = 0; i < size; ++i, ++q) {
        const std::int32_t end = end_of(letters, q);
        const std::int32_t insertion =
            std::max(unless_past(end, opened[q + 1] + 1),
                     Affine ? unless_past(end, inserted[q + 1] + 1) : kUnreached);
        const std::int32_t deletion =
            std::max(unless_past(end, opened[q - 1]),
                     Affine ? unless_past(end, deleted[q - 1]) : kUnreached);
        if constexpr (Affine) {
            cells[size + i] = insertion;
            cells[2 * size + i] = deletion;
        }
        const std::int32_t at =
            cost == 0 ? std::max(-q, 0)
                      : std::max({unless_past(end, substituted[q] + 1), insertion, deletion});
        cells[i] = at < 0 ? kUnreached : at + letters.equal_run(at, at + q, end - at);
    }
}

// The same for the edit distance, where all three neighbours are in the last front.
template <class Letters>
void Wavefront::fill_edit_front(const Letters& given, std::int32_t cost, Front& front) {
    struct Start {
        Reaches last;
        std::int32_t lower;
        std::int32_t same;

        std::int32_t operator()(std::int32_t q) {
            const std::int32_t higher = last[q + 1];
            const std::int32_t at = std::max(lower, std::max(same, higher) + 1);
            lower = std::exchange(same, higher);
            return at;
        }
    };
    const Letters letters = given;
    if (front.cells.size() < front.diagonals) front.cells.resize(front.diagonals);
    const auto cells = std::span(front.cells).first(front.diagonals);
    const Reaches last = reaches(cost - 1, State::any);
    const auto finish = [&](std::int32_t q, std::int32_t& at) {
        const std::int32_t end = end_of(letters, q);
        if (at > end) [[unlikely]]
            at = std::max({unless_past(end, last[q - 1]), unless_past(end, last[q] + 1),
                           unless_past(end, last[q + 1] + 1)});
        if (at >= 0) at += letters.equal_run(at, at + q, end - at);
    };
    std::int32_t q = front.low;
    Start start{last, last[q - 1], last[q]};
    if constexpr (std::is_same_v<Letters, StrandPair>) {
        if (letters.skimmer != nullptr && cells.size() >= kLeastSkimmed) {
            letters.skim(cells, q, start, finish);
            return;
        }
    }
    for (std::int32_t& cell : cells) {
        std::int32_t at = start(q);
        finish(q++, at);
        cell = at;
    }
}

template <class Letters>
std::optional<Wavefront::Result> Wavefront::advance(const Letters& letters, Ends ends,
                                                    std::int32_t limit) {
    SLIDESORT_ASSERT(0 <= ends.first_start && ends.first_start <= ends.last_start &&
                     ends.last_start <= letters.target_length);
    const std::int32_t corner = letters.target_length - letters.query_length;
    std::int32_t low = ends.first_start - std::min(ends.free_letters, letters.query_length);
    std::int32_t high = ends.last_start + std::min(ends.free_letters, letters.target_length);
    std::int32_t next_gap_cost = costs_.gap_open + costs_.gap_extend;
    for (std::int32_t cost = 0; cost <= limit; ++cost) {
        if (cost == next_gap_cost) {
            low = std::max(low - 1, -letters.query_length);
            high = std::min(high + 1, letters.target_length);
            next_gap_cost += costs_.gap_extend;
        }
        const std::size_t slot = static_cast<std::uint32_t>(cost) & ring_mask_;
        if (slot == fronts_.size()) fronts_.emplace_back();
        Front& front = fronts_[slot];
        // From further diagonals, the gap to an end would exceed the limit.
        const std::int32_t gap =
            ends.free_letters +
            std::min(costs_.gap_extend == 1 ? limit - cost : (limit - cost) / costs_.gap_extend,
                     kLongestGap);
        front.low = ends.free_end ? low : std::max(low, corner - gap);
        const std::int32_t last = std::min(high, corner + gap);
        front.diagonals = static_cast<std::uint32_t>(std::max(last - front.low + 1, 0));
        if (costs_.gap_open > 0)
            fill_front<true>(letters, cost, front);
        else if (cost > 0 && costs_.mismatch == 1 && costs_.gap_extend == 1)
            fill_edit_front(letters, cost, front);
        else
            fill_front<false>(letters, cost, front);
        if (ends.free_letters > 0) {
            if (const auto found = free_end(letters, ends.free_letters, cost)) return found;
            continue;
        }
        const std::int32_t last_end = std::min(high, corner);
        if (last_end < front.low) continue;
        // Seldom has any reached the end, and a maximum is vectorised where a search is not.
        const auto cells =
            std::span(front.cells).first(static_cast<std::size_t>(last_end - front.low) + 1);
        const auto ended = ends.free_end ? cells : cells.last(last_end == corner ? 1 : 0);
        std::int32_t furthest = kUnreached;
        for (const std::int32_t cell : ended) furthest = std::max(furthest, cell);
        if (furthest != letters.query_length) continue;
        const auto after =
            std::ranges::find(ended.rbegin(), ended.rend(), furthest) - ended.rbegin();
        return Result{cost, furthest + last_end - static_cast<std::int32_t>(after)};
    }
    return std::nullopt;
}

// Of those that this cost reaches, the end that leaves out the fewest letters.
template <class Letters>
std::optional<Wavefront::Result> Wavefront::free_end(const Letters& letters,
                                                     std::int32_t free_letters,
                                                     std::int32_t cost) const {
    const Reaches reached = reaches(cost, State::any);
    const std::int32_t corner = letters.target_length - letters.query_length;
    for (std::int32_t out = 0; out <= free_letters; ++out) {
        if (reached[corner - out] == letters.query_length)
            return Result{cost, letters.target_length - out};
        if (reached[corner + out] == letters.query_length - out)
            return Result{cost, letters.target_length, out};
    }
    return std::nullopt;
}

template <class Letters>
void Wavefront::trace_back(const Letters& letters, Ends ends, Result result, Cigar& cigar) const {
    const auto add = [&](char operation, std::int32_t length) {
        cigar.append(operation, static_cast<std::uint32_t>(length));
    };
    cigar.clear();
    const bool ends_are_gaps = ends.free_letters > 0;
    add('I', result.query_left_out);
    add('D', ends_are_gaps ? letters.target_length - result.target_end : 0);
    std::int32_t q = result.target_end - (letters.query_length - result.query_left_out);
    for (std::int32_t cost = result.cost; cost > 0;) {
        const std::int32_t end = end_of(letters, q);
        const auto after_gap = [&](State state, std::int32_t from, std::int32_t step) {
            return costs_.gap_open > 0
                       ? reaches(cost, state)[q]
                       : unless_past(end, reaches(cost - costs_.gap_extend, state)[from] + step);
        };
        const std::int32_t substituted =
            unless_past(end, reaches(cost - costs_.mismatch, State::any)[q] + 1);
        const std::int32_t inserted = after_gap(State::insertion, q + 1, 1);
        std::int32_t at = std::max({substituted, inserted, after_gap(State::deletion, q - 1, 0)});
        add('=', reaches(cost, State::any)[q] - at);
        if (at == substituted) {
            add('X', 1);
            cost -= costs_.mismatch;
            continue;
        }
        const bool insertion = at == inserted;
        do {
            add(insertion ? 'I' : 'D', 1);
            q += insertion ? 1 : -1;
            at -= insertion ? 1 : 0;
            cost -= costs_.gap_extend;
        } while (reaches(cost - costs_.gap_open, State::any)[q] != at);
        cost -= costs_.gap_open;
    }
    add('=', reaches(0, State::any)[q] - std::max(-q, 0));
    if (ends_are_gaps) add(q < 0 ? 'I' : 'D', std::abs(q));
    cigar.reverse();
}

template <class Letters>
std::optional<Wavefront::Result> Wavefront::distance(const Letters& letters, Ends ends,
                                                     std::int32_t limit) {
    // A front is made from those that cost at most this much less, and older ones are overwritten.
    const std::int32_t look_back = std::max(costs_.mismatch, costs_.gap_open + costs_.gap_extend);
    ring_mask_ = std::bit_ceil(static_cast<std::uint32_t>(look_back) + 1) - 1;
    return advance(letters, ends, limit);
}

template <class Letters>
std::optional<Wavefront::Result> Wavefront::align(const Letters& letters, Ends ends,
                                                  std::int32_t limit, Cigar& cigar) {
    ring_mask_ = ~std::uint32_t{0};
    const std::optional<Result> result = advance(letters, ends, limit);
    if (result) trace_back(letters, ends, *result, cigar);
    return result;
}

using MaybeAligned = std::optional<Wavefront::Result>;
template MaybeAligned Wavefront::distance(const TextPair&, Ends, std::int32_t);
template MaybeAligned Wavefront::distance(const CodePair&, Ends, std::int32_t);
template MaybeAligned Wavefront::distance(const StrandPair&, Ends, std::int32_t);
template MaybeAligned Wavefront::distance(const RowPair&, Ends, std::int32_t);
template MaybeAligned Wavefront::align(const TextPair&, Ends, std::int32_t, Cigar&);
template MaybeAligned Wavefront::align(const CodePair&, Ends, std::int32_t, Cigar&);
template MaybeAligned Wavefront::align(const StrandPair&, Ends, std::int32_t, Cigar&);

}  // namespace slidesort::detail
