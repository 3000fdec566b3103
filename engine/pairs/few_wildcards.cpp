// A wildcard that is taken for an ordinary letter adds at most one substitution. So sequences with
// a few are searched at a wider distance, and the pairs that this finds are then aligned.
#include <atomic>
#include <bit>

#include "engine/pairs/pattern_tree.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

using Ids = std::vector<std::uint32_t>;

constexpr std::uint32_t kMostWildcards = 32;
// The wider search must leave each block this much information, unless groups keep the pairs apart.
constexpr std::uint32_t kLeastBlockBits = 12;
constexpr double kMostGroupedShare = 0.02;  // of all pairs
// Aligning one pair costs as much as meeting some 4,000 in a table of letters.
constexpr double kMostAlignedShare = 1.0 / 4096;
// That share is judged from the pairs of so many sequences with as many others.
constexpr std::size_t kDrawn = 384;

std::uint32_t wildcards_of(const Distinct& set, std::uint32_t id) {
    const Record record = set.record(id);
    int count = 0;
    for (std::uint32_t at = 0; at < record.length(); at += 64) {
        count += std::popcount(unknown_letters(
            letter_words(record, at, std::min(record.length() - at, 64U), set.alphabet()),
            set.alphabet()));
    }
    return static_cast<std::uint32_t>(count);
}

// Some sequences of a set, and the most wildcards that any of them has.
struct Side {
    const Distinct* set;
    Ids ids{};
    std::uint32_t wildcards = 0;

    // The two sides draw at different places, since neighbours in the input may be related.
    [[nodiscard]] Side drawn(bool second) const {
        Side some{set, {}, wildcards};
        const std::size_t step = ids.size() / kDrawn + 1;
        for (std::size_t i = second ? step / 2 : 0; i < ids.size(); i += step)
            some.ids.push_back(ids[i]);
        return some;
    }
};

// The sequences of one set, by their wildcards.
class Wildcards {
public:
    Wildcards(Runtime& runtime, const Distinct& set, const Ids& unspelled)
        : set_(set),
          unspelled_(unspelled),
          counts_(runtime.shared_array<std::uint8_t>(set.id_bound())) {
        set.for_each_id(runtime, [&](std::uint32_t id) {
            counts_[id] = static_cast<std::uint8_t>(
                set.inexact(id) ? std::min(wildcards_of(set, id), kMostWildcards + 1) : 0);
        });
    }

    // The unspelled ones with at most so many.
    [[nodiscard]] Side few(std::uint32_t most) const {
        Side side{&set_};
        for (const std::uint32_t id : unspelled_) {
            if (counts_[id] <= most) add(side, id);
        }
        return side;
    }

    [[nodiscard]] Side spelled() const {
        Side side{&set_};
        auto next = unspelled_.begin();
        for (const std::uint32_t id : set_.ids())
            next != unspelled_.end() && *next == id ? void(++next) : add(side, id);
        return side;
    }

private:
    void add(Side& side, std::uint32_t id) const {
        side.ids.push_back(id);
        side.wildcards = std::max<std::uint32_t>(side.wildcards, counts_[id]);
    }

    const Distinct& set_;
    const Ids& unspelled_;
    Buffer<std::uint8_t> counts_;  // by id
};

class WiderSearch {
public:
    explicit WiderSearch(SearchJob& job) : job_(job) {
        for (const Root& root : list_roots(job.sets.first, job.sets.second, job.model)) {
            errors_ = std::max(errors_, root.band.errors);
            if (root.band.diagonals() > 1) model_.metric = Metric::edit;
        }
    }

    // The most wildcards with which the blocks would still select.
    [[nodiscard]] std::uint32_t room() const {
        const Distinct& set = job_.sets.second;
        if (errors_ + 2 * kMostWildcards > kMaxDistance || set.classes().empty()) return 0;
        if (job_.tuning.least_widened == 0 ||
            (job_.grouping.active() && job_.grouping.meeting_share(job_.sets) < kMostGroupedShare))
            return kMostWildcards;
        const std::uint32_t blocks =
            std::ranges::max(set.classes(), {}, &LengthClass::count).length *
            (set.alphabet() == Alphabet::dna ? 2 : 4) / kLeastBlockBits;
        return std::min((blocks - std::min(blocks, errors_ + 1)) / 2, kMostWildcards);
    }

