// The greedy pass, in parallel and with exactly the serial result.

#include "engine/nr/batches.hpp"
#include "engine/runtime/atomics.hpp"

namespace slidesort::detail {
namespace {

// While most sequences are members, a batch is at most this fraction of the input. Larger ones
// would compare more members with each other in vain.
constexpr std::uint64_t kRedundantBatches = 48;
// Otherwise batches grow faster and further, since fewer of them make fewer segments: up to this
// fraction of a large input, and this fraction of a small one.
constexpr std::uint64_t kFastGrowth = 8;
constexpr std::uint64_t kBatchesOfLargeInput = 12;
constexpr std::uint64_t kBatchesOfSmallInput = 5;
constexpr std::uint64_t kFirstBatchLetters = 16384;
constexpr std::uint64_t kSmallBatchLetters = 131072;
constexpr std::uint64_t kLargeBatchLetters = 1'500'000;
// A sequence with more matches in its batch is of a large family. The batch then ends before it, so
// that the rest of the family is compared with its representatives alone.
constexpr std::size_t kMostPeers = 32;
// A long sequence is searched within few edits first, and then within this many times more.
constexpr std::uint32_t kCapGrowth = 6;
// The index is swept once it has this share of the letters of the largest batch.
constexpr double kSweptShare = 0.5;

std::uint64_t largest_batch_letters(std::uint64_t input, std::uint64_t large) {
    return std::max(input / kBatchesOfLargeInput,
                    std::clamp(input / kBatchesOfSmallInput, kSmallBatchLetters, large));
}

// Sequences are decided a batch at a time. They are searched in parallel, among the representatives
// so far and among each other, and then decided in order from the matches.
class Greedy {
public:
    Greedy(Runtime& runtime, const Ranked& ranked, std::span<const std::unique_ptr<Level>> levels,
           const NrTuning& tuning)
        : runtime_(runtime),
          ranked_(ranked),
          levels_(levels),
          tuning_(tuning),
          lossless_(levels.back()->representatives().filter().lossless()),
          may_sweep_(lossless_ && levels.size() == 1),
          largest_batch_letters_(largest_batch_letters(
              ranked.strands().letters(),
              may_sweep_ ? swept_batch_letters(ranked, *levels.back()) : kLargeBatchLetters)),
          runs_(runtime, ranked, tuning.first_cap),
          matchers_([this] { return Matcher(runtime_, ranked_, runs_, lossless_, tuning_); }),
          swept_(ranked.size(), runtime.memory()),
          best_(ranked.size(), runtime.memory()) {}

    std::pmr::vector<NrMatch> run(PairStats& stats) {
        std::vector<std::uint32_t> ranks;
        for (std::uint32_t rank = 0; rank < ranked_.existing() && ranked_.length(rank) > 0; ++rank)
            ranks.push_back(rank);
        for (const auto& level : levels_) level->add_representatives(ranks);

        ranks.clear();
        for (std::uint32_t rank = ranked_.existing();
             rank < ranked_.size() && ranked_.length(rank) > 0; ++rank) {
            if (!ranked_.is_copy(rank)) ranks.push_back(rank);
        }
        std::uint64_t wanted = kFirstBatchLetters;
        for (std::span<const std::uint32_t> rest = ranks; !rest.empty();) {
            const std::size_t count = first_batch(rest, wanted).size();
            const auto [decided, representatives] = decide(rest.first(count), count < rest.size());
            const bool redundant = 3 * representatives < decided;
            wanted = decided == count ? next_batch_letters(wanted, redundant)
                                      : decided * ranked_.length(rest.front());
            runtime_.advance(static_cast<double>(decided) / static_cast<double>(ranks.size()));
            rest = rest.subspan(decided);
            if (worth_sweeping(rest, redundant)) {
                sweep(rest);
                levels_.back()->forget_representatives(first_batch(rest, wanted));
            }
        }
        settle_copies(ranked_, best_);
        for (const Matcher& matcher : matchers_) {
            stats.candidates += matcher.hits();
            stats.verified += matcher.aligned();
        }
        return std::move(best_);
    }

private:
    // One search of a sequence: at a level, with at most `cap` edits.
    struct Step {
        std::size_t level;
        std::uint32_t cap;
    };
    struct Decided {
        std::size_t sequences;
        std::size_t representatives;
    };
    // A sequence of the batch.
    struct Pending {
        std::uint32_t rank;
        std::size_t step = 0;          // its next
        std::int64_t searched = -1;    // every match within so many edits is known
        NrMatch old{};                 // the best among the representatives of earlier batches
        std::vector<NrMatch> peers{};  // its matches in this batch
    };

