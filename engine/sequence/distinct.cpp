// Unpacks a store's records into rows, and keeps one of all equal rows with a list of its records.
#include "engine/sequence/distinct.hpp"

#include <algorithm>
#include <atomic>
#include <cstring>
#include <numeric>
#include <utility>

#include <slidesort/error.hpp>

#include "engine/containers/hash.hpp"
#include "engine/containers/key_table.hpp"
#include "engine/sequence/letters.hpp"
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

Distinct::Distinct(Runtime& runtime, const Store& store, const MergeOptions& options)
    : store_(store),
      options_(options),
      planes_(store.patched() ? 0 : planes_of(options.alphabet)),
      rows_may_repeat_(!options.merge) {
    unpack(runtime);
    add_tags(runtime);
    merge_copies(runtime);
    if (options.both_strands) add_reversed_rows(runtime);
}

Distinct::Distinct(Runtime& runtime, const Distinct& all, std::span<const std::uint32_t> ids)
    : store_(all.store_), options_(all.options_), planes_(all.planes_) {
    std::map<std::uint32_t, std::uint32_t> counts;
    for (const LengthClass& own : all.classes_) {
        const auto count = std::ranges::lower_bound(ids, own.first_id + own.count) -
                           std::ranges::lower_bound(ids, own.first_id);
        if (count > 0) counts[own.length] = static_cast<std::uint32_t>(count);
    }
    rows_ = runtime.shared_array<std::uint8_t>(lay_out_classes(counts));
    records_ = runtime.shared_array<std::uint32_t>(ids.size());
    if (all.any_inexact()) inexact_ = {ids.size(), runtime.memory()};
    runtime.for_each(classes_.size(), [&](std::size_t i) {
        const LengthClass& own = classes_[i];
        const LengthClass& from =
            *std::ranges::lower_bound(all.classes_, own.length, {}, &LengthClass::length);
        const std::size_t stride = rows(own).stride();
        runtime.for_each_index(own.count, [&](std::size_t row) {
            const std::uint32_t id = ids[own.first_id + row];
            std::memcpy(&rows_[own.offset + row * stride], all.rows(from)[id - from.first_id],
                        stride);
            records_[own.first_id + row] = all.records(id).front();
            if (any_inexact()) inexact_[own.first_id + row] = all.inexact_[id];
        });
    });
    add_tags(runtime);
    if (options_.both_strands) add_reversed_rows(runtime);
}

std::uint64_t Distinct::size() const {
    return std::transform_reduce(
        classes_.begin(), classes_.end(), std::uint64_t{0}, std::plus(),
        [](const LengthClass& length_class) { return length_class.count; });
}

Buffer<std::uint32_t> Distinct::ids_by_record(Runtime& runtime) const {
    auto ids = runtime.shared_array(store_.size(), kNoSequence);
    for_each_id(runtime, [&](std::uint32_t id) {
        for (const std::uint32_t record : records(id)) ids[record] = id;
    });
    return ids;
}

inline bool Distinct::is_included(Record record) const {
    return record.length() > 0 && options_.range.holds(record.number()) &&
           (options_.unknown != Unknown::skip || !has_unknown_letters(record, options_.alphabet)) &&
           (!options_.wanted || options_.wanted(record));
}

bool Distinct::takes_all(const Slab& slab) const {
    return slab.letters.least > 0 && options_.unknown != Unknown::skip && !options_.wanted &&
           options_.range.holds(slab.first) && options_.range.holds(slab.first + slab.count - 1);
}

std::vector<Distinct::Tally> Distinct::tally(Arena& arena, const Slab& slab) const {
    const RecordRange range = options_.range;
    if (slab.first >= range.end || slab.first + slab.count <= range.begin) return {};
    const std::uint32_t least = slab.letters.least;
    if (least == slab.letters.most && takes_all(slab)) return {{least, slab.count}};
    const bool all = takes_all(slab);
    const Arena::Scope scope(arena);
    const auto counts = arena.take_zeroed<std::uint32_t>(slab.letters.most - least + 1);
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        if (all || is_included({slab, i})) ++counts[slab.letters.size(i) - least];
    }
    std::vector<Tally> tallies;
    for (std::uint32_t i = 0; i < counts.size(); ++i) {
        if (counts[i] > 0) tallies.push_back({least + i, counts[i]});
    }
    return tallies;
}

// From the number of rows of each length. Returns the bytes of all rows.
std::size_t Distinct::lay_out_classes(const std::map<std::uint32_t, std::uint32_t>& counts) {
    std::uint32_t ids = 0;
    std::size_t bytes = 0;
    for (const auto& [length, count] : counts) {
        classes_.push_back({length, count, ids, bytes});
        ids += count;
        bytes += (count * kernels::plane_bytes(length) * planes_ + 7) / 8 * 8;
    }
    return bytes;
}

// While each id stands for one record.
void Distinct::add_tags(Runtime& runtime) {
    for (const std::size_t kind : {kGroup, kCuts}) {
        const Values& values = kind == kGroup ? store_.groups : store_.cuts;
        if (values.size() < 2) continue;
        Tags& tags = tags_[kind] = {runtime.shared_array<std::uint32_t>(records_.size())};
        runtime.for_each_index(tags.size(),
                               [&](std::size_t id) { tags[id] = values.number(records_[id]); });
    }
}

