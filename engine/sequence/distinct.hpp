// The distinct sequences of a collection as rows, by length, with the records that each stands for.
// Equal letters are distinct sequences if their groups differ, or the lengths of their parts.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include <slidesort/pairs.hpp>

#include "engine/runtime/buffer.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// The distinct sequences of one length. The sequence in row i has the id first_id + i.
struct LengthClass {
    std::uint32_t length = 0;
    std::uint32_t count = 0;
    std::uint32_t first_id = 0;
    std::size_t offset = 0;  // of its rows, in bytes
};

inline constexpr std::uint32_t kNoSequence = ~std::uint32_t{0};

// Records [begin, end) of a collection.
struct RecordRange {
    std::uint32_t begin = 0;
    std::uint32_t end = kMaxRecords;

    [[nodiscard]] std::uint32_t size() const { return end - begin; }
    [[nodiscard]] bool holds(std::uint32_t record) const { return record - begin < size(); }
};

struct MergeOptions {
    Alphabet alphabet;
    Unknown unknown;
    bool keep_copies;  // otherwise a sequence stands for its first record alone
    // Whether the rows of the reverse complements are made too.
    bool both_strands = false;
    // Only the records in the range are included, and of those the ones that `wanted` accepts.
    RecordRange range{};
    std::function<bool(Record)> wanted{};
    // More passes take less memory.
    unsigned passes = 1;
    // If false, each record is a sequence of its own, and those of one length keep their order.
    bool merge = true;
};

constexpr std::uint32_t planes_of(Alphabet alphabet) {
    return alphabet == Alphabet::dna ? kernels::kLowPlanes : kernels::kAllPlanes;
}

class Distinct {
public:
    Distinct(Runtime& runtime, const Store& store, const MergeOptions& options);
    // Those of `all` that have these ids, which ascend and may repeat. Its id i is ids[i] there,
    // and stands for that sequence's first record alone.
    Distinct(Runtime& runtime, const Distinct& all, std::span<const std::uint32_t> ids);

    [[nodiscard]] const Store& store() const { return store_; }
    [[nodiscard]] Alphabet alphabet() const { return options_.alphabet; }
    // In order of length.
    [[nodiscard]] std::span<const LengthClass> classes() const { return classes_; }
    [[nodiscard]] std::uint64_t size() const;
    // Every id is below this. The ids between one class and the next are unused.
    [[nodiscard]] std::size_t id_bound() const { return records_.size(); }
    [[nodiscard]] const LengthClass& class_of(std::size_t id) const {
        return *--std::ranges::upper_bound(classes_, id, {}, &LengthClass::first_id);
    }
    [[nodiscard]] bool in_use(std::size_t id) const {
        return id - class_of(id).first_id < class_of(id).count;
    }

    // They have no planes if the store is patched.
    [[nodiscard]] kernels::Rows rows(const LengthClass& length_class, bool reversed = false) const {
        return {(reversed ? reversed_rows_ : rows_).data() + length_class.offset,
                length_class.length, planes_};
    }

    // Whether any sequence stands for more than one record.
    [[nodiscard]] bool has_copies() const { return has_copies_; }
    // Whether this one does. The answer for an id that is not in use means nothing.
    [[nodiscard]] bool is_copied(std::uint32_t id) const { return has_copies_ && copies_[id] > 1; }
    // In ascending order.
    [[nodiscard]] std::span<const std::uint32_t> records(std::uint32_t id) const {
        const std::uint32_t copies = has_copies_ ? copies_[id] : 1;
        if (copies == 1) return {&records_[id], 1};
        const std::uint32_t* const first = &members_[records_[id]];
        return {first, copies == kManyCopies ? first[-1] : copies};
    }

    [[nodiscard]] Record record(std::uint32_t id) const { return store_[records(id).front()]; }

    // Its number among the store's groups.
    [[nodiscard]] std::uint32_t group(std::uint32_t id) const { return tags_[kGroup].of(id); }
    [[nodiscard]] Cuts cuts(std::uint32_t id) const {
        return Cuts(store_.cuts.empty() ? "" : store_.cuts.text(tags_[kCuts].of(id)));
    }

    // kNoSequence for a record that is not included.
    [[nodiscard]] Buffer<std::uint32_t> ids_by_record(Runtime& runtime) const;

    // Calls body(id) for each id in use, in parallel.
    template <class Body>
    void for_each_id(Runtime& runtime, const Body& body) const {
        runtime.for_each(classes_.size(), [&](std::size_t i) {
            runtime.for_each_index(classes_[i].count,
                                   [&, first = classes_[i].first_id](std::size_t row) {
                                       body(static_cast<std::uint32_t>(first + row));
                                   });
        });
    }

