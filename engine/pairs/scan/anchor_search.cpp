#include <mutex>
#include <utility>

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
// Hits are counted once there are so many, since a repeat has them by the square.
constexpr std::size_t kHeldAnchorHits = 1024;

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

    // Of the field at this place.
    [[nodiscard]] std::uint32_t hash(const std::uint8_t* row, kernels::Rows rows,
                                     std::uint32_t at) const {
        const std::size_t bytes = kernels::plane_bytes(rows.length);
        std::uint64_t field = 0;
        for (std::size_t p = 0; p < rows.planes; ++p)
            field =
                field << width | (kernels::load_letters(row + p * bytes, at) & first_bits(width));
        return hash_of(field);
    }

    // The first anchor from `at` on, or at least `end`.
    [[nodiscard]] std::uint32_t next(const std::uint8_t* row, kernels::Rows rows, std::uint32_t at,
                                     std::uint32_t end) const {
        for (; at < end; at += kAnchorStep) {
            if (const std::uint64_t found = marks(row, rows, at); found != 0)
                return at + static_cast<std::uint32_t>(std::countr_zero(found));
        }
        return at;
    }

    // The anchors before `end`, in the arena.
    std::span<std::uint32_t> list(Arena& arena, const std::uint8_t* row, kernels::Rows rows,
                                  std::uint32_t end) const {
        // So many are written whether or not they exist, which saves most wrong branches.
        constexpr int kAtOnce = 6;
        end = std::min(end, rows.length - width + 1);
        const auto places = arena.take<std::uint32_t>(end + kAtOnce);
        std::size_t count = 0;
        for (std::uint32_t at = 0; at < end; at += kAnchorStep) {
            std::uint64_t left = marks(row, rows, at) & first_bits(end - at);
            do {
                for (int i = 0; i < kAtOnce; ++i) {
                    places[count] =
                        at + static_cast<std::uint32_t>(std::countr_zero(left | 1ULL << 63));
                    count += left != 0 ? 1 : 0;
                    left &= left - 1;
                }
            } while (left != 0);
        }
        return places.first(count);
    }

    std::uint32_t errors = 0;
    std::uint32_t width = 0;  // of a field
    std::uint32_t bits = 0;   // one letter in 2^bits is an anchor

private:
    static constexpr std::uint32_t kAnchorStep = 48;
    static_assert(kAnchorStep + kMostAnchorBits < kernels::kLoadLetters &&
                  kMostAnchorBits < kLeastFieldBits / 4);

    // A bit for each anchor of one step. Whether a letter is an anchor depends only on the field
    // that starts there.
    [[nodiscard]] std::uint64_t marks(const std::uint8_t* row, kernels::Rows rows,
                                      std::uint32_t at) const {
        // Sums of bits of different letters, so that skewed letters still give even odds.
        const std::uint64_t odd =
            kernels::load_letters(row, at) ^
            kernels::load_letters(row + kernels::plane_bytes(rows.length), at) >> 1;
        std::uint64_t found = odd & first_bits(kAnchorStep);
        for (std::uint32_t bit = 1; bit < kMostAnchorBits; ++bit)
            found &= bit < bits ? ~odd >> bit : found;
        return found;
    }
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
        std::vector<std::uint32_t> hits;                             // left ids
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
        const auto places = runtime_.arena().take<std::uint32_t>(anchors_.fields());
        const kernels::Rows rows = left.rows();
        const kernels::Band band = roots_.front().band;
        const std::uint32_t end = band.core_end(left.length()) - anchors_.width + 1;
        std::uint32_t free = band.free;
        for (std::uint32_t& place : places) {
            place = anchors_.next(rows[row], rows, free, end);
            if (place >= end) return 0;
            free = place + anchors_.width;
        }
        const std::uint32_t id = left.id_of(row);
        for (const std::uint32_t place : places) {
            const std::uint32_t hash = anchors_.hash(rows[row], rows, place);
            writer.add(hash,
                       {id, static_cast<std::uint16_t>(place), static_cast<std::uint16_t>(hash)});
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
        Arena& arena = runtime_.arena();
        const Arena::Scope scope(arena);
        const kernels::Rows rows = last.right_rows();
        const auto places = anchors_.list(arena, rows[row], rows, reach_ + shift);
        const auto hashes = arena.take<std::uint32_t>(places.size());
        for (std::size_t i = 0; i < places.size(); ++i)
            hashes[i] = anchors_.hash(rows[row], rows, places[i]);
        std::size_t read = 0;
        std::size_t hits = 0;
        scratch.shared.reset(kSharedFields);
        const auto count_hits = [&] {
            for (const std::uint32_t id : std::span(scratch.hits).first(std::exchange(hits, 0))) {
                if (++scratch.shared.insert(id, 0) == kSharedFields)
                    scratch.pairs.emplace_back(id, row);
            }
        };
        index_.look_up(hashes, [&](std::size_t i, std::span<const Entry> entries) {
            read += entries.size();
            if (scratch.hits.size() < hits + entries.size()) {
                count_hits();
                scratch.hits.resize(std::max(kHeldAnchorHits, entries.size()));
            }
            const auto check = static_cast<std::uint16_t>(hashes[i]);
            const std::uint32_t place = places[i] + shift;
            std::uint32_t* out = &scratch.hits[hits];
            for (const Entry entry : entries) {
                *out = entry.id;
                out += int{entry.check == check} &
                       int{static_cast<std::uint16_t>(place - entry.place) <= 2 * shift} &
                       int{entry.id - first_id < end_id - first_id};
            }
            hits = static_cast<std::size_t>(out - scratch.hits.data());
        });
        count_hits();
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
