// Items are divided by their groups, then by the keys of their blocks, and a range that is still
// too large by other blocks. What none of these divides is searched in tiles.
#include "engine/divide/ranges/range_search.hpp"

#include <numeric>

#include "engine/divide/ranges/key_routing.hpp"

namespace slidesort::detail {
namespace {

// Fewer bytes of items are given to every rank, which then has all methods of the search.
constexpr std::uint64_t kMostReplicatedBytes = std::uint64_t{8} << 20;

// A pass holds so many copies of each item. Fewer take more scans of the items.
constexpr double kCopiesOfPassInFiles = 1.5;
constexpr double kCopiesOfPassInMemory = 0.7;
// Once this share of a block's keys has met, it does not pay to send those of the next ones first.
constexpr double kMostFollowedShare = 0.6;

// A range is divided again only if it has less than this share of the items that it came from.
constexpr double kMostKeptShare = 0.9;

// Nanoseconds for an item: to send it to a range, to load it, and to list one of its keys.
constexpr double kSendCost = 35;
constexpr double kLoadCost = 50;
constexpr double kKeyCost = 20;

// A hash that is equal for groups that may be compared. If lists of genes occur, it leaves out the
// columns of genes.
std::uint32_t hash_of_group(const ItemKind& kind, std::string_view group) {
    if (!kind.groups_overlap) return hash_of_bytes(group);
    std::uint32_t hash = 0;
    for (const GroupColumn& column : kind.group_columns) {
        const std::string_view cell = group.substr(0, group.find('\t'));
        if (!column.genes) hash = priority(hash) + hash_of_bytes(cell);
        group.remove_prefix(std::min(cell.size() + 1, group.size()));
    }
    return hash;
}

bool divides_by_group(const ItemKind& kind) {
    return std::ranges::any_of(kind.group_columns, [&](const GroupColumn& column) {
        return !column.genes || !kind.groups_overlap;
    });
}

class RangeSearch {
public:
    explicit RangeSearch(const RangeJob& job) : job_(job), work_(job.work) {}

    void run(const Sides& sides) {
        Ranks& ranks = work_.ranks();
        const Volume all = volume_over(ranks, sides);
        all_bytes_ = load_bytes_of(job_, all);
        if (ranks.size() > 1 && all.bytes <= kMostReplicatedBytes && fits(all)) {
            replicate(sides);
        } else {
            search(ranks, sides, job_.share, divides_by_group(job_.kind));
        }
    }

private:
    using Route = std::function<void(Fragments, PassWriter&)>;

    // How many loads of this size the items would fill.
    [[nodiscard]] double loads(Volume all, double bytes) const {
        return std::max(load_bytes_of(job_, all) / bytes,
                        static_cast<double>(all.entries) / job_.tuning.most_records_in_load);
    }

    [[nodiscard]] bool fits(Volume all) const {
        return loads(all, static_cast<double>(work_.load_bytes())) <= 1;
    }

    // With several ranks, all make this call.
    void search(Ranks& ranks, const Sides& sides, double share, bool by_group) {
        const Volume all = volume_over(ranks, sides);
        const bool shared = ranks.size() > 1;
        if (shared || !fits(all)) {
            if (by_group) {
                divide_by_group(ranks, sides, all, share);
                return;
            }
            const auto division =
                ranges_.size() < KeyDivision::most_levels(job_.model)
                    ? KeyDivision::plan(work_, ranks, job_.model, job_.kind, sides)
                    : std::nullopt;
            if (division && (shared || beats_tiles(*division, all))) {
                divide_by_keys(ranks, sides, *division, all, share);
                return;
            }
        }
        if (shared) {
            replicate(sides);
        } else {
            search_in_tiles(job_, sides, {.ranges = ranges_, .share = share});
        }
    }

    // In tiles an item is loaded once for each tile, and a load holds two.
    [[nodiscard]] bool beats_tiles(const KeyDivision& division, Volume all) const {
        const std::vector<double>& copies = division.copies();
        const double keys = std::reduce(copies.begin(), copies.end());
        const double keys_in_tile =
            ranges_.empty() ? keys : keys / static_cast<double>(copies.size());
        return job_.tuning.range_cost_factor * keys * (kSendCost + kLoadCost + kKeyCost) <
               2 * loads(all, planned_bytes(alone())) * (kLoadCost + keys_in_tile * kKeyCost);
    }

    void divide_by_group(Ranks& ranks, const Sides& sides, Volume all, double share) {
        const Route route = [&](Fragments run, PassWriter& writer) {
            for_each_item(work_, run, [&](const Item& item) {
                writer.add(writer.range_of(hash_of_group(job_.kind, item.group)), item.bytes);
            });
        };
        const double ranges = loads(all, planned_bytes(ranks));
        for (const Pass pass : plan_passes(work_, ranks, ranges, passes_for(1))) {
            for_each_range(ranks, sides, pass, route, [&](auto /*range*/, const Sides& own) {
                search(alone(), own, share * ranks.size() / pass.ranges, false);
            });
        }
    }

