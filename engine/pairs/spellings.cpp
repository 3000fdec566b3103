// Wildcards as rows of the pattern tree. A sequence gets a row for each way to spell its wildcards
// as known letters, and two sequences are as close as their closest spellings.
#include <atomic>
#include <bit>

#include "engine/containers/buckets.hpp"
#include "engine/pairs/pattern_tree.hpp"
#include "engine/pairs/scan/scan.hpp"
#include "engine/runtime/prefix_sums.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// A further row costs about as much as meeting so many others in a table of letters.
constexpr std::uint64_t kRowsPerSpelling = 1000;
// The spellings of one sequence are close to each other, so their pairs grow with the square.
constexpr std::uint64_t kMostSpellings = 256;
// This bounds the memory where most sequences have wildcards. It allows each of them one X.
constexpr std::uint64_t kMostMeanSpellings = 20;

// Calls visit(place, members) for each unknown letter, until that returns false.
template <class Visit>
void for_each_wildcard(Record record, Alphabet alphabet, const Visit& visit) {
    for (std::uint32_t at = 0; at < record.length(); at += 64) {
        const LetterWords words =
            letter_words(record, at, std::min(record.length() - at, 64U), alphabet);
        for (std::uint64_t rest = unknown_letters(words, alphabet); rest != 0; rest &= rest - 1) {
            const auto bit = static_cast<unsigned>(std::countr_zero(rest));
            if (!visit(at + bit, members_of(code_at(words, bit), alphabet) & known_set(alphabet)))
                return;
        }
    }
}

// How many spellings each sequence of a set has.
class SpellingCounts {
public:
    SpellingCounts(Runtime& runtime, const Distinct& set, std::uint64_t most)
        : counts_(runtime.shared_array<std::uint16_t>(set.id_bound(), 0)) {
        set.for_each_id(runtime, [&](std::uint32_t id) { counts_[id] = ways(set, id, most); });
        const auto total = [&](const auto& share) {
            return PrefixSums(runtime, set.id_bound(),
                              [&](std::size_t id) {
                                  return counts_[id] <= most ? share(counts_[id]) : 0U;
                              })
                .total();
        };
        const auto rows = [](std::uint32_t count) { return count; };
        std::uint64_t all_rows = total(rows);
        for (; all_rows > kMostMeanSpellings * set.size(); all_rows = total(rows)) most /= 4;
        // Where most sequences are searched in another way, one more of them costs less than its
        // spellings would.
        const std::uint64_t spelled =
            total([](std::uint32_t count) { return std::min(count, 1U); });
        if (2 * spelled < set.size()) most = 1;
        if (spelled < set.size()) {
            unspelled_ = set.ids_where(
                [&](std::uint32_t id) { return counts_[id] == 0 || counts_[id] > most; });
        }
        for (const std::uint32_t id : unspelled_) counts_[id] = 0;
        // An unknown letter stands for several known ones, or for none.
        any_ = all_rows > set.size() || !unspelled_.empty();
    }

    // 0 if they are too many, or if one of its letters stands for no known letter.
    std::uint32_t operator[](std::size_t id) const { return counts_[id]; }
    [[nodiscard]] const std::vector<std::uint32_t>& unspelled() const { return unspelled_; }
    // Whether any sequence has an unknown letter.
    [[nodiscard]] bool any() const { return any_; }

private:
    static std::uint16_t ways(const Distinct& set, std::uint32_t id, std::uint64_t most) {
        if (!set.inexact(id)) return 1;
        std::uint64_t ways = 1;
        for_each_wildcard(set.record(id), set.alphabet(),
                          [&](std::uint32_t, std::uint32_t members) {
                              ways *= static_cast<unsigned>(std::popcount(members));
                              return ways <= most;
                          });
        return ways <= most ? static_cast<std::uint16_t>(ways) : 0;
    }

    Buffer<std::uint16_t> counts_;
    std::vector<std::uint32_t> unspelled_;
    bool any_ = false;
};

// The rows that spell some of a set's sequences.
class SpelledSet {
public:
    // The set itself, which has no wildcards.
    explicit SpelledSet(const Distinct& set) : set_(set) {}

