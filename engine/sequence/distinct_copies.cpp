// The methods of Distinct that find equal rows, and keep one of each with a list of its records.
#include <algorithm>
#include <atomic>
#include <cstring>
#include <numeric>
#include <utility>

#include <slidesort/error.hpp>

#include "engine/containers/hash.hpp"
#include "engine/containers/key_table.hpp"
#include "engine/sequence/distinct.hpp"
#include "engine/sequence/order.hpp"
#include "engine/sequence/patches.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// Sorts the bunches of equal keys into sets of equal rows, since a hash collision mixes several.
// Returns the sets of two or more, back to back, each after its size.
template <class Equal>
std::span<const std::uint32_t> equal_sets(Arena& arena, const Bunches& found, Equal equal) {
    const auto sets = arena.take<std::uint32_t>(2 * found.left.size());
    std::size_t used = 0;
    for (const kernels::Bunch bunch : found.bunches) {
        auto rest = found.left.subspan(bunch.left_begin, bunch.left_end - bunch.left_begin);
        while (rest.size() > 1) {
            const std::uint32_t leader = rest.front();
            std::uint32_t size = 0;
            std::size_t others = 0;
            for (const std::uint32_t row : rest) {
                if (row == leader || equal(leader, row)) {
                    sets[used + ++size] = row;
                } else {
                    rest[others++] = row;
                }
            }
            sets[used] = size;
            if (size > 1) used += 1 + size;
            rest = rest.first(others);
        }
    }
    return sets.first(used);
}

}  // namespace

void Distinct::merge_copies(Runtime& runtime) {
    std::atomic<std::uint64_t> members_used = 0;
    runtime.for_each(options_.merge ? classes_.size() : 0, [&](std::size_t i) {
        if (mark_copies(runtime, classes_[i], members_used) > 0) close_gaps(runtime, classes_[i]);
    });
    has_copies_ = members_used > 0;
    if (!has_copies_) {
        copies_ = {};
        members_ = {};
    }
}

void Distinct::mix_in_tags(std::size_t first_id, std::span<std::uint32_t> keys) const {
    for (const Tags& tags : tags_) {
        for (std::size_t i = 0; !tags.empty() && i < keys.size(); ++i) {
            Hasher hash(keys[i]);
            hash.add(tags[first_id + i]);
            keys[i] = hash.value();
        }
    }
}

// For a sequence that its row does not tell from others.
std::uint32_t Distinct::key_of_record(Runtime& runtime, std::uint32_t id) const {
    // An earlier pass has moved the records of its copies.
    const bool moved = options_.keep_copies && copies_[id] != 1;
    const Record own = store_[moved ? members_[records_[id]] : records_[id]];
    if (own.slab.patched()) return key_of_patches(own);
    const Arena::Scope scope(runtime.arena());
    const auto full = runtime.arena().take_padded<std::uint8_t>(kernels::plane_bytes(own.length()) *
                                                                kernels::kAllPlanes);
    unpack_row(own, {alphabet()}, full.data());
    std::uint32_t key = 0;
    runtime.kernels().block_keys({full.data(), own.length(), kernels::kAllPlanes}, 1, 0,
                                 own.length(), &key);
    return key;
}

// Leaves the first of equal rows with their number of copies, and the rest with 0.
std::size_t Distinct::mark_copies(Runtime& runtime, const LengthClass& length_class,
                                  std::atomic<std::uint64_t>& members_used) {
    if (length_class.count < 2) return 0;
    const kernels::Rows packed = rows(length_class);
    const auto needs_record = [&](std::uint32_t id) { return planes_ == 0 || inexact(id); };
    const auto keys = [&](std::size_t begin, std::span<std::uint32_t> out) {
        if (planes_ > 0) {
            runtime.kernels().block_keys({packed[begin], length_class.length, planes_}, out.size(),
                                         0, length_class.length, out.data());
        }
        for (std::uint32_t i = 0; (planes_ == 0 || any_inexact()) && i < out.size(); ++i) {
            const auto id = static_cast<std::uint32_t>(length_class.first_id + begin + i);
            if (needs_record(id)) out[i] = key_of_record(runtime, id);
        }
        mix_in_tags(length_class.first_id + begin, out);
    };
    const auto equal = [&](std::uint32_t a, std::uint32_t b) {
        if (std::memcmp(packed[a], packed[b], packed.stride()) != 0) return false;
        for (const Tags& tags : tags_) {
            if (tags.of(length_class.first_id + a) != tags.of(length_class.first_id + b))
                return false;
        }
        a += length_class.first_id;
        b += length_class.first_id;
        return (!needs_record(a) && !needs_record(b)) ||
               have_same_letters(store_[records_[a]], store_[records_[b]], alphabet());
    };

    std::atomic<std::size_t> dropped = 0;
    const auto mark = [&](const Bunches& found) {
        for (const std::uint32_t row : found.left) {
            __builtin_prefetch(packed[row]);
            __builtin_prefetch(&records_[length_class.first_id + row]);
            __builtin_prefetch(&copies_[length_class.first_id + row]);
            if (!tags_[kGroup].empty())
                __builtin_prefetch(&tags_[kGroup][length_class.first_id + row]);
        }
        dropped += keep_sets(length_class, equal_sets(runtime.arena(), found, equal), members_used);
    };
    for_each_repeat(runtime, length_class.count, keys, mark, options_.passes);
    return dropped;
}