    void divide_by_keys(Ranks& ranks, const Sides& sides, const KeyDivision& division, Volume all,
                        double share) {
        const std::vector<double>& copies = division.copies();
        const double all_copies = std::reduce(copies.begin(), copies.end());
        const double most_kept = kMostKeptShare * static_cast<double>(all.entries);
        bool keys_first = true;
        for (std::uint32_t block = 0; block < copies.size(); ++block) {
            KeyRouting routing(work_, division, block, sides);
            const double followed = keys_first ? routing.send_keys_first(ranks) : 1;
            keys_first = followed < kMostFollowedShare;
            const Workspace::Aside marks(work_, routing.bytes());
            const Route route = std::bind_front(&KeyRouting::route, &routing);
            const double sent = followed * copies[block];
            const double ranges = sent * loads(all, planned_bytes(ranks));
            for (const Pass pass : plan_passes(work_, ranks, ranges, passes_for(sent))) {
                const double of_range =
                    share * copies[block] / all_copies * ranks.size() / pass.ranges;
                for_each_range(ranks, sides, pass, route, [&](auto range, const Sides& own) {
                    ranges_.push_back({&division.blocks(), block, range, pass.ranges});
                    if (static_cast<double>(volume_over(alone(), own).entries) < most_kept) {
                        search(alone(), own, of_range, false);
                    } else {
                        search_in_tiles(job_, own, {.ranges = ranges_, .share = of_range});
                    }
                    ranges_.pop_back();
                });
            }
        }
    }

    // For sending each item so many times.
    [[nodiscard]] double passes_for(double copies) const {
        return copies / (work_.limited() ? kCopiesOfPassInFiles : kCopiesOfPassInMemory);
    }

    // Of a range's load. Every rank that shares the search calls this, and gets the same.
    [[nodiscard]] double planned_bytes(Ranks& ranks) const {
        return work_.planned_load(ranks, all_bytes_);
    }

    // Fills the ranges of a pass, and visits those of this rank.
    void for_each_range(Ranks& ranks, const Sides& sides, Pass pass, const Route& route,
                        const std::function<void(std::uint32_t, const Sides&)>& visit) {
        Bins firsts = scatter(work_, ranks, sides.first, pass, route);
        Bins seconds = scatter(work_, ranks, sides.second.value_or(Fragments()), pass, route);
        const auto visit_all = [&] {
            for (std::uint32_t bin = ranks.rank(); bin < pass.count; bin += ranks.size()) {
                visit(pass.first + bin,
                      {firsts[bin], sides.second ? std::optional(seconds[bin]) : std::nullopt});
                firsts.drop(bin);
                seconds.drop(bin);
            }
        };
        ranks.size() > 1 ? job_.during(visit_all) : visit_all();
    }

    // Every rank gets all items, in the same order, and searches its shard of their pairs.
    void replicate(const Sides& sides) {
        Ranks& ranks = work_.ranks();
        const auto for_all = [&](Fragments own) {
            Bins bins(work_, ranks.size());
            FragmentReader read(work_);
            // A few at a time, so that no rank holds a copy for each.
            constexpr std::size_t kFragmentsOfRound = 8;
            std::size_t next = 0;
            do {
                for (const std::size_t end = std::min(next + kFragmentsOfRound, own.size());
                     next < end; ++next) {
                    const std::string_view bytes = read(own[next]);
                    for (unsigned rank = 0; rank < ranks.size(); ++rank)
                        bins.add(rank, next * ranks.size() + ranks.rank(), own[next].entries,
                                 bytes);
                }
            } while (bins.exchange(ranks, next < own.size()));
            return bins;
        };
        const Bins firsts = for_all(sides.first);
        const Bins seconds = for_all(sides.second.value_or(Fragments()));
        const Sides all{firsts[ranks.rank()],
                        sides.second ? std::optional(seconds[ranks.rank()]) : std::nullopt};
        // Shards must all see the same load, so one that meets a limit could not be halved.
        const Shard own{ranks.rank() + 1, ranks.size()};
        job_.during([&] {
            search_in_tiles(job_, all,
                            {.shard = work_.limited() ? Shard() : own, .share = job_.share},
                            work_.limited() ? own : Shard());
        });
    }

    const RangeJob& job_;
    Workspace& work_;
    double all_bytes_ = 0;            // that one load of all items would take
    std::vector<BlockRange> ranges_;  // that the items at hand were chosen for
};

}  // namespace

void search_ranges(const RangeJob& job, const Sides& sides) { RangeSearch(job).run(sides); }

}  // namespace slidesort::detail