    template <class Wanted>
    SpelledSet(Runtime& runtime, const Distinct& set, const SpellingCounts& counts, Wanted wanted)
        : set_(set) {
        const auto count_of = [&](std::size_t id) {
            return counts[id] > 0 && wanted(static_cast<std::uint32_t>(id)) ? counts[id] : 0;
        };
        const PrefixSums before(runtime, set.id_bound(), count_of);
        if (before.total() > kMaxRecords)
            throw Error("with its wildcards spelled out, the input is over the limit of records");
        owners_ = runtime.shared_array<std::uint32_t>(before.total());
        before.for_each([&](std::size_t id, std::uint64_t first) {
            std::fill_n(&owners_[first], count_of(id), static_cast<std::uint32_t>(id));
        });
        wild_ = runtime.shared_array<std::uint64_t>(owners_.size() / 64 + 1, 0);
        spelled_.emplace(runtime, set, std::span(owners_.begin(), owners_.end()));
        before.for_each([&](std::size_t id, std::uint64_t first) {
            if (count_of(id) > 1) spell(static_cast<std::uint32_t>(first), count_of(id));
        });
        spelled_->end_spelling();
    }

    [[nodiscard]] const Distinct& rows() const { return spelled_ ? *spelled_ : set_; }
    // The sequence that a row spells, and whether that has wildcards.
    [[nodiscard]] std::pair<std::uint32_t, bool> owner(std::uint32_t id) const {
        if (owners_.empty()) return {id, false};
        return {owners_[id], (wild_[id / 64] >> id % 64 & 1) != 0};
    }
    void prefetch(std::uint32_t id) const {
        if (!owners_.empty()) __builtin_prefetch(&owners_[id]);
    }

private:
    // The number of a spelling has a digit for each wildcard.
    void spell(std::uint32_t first, std::uint32_t count) {
        for (std::uint32_t id = first; id < first + count; ++id)
            std::atomic_ref(wild_[id / 64])
                .fetch_or(std::uint64_t{1} << id % 64, std::memory_order_relaxed);
        std::uint32_t step = 1;
        const auto choose = [&](std::uint32_t place, std::uint32_t members) {
            const auto choices = static_cast<std::uint32_t>(std::popcount(members));
            for (std::uint32_t number = 0; number < count; ++number) {
                std::uint32_t rest = members;
                for (std::uint32_t digit = number / step % choices; digit > 0; --digit)
                    rest &= rest - 1;
                spelled_->spell(first + number, place,
                                static_cast<unsigned>(std::countr_zero(rest)));
            }
            step *= choices;
            return true;
        };
        for_each_wildcard(set_.record(owners_[first]), set_.alphabet(), choose);
    }

    const Distinct& set_;
    Buffer<std::uint32_t> owners_;  // by id
    Buffer<std::uint64_t> wild_;    // a bit for each id
    std::optional<Distinct> spelled_;
};

class SpellingWalk {
public:
    SpellingWalk(SearchJob& job, const ReferenceIndex* index)
        : job_(job),
          index_(index),
          first_counts_(job.runtime, job.sets.first, most_spellings(job.sets.second)) {
        if (!job.sets.same())
            second_counts_.emplace(job.runtime, job.sets.second, most_spellings(job.sets.first));
    }

    void run() {
        const SpellingCounts& seconds = second_counts_ ? *second_counts_ : first_counts_;
        if (!first_counts_.any() && !seconds.any()) {
            walk_roots(job_, index_);
            return;
        }
        if (!job_.sets.same()) {
            between(spell_all(job_.sets.first, first_counts_), spell_all(job_.sets.second, seconds),
                    {});
        } else if (job_.consumer.shard.parts == 1) {
            const SpelledSet all = spell_all(job_.sets.first, first_counts_);
            between(all, all, {});
        } else {
            walk_own_shard();
        }
        Unspelled unspelled{first_counts_.unspelled()};
        if (second_counts_) unspelled[1] = second_counts_->unspelled();
        search_few_wildcards(job_, unspelled);
        search_letters(job_, unspelled[0], unspelled[job_.sets.same() ? 0 : 1]);
    }

private:
    [[nodiscard]] std::uint64_t most_spellings(const Distinct& others) const {
        if (job_.tuning.most_spellings > 0) return job_.tuning.most_spellings;
        return std::clamp<std::uint64_t>(others.size() / kRowsPerSpelling, 1, kMostSpellings);
    }

    [[nodiscard]] SpelledSet spell_all(const Distinct& set, const SpellingCounts& counts) const {
        if (!counts.any()) return SpelledSet(set);
        return {job_.runtime, set, counts, [](std::uint32_t) { return true; }};
    }

