// Single linkage: the connected components of all matches. docs/methods/nr.md has the method.
#include <array>
#include <cmath>
#include <ranges>

#include "engine/nr/batches.hpp"

namespace slidesort::detail {
namespace {

// Each batch of targets costs every later sequence a search, so a large input has only so many.
// A lossy filter's search costs as much in a small index as in a large one.
constexpr std::uint64_t kTargetBatches = 12;
constexpr std::uint64_t kLossyTargetBatches = 3;
// The batches of one family grow by this factor, since most relatives match one of the first few.
constexpr std::uint64_t kFamilyBatchGrowth = 16;
constexpr std::uint64_t kFirstFamilyLetters = 2048;
// A family is indexed apart if it has one in so many of the targets.
constexpr std::size_t kTargetsPerFamily = 4;
// From this multiple of the first cap on, the greedy pass's rising limits save more than it costs.
constexpr double kLongFactor = 4;

class Components {
public:
    Components(Runtime& runtime, const Ranked& ranked,
               std::span<const std::unique_ptr<Level>> levels, const NrTuning& tuning)
        : runtime_(runtime),
          ranked_(ranked),
          levels_(levels),
          level_(*levels.back()),
          tuning_(tuning),
          lossless_(level_.representatives().filter().lossless()),
          batch_letters_(std::max(
              swept_batch_letters(ranked, level_),
              ranked.strands().letters() / (lossless_ ? kTargetBatches : kLossyTargetBatches))),
          runs_(runtime, ranked, tuning.first_cap),
          sets_(runtime, ranked.size()),
          matchers_(
              [this] { return Matcher(runtime_, ranked_, runs_, lossless_, tuning_, &sets_); }),
          by_root_(ranked.size(), runtime.memory()),
          matches_(ranked.size(), runtime.memory()) {}

    std::pmr::vector<NrMatch> run(PairStats& stats) {
        Ranks ranks;
        for (std::uint32_t rank = 0; rank < ranked_.size() && ranked_.length(rank) > 0; ++rank) {
            if (!ranked_.is_copy(rank)) ranks.push_back(rank);
        }
        if (ranks.empty()) return std::move(matches_);
        if (are_long(ranks)) {
            join_greedily(ranks, stats);
        } else {
            find_families(ranks, stats);
        }
        if (!link_by_bundles(ranks)) link(ranks);
        measure_members(ranks);
        for (const Matcher& matcher : matchers_) {
            stats.candidates += matcher.hits();
            stats.verified += matcher.aligned();
        }
        return std::move(matches_);
    }

private:
    using Ranks = std::vector<std::uint32_t>;  // in order, as is every span of ranks here
    using RankSpan = std::span<const std::uint32_t>;

    // Those of some sequences that are in one set so far.
    struct Family {
        std::uint32_t size;
        std::uint32_t root;

        friend auto operator<=>(const Family&, const Family&) = default;
    };

    // The largest first.
    std::vector<Family> families_of(RankSpan ranks) {
        std::vector<Family> families;
        for (const std::uint32_t rank : ranks) {
            const std::uint32_t root = sets_.find(rank);
            if (by_root_[root]++ == 0) families.push_back({0, root});
        }
        for (Family& family : families) family.size = std::exchange(by_root_[family.root], 0);
        const auto alone = std::ranges::partition(families, [](Family of) { return of.size > 1; });
        std::sort(families.begin(), alone.begin(), std::greater());
        return families;
    }

    // How many others of its family the mean sequence has.
    static double mean_relatives(std::span<const Family> families, std::size_t sequences) {
        double pairs = 0;
        for (const Family family : families) pairs += family.size * (family.size - 1.0);
        return pairs / static_cast<double>(sequences);
    }

    // Each halving costs a search, and it takes several to get a family on its own.
    [[nodiscard]] bool worth_halving(double relatives, std::size_t sequences) const {
        return relatives >= tuning_.least_family *
                                std::log2(2 * static_cast<double>(sequences) / (relatives + 1));
    }

