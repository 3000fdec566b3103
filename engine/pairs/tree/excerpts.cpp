#include "engine/pairs/tree/excerpts.hpp"

#include <bit>
#include <cstring>

namespace slidesort::detail {
namespace {

using kernels::Excerpted;

// Marks are read so many at a time.
constexpr std::size_t kMarkRun = 64;

std::span<std::uint8_t> take_marks(Arena& arena, std::size_t count) {
    return arena.take_zeroed<std::uint8_t>(count + kMarkRun);
}

// Of as many occurrences as there is room for, those whose mark is 1.
std::span<const Occurrence> marked(std::span<const Excerpted> all,
                                   std::span<const std::uint8_t> marks,
                                   std::span<Occurrence> room) {
    constexpr std::uint64_t kBytesToBits = 0x0102040810204080;
    std::size_t count = 0;
    for (std::size_t run = 0; run < room.size(); run += kMarkRun) {
        std::uint64_t bits = 0;
        for (std::size_t at = 0; at < kMarkRun; at += 8) {
            std::uint64_t bytes = 0;
            std::memcpy(&bytes, marks.data() + run + at, sizeof bytes);
            bits |= bytes * kBytesToBits >> 56 << at;
        }
        for (; bits != 0; bits &= bits - 1) {
            const Excerpted& own = all[run + static_cast<std::size_t>(std::countr_zero(bits))];
            room[count++] = {own.key, own.index};
        }
    }
    return room.first(count);
}

// The left side of a join, by a counting sort on the low bits of the key. `places` gets where each
// occurrence went.
kernels::ExcerptJoin left_side(Runtime& runtime, std::span<const Excerpted> all,
                               std::span<std::uint32_t> places, bool ordered) {
    Arena& arena = runtime.arena();
    const std::size_t lanes = runtime.kernels().vector_bytes / sizeof(std::uint16_t);
    // Fewer buckets stay in the cache, as long as most fit one vector.
    const std::size_t least_rows = std::clamp<std::size_t>(lanes / 4, 2, 4);
    const auto mask = static_cast<std::uint32_t>(std::bit_floor(all.size() / least_rows | 1) - 1);
    const auto starts = arena.take_zeroed<std::uint32_t>(mask + std::size_t{2});
    for (std::size_t i = 0; i < all.size(); ++i) places[i] = starts[(all[i].key & mask) + 1]++;

    const auto marks = take_marks(arena, all.size());
    std::size_t beyond_one_vector = 0;
    for (std::uint32_t bucket = 0, start = 0; bucket <= mask; ++bucket) {
        const std::uint32_t size = starts[bucket + 1];
        if (size > kernels::kLargestExcerptBucket) std::ranges::fill(marks.subspan(start, size), 1);
        beyond_one_vector += size > lanes ? size : 0;
        starts[bucket + 1] = start += size;
    }
    for (std::size_t i = 0; i < all.size(); ++i) places[i] += starts[all[i].key & mask];

    const auto low = arena.take_padded<std::uint16_t>(all.size());
    const auto high = arena.take_padded<std::uint16_t>(all.size());
    for (std::size_t i = 0; i < all.size(); ++i) {
        low[places[i]] = static_cast<std::uint16_t>(all[i].excerpt);
        high[places[i]] = static_cast<std::uint16_t>(all[i].excerpt >> kernels::kExcerptLetters);
    }
    // The order can only save the further vectors of a bucket.
    const bool with_order = ordered && 4 * beyond_one_vector > all.size();
    const auto indices = arena.take<std::uint32_t>(with_order ? all.size() : 0);
    for (std::size_t i = 0; i < indices.size(); ++i) indices[places[i]] = all[i].index;
    return {.low = low.data(),
            .high = high.data(),
            .indices = with_order ? indices.data() : nullptr,
            .starts = starts.data(),
            .mask = mask,
            .left_marks = marks.data()};
}

}  // namespace

void RowExcerpts::operator()(std::size_t row, std::span<std::uint32_t> excerpts) const {
    const std::size_t bytes = kernels::plane_bytes(rows.length);
    const std::size_t stride = rows.stride();
    const std::uint32_t at = begin;
    const std::uint8_t* planes = rows[row];
    for (std::uint32_t& excerpt : excerpts) {
        excerpt = static_cast<std::uint16_t>(kernels::load_letters(planes, at)) |
                  static_cast<std::uint32_t>(kernels::load_letters(planes + bytes, at))
                      << kernels::kExcerptLetters;
        planes += stride;
    }
}

PartitionLists thin_by_excerpts(Runtime& runtime, const Root& root, std::uint32_t errors,
                                const OccurrenceList& left, std::span<const OccurrenceList> right,
                                std::size_t partition, bool ordered) {
    Arena& arena = runtime.arena();
    const std::span<const Excerpted> lefts = left.excerpted(arena, partition);
    const auto places = arena.take<std::uint32_t>(lefts.size());
    kernels::ExcerptJoin join = left_side(runtime, lefts, places, ordered);
    join.errors = errors;
    join.surplus = root.right_length() - root.left_length();

    const auto rights = arena.take<std::span<const Occurrence>>(right.size());
    const auto own_marks = take_marks(arena, lefts.size());
    for (std::size_t i = 0; i < right.size(); ++i) {
        const bool same = right[i].slices() == 0;
        const auto room = arena.take<Occurrence>(right[i].size_of(partition));
        const Arena::Scope scope(arena);
        const std::span<const Excerpted> all = same ? lefts : right[i].excerpted(arena, partition);
        const auto marks = same ? own_marks : take_marks(arena, all.size());
        join.right = all.data();
        join.count = all.size();
        join.places = same ? places.data() : nullptr;
        join.right_marks = marks.data();
        runtime.kernels().join_excerpts(join);
        rights[i] = marked(all, marks, room);
    }
    for (std::size_t i = 0; i < lefts.size(); ++i) own_marks[i] |= join.left_marks[places[i]];
    return {marked(lefts, own_marks, arena.take<Occurrence>(lefts.size())), rights};
}

}  // namespace slidesort::detail