    [[nodiscard]] std::uint64_t next_batch_letters(std::uint64_t last, bool redundant) const {
        if (!redundant) return std::min(kFastGrowth * last, largest_batch_letters_);
        return std::min(2 * last, std::max(ranked_.strands().letters() / kRedundantBatches,
                                           kSmallBatchLetters));
    }

    [[nodiscard]] std::span<const std::uint32_t> first_batch(std::span<const std::uint32_t> ranks,
                                                             std::uint64_t wanted) const {
        return first_letters(ranked_, ranks, wanted, tuning_);
    }

    // A sweep searches within the whole limit. So it is not for sequences that might first find a
    // close representative with less work.
    [[nodiscard]] bool worth_sweeping(std::span<const std::uint32_t> rest, bool redundant) const {
        if (rest.empty() || !may_sweep_) return false;
        const bool capped =
            limit_of(rest.front(), {0, tuning_.first_cap}) < ranked_.errors(rest.front());
        // A small input has smaller batches, and needs no sweep.
        const auto enough = static_cast<double>(largest_batch_letters_);
        return tuning_.always_sweep ||
               (!redundant && !capped && largest_batch_letters_ >= kSweptBatchLetters &&
                levels_.back()->representatives().letters() >= kSweptShare * enough);
    }

    // Searches all later sequences among the representatives in the index, which can then forget
    // them. So only a small index is held at a time, and it stays in the cache.
    void sweep(std::span<const std::uint32_t> rest) {
        Level& level = *levels_.back();
        while (!rest.empty()) {
            const auto ranks = first_batch(rest, largest_batch_letters_);
            rest = rest.subspan(ranks.size());
            level.prepare_for(ranks);
            for_each_query(runtime_, ranked_, matchers_, ranks,
                           [&](std::uint32_t rank, Matcher& matcher) {
                               improve(swept_[rank], rank, ranked_.errors(rank), level, matcher);
                           });
        }
    }

    static void improve(NrMatch& best, std::uint32_t rank, std::uint32_t limit, const Level& level,
                        Matcher& matcher) {
        std::vector<NrMatch> matches;
        matcher.search(rank, std::min(limit, best.edits), level.representatives(), true, matches);
        for (const NrMatch& match : matches) best = std::min(best, match);
    }

    [[nodiscard]] std::uint32_t limit_of(std::uint32_t rank, const Step& step) const {
        const std::uint32_t limit = levels_[step.level]->limit(ranked_.length(rank));
        // A cap that is close to the level's own limit would save too little.
        return std::uint64_t{step.cap} * kCapGrowth / 2 < limit ? step.cap : limit;
    }

    void plan_steps(std::uint32_t longest) {
        steps_.clear();
        for (std::uint32_t cap = tuning_.first_cap; cap < levels_.front()->limit(longest);
             cap *= kCapGrowth)
            steps_.push_back({0, cap});
        for (std::size_t level = 0; level < levels_.size(); ++level) steps_.push_back({level, ~0U});
    }

    // Calls search(pending, limit, matcher) for those that are still in the batch.
    template <class Search>
    void for_each_pending(std::span<const std::size_t> which, const Search& search) {
        const std::size_t slice = kQueryLettersPerTask / ranked_.length(batch_.front().rank) + 1;
        runtime_.for_slices(which.size(), slice, [&](std::size_t begin, std::size_t end) {
            Matcher& matcher = matchers_.local();
            for (const std::size_t i : which.subspan(begin, end - begin)) {
                if (i >= load_relaxed(batch_end_)) return;
                runtime_.throw_if_stopped();
                Pending& pending = batch_[i];
                search(pending,
                       std::min(limit_of(pending.rank, steps_[pending.step]), pending.old.edits),
                       matcher);
            }
        });
    }

    void search_representatives(std::span<const std::size_t> which) {
        for_each_pending(which, [&](Pending& pending, std::uint32_t limit, Matcher& matcher) {
            improve(pending.old, pending.rank, limit, *levels_[steps_[pending.step].level],
                    matcher);
        });
    }

    // The sequences of the batch that may yet become representatives.
    [[nodiscard]] std::vector<std::uint32_t> unmatched() const {
        std::vector<std::uint32_t> ranks;
        for (const Pending& pending : std::span(batch_).first(batch_end_)) {
            if (!pending.old.found()) ranks.push_back(pending.rank);
        }
        return ranks;
    }