    // How many pairs there would be to align. The two sides may be the same.
    [[nodiscard]] double aligned(const Side& first, const Side& second) const {
        const Side firsts = first.drawn(false);
        const Side seconds = second.drawn(true);
        std::atomic<std::size_t> found = 0;
        const auto count = [&](std::span<const Link> links) {
            found += static_cast<std::size_t>(std::ranges::count_if(links, [&](const Link& link) {
                return !job_.sets.same() || link.first != link.second;
            }));
        };
        PairStats unused;
        walk(firsts, seconds, {.sink = count, .share = 0}, unused);
        return found == 0 ? 0
                          : static_cast<double>(found) * pairs_of(first, second) /
                                pairs_of(firsts, seconds);
    }

    void search(const Side& first, const Side& second) const {
        const auto align = [&](std::span<const Link> links) {
            for (Verifier& verifier = job_.workers.local().verifier; const Link& link : links) {
                verifier.add(link.first, link.second, false);
                if (model_.both_strands) verifier.add(link.first, link.second, true);
            }
        };
        const Shard shard = job_.consumer.shard;
        if (&first == &second) {
            walk(first, second, {.sink = align, .shard = shard, .share = 0}, job_.stats);
            return;
        }
        Side own = first;
        std::erase_if(own.ids, [&](std::uint32_t id) { return !owns(shard, id); });
        walk(own, second, {.sink = align, .share = 0}, job_.stats);
    }

    static double pairs_of(const Side& first, const Side& second) {
        return static_cast<double>(first.ids.size()) * static_cast<double>(second.ids.size());
    }

private:
    void walk(const Side& first, const Side& second, const LinkConsumer& consumer,
              PairStats& stats) const {
        Tuning tuning = job_.tuning;
        tuning.chain_length = 0;  // a forced chain would be far too long for so many edits
        walk_subsets(
            job_.runtime, {*first.set, first.ids},
            &first == &second ? std::nullopt : std::optional(Subset{*second.set, second.ids}),
            Model(model_, errors_).with_substitutions(first.wildcards + second.wildcards), tuning,
            consumer, stats);
    }

    SearchJob& job_;
    DistanceModel model_{.metric = Metric::hamming,
                         .both_strands = job_.model.both_strands(),
                         .free_ends = job_.model.free_ends()};
    std::uint32_t errors_ = 0;
};

}  // namespace

void search_few_wildcards(SearchJob& job, Unspelled& unspelled) {
    const bool same = job.sets.same();
    const std::size_t least = std::max(job.tuning.least_widened, 1U);
    if (unspelled[0].size() + unspelled[1].size() < least) return;
    const WiderSearch wider(job);
    const Wildcards firsts(job.runtime, job.sets.first, unspelled[0]);
    std::optional<Wildcards> others;
    const Wildcards& seconds =
        same ? firsts : others.emplace(job.runtime, job.sets.second, unspelled[1]);
    const std::array spelled{same ? Side{} : firsts.spelled(), seconds.spelled()};

    for (std::uint32_t most = wider.room(); most > 0;) {
        const std::array few{firsts.few(most), same ? Side{} : seconds.few(most)};
        if (few[0].ids.size() + few[1].ids.size() < least) return;
        std::vector sides{std::pair(few.data(), &few[same ? 0 : 1]),
                          std::pair(few.data(), &spelled[1])};
        if (!same) sides.emplace_back(spelled.data(), &few[1]);
        double excess = 0;
        for (const auto& [first, second] : sides) {
            excess += wider.aligned(*first, *second) -
                      kMostAlignedShare * WiderSearch::pairs_of(*first, *second);
        }
        if (excess > 0 && job.tuning.least_widened > 0) {
            most = std::max(few[0].wildcards, few[1].wildcards) / 2;
            continue;
        }
        for (const auto& [first, second] : sides) wider.search(*first, *second);
        for (std::size_t i = 0; i < few.size(); ++i) {
            std::erase_if(unspelled[i], [&](std::uint32_t id) {
                return std::ranges::binary_search(few[i].ids, id);
            });
        }
        return;
    }
}

}  // namespace slidesort::detail