    // Those in use, in ascending order.
    template <class Wanted>
    [[nodiscard]] std::vector<std::uint32_t> ids_where(const Wanted& wanted) const {
        std::vector<std::uint32_t> ids;
        for (const LengthClass& own : classes_) {
            for (std::uint32_t id = own.first_id; id < own.first_id + own.count; ++id) {
                if (wanted(id)) ids.push_back(id);
            }
        }
        return ids;
    }
    [[nodiscard]] std::vector<std::uint32_t> ids() const {
        return ids_where([](std::uint32_t) { return true; });
    }

    void prefetch(std::uint32_t id) const {
        __builtin_prefetch(&records_[id]);
        if (has_copies_) __builtin_prefetch(&copies_[id]);
    }

    // For a loop over the ids that writes a value for each of their records.
    void prefetch_copies_after(std::uint32_t id, const std::uint32_t* by_record) const {
        constexpr std::size_t kAhead = 16;
        if (!has_copies_ || id + 2 * kAhead >= id_bound()) return;
        // Without a branch, since copies come at random.
        const auto members_of = [&](std::size_t later) {
            return &members_[copies_[later] > 1 ? records_[later] : 0];
        };
        __builtin_prefetch(members_of(id + 2 * kAhead));
        __builtin_prefetch(by_record + members_of(id + kAhead)[1], 1);
    }

    // Whether this sequence's row does not give its distances. They are lower bounds if it has
    // letters that the planes cannot tell apart or that must match nothing, and with wildcards not
    // even that.
    [[nodiscard]] bool inexact(std::uint32_t id) const {
        return !inexact_.empty() && inexact_[id] != 0;
    }
    [[nodiscard]] bool any_inexact() const { return !inexact_.empty(); }

    // Puts a known letter in the place of a wildcard, in the rows alone.
    void spell(std::uint32_t id, std::uint32_t place, unsigned code);
    // Once no wildcard is left.
    void end_spelling() {
        inexact_ = {};
        rows_may_repeat_ = true;
    }
    [[nodiscard]] bool rows_may_repeat() const { return rows_may_repeat_; }

private:
    // Rows for one task: enough to hide its cost.
    static constexpr std::size_t kSlice = 32768;
    // From this many on, the number of copies stands before them in members_.
    static constexpr std::uint32_t kManyCopies = UINT8_MAX;

    // The number of a value that tells sequences apart, by id. It is empty if there is one value.
    struct Tags : Buffer<std::uint32_t> {
        [[nodiscard]] std::uint32_t of(std::size_t id) const { return empty() ? 0 : (*this)[id]; }
    };
    static constexpr std::size_t kGroup = 0;
    static constexpr std::size_t kCuts = 1;

    // The records of one length in one slab of the store.
    struct Tally {
        std::uint32_t length;
        std::uint32_t rows;  // first their number; after the prefix sum, the row of the first
    };

    [[nodiscard]] bool is_included(Record record) const;
    [[nodiscard]] bool takes_all(const Slab& slab) const;
    std::vector<Tally> tally(Arena& arena, const Slab& slab) const;
    void unpack(Runtime& runtime);
    void add_tags(Runtime& runtime);
    std::size_t lay_out_classes(const std::map<std::uint32_t, std::uint32_t>& counts);
    void unpack_slab(Arena& arena, const Slab& slab, std::span<const Tally> tallies);
    void add_reversed_rows(Runtime& runtime);

    void merge_copies(Runtime& runtime);
    void mix_in_tags(std::size_t first_id, std::span<std::uint32_t> keys) const;
    std::uint32_t key_of_record(Runtime& runtime, std::uint32_t id) const;
    std::size_t mark_copies(Runtime& runtime, const LengthClass& length_class,
                            std::atomic<std::uint64_t>& members_used);
    std::size_t keep_sets(const LengthClass& length_class, std::span<const std::uint32_t> sets,
                          std::atomic<std::uint64_t>& members_used);
    void close_gaps(Runtime& runtime, LengthClass& length_class);

    const Store& store_;
    MergeOptions options_;
    std::uint32_t planes_;
    bool has_copies_ = false;
    bool rows_may_repeat_ = false;
    std::vector<LengthClass> classes_;
    Buffer<std::uint8_t> rows_;
    Buffer<std::uint8_t> reversed_rows_;
    Buffer<std::uint8_t> copies_;    // by id, up to kManyCopies
    Buffer<std::uint32_t> records_;  // by id: its record, or where its copies start in members_
    Buffer<std::uint32_t> members_;
    Buffer<std::uint8_t> inexact_;
    std::array<Tags, 2> tags_;
};

}  // namespace slidesort::detail
