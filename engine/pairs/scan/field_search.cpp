#include "engine/pairs/scan/scan.hpp"
#include "engine/pairs/verify/verifier.hpp"

namespace slidesort::detail {
namespace {

using kernels::kTileRows;
using kernels::TileBits;

// The left rows of one task, and of all tasks between two decisions on a stage.
constexpr std::uint32_t kStripRows = 512;
constexpr std::size_t kRoundRows = 8192;
// Verifying is cut into tasks of so many left rows, if they take this many nanoseconds.
constexpr std::size_t kVerifiedRows = 32;
constexpr double kVerifyingTaskCost = 200'000;
// The share of its pairs that a later stage is expected to strike off, side by side and sliding.
constexpr double kStruckOnGrid = 0.7;
constexpr double kStruckSliding = 0.25;

// Rows [first, first + count) of a column's right class, in the lanes from `lane` on.
struct ColumnLanes {
    std::span<const Root> column;
    std::uint32_t first;
    std::uint32_t count;
    std::uint32_t lane;

    // Null if these rows pair with none of that length.
    [[nodiscard]] const Root* root_of(const LengthClass* left) const {
        const auto index = static_cast<std::size_t>(left - column.front().left.length_class);
        return index < column.size() ? &column[index] : nullptr;
    }
};

// Left rows of one length, with their partners in the tile.
struct Strip {
    ClassRef left;
    std::uint32_t begin;
    std::uint32_t end;
    std::span<std::uint32_t> rows{};
    TileBits* partners = nullptr;
    std::uint64_t pairs = 0;
};

class Tile {
public:
    Tile(SearchJob& job, std::span<const ColumnLanes> stretches)
        : job_(job),
          runtime_(job.runtime),
          stretches_(stretches),
          roots_(stretches.front().column.data(), std::to_address(stretches.back().column.end())),
          shape_(runtime_, roots_),
          table_(runtime_, shape_, right_rows()),
          pair_cost_(kListedPairCost +
                     edit_count_cost(runtime_.kernels(), roots_.back().left.length(),
                                     roots_.back().right.length(), roots_.back().band)) {}

    void search() {
        std::vector<Strip> strips = list_strips();
        for (const Strip& strip : strips) rows_left_ += strip.end - strip.begin;
        for (auto first = strips.begin(); first != strips.end();) {
            auto last = first;
            std::size_t rows = 0;
            for (; last != strips.end() && rows < kRoundRows; ++last)
                rows += last->end - last->begin;
            search_round({first, last}, rows);
            rows_left_ -= rows;
            first = last;
        }
    }

private:
    [[nodiscard]] std::span<const RowList> right_rows() const {
        const auto all = runtime_.arena().take<RowList>(stretches_.size());
        std::ranges::transform(stretches_, all.begin(), [](const ColumnLanes& stretch) {
            const kernels::Rows rows = stretch.column.front().right_rows();
            return RowList{{rows[stretch.first], rows.length, rows.planes}, nullptr, stretch.count};
        });
        return all;
    }

    [[nodiscard]] std::vector<Strip> list_strips() const {
        std::vector<Strip> strips;
        const Root& last = roots_.back();
        for (ClassRef left = roots_.front().left; left.length_class <= last.left.length_class;
             ++left.length_class) {
            const std::uint32_t end = left.length_class == last.right.length_class
                                          ? stretches_.back().first + stretches_.back().count - 1
                                          : left.count();
            for (std::uint32_t row = 0; row < end; row += kStripRows)
                strips.push_back({left, row, std::min(row + kStripRows, end)});
        }
        return strips;
    }

    void search_round(std::span<Strip> strips, std::size_t rows) {
        Arena& arena = runtime_.arena();
        const Arena::Scope scope(arena);
        for (Strip& strip : strips) {
            strip.rows = arena.take<std::uint32_t>(strip.end - strip.begin);
            strip.partners = arena.take<TileBits>(strip.rows.size()).data();
        }
        const auto stages = shape_.stages();
        for (std::size_t i = 0; i < stages.size(); ++i) {
            const FieldStage stage = stages[i];
            if (i == 1 && stage.reach == stages[0].reach) continue;
            if (i > 0 && !pays(stage, strips, rows)) break;
            table_.extend(stage.reach);
            runtime_.for_each(strips.size(), [&](std::size_t s) {
                Strip& strip = strips[s];
                if (i == 0) start(strip);
                const kernels::FieldsLeft left =
                    table_.count(stage, strip.left.rows(), strip.rows, strip.partners);
                strip.rows = strip.rows.first(left.rows);
                strip.pairs = left.pairs;
            });
        }
        runtime_.for_each(strips.size(), [&](std::size_t s) { verify(strips[s]); });
    }

    // The rounds that are still to come share the cost of a larger table.
    [[nodiscard]] bool pays(FieldStage stage, std::span<const Strip> strips,
                            std::size_t rows) const {
        double cost = shape_.mark_cost(stage.reach - std::min(stage.reach, table_.reach()),
                                       stretches_.back().lane + stretches_.back().count) *
                      static_cast<double>(rows) / static_cast<double>(rows_left_);
        double verifying = 0;
        for (const Strip& strip : strips) {
            cost += static_cast<double>(strip.rows.size()) * shape_.count_cost(stage);
            verifying += static_cast<double>(strip.pairs) * pair_cost_;
        }
        return cost * job_.tuning.field_cost_factor <
               verifying * (stage.sliding ? kStruckSliding : kStruckOnGrid);
    }

