#include "engine/pairs/scan/gene_search.hpp"

#include <bit>
#include <cstring>
#include <map>
#include <mutex>

#include "engine/pairs/model/receptors.hpp"

namespace slidesort::detail {
namespace {

using EndLanes [[gnu::vector_size(16)]] = std::int8_t;
constexpr std::uint32_t kEndLanes = sizeof(EndLanes);
static_assert(kEndLanes <= kernels::kPadding);

// A cell of so few rows is scanned whole, which costs less than choosing among its runs.
constexpr std::uint32_t kMostWholeCell = 48;
// Two runs get roots if they have so many pairs for each row. That pays sooner where the errors
// are so many that the ends of the cores rule out few pairs.
constexpr double kLeastPartnersForRoots = 256;
constexpr double kLeastPartnersIfEndsAreWeak = 32;
// The roots of so many pairs of runs are held at once.
constexpr std::size_t kRunPairsOfBatch = 2048;
// The left rows of a task.
constexpr std::uint32_t kReceptorsOfTask = 256;

constexpr std::uint32_t length_difference(std::uint32_t a, std::uint32_t b) {
    return a > b ? a - b : b - a;
}

// A right cell, and the distance of its genes to those of the left cell.
struct NearCell {
    std::uint32_t cell;
    std::uint32_t gene_cost;
};

// Right rows to scan. In a close pair, the errors that the columns show are at most `errors`.
struct ScanSpan {
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t gene_cost;
    std::uint32_t errors;
};

struct RunPair {
    std::uint32_t left;
    std::uint32_t right;
    std::uint32_t gene_cost;
};

class GeneSearch {
public:
    GeneSearch(SearchJob& job, const Receptors& left, const Receptors& right)
        : job_(job), left_(left), right_(right), for_roots_(job.runtime.memory()) {
        for (std::size_t chain = 0; chain < left.chains; ++chain) {
            const auto& others = right.loops[chain];
            auto& costs = gene_costs_.emplace_back(left.loops[chain].size() * others.size(),
                                                   job.runtime.memory());
            job.runtime.for_each_index(costs.size(), [&](std::size_t i) {
                costs[i] = static_cast<std::uint16_t>(std::min(
                    loop_distance(left.loops[chain][i / others.size()], others[i % others.size()]),
                    limit_ + 1));
            });
        }
    }

    void scan(double share) {
        const auto rows = static_cast<double>(left_.rows.size());
        job_.runtime.for_slices(
            left_.rows.size(), kReceptorsOfTask, [&](std::size_t begin, std::size_t end) {
                scan_rows(static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end));
                job_.runtime.advance(share * static_cast<double>(end - begin) / rows);
            });
    }

    // After the scan.
    void split_long_runs(const RootVisitor& split, double share) {
        if (for_roots_.empty()) job_.runtime.advance(share);
        std::ranges::sort(for_roots_, {},
                          [](RunPair pair) { return std::pair(pair.left, pair.right); });
        for (std::size_t at = 0; at < for_roots_.size(); at += kRunPairsOfBatch) {
            const std::size_t count = std::min(kRunPairsOfBatch, for_roots_.size() - at);
            const double of_all =
                static_cast<double>(count) / static_cast<double>(for_roots_.size());
            split_runs(std::span(for_roots_).subspan(at, count), split, share * of_all);
        }
    }

private:
    void scan_rows(std::uint32_t begin, std::uint32_t end) {
        Worker& worker = job_.workers.local();
        std::vector<NearCell> near;
        std::vector<ScanSpan> spans;
        auto cell =
            static_cast<std::uint32_t>(std::ranges::upper_bound(left_.cells, left_.rows[begin].run,
                                                                {}, &Receptors::Cell::begin) -
                                       left_.cells.begin() - 1);
        find_near_cells(cell, near);
        for (std::uint32_t row = begin; row < end; ++row) {
            const std::uint32_t run = left_.rows[row].run;
            const bool opens_run = row == left_.runs[run].begin;
            if (run == left_.cells[cell + 1].begin) find_near_cells(++cell, near);
            if (row == begin || opens_run) {
                spans.clear();
                for (const NearCell other : near) add_spans(run, other, opens_run, spans);
            }
            if (owns(job_.consumer.shard, left_.rows[row].id)) scan_row(worker, row, spans);
        }
    }