    [[nodiscard]] bool are_long(RankSpan ranks) const {
        double excess = 0;
        for (const std::uint32_t rank : ranks)
            excess +=
                ranked_.length(rank) * (ranked_.errors(rank) - kLongFactor * tuning_.first_cap);
        return excess > 0;
    }

    // Joins most of each large family, if a sample shows any. Twice the square root of the
    // sequences have about two pairs for each relative of the mean one.
    void find_families(RankSpan ranks, PairStats& stats) {
        const auto step = static_cast<std::size_t>(std::sqrt(ranks.size()) / 2) + 1;
        Ranks sample;
        for (std::size_t i = 0; i < ranks.size(); i += step) sample.push_back(ranks[i]);
        search(sample, sample);
        const Ranks rest = search_families(ranks, sample);
        const double relatives = mean_relatives(families_of(rest), sample.size());
        if (worth_halving(relatives * static_cast<double>(step), ranks.size())) {
            join_greedily(ranks, stats);
        } else {
            progress_per_pair_ = 1 / std::pow(static_cast<double>(ranks.size()), 2);
        }
    }

    void join_greedily(RankSpan ranks, PairStats& stats) {
        level_.start_over();
        matches_ = match_greedily(runtime_, ranked_, levels_, tuning_, stats);
        for (const auto& level : levels_) level->start_over();
        runtime_.for_each_index(ranks.size(), [&](std::size_t i) {
            const NrMatch match = matches_[ranks[i]];
            if (match.found()) sets_.join(ranks[i], match.target.id());
        });
    }

    bool link_by_bundles(RankSpan ranks) {
        const std::vector<Family> families = families_of(ranks);
        return lossless_ && tuning_.bundle_bands > 0 && families.size() > 1 &&
               worth_halving(mean_relatives(families, ranks.size()), ranks.size()) &&
               link_bundles(runtime_, ranked_, level_.model(), tuning_, sets_, matchers_, ranks,
                            matches_);
    }

    // Joins all matches among these. Large families are kept from meeting themselves.
    void link(RankSpan ranks) {
        const std::vector<Family> families = families_of(ranks);
        if (families.size() < 2) return;
        if (!worth_halving(mean_relatives(families, ranks.size()), ranks.size())) {
            search(ranks, ranks);
            return;
        }
        const auto [first, second] = halves(ranks, families);
        const Ranks rest_of_first = search_families(second, first);
        const Ranks rest_of_second = search_families(first, second);
        link(first);
        link(second);
        // By now the rest may have grown into families too.
        search(second, search_families(second, rest_of_first));
        search(first, search_families(first, rest_of_second));
    }

    // Each family goes whole to the half that is smaller so far.
    std::array<Ranks, 2> halves(RankSpan ranks, std::span<const Family> families) {
        std::array<std::size_t, 2> sizes{};
        for (const Family family : families) {
            by_root_[family.root] = sizes[1] < sizes[0] ? 1 : 0;
            sizes[by_root_[family.root]] += family.size;
        }
        std::array<Ranks, 2> both;
        for (const std::uint32_t rank : ranks) both[by_root_[sets_.find(rank)]].push_back(rank);
        for (const Family family : families) by_root_[family.root] = 0;
        return both;
    }

    // Searches the queries in each large family of the targets. Returns the other targets.
    Ranks search_families(RankSpan queries, RankSpan targets) {
        Ranks rest(targets.begin(), targets.end());
        for (const Family family : families_of(targets)) {
            if (family.size < tuning_.least_family ||
                family.size * kTargetsPerFamily < targets.size())
                break;
            const auto is_member = [&](std::uint32_t rank) {
                return sets_.connected(rank, family.root);
            };
            Ranks members;
            std::ranges::copy_if(rest, std::back_inserter(members), is_member);
            std::erase_if(rest, is_member);
            search_family(queries, members);
        }
        return rest;
    }