// Returns how many rows they drop.
std::size_t Distinct::keep_sets(const LengthClass& length_class,
                                std::span<const std::uint32_t> sets,
                                std::atomic<std::uint64_t>& members_used) {
    std::size_t room = 0;
    for (std::size_t at = 0; at < sets.size(); at += 1 + sets[at])
        room += sets[at] + (sets[at] >= kManyCopies ? 1 : 0);
    std::uint64_t next = options_.keep_copies ? members_used.fetch_add(room) : 0;
    if (next + room > kMaxRecords)
        throw Error("the input is over the limit of 4,278,000,000 copies");
    std::size_t dropped = 0;
    for (std::size_t at = 0; at < sets.size(); at += 1 + sets[at]) {
        const std::uint32_t size = sets[at];
        if (options_.keep_copies && size >= kManyCopies) members_[next++] = size;
        for (const std::uint32_t row : sets.subspan(at + 1, size)) {
            const std::uint32_t id = length_class.first_id + row;
            copies_[id] = 0;
            if (!options_.keep_copies) continue;
            members_[next] = std::exchange(records_[id], static_cast<std::uint32_t>(next));
            ++next;
        }
        copies_[length_class.first_id + sets[at + 1]] =
            static_cast<std::uint8_t>(std::min(size, kManyCopies));
        dropped += size - 1;
    }
    return dropped;
}

// The order of rows is free, so the n-th gap takes the n-th row from the end, and few rows move.
void Distinct::close_gaps(Runtime& runtime, LengthClass& length_class) {
    std::uint8_t* const copies = &copies_[length_class.first_id];
    std::vector<std::size_t> kept_before((length_class.count + kSlice - 1) / kSlice + 1);
    runtime.for_slices(length_class.count, kSlice, [&](std::size_t begin, std::size_t end) {
        kept_before[begin / kSlice + 1] =
            end - begin - static_cast<std::size_t>(std::count(copies + begin, copies + end, 0U));
    });
    std::partial_sum(kept_before.begin(), kept_before.end(), kept_before.begin());
    const std::size_t kept = kept_before.back();
    const std::size_t stride = rows(length_class).stride();
    std::uint8_t* const data = rows_.data() + length_class.offset;

    runtime.for_slices(kept, kSlice, [&](std::size_t begin, std::size_t end) {
        if (std::find(copies + begin, copies + end, 0U) == copies + end) return;
        // Find the kept row that fills this slice's first gap, and put `source` just after it.
        const std::size_t rank = kept - (begin - kept_before[begin / kSlice]);
        const auto slice = static_cast<std::size_t>(std::ranges::lower_bound(kept_before, rank) -
                                                    kept_before.begin());
        std::size_t source = std::min<std::size_t>(slice * kSlice, length_class.count);
        const auto step_back = [&] {
            while (copies[--source] == 0) {
            }
        };
        for (std::size_t skip = kept_before[slice] - rank; skip > 0; --skip) step_back();
        for (std::size_t row = begin; row < end; ++row) {
            if (copies[row] != 0) continue;
            step_back();
            std::memcpy(data + row * stride, data + source * stride, stride);
            copies[row] = copies[source];
            records_[length_class.first_id + row] = records_[length_class.first_id + source];
            if (any_inexact())
                inexact_[length_class.first_id + row] = inexact_[length_class.first_id + source];
            for (Tags& tags : tags_) {
                if (!tags.empty())
                    tags[length_class.first_id + row] = tags[length_class.first_id + source];
            }
        }
    });
    length_class.count = static_cast<std::uint32_t>(kept);
}

}  // namespace slidesort::detail