    // One shard must see all spellings of a pair, so those are not divided as the other pairs are.
    void walk_own_shard() const {
        const Distinct& set = job_.sets.first;
        const Shard shard = job_.consumer.shard;
        {
            const SpelledSet plain(job_.runtime, set, first_counts_,
                                   [&](std::uint32_t id) { return !set.inexact(id); });
            between(plain, plain, shard);
        }
        const SpelledSet own(job_.runtime, set, first_counts_,
                             [&](std::uint32_t id) { return set.inexact(id) && owns(shard, id); });
        between(own, spell_all(set, first_counts_), {});
    }

    void between(const SpelledSet& firsts, const SpelledSet& seconds, Shard shard) const {
        // The consumer's sets are of sequences, so the rows get their own.
        std::optional<MirroredSets> joined;
        if (job_.consumer.joined != nullptr && &firsts == &seconds) {
            joined.emplace(job_.runtime, firsts.rows().id_bound(), *job_.consumer.joined,
                           [&](std::uint32_t id) { return firsts.owner(id).first; });
        }
        const auto search = [&](Buckets<Link>::Writers& writers) {
            const auto take = [&](std::span<const Link> found) {
                pass_on_or_hold(firsts, seconds, found, joined ? nullptr : &writers.local());
                for (std::size_t i = 0; joined && i < found.size(); ++i)
                    joined->follow(found[i].first, found[i].second);
            };
            const bool main_walk = !job_.sets.same() || &firsts == &seconds;
            const LinkConsumer consumer{take, false, joined ? &*joined : nullptr, shard,
                                        main_walk ? job_.consumer.share : 0};
            SearchJob spelled{job_.runtime, {firsts.rows(), seconds.rows()},
                              job_.model,   job_.tuning,
                              consumer,     job_.stats};
            walk_roots(spelled, &seconds.rows() == &job_.sets.second ? index_ : nullptr);
            spelled.finish();
        };
        pass_on_best(Buckets<Link>(job_.runtime, kLinkBuckets, search));
    }

    // The links of spellings are held, since only the best of a pair counts. Without `held`, the
    // consumer has no use for distances, and takes them all.
    void pass_on_or_hold(const SpelledSet& firsts, const SpelledSet& seconds,
                         std::span<const Link> found, Buckets<Link>::Writer* held) const {
        const bool same = job_.sets.same();
        std::vector<Link> links(found.size());
        for (const Link& link : found) {
            firsts.prefetch(link.first);
            seconds.prefetch(link.second);
        }
        std::size_t count = 0;
        for (const Link& spelled : found) {
            Link& link = links[count] = spelled;
            const auto [first, first_wild] = firsts.owner(spelled.first);
            const auto [second, second_wild] = seconds.owner(spelled.second);
            link.first = same ? std::min(first, second) : first;
            link.second = same ? std::max(first, second) : second;
            if (!first_wild && !second_wild) [[likely]] {
                ++count;
            } else if (!same || first < second || !second_wild) {
                // A shard meets two sequences with wildcards from the side of the lower alone.
                held != nullptr ? held->add(bucket_of(link), link) : void(++count);
            }
        }
        if (count > 0) job_.consumer.sink(std::span(links).first(count));
    }

    static std::uint32_t bucket_of(const Link& link) {
        return priority(link.first + priority(link.second)) % kLinkBuckets;
    }

    void pass_on_best(const Buckets<Link>& held) const {
        job_.runtime.for_slices(
            kLinkBuckets, kBucketsPerTask, [&](std::size_t begin, std::size_t end) {
                std::vector<Link> best;
                for (std::size_t bucket = begin; bucket < end; ++bucket) {
                    const auto own =
                        best.insert(best.end(), held[bucket].begin(), held[bucket].end());
                    std::ranges::sort(own, best.end(), {}, [](const Link& link) {
                        return std::tuple(link.first, link.second, link.distance, link.reverse);
                    });
                }
                const auto repeats = std::ranges::unique(
                    best, {}, [](const Link& link) { return std::pair(link.first, link.second); });
                best.erase(repeats.begin(), repeats.end());
                if (!best.empty()) job_.consumer.sink(best);
            });
    }

    static constexpr std::size_t kLinkBuckets = 65536;
    static constexpr std::size_t kBucketsPerTask = 64;

    SearchJob& job_;
    const ReferenceIndex* index_;
    SpellingCounts first_counts_;
    std::optional<SpellingCounts> second_counts_;
};

}  // namespace

void walk_spellings(SearchJob& job, const ReferenceIndex* index) { SpellingWalk(job, index).run(); }

}  // namespace slidesort::detail
