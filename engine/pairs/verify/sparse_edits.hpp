// The edit distance of long rows whose edits lie far apart, in a time that is about linear in them.
//
// 1. A wavefront that drops the diagonals that lag finds an alignment, and so an upper bound.
// 2. A piece is a few left letters that end at one or more of its edits. The pieces are disjoint,
// so
//    the least edits that each needs, on any diagonal within the bound, add up to a lower bound.
// 3. Mostly the bounds meet. If not, a second wavefront looks for a better alignment, and drops a
//    diagonal only once its cost and the edits of the pieces ahead reach the upper bound.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "engine/align/letter_pairs.hpp"

namespace slidesort::detail {

// Diagonal q pairs left letter i with right letter i + q. The right row is not the shorter.
template <std::uint32_t Planes>
class SparseEdits {
public:
    // It gives up on a pair that would take about `most_cells`.
    SparseEdits(std::int32_t limit, double most_cells)
        : limit_(limit),
          most_cells_(most_cells),
          room_(2 * static_cast<std::size_t>(most_cost() + kMargin) + 1),
          edits_(static_cast<std::size_t>(most_cost()) + 1) {}

    // The distance, or more than the limit if it is. Nothing if it gives up.
    std::optional<std::int32_t> distance(const RowPair& rows) {
        const std::int32_t corner = rows.target_length - rows.query_length;
        if (corner > limit_) return corner;
        prefetch(rows.query, Planes * rows.query_bytes);
        prefetch(rows.target, Planes * rows.target_bytes);
        const std::optional<std::int32_t> bound = follow_leader(rows);
        if (!bound) return std::nullopt;
        const std::int32_t most = std::min(*bound - 1, limit_);
        if (most < corner) return bound;
        const std::int32_t stray = (most - corner) / 2;
        keep_pieces(rows, -stray, corner + stray);
        if (count_ > most) return bound;
        if ((most - count_) * most > most_cells_) return std::nullopt;

        const std::int32_t* const starts = edits_.data();
        Front front = first_front(rows);
        for (std::int32_t cost = 0; front.low <= front.high; ++cost) {
            if (front.low <= corner && corner <= front.high &&
                front.reach[corner] == rows.query_length)
                return cost;
            const std::int32_t spare = most - cost;
            if (count_ > spare) front.drop_before(starts[count_ - spare - 1] + 1);
            if (spare == 0 || front.low > front.high) break;
            advance(rows, front, std::max(corner - spare + 1, -rows.query_length),
                    std::min(corner + spare - 1, rows.target_length));
        }
        return bound;
    }

    std::uint64_t cells = 0;

private:
    static constexpr std::int32_t kUnreached = -(1 << 30);
    static constexpr std::int32_t kMargin = 3;  // diagonals beside a front
    static constexpr std::int32_t kMostLag = 8;
    // So many letters seldom match by chance on any diagonal of a band.
    static constexpr std::int32_t kPieceLetters = 8;
    static constexpr std::int32_t kMostPieceEdits = 4;
    static constexpr std::int32_t kLoad = kernels::kLoadLetters;
    // The first wavefront gives up once it has so many edits more than its progress allows.
    static constexpr std::int32_t kSpareEdits = 8;

    // How many left letters the alignments of one cost have used, by diagonal.
    struct Front {
        std::int32_t* reach;
        std::int32_t low;
        std::int32_t high;
        std::int32_t furthest;

        void drop_before(std::int32_t least) {
            while (low <= high && reach[low] < least) ++low;
            while (low <= high && reach[high] < least) --high;
        }
    };

    struct Piece {
        std::int32_t start;
        std::int32_t letters;
        std::int32_t edits;  // of the first wavefront
    };

    [[nodiscard]] std::int32_t most_cost() const { return 2 * limit_ + kSpareEdits; }

    static void prefetch(const std::uint8_t* row, std::size_t bytes) {
        constexpr std::size_t kMostBytes = 4096;
        for (std::size_t at = 0; at < std::min(bytes, kMostBytes); at += kCacheLine)
            __builtin_prefetch(row + at);
    }

    [[gnu::always_inline]] static std::int32_t slide(RowPair rows, std::int32_t at,
                                                     std::int32_t diagonal) {
        rows.planes = Planes;
        const std::int32_t end = std::min(rows.query_length, rows.target_length - diagonal);
        return at >= end ? end : at + rows.equal_run(at, at + diagonal, end - at);
    }

    // Takes one edit, if the front is one diagonal and a long match then follows. It does the work
    // of most calls of advance(), with few branches.
    [[gnu::always_inline]] static bool leap(const RowPair& rows, Front& front) {
        const std::int32_t at = front.furthest;
        const std::int32_t q = front.low;
        if (q != front.high ||
            at + kLoad + 1 >= std::min(rows.query_length, rows.target_length - q))
            return false;
        // Four times the reach, and the diagonal's place.
        const auto score = [&](std::int32_t from, std::int32_t step) {
            std::uint64_t differ = std::uint64_t{1} << kLoad;
            for (std::size_t p = 0; p < Planes; ++p) {
                differ |= load(rows.query + p * rows.query_bytes, from) ^
                          load(rows.target + p * rows.target_bytes, from + q + step);
            }
            return 4 * (from + std::countr_zero(differ)) + step + 1;
        };
        const std::int32_t best =
            std::max(std::max(score(at + 1, -1), score(at + 1, 0)), score(at, 1));
        if (best / 4 <= at + kMostLag) return false;
        front.low = front.high = q + best % 4 - 1;
        front.reach[front.low] = front.furthest = slide(rows, best / 4, front.low);
        return true;
    }

