#include <mutex>

#include "engine/containers/buckets.hpp"
#include "engine/containers/hash.hpp"
#include "engine/pairs/scan/scan.hpp"
#include "engine/pairs/verify/verifier.hpp"
#include "engine/runtime/atomics.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {
namespace {

// Nanoseconds.
constexpr double kAnchorEntryCost = 25;
constexpr double kAnchorLookUpCost = 20;
constexpr double kAnchorHitCost = 4;

// A left row has this many more fields than errors, so a close pair shares as many.
constexpr std::uint32_t kSharedFields = 3;
// The shortest row has this much room to spare, since anchors fall unevenly.
constexpr double kSpareRoom = 1.2;
// A field has from so many bits of information to so many.
constexpr std::uint32_t kLeastFieldBits = 20;
constexpr std::uint32_t kMostFieldBits = 32;
constexpr std::uint32_t kMostAnchorBits = 4;
constexpr std::uint32_t kRightRowsPerTask = 256;
constexpr std::size_t kDrawnAnchorRows = 64;

class Anchors {
public:
    // Nothing if the shortest left row has no room for its fields.
    static std::optional<Anchors> for_roots(std::span<const Root> roots) {
        Anchors anchors;
        for (const Root& root : roots) anchors.errors = std::max(anchors.errors, root.band.errors);
        const std::uint32_t letter_bits =
            roots.front().left_rows().planes == kernels::kLowPlanes ? 2 : 4;
        const std::uint32_t core = roots.front().band.core_letters(roots.front().left.length());
        const auto room = static_cast<std::uint32_t>(core / kSpareRoom / anchors.fields());
        if (room < kLeastFieldBits / letter_bits + 2) return std::nullopt;
        anchors.width = std::min(kMostFieldBits / letter_bits, room - 2);
        anchors.bits =
            std::min<std::uint32_t>(std::bit_width(room - anchors.width) - 1, kMostAnchorBits);
        return anchors;
    }

    [[nodiscard]] std::uint32_t fields() const { return errors + kSharedFields; }

    // Calls visit(place, hash) for each anchor before `end`, until that returns false. Whether a
    // letter is an anchor depends only on the field that starts there.
    template <class Visit>
    void for_each(const std::uint8_t* row, kernels::Rows rows, std::uint32_t end,
                  const Visit& visit) const {
        constexpr std::uint32_t kStep = 48;
        static_assert(kMostFieldBits / 2 + kStep <= 64 && kMostAnchorBits < kLeastFieldBits / 4);
        const std::size_t bytes = kernels::plane_bytes(rows.length);
        end = std::min(end, rows.length - width + 1);
        for (std::uint32_t at = 0; at < end; at += kStep) {
            std::array<std::uint64_t, kernels::kAllPlanes> planes{};
            for (std::size_t p = 0; p < rows.planes; ++p)
                std::memcpy(&planes[p], row + p * bytes + at / 8, sizeof planes[p]);
            // Sums of bits of different letters, so that skewed letters still give even odds.
            const std::uint64_t odd = planes[0] ^ planes[1] >> 1;
            std::uint64_t marks = first_bits(std::min(end - at, kStep)) & odd;
            for (std::uint32_t bit = 1; bit < bits; ++bit) marks &= ~odd >> bit;
            for (; marks != 0; marks &= marks - 1) {
                const auto offset = static_cast<std::uint32_t>(std::countr_zero(marks));
                std::uint64_t field = 0;
                for (std::size_t p = 0; p < rows.planes; ++p)
                    field = field << width | (planes[p] >> offset & first_bits(width));
                if (!visit(at + offset, hash_of(field))) return;
            }
        }
    }

    std::uint32_t errors = 0;
    std::uint32_t width = 0;  // of a field
    std::uint32_t bits = 0;   // one letter in 2^bits is an anchor
};

class AnchorSearch {
public:
    AnchorSearch(Runtime& runtime, std::span<const Root> roots, Anchors anchors, Shard shard)
        : runtime_(runtime),
          roots_(roots),
          anchors_(anchors),
          shard_(shard),
          index_(runtime, left_rows() * anchors.fields(),
                 [&](HashIndex<Entry>::Writers& writers) { fill(writers); }) {
        for (const std::span<const Root> column : columns_of(roots)) {
            const std::uint32_t count = column.front().right.count();
            for (std::uint32_t row = 0; row < count; row += kRightRowsPerTask)
                tasks_.push_back({column, row, std::min(row + kRightRowsPerTask, count)});
            right_rows_ += count;
        }
    }