    // Within one set, those from this cell on.
    void find_near_cells(std::uint32_t cell, std::vector<NearCell>& near) const {
        near.clear();
        const std::uint32_t* const genes = left_.genes(cell);
        const auto cost_of = [&](std::size_t chain, std::uint32_t other) -> std::uint32_t {
            return gene_costs_[chain][genes[chain] * right_.loops[chain].size() +
                                      right_.genes(other)[chain]];
        };
        const auto of_group =
            std::ranges::equal_range(std::span(right_.cells).first(right_.cell_count()),
                                     left_.cells[cell].group, {}, &Receptors::Cell::group);
        const auto first = static_cast<std::uint32_t>(of_group.data() - right_.cells.data());
        const auto end = static_cast<std::uint32_t>(first + of_group.size());
        for (std::uint32_t other = same_ ? cell : first; other < end;) {
            const std::uint32_t next = right_.cells[other].next_family;
            for (const std::uint32_t of_first = cost_of(0, other);
                 of_first <= limit_ && other < next; ++other) {
                std::uint32_t cost = of_first;
                for (std::size_t chain = 1; chain < left_.chains; ++chain)
                    cost += cost_of(chain, other);
                if (cost <= limit_) near.push_back({other, cost});
            }
            other = next;
        }
    }

    // Adds the rows of a cell that a left run must scan. The task that has the run's first row
    // `notes` the runs that are left to the tree.
    void add_spans(std::uint32_t run, NearCell near, bool notes, std::vector<ScanSpan>& spans) {
        const Receptors::Run* const runs = right_.runs.data();
        const std::uint32_t begin = std::max(right_.cells[near.cell].begin, same_ ? run : 0);
        const std::uint32_t end = right_.cells[near.cell + 1].begin;
        const std::uint32_t budget = limit_ - near.gene_cost;
        if (runs[end].begin - runs[begin].begin <= most_whole_cell_) {
            spans.push_back(
                {runs[begin].begin, runs[end].begin, near.gene_cost, budget / kClassCost});
            return;
        }
        const std::uint32_t most_skips = budget / gap_cost_;
        const std::uint32_t* const lengths = left_.lengths(run);
        auto other = static_cast<std::uint32_t>(
            std::ranges::lower_bound(runs + begin, runs + end,
                                     *lengths - std::min(*lengths, most_skips), {},
                                     &Receptors::Run::first_length) -
            runs);
        bool extends = false;  // whether the last span may grow over the rows that follow it
        for (; other < end && runs[other].first_length <= *lengths + most_skips; ++other) {
            std::uint32_t skips = 0;
            for (std::size_t chain = 0; chain < left_.chains; ++chain)
                skips += length_difference(lengths[chain], right_.lengths(other)[chain]);
            if (skips > most_skips) continue;
            const std::uint32_t errors = (budget - skips * gap_cost_) / kClassCost;
            if (wants_roots(run, other, errors)) {
                if (notes) note({run, other, near.gene_cost});
                extends = false;
                continue;
            }
            const ScanSpan span{runs[other].begin, runs[other + 1].begin, near.gene_cost,
                                errors + (gaps_are_errors_ ? skips : 0)};
            if (!std::exchange(extends, true) || !absorb(spans.back(), span)) spans.push_back(span);
        }
    }

    // If the next span starts in the last vector of this one. The rows between are too far anyway.
    static bool absorb(ScanSpan& span, ScanSpan next) {
        if ((next.begin - span.begin) / kEndLanes > (span.end - 1 - span.begin) / kEndLanes)
            return false;
        span.end = next.end;
        span.errors = std::max(span.errors, next.errors);
        return true;
    }