    // A query is dropped once it has joined the family.
    void search_family(RankSpan queries, RankSpan members) {
        if (members.empty()) return;
        level_.start_over();
        const std::uint32_t member = members.front();
        const auto joined = [&](std::uint32_t rank) { return sets_.connected(rank, member); };
        Ranks outside(queries.begin(), queries.end());
        for (std::uint64_t letters = kFirstFamilyLetters; !members.empty();
             letters = std::min(kFamilyBatchGrowth * letters, batch_letters_)) {
            std::erase_if(outside, joined);
            const RankSpan batch = first_letters(ranked_, members, letters, tuning_);
            sweep(outside, batch, joined);
            members = members.subspan(batch.size());
        }
    }

    void search(RankSpan queries, RankSpan targets) {
        level_.start_over();
        while (!targets.empty()) {
            const RankSpan batch = first_letters(ranked_, targets, batch_letters_, tuning_);
            sweep(queries, batch, [](std::uint32_t /*rank*/) { return false; });
            targets = targets.subspan(batch.size());
        }
    }

    // Indexes the targets, and searches each later query among them unless skip(query).
    template <class Skip>
    void sweep(RankSpan queries, RankSpan targets, const Skip& skip) {
        queries = {std::ranges::upper_bound(queries, targets.front()), queries.end()};
        if (queries.empty()) return;
        const auto batch_of = [&](RankSpan ranks) {
            return first_letters(ranked_, ranks, batch_letters_, tuning_);
        };
        level_.forget_representatives(batch_of(queries));
        level_.add_representatives(targets);
        while (!queries.empty()) {
            const RankSpan batch = batch_of(queries);
            level_.prepare_for(batch);
            for_each_query(runtime_, ranked_, matchers_, batch,
                           [&](std::uint32_t rank, Matcher& matcher) {
                               if (skip(rank)) return;
                               runtime_.throw_if_stopped();
                               std::vector<NrMatch> matches;
                               matcher.search(rank, ranked_.errors(rank), level_.representatives(),
                                              false, matches);
                           });
            // Queries that lie among the targets meet half of them.
            const double share = batch.front() <= targets.back() ? 1 : 2;
            runtime_.advance(share * progress_per_pair_ *
                             static_cast<double>(batch.size() * targets.size()));
            queries = queries.subspan(batch.size());
        }
    }

    // Against the first of their sets. An exact greedy pass has measured many of them.
    void measure_members(RankSpan ranks) {
        for (const std::uint32_t rank : std::views::reverse(ranks))
            by_root_[sets_.find(rank)] = rank;
        for_each_query(
            runtime_, ranked_, matchers_, ranks, [&](std::uint32_t rank, Matcher& matcher) {
                const std::uint32_t first = by_root_[sets_.find(rank)];
                NrMatch& match = matches_[rank];
                if (first == rank || (lossless_ && match.found() && match.target.id() == first))
                    return;
                runtime_.throw_if_stopped();
                match = matcher.measure(rank, first);
            });
        settle_copies(ranked_, matches_);
    }

    Runtime& runtime_;
    const Ranked& ranked_;
    std::span<const std::unique_ptr<Level>> levels_;
    Level& level_;  // the last, which has the limit of the options
    NrTuning tuning_;
    bool lossless_;
    std::uint64_t batch_letters_;
    RunBound runs_;
    UnionFind sets_;  // of ranks, without the copies
    PerThread<Matcher> matchers_;
    std::pmr::vector<std::uint32_t> by_root_;  // scratch, which is zero between uses
    std::pmr::vector<NrMatch> matches_;        // by rank
    double progress_per_pair_ = 0;             // unless the greedy pass shows the progress
};

}  // namespace

std::pmr::vector<NrMatch> match_components(Runtime& runtime, const Ranked& ranked,
                                           std::span<const std::unique_ptr<Level>> levels,
                                           const NrTuning& tuning, PairStats& stats) {
    return Components(runtime, ranked, levels, tuning).run(stats);
}

}  // namespace slidesort::detail