    // From evenly spread right rows.
    [[nodiscard]] double trial_cost() const {
        double cost = 0;
        Scratch scratch;
        std::uint64_t before = 0;
        std::size_t drawn = 0;
        for (const Task& task : tasks_) {
            const Root& root = task.column.back();
            const double verifying = edit_count_cost(runtime_.kernels(), root.left.length(),
                                                     root.right.length(), root.band);
            for (; drawn < kDrawnAnchorRows; ++drawn) {
                const std::uint64_t place = (2 * drawn + 1) * right_rows_ / kDrawnAnchorRows / 2;
                if (place >= before + task.end - task.begin) break;
                scratch.pairs.clear();
                const std::size_t hits = find_partners(
                    task.column, task.begin + static_cast<std::uint32_t>(place - before), scratch);
                cost += kAnchorHitCost * static_cast<double>(hits) +
                        verifying * static_cast<double>(scratch.pairs.size());
            }
            before += task.end - task.begin;
        }
        return cost * static_cast<double>(right_rows_) / kDrawnAnchorRows;
    }

    void run(PerThread<Worker>& workers, double share) const {
        // Beyond this, pairs are verified before their task has ended.
        constexpr std::size_t kMostHeldPairs = 65536;
        runtime_.for_each(tasks_.size(), [&](std::size_t i) {
            const Task& task = tasks_[i];
            Scratch scratch;
            for (std::uint32_t row = task.begin; row < task.end; ++row) {
                find_partners(task.column, row, scratch);
                if (row + 1 == task.end || scratch.pairs.size() >= kMostHeldPairs)
                    verify(workers.local(), task.column, scratch.pairs);
            }
            runtime_.advance(share * (task.end - task.begin) / static_cast<double>(right_rows_));
        });
    }

private:
    struct Entry {
        std::uint32_t id;
        std::uint16_t place;  // modulo 2^16
        std::uint16_t check;  // the hash's low bits
    };
    struct Task {
        std::span<const Root> column;
        std::uint32_t begin;
        std::uint32_t end;
    };
    struct Scratch {
        std::vector<std::uint32_t> hashes;
        std::vector<std::uint32_t> places;
        SmallMap<std::uint32_t> shared;                              // fields, by left id
        std::vector<std::pair<std::uint32_t, std::uint32_t>> pairs;  // a left id, a right row
    };

    [[nodiscard]] std::span<const LengthClass> left_classes() const {
        return {roots_.front().left.length_class, roots_.back().left.length_class + 1};
    }

    [[nodiscard]] std::size_t left_rows() const {
        std::size_t rows = 0;
        for (const LengthClass& left : left_classes()) rows += left.count;
        return rows / shard_.parts;
    }

    void fill(HashIndex<Entry>::Writers& writers) {
        std::mutex turn;
        runtime_.for_each(left_classes().size(), [&](std::size_t i) {
            const ClassRef left{roots_.front().left.sequences, &left_classes()[i]};
            runtime_.for_slices(
                left.count(), kRightRowsPerTask, [&](std::size_t begin, std::size_t end) {
                    auto& writer = writers.local();
                    for (auto row = static_cast<std::uint32_t>(begin); row < end; ++row) {
                        if (!owns(shard_, left.id_of(row))) continue;
                        const std::uint32_t reach = add_fields(left, row, writer);
                        atomic_max(reach_, reach);
                        if (reach > 0) continue;
                        const std::lock_guard lock(turn);
                        unanchored_.push_back(left.id_of(row));
                    }
                });
        });
        std::ranges::sort(unanchored_);
    }

    // Takes disjoint fields from the start of the core. Returns where the last one ends, or 0 if
    // too few fit.
    template <class Writer>
    std::uint32_t add_fields(ClassRef left, std::uint32_t row, Writer& writer) const {
        const Arena::Scope scope(runtime_.arena());
        const auto fields = runtime_.arena().take<Occurrence>(anchors_.fields());
        std::uint32_t count = 0;
        const kernels::Band band = roots_.front().band;
        std::uint32_t free = band.free;
        anchors_.for_each(left.rows()[row], left.rows(),
                          band.core_end(left.length()) - anchors_.width + 1,
                          [&](std::uint32_t place, std::uint32_t hash) {
                              fields[count] = {hash, place};
                              const bool taken = place >= free;
                              free = taken ? place + anchors_.width : free;
                              return (count += taken ? 1 : 0) < fields.size();
                          });
        if (count < fields.size()) return 0;
        for (const Occurrence field : fields) {
            writer.add(field.key, {left.id_of(row), static_cast<std::uint16_t>(field.index),
                                   static_cast<std::uint16_t>(field.key)});
        }
        return free;
    }