    [[nodiscard]] bool wants_roots(std::uint32_t run, std::uint32_t other,
                                   std::uint32_t errors) const {
        const double lefts = left_.rows_in(run);
        const double rights = right_.rows_in(other);
        const std::size_t ends =
            std::min(left_.chains, Receptors::kChains) * (kFirstOfCore + kLastOfCore);
        const double least =
            3 * std::size_t{errors} > ends ? kLeastPartnersIfEndsAreWeak : kLeastPartnersForRoots;
        return lefts * rights >= least * job_.tuning.split_cost_factor * (lefts + rights) &&
               !left_.runs[run].wild && !right_.runs[other].wild;
    }

    void note(RunPair pair) {
        const std::lock_guard lock(turn_);
        for_roots_.push_back(pair);
    }

    void scan_row(Worker& worker, std::uint32_t row, std::span<const ScanSpan> spans) const {
        std::array<EndLanes, Receptors::kColumns> own;
        std::array<const std::int8_t*, Receptors::kColumns> columns;
        for (std::size_t i = 0; i < own.size(); ++i) {
            own[i] = EndLanes{} + left_.columns[i][row];
            columns[i] = right_.columns[i].data();
        }
        const EndLanes of_gaps = gaps_are_errors_ ? ~EndLanes{} : EndLanes{};
        // The errors of 16 pairs: each blank may hide one difference, and a true comparison is -1.
        const auto errors_at = [&](std::uint32_t at) {
            const auto load = [&](std::size_t column) {
                EndLanes lanes;
                std::memcpy(&lanes, columns[column] + at, sizeof lanes);
                return lanes;
            };
            EndLanes errors{};
            for (std::size_t i = Receptors::kFirstLength; i < Receptors::kBlanks; ++i) {
                const EndLanes difference = load(i) - own[i];
                const EndLanes negative = difference < 0;
                errors += (difference ^ negative) - negative;
            }
            errors = (errors & of_gaps) - load(Receptors::kBlanks) - own[Receptors::kBlanks];
            for (std::size_t i = 0; i < Receptors::kEnds; ++i) errors += load(i) == own[i];
            return errors + std::int8_t{Receptors::kEnds};
        };
        std::uint64_t met = 0;
        for (const ScanSpan span : spans) {
            const std::uint32_t begin = std::max(span.begin, same_ ? row + 1 : 0);
            const EndLanes most = EndLanes{} + static_cast<std::int8_t>(
                                                   std::min<std::uint32_t>(span.errors, INT8_MAX));
            met += span.end - std::min(begin, span.end);
            for (std::uint32_t at = begin; at < span.end; at += kEndLanes) {
                const EndLanes passed = errors_at(at) <= most;
                const auto words = std::bit_cast<std::array<std::uint64_t, 2>>(passed);
                if ((words[0] | words[1]) != 0) [[unlikely]]
                    verify(worker, row, {at, span.end, span.gene_cost, 0}, words);
            }
        }
        worker.candidates += static_cast<double>(met);
    }

    // The rows at the start of the span whose byte is set.
    void verify(Worker& worker, std::uint32_t row, ScanSpan span,
                std::array<std::uint64_t, 2> bytes) const {
        const Receptors::Row& left = left_.rows[row];
        for (std::uint32_t half = 0; half < bytes.size(); ++half) {
            for (std::uint64_t set = bytes[half] & 0x0101010101010101; set != 0; set &= set - 1) {
                const std::uint32_t other =
                    span.begin + 8 * half + static_cast<std::uint32_t>(std::countr_zero(set)) / 8;
                if (other >= span.end) return;
                const Receptors::Row& right = right_.rows[other];
                worker.verifier.add(left.id, right.id, false,
                                    [&] { return distance(left, right, span.gene_cost); });
            }
        }
    }