    [[gnu::always_inline]] static std::uint64_t load(const std::uint8_t* plane, std::int32_t at) {
        return kernels::load_letters(plane, static_cast<std::uint32_t>(at));
    }

    Front first_front(const RowPair& rows) {
        std::int32_t* const reach = room_.data() + room_.size() / 2;
        reach[0] = slide(rows, 0, 0);
        return {reach, 0, 0, reach[0]};
    }

    // One more edit, on the diagonals from `low` to `high`.
    [[gnu::always_inline]] void advance(const RowPair rows, Front& front, std::int32_t low,
                                        std::int32_t high) {
        std::int32_t* const reach = front.reach;
        reach[front.low - 2] = reach[front.low - 1] = kUnreached;
        reach[front.high + 1] = reach[front.high + 2] = kUnreached;
        front.low = std::max(front.low - 1, low);
        front.high = std::min(front.high + 1, high);
        std::int32_t before = reach[front.low - 1];
        for (std::int32_t q = front.low; q <= front.high; ++q) {
            const std::int32_t at = std::max(before, std::max(reach[q], reach[q + 1]) + 1);
            before = reach[q];
            reach[q] = slide(rows, at, q);
            front.furthest = std::max(front.furthest, reach[q]);
        }
        cells += static_cast<std::uint64_t>(std::max(front.high - front.low + 1, 0));
    }

    // Returns the cost of an alignment, and lists where the furthest diagonal met its edits.
    std::optional<std::int32_t> follow_leader(const RowPair rows) {
        const std::int64_t length = rows.query_length;
        Front front = first_front(rows);
        std::int32_t cost = 0;
        for (; front.furthest < length; ++cost) {
            if ((cost - kSpareEdits) * length >= 2 * std::int64_t{limit_} * front.furthest)
                return std::nullopt;
            edits_[static_cast<std::size_t>(cost)] = front.furthest;
            if (leap(rows, front)) continue;
            advance(rows, front, -rows.query_length, rows.target_length);
            front.drop_before(front.furthest - kMostLag);
        }
        count_ = cost;
        while (front.reach[front.high] < length) --front.high;
        return cost + rows.target_length - rows.query_length - front.high;
    }

    // Replaces the places of the edits by the start of each piece, once for each edit that it
    // needs.
    void keep_pieces(const RowPair rows, std::int32_t low, std::int32_t high) {
        std::int32_t* const places = edits_.data();
        const std::int32_t count = count_;
        std::int32_t needed = 0;
        for (std::int32_t first = 0, end = 0, free = 0; first < count; first = end) {
            ++end;
            while (end < std::min(count, first + kMostPieceEdits) &&
                   places[end] - places[end - 1] < kPieceLetters)
                ++end;
            const std::int32_t edits = end - first;
            const std::int32_t start =
                std::max(free, places[first] - kPieceLetters + 1 - 2 * (edits - 1));
            free = places[end - 1] + 1;
            const Piece piece{start, free - start, edits};
            const std::int32_t least = edits == 1 && piece.letters == kPieceLetters
                                           ? least_edits(rows, {start, kPieceLetters, 1}, low, high)
                                           : least_edits(rows, piece, low, high);
            for (std::int32_t i = 0; i < least; ++i) places[needed++] = start;
        }
        count_ = needed;
    }

    // At most the piece's `edits`, and at most what it needs on the diagonals from `low` to `high`.
    // It is Wu and Manber's automaton with a bit for each diagonal, and reads only the low planes.
    [[gnu::always_inline]] static std::int32_t least_edits(const RowPair& rows, Piece piece,
                                                           std::int32_t low, std::int32_t high) {
        using Twin [[gnu::vector_size(16)]] = std::uint64_t;
        const std::int32_t diagonals = kLoad - piece.letters + 1;
        const std::int32_t step = diagonals - (piece.edits - 1);
        const auto edits = static_cast<std::size_t>(piece.edits);
        const std::uint64_t left_low = load(rows.query, piece.start);
        const std::uint64_t left_high = load(rows.query + rows.query_bytes, piece.start);
        std::int32_t least = piece.edits;
        for (std::int32_t at = std::max(piece.start + low, 1 - piece.edits);
             at <= std::min(piece.start + high, rows.target_length); at += 2 * step) {
            const auto right = [&](const std::uint8_t* plane) {
                return Twin{load(plane, std::max(at, 0)) << std::max(-at, 0),
                            load(plane, at + step)};
            };
            const Twin first = right(rows.target);
            const Twin second = right(rows.target + rows.target_bytes);
            const std::array<Twin, 4> places{~first & ~second, first & ~second, ~first & second,
                                             first & second};
            const Twin inside = Twin{} + first_bits(diagonals);
            std::array<Twin, kMostPieceEdits> alive{inside, inside, inside, inside};  // by edits
#pragma GCC unroll 8
            for (std::int32_t i = 0; i < piece.letters; ++i) {
                const Twin equal = places[(left_low >> i & 1) + 2 * (left_high >> i & 1)] >> i;
                Twin edited{};
                for (std::size_t e = 0; e < edits; ++e) {
                    const Twin before = alive[e];
                    alive[e] = (before & equal) | edited;
                    edited = before | before >> 1 | alive[e] << 1;
                }
            }
            for (std::size_t e = 0; e < edits; ++e) {
                const Twin found = alive[e] & inside;
                if ((found[0] | found[1]) != 0)
                    least = std::min(least, static_cast<std::int32_t>(e));
            }
        }
        return least;
    }

    std::int32_t limit_;
    double most_cells_;
    std::vector<std::int32_t> room_;   // for a front
    std::vector<std::int32_t> edits_;  // places in the left row
    std::int32_t count_ = 0;           // of those
};

}  // namespace slidesort::detail