    // Adds a right row's pairs to the scratch, and returns the number of entries that it read.
    std::size_t find_partners(std::span<const Root> column, std::uint32_t row,
                              Scratch& scratch) const {
        const Root& last = column.back();
        const std::uint32_t first_id = column.front().left.id_of(0);
        const std::uint32_t end_id = last.left.id_of(last.ordered() ? row : last.left.count());
        // A field moves by at most one place for each edit, and for each letter that is left out.
        const std::uint32_t shift = anchors_.errors + last.band.free;
        scratch.hashes.clear();
        scratch.places.clear();
        anchors_.for_each(last.right_rows()[row], last.right_rows(), reach_ + shift,
                          [&](std::uint32_t place, std::uint32_t hash) {
                              scratch.hashes.push_back(hash);
                              scratch.places.push_back(place + shift);
                              return true;
                          });
        scratch.shared.reset(kSharedFields);
        std::size_t read = 0;
        index_.look_up(scratch.hashes, [&](std::size_t i, std::span<const Entry> entries) {
            read += entries.size();
            for (const Entry entry : entries) {
                if (entry.check == static_cast<std::uint16_t>(scratch.hashes[i]) &&
                    static_cast<std::uint16_t>(scratch.places[i] - entry.place) <= 2 * shift &&
                    entry.id - first_id < end_id - first_id &&
                    ++scratch.shared.insert(entry.id, 0) == kSharedFields)
                    scratch.pairs.emplace_back(entry.id, row);
            }
        });
        for (auto id = std::ranges::lower_bound(unanchored_, first_id);
             id != unanchored_.end() && *id < end_id; ++id)
            scratch.pairs.emplace_back(*id, row);
        return read;
    }

    static void verify(Worker& worker, std::span<const Root> column,
                       std::vector<std::pair<std::uint32_t, std::uint32_t>>& pairs) {
        std::ranges::sort(pairs);
        worker.candidates += static_cast<double>(pairs.size());
        const Root* root = column.data();
        for (const auto& [id, right] : pairs) {
            while (id >= root->left.id_of(root->left.count())) ++root;
            kernels::CandidateBuffer& out = worker.verifier.buffer_for(*root, false);
            *out.next++ = {id - root->left.id_of(0), right, 0};
            if (out.next >= out.full) out.drain(out.owner);
        }
        pairs.clear();
    }

    Runtime& runtime_;
    std::span<const Root> roots_;
    Anchors anchors_;
    Shard shard_;
    std::uint32_t reach_ = 0;  // no left field ends later
    // The ids of left rows with too few fields, which are candidates for every right row.
    std::vector<std::uint32_t> unanchored_;
    HashIndex<Entry> index_;
    std::vector<Task> tasks_;
    std::uint64_t right_rows_ = 0;
};

}  // namespace

std::optional<double> anchor_cost(std::span<const Root> roots) {
    const std::optional<Anchors> anchors = Anchors::for_roots(roots);
    if (!anchors) return std::nullopt;
    const double look_ups = kSpareRoom * anchors->fields() *
                            (anchors->width + (1U << anchors->bits)) / (1U << anchors->bits);
    double cost = 0;
    for (const std::span<const Root> column : columns_of(roots)) {
        // Each column counts one left class, as it would in a long run of them.
        cost += column.back().left.count() * kAnchorEntryCost * anchors->fields() +
                column.back().right.count() * kAnchorLookUpCost * look_ups;
    }
    return cost;
}

bool search_by_anchors(SearchJob& job, std::span<const Root> roots, double budget) {
    const std::optional<Anchors> anchors = Anchors::for_roots(roots);
    if (!anchors) return false;
    const AnchorSearch search(job.runtime, roots, *anchors, job.consumer.shard);
    if (search.trial_cost() > budget) return false;
    search.run(job.workers, job.share_of(roots));
    return true;
}

}  // namespace slidesort::detail