    void search_peers(std::span<const std::size_t> which) {
        for (const std::size_t i : which) {
            const std::size_t level = steps_[batch_[i].step].level;
            if (!peers_[level]) peers_[level] = levels_[level]->index_of(unmatched());
        }
        // A level has several steps for long sequences. Some of its peers have become members
        // since.
        if (lossless_ && steps_.size() > levels_.size() && peers_.front())
            peers_.front()->keep_only(unmatched());
        for_each_pending(which, [&](Pending& pending, std::uint32_t limit, Matcher& matcher) {
            const std::size_t known = pending.peers.size();
            matcher.search(pending.rank, limit, *peers_[steps_[pending.step].level], false,
                           pending.peers);
            pending.searched = limit;
            if (pending.peers.size() - known > kMostPeers)
                atomic_min(batch_end_, static_cast<std::size_t>(&pending - batch_.data()));
        });
    }

    // Takes each sequence that has no match so far for a representative. Returns those that need a
    // further search to be sure of their best match, or of having none.
    std::vector<std::size_t> decide_in_order() {
        std::vector<std::size_t> unsure;
        for (std::size_t i = 0; i < batch_end_; ++i) {
            Pending& pending = batch_[i];
            NrMatch best = pending.old;
            for (const NrMatch& match : pending.peers) {
                if (!best_[match.target.id()].found()) best = std::min(best, match);
            }
            best_[pending.rank] = best;
            if (pending.searched >= std::min(best.edits, ranked_.errors(pending.rank))) continue;
            while (limit_of(pending.rank, steps_[pending.step]) <= pending.searched) ++pending.step;
            unsure.push_back(i);
        }
        return unsure;
    }

    // Decides the first of them, or all. `more` says that other sequences follow.
    Decided decide(std::span<const std::uint32_t> ranks, bool more) {
        batch_.clear();
        for (const std::uint32_t rank : ranks)
            batch_.push_back({.rank = rank, .old = swept_[rank]});
        batch_end_ = batch_.size();
        plan_steps(ranked_.length(ranks.front()));
        for (const auto& level : levels_) level->prepare_for(ranks);
        peers_.resize(levels_.size());
        for (auto unsure = decide_in_order(); !unsure.empty(); unsure = decide_in_order()) {
            search_representatives(unsure);
            search_peers(unsure);
        }

        std::vector<std::uint32_t> representatives;
        for (const std::uint32_t rank : ranks.first(batch_end_)) {
            if (!best_[rank].found()) representatives.push_back(rank);
        }
        // After the last batch no index is needed.
        for (std::size_t level = 0; level < levels_.size() && (more || batch_end_ < ranks.size());
             ++level)
            levels_[level]->add_representatives(representatives, std::move(peers_[level]));
        peers_.clear();
        return {batch_end_, representatives.size()};
    }

    Runtime& runtime_;
    const Ranked& ranked_;
    std::span<const std::unique_ptr<Level>> levels_;
    NrTuning tuning_;
    bool lossless_;
    bool may_sweep_;
    std::uint64_t largest_batch_letters_;
    RunBound runs_;
    PerThread<Matcher> matchers_;
    std::pmr::vector<NrMatch> swept_;  // by rank: the best among the forgotten representatives
    std::pmr::vector<NrMatch> best_;   // by rank

    std::vector<Step> steps_;
    std::vector<Pending> batch_;
    std::size_t batch_end_ = 0;  // the sequences from here on are left to the next batch
    std::vector<std::unique_ptr<TargetIndex>> peers_;  // by level, once needed
};

}  // namespace

void settle_copies(const Ranked& ranked, std::span<NrMatch> matches) {
    for (std::uint32_t rank = ranked.existing(); rank < ranked.size(); ++rank) {
        if (ranked.is_copy(rank))
            matches[rank] = matches[rank - 1].found() ? matches[rank - 1]
                                                      : NrMatch{0, OrientedId::forward(rank - 1)};
    }
}

std::pmr::vector<NrMatch> match_greedily(Runtime& runtime, const Ranked& ranked,
                                         std::span<const std::unique_ptr<Level>> levels,
                                         const NrTuning& tuning, PairStats& stats) {
    return Greedy(runtime, ranked, levels, tuning).run(stats);
}

}  // namespace slidesort::detail