    // Lists the strip's rows with all the lanes that they pair with.
    void start(Strip& strip) const {
        // The columns of a left class are consecutive, and its own comes first.
        const auto pairs_with = [&](const ColumnLanes& stretch) {
            return stretch.root_of(strip.left.length_class) != nullptr;
        };
        const auto first = std::ranges::find_if(stretches_, pairs_with);
        const auto last = std::find_if_not(first, stretches_.end(), pairs_with);
        std::size_t count = 0;
        if (first != last) {
            const std::uint32_t end = last[-1].lane + last[-1].count;
            const bool ordered = first->root_of(strip.left.length_class)->ordered();
            const TileBits all = lanes_between(first->lane, end);
            std::uint32_t pairs = 0;
            for (std::uint32_t row = strip.begin; row < strip.end; ++row) {
                const std::uint32_t skipped = ordered && row >= first->first
                                                  ? std::min(row + 1 - first->first, first->count)
                                                  : 0;
                if (job_.consumer.shard.parts > 1 &&
                    !owns(job_.consumer.shard, strip.left.id_of(row)))
                    continue;
                strip.rows[count] = row;
                strip.partners[count++] =
                    skipped == 0 ? all : lanes_between(first->lane + skipped, end);
                pairs += end - first->lane - skipped;
            }
            job_.workers.local().candidates += pairs;
        }
        strip.rows = strip.rows.first(count);
    }

    void verify(const Strip& strip) const {
        if (strip.pairs == 0) return;
        const double cost = static_cast<double>(strip.pairs) * pair_cost_;
        const std::size_t most_tasks = (strip.rows.size() + kVerifiedRows - 1) / kVerifiedRows;
        const std::size_t tasks =
            std::min({most_tasks, static_cast<std::size_t>(cost / kVerifyingTaskCost) + 1,
                      std::size_t{runtime_.threads()} / 2 + 1});
        runtime_.for_each(tasks, [&](std::size_t task) {
            for (const ColumnLanes& stretch : stretches_) {
                if (const Root* root = stretch.root_of(strip.left.length_class))
                    emit(strip, task * strip.rows.size() / tasks,
                         (task + 1) * strip.rows.size() / tasks, stretch, *root);
            }
        });
    }

    void emit(const Strip& strip, std::size_t begin, std::size_t end, const ColumnLanes& stretch,
              const Root& root) const {
        kernels::CandidateBuffer& out = job_.workers.local().verifier.buffer_for(root, false);
        const TileBits own = lanes_between(stretch.lane, stretch.lane + stretch.count);
        const std::uint32_t last_word = (stretch.lane + stretch.count - 1) / 64;
        for (std::size_t i = begin; i < end; ++i) {
            for (std::uint32_t word = stretch.lane / 64; word <= last_word; ++word) {
                static_assert(kernels::kCandidateSlack >= 64);
                const std::uint32_t first_row = stretch.first + 64 * word - stretch.lane;
                kernels::Candidate* next = out.next;
                for (std::uint64_t lanes = strip.partners[i].words[word] & own.words[word];
                     lanes != 0; lanes &= lanes - 1)
                    *next++ = {strip.rows[i], first_row + std::countr_zero(lanes), 0};
                out.next = next;
                if (next >= out.full) out.drain(out.owner);
            }
        }
    }

    SearchJob& job_;
    Runtime& runtime_;
    std::span<const ColumnLanes> stretches_;
    std::span<const Root> roots_;
    FieldShape shape_;
    FieldTable table_;
    double pair_cost_;
    std::size_t rows_left_ = 0;
};

}  // namespace

void search_by_fields(SearchJob& job, std::span<const Root> roots) {
    std::vector<std::vector<ColumnLanes>> tiles;
    std::uint32_t lane = kTileRows;
    for (const std::span<const Root> column : columns_of(roots)) {
        for (std::uint32_t row = 0; row < column.front().right.count();) {
            if (lane == kTileRows) {
                tiles.emplace_back();
                lane = 0;
            }
            const std::uint32_t count =
                std::min(column.front().right.count() - row, kTileRows - lane);
            tiles.back().push_back({column, row, count, lane});
            row += count;
            lane += count;
        }
    }
    const double share = job.share_of(roots) / static_cast<double>(tiles.size());
    job.runtime.for_each(tiles.size(), [&](std::size_t i) {
        // Later tiles have more left rows. Taking them from both ends evens out the progress.
        const std::size_t tile = i % 2 == 0 ? tiles.size() - 1 - i / 2 : i / 2;
        const Arena::Scope scope(job.runtime.arena());
        // While it waits for a strip, the thread must not start on another tile and its table.
        Runtime::isolate([&] { Tile(job, tiles[tile]).search(); });
        job.runtime.advance(share);
    });
}

}  // namespace slidesort::detail
