// Cutting as many letters off the same end of both sequences never makes them more distant.
#include "engine/pairs/tree/window.hpp"

#include <cstring>

namespace slidesort::detail {
namespace {

using kernels::Bunch;
using kernels::Candidate;

// Fewer pairs for each row would not repay cutting the rows.
constexpr std::size_t kLeastPairsPerRow = 4;
// A pair on its own costs the sieve about as much as so many in a leaf.
constexpr std::size_t kPairsPerLonePair = 8;
constexpr std::size_t kMostKept = 16384;

// Rows [first, last) as so many letters from `begin` on.
void cut_rows(kernels::Rows from, std::uint32_t first, std::uint32_t last, std::uint32_t begin,
              std::uint32_t letters, std::uint8_t* out) {
    const std::size_t from_bytes = kernels::plane_bytes(from.length);
    const std::size_t bytes = kernels::plane_bytes(letters);
    const std::uint8_t* plane = from[first];
    for (std::size_t left = std::size_t{last - first} * from.planes; left > 0;
         --left, plane += from_bytes, out += bytes) {
        for (std::uint32_t at = 0; at < letters; at += kernels::kLoadLetters) {
            const std::uint64_t word =
                kernels::load_letters(plane, begin + at) &
                ((std::uint64_t{1} << std::min(letters - at, kernels::kLoadLetters)) - 1);
            std::memcpy(out + at / 8, &word, sizeof word);
        }
    }
}

// The leaves on the letters of the window alone, without probes.
kernels::Leaves cut_to(Arena& arena, RowWindow window, const kernels::Leaves& whole) {
    const std::span all(whole.bunches, whole.bunch_count);
    const auto cut = [&](kernels::Rows from, std::uint32_t first, std::uint32_t last) {
        kernels::Rows rows{nullptr, window.letters + from.length - whole.left.length, from.planes};
        std::uint8_t* const data =
            arena.take_padded<std::uint8_t>((last - first) * rows.stride()).data();
        cut_rows(from, first, last, window.begin, rows.length, data);
        rows.data = data;
        return rows;
    };
    const Bunch span{all.front().left_begin, all.back().left_end, all.front().right_begin,
                     all.back().right_end};
    const auto bunches = arena.take<Bunch>(all.size());
    std::ranges::transform(all, bunches.begin(), [&](Bunch own) {
        return Bunch{own.left_begin - span.left_begin, own.left_end - span.left_begin,
                     own.right_begin - span.right_begin, own.right_end - span.right_begin};
    });
    const kernels::Rows left = cut(whole.left, span.left_begin, span.left_end);
    const bool same = whole.left.data == whole.right.data && span.left_begin == span.right_begin &&
                      span.left_end == span.right_end;
    return {.left = left,
            .right = same ? left : cut(whole.right, span.right_begin, span.right_end),
            .left_ids = whole.left_ids + span.left_begin,
            .right_ids = whole.right_ids + span.right_begin,
            .bunches = bunches.data(),
            .bunch_count = bunches.size(),
            .band = whole.band,
            .ordered = whole.ordered};
}

// Takes what passes a sieve, unless that is too much.
struct Survivors {
    static void overflow(void* owner) {
        auto& self = *static_cast<Survivors*>(owner);
        self.buffer.next = self.first;
        self.too_many = true;
    }

    Candidate* first;
    kernels::CandidateBuffer buffer;
    bool too_many = false;
};

}  // namespace

void keep_close_in_window(Runtime& runtime, const Root& root, RowWindow window,
                          kernels::Leaves& leaves) {
    const std::span all(leaves.bunches, leaves.bunch_count);
    std::size_t pairs = 0;
    for (const Bunch own : all)
        pairs += std::size_t{own.left_end - own.left_begin} * (own.right_end - own.right_begin);
    const std::size_t rows = std::size_t{all.back().left_end} - all.front().left_begin +
                             all.back().right_end - all.front().right_begin;
    if (pairs < kLeastPairsPerRow * rows) return;

    Arena& arena = runtime.arena();
    const std::size_t most = std::min(pairs / kPairsPerLonePair + 1, kMostKept);
    Candidate* const first = arena.take<Candidate>(most + kernels::kCandidateSlack).data();
    Survivors kept{first, {first, first + most, Survivors::overflow, &kept}};
    {
        const Arena::Scope scope(arena);
        const kernels::Leaves cut = cut_to(arena, window, leaves);
        runtime.kernels().sieve(
            cut, arena.take<std::byte>(runtime.kernels().sieve_scratch(cut)).data(), kept.buffer);
    }
    if (kept.too_many) return;

    const std::span close(first, kept.buffer.next);
    const auto side = [&](const RowList& from, std::uint32_t Candidate::* row) {
        const auto ids = arena.take_padded<std::uint32_t>(close.size());
        std::ranges::transform(close, ids.begin(), row);
        return gather(arena, from, ids);
    };
    const RowList left = side(node_of(root).left, &Candidate::left);
    const RowList right = side(node_of(root).right, &Candidate::right);
    const auto bunches = arena.take<Bunch>(close.size());
    for (std::uint32_t i = 0; i < bunches.size(); ++i) bunches[i] = {i, i + 1, i, i + 1};
    leaves.left = left.rows;
    leaves.right = right.rows;
    leaves.left_ids = left.ids;
    leaves.right_ids = right.ids;
    leaves.bunches = bunches.data();
    leaves.bunch_count = bunches.size();
}

}  // namespace slidesort::detail