    [[nodiscard]] std::uint32_t distance(Receptors::Row left, Receptors::Row right,
                                         std::uint32_t gene_cost) const {
        const std::uint32_t* const lefts = left_.lengths(left.run);
        const std::uint32_t* const rights = right_.lengths(right.run);
        const std::uint32_t limit =
            job_.model
                .penalties(std::max(left_.runs[left.run].length, right_.runs[right.run].length))
                .limit;
        std::uint64_t cost = gene_cost;
        for (std::size_t chain = 0; chain < left_.chains; ++chain)
            cost += std::uint64_t{length_difference(lefts[chain], rights[chain])} * gap_cost_;
        for (std::size_t chain = 0; chain < left_.chains && cost <= limit; ++chain) {
            cost += CorePairing(lefts[chain], rights[chain], job_.model.gap_position())
                        .cheapest(left.codes, right.codes, letter_costs_)
                        .cost;
            left.codes += lefts[chain];
            right.codes += rights[chain];
        }
        return cost <= limit ? static_cast<std::uint32_t>(cost) : kRejected;
    }

    void split_runs(std::span<const RunPair> pairs, const RootVisitor& split, double share) {
        std::map<std::pair<const Receptors*, std::uint32_t>, ShapeRows> lists;
        const auto list_of = [&](const Receptors& side, std::uint32_t run) -> const ShapeRows& {
            const std::pair key(&side, run);
            if (!lists.contains(key)) lists.emplace(key, side.shape_rows(job_.runtime, run));
            return lists.at(key);
        };
        CoreRoots roots(job_.model, job_.tuning);
        for (const RunPair pair : pairs) {
            const ShapeRows& a = list_of(left_, pair.left);
            const ShapeRows& b = list_of(right_, pair.right);
            // Within one set, the left row of a root's pair has the lower id.
            if (!same_ || a.owner.length() <= b.owner.length()) roots.add(a, b, pair.gene_cost);
            if (same_ && &a != &b && b.owner.length() <= a.owner.length())
                roots.add(b, a, pair.gene_cost);
        }
        job_.all_rows = rows_of(roots.roots()) * (share > 0 ? job_.consumer.share / share : 1);
        split(roots.roots());
    }

    SearchJob& job_;
    const Receptors& left_;
    const Receptors& right_;
    bool same_ = &left_ == &right_;
    std::uint32_t limit_ = job_.model.penalties().limit;
    std::uint32_t gap_cost_ = job_.model.penalties().gap_extend;
    // Whether a residue of a gap costs as much as one error of the classes, and so counts as one.
    bool gaps_are_errors_ = gap_cost_ >= kClassCost;
    std::uint32_t most_whole_cell_ = job_.tuning.split_cost_factor < 1 ? 0 : kMostWholeCell;
    const LetterCosts& letter_costs_ = job_.model.letter_costs(Alphabet::protein);
    std::vector<Buffer<std::uint16_t>> gene_costs_;  // by chain, left gene and right gene
    std::mutex turn_;
    std::pmr::vector<RunPair> for_roots_;
};

}  // namespace

void search_by_genes(SearchJob& job, const RootVisitor& split) {
    SLIDESORT_ASSERT(job.consumer.range == nullptr);
    if (job.sets.first.size() == 0 || job.sets.second.size() == 0) {
        job.runtime.advance(job.consumer.share);
        return;
    }
    const bool wildcards = job.model.unknown() == Unknown::wildcard;
    const Receptors left(job.runtime, job.sets.first, job.grouping, wildcards);
    std::optional<Receptors> right;
    if (!job.sets.same()) right.emplace(job.runtime, job.sets.second, job.grouping, wildcards);
    GeneSearch search(job, left, right ? *right : left);
    search.scan(job.consumer.share / 2);
    search.split_long_runs(split, job.consumer.share / 2);
}

}  // namespace slidesort::detail