// A counting sort of the records by length, which keeps their order within a class.
void Distinct::unpack(Runtime& runtime) {
    const std::span<const Slab> slabs = store_.slabs();
    std::vector<std::vector<Tally>> tallies(slabs.size());
    runtime.for_each(slabs.size(),
                     [&](std::size_t p) { tallies[p] = tally(runtime.arena(), slabs[p]); });

    std::map<std::uint32_t, std::uint32_t> totals;
    for (auto& of_slab : tallies) {
        for (Tally& tally : of_slab) {
            std::uint32_t& total = totals[tally.length];
            total += std::exchange(tally.rows, total);
        }
    }
    rows_ = runtime.shared_array<std::uint8_t>(lay_out_classes(totals));
    const auto ids = static_cast<std::uint32_t>(size());
    records_ = runtime.shared_array<std::uint32_t>(ids);
    copies_ = runtime.shared_array<std::uint8_t>(ids);
    if (options_.keep_copies && options_.merge)
        members_ = runtime.shared_array<std::uint32_t>(std::size_t{ids} + ids / kManyCopies);
    const bool unknown_matters =
        options_.unknown == Unknown::mismatch || options_.unknown == Unknown::wildcard ||
        (options_.unknown == Unknown::literal && planes_ < kernels::kAllPlanes);
    if (unknown_matters &&
        std::ranges::any_of(slabs, [](const Slab& slab) { return !slab.upper.empty(); })) {
        inexact_ = {ids, runtime.memory()};
    }

    runtime.for_each(slabs.size(),
                     [&](std::size_t p) { unpack_slab(runtime.arena(), slabs[p], tallies[p]); });
}

void Distinct::unpack_slab(Arena& arena, const Slab& slab, std::span<const Tally> tallies) {
    struct Cursor {
        std::uint8_t* row;
        std::uint32_t id;
    };

    if (tallies.empty()) return;
    const Arena::Scope scope(arena);
    const auto cursors = arena.take<Cursor>(slab.letters.most - slab.letters.least + 1);
    for (const Tally tally : tallies) {
        const LengthClass& length_class =
            *std::ranges::lower_bound(classes_, tally.length, {}, &LengthClass::length);
        cursors[tally.length - slab.letters.least] = {
            rows_.data() + length_class.offset + tally.rows * rows(length_class).stride(),
            length_class.first_id + tally.rows};
    }
    // Copies, since the compiler must assume that writing a row changes any member.
    const Alphabet alphabet = options_.alphabet;
    const SlabPlanes letters(slab);
    const bool all = takes_all(slab);
    const std::uint32_t least = slab.letters.least;
    const std::uint32_t* const starts = slab.letters.starts.data();
    std::uint32_t* const records = records_.data();
    std::uint8_t* const copies = copies_.data();
    std::uint8_t* const inexact = inexact_.data();
    const auto unpack_all = [&, first = slab.first, count = slab.count](auto planes) {
        for (std::uint32_t i = 0; i < count; ++i) {
            if (!all && !is_included({slab, i})) continue;
            const std::size_t start = starts != nullptr ? starts[i] : i * least;
            const std::uint32_t length = starts != nullptr ? starts[i + 1] - starts[i] : least;
            Cursor& cursor = cursors[length - least];
            const auto [row, id] = cursor;
            cursor = {row + kernels::plane_bytes(length) * planes, id + 1};
            std::uint64_t unknown = 0;
            write_row(planes > 0 ? length : 0, planes, row,
                      [&](std::uint32_t at, std::uint32_t some) {
                          const LetterWords words = letters.words(start + at, some, alphabet);
                          if (inexact != nullptr) unknown |= unknown_letters(words, alphabet);
                          return words;
                      });
            records[id] = first + i;
            copies[id] = 1;
            if (inexact != nullptr) inexact[id] = unknown != 0 ? 1 : 0;
        }
    };
    if (planes_ == kernels::kLowPlanes) {
        unpack_all(std::integral_constant<std::uint32_t, kernels::kLowPlanes>());
    } else {
        unpack_all(planes_);
    }
}

void Distinct::spell(std::uint32_t id, std::uint32_t place, unsigned code) {
    const LengthClass& own = class_of(id);
    const std::size_t bytes = kernels::plane_bytes(own.length);
    const auto put = [&](Buffer<std::uint8_t>& all, std::uint32_t at, unsigned letter) {
        std::uint8_t* byte = &all[own.offset + (id - own.first_id) * bytes * planes_ + at / 8];
        for (std::uint32_t p = 0; p < planes_; ++p, byte += bytes)
            *byte =
                static_cast<std::uint8_t>((*byte & ~(1U << at % 8)) | (letter >> p & 1) << at % 8);
    };
    put(rows_, place, code);
    if (options_.both_strands)
        put(reversed_rows_, own.length - 1 - place, static_cast<unsigned>(kComplementOfCode[code]));
}

void Distinct::add_reversed_rows(Runtime& runtime) {
    reversed_rows_ = runtime.shared_array<std::uint8_t>(rows_.size());
    const RowFormat reading{.alphabet = alphabet(), .planes = planes_, .reverse_complement = true};
    runtime.for_each(classes_.size(), [&](std::size_t i) {
        const LengthClass& length_class = classes_[i];
        const std::size_t stride = rows(length_class).stride();
        runtime.for_slices(length_class.count, kSlice, [&](std::size_t begin, std::size_t end) {
            for (std::size_t row = begin; row < end; ++row) {
                unpack_row(record(static_cast<std::uint32_t>(length_class.first_id + row)), reading,
                           reversed_rows_.data() + length_class.offset + row * stride);
            }
        });
    });
}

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
