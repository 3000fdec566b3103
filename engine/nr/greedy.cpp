#include "engine/nr/greedy.hpp"

#include "engine/runtime/atomics.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {
namespace {

constexpr std::uint64_t kBackward = std::uint64_t{1} << 63;
constexpr std::uint64_t kUnmatched = ~std::uint64_t{0};
// A batch with more hits among its members than this for each letter is a large family, whose
// members are better left to its first representatives. It is tried again at a quarter of its size.
constexpr std::uint64_t kHitsPerLetter = 2;

}  // namespace

Greedy::Greedy(Runtime& runtime, const Ranked& ranked, const Filter& filter,
               std::size_t largest_batch)
    : runtime_(runtime),
      ranked_(ranked),
      filter_(filter),
      largest_batch_(largest_batch),
      standing_(ranked.size(), runtime.memory()),
      matchers_([this] { return Matcher(runtime_, ranked_, filter_, standing_); }),
      best_(ranked.size(), kUnmatched, runtime.memory()) {}

// scan(matcher, rank) returns false to give up.
template <class Scan>
void Greedy::scan_each(std::span<const std::uint32_t> ranks, const Scan& scan,
                       const std::function<void(const NrMatch&)>& take) {
    const std::size_t slice = std::min<std::size_t>(ranks.size() / 8 / runtime_.threads() + 1, 128);
    runtime_.for_slices(ranks.size(), slice, [&](std::size_t begin, std::size_t end) {
        Matcher& matcher = matchers_.local();
        for (const std::uint32_t rank : ranks.subspan(begin, end - begin)) {
            if (!scan(matcher, rank)) {
                matcher.drop();
                return;
            }
            if (matcher.has_a_batch()) matcher.flush(take);
        }
        matcher.flush(take);
    });
}

// False, with the batch as it was, if it has too many hits.
bool Greedy::keep_representatives(std::vector<std::uint32_t>& batch) {
    if (batch.size() < 2) return true;
    std::uint64_t allowed = 0;
    for (const std::uint32_t rank : batch) allowed += kHitsPerLetter * ranked_.length(rank);
    const SeedIndex index(runtime_, ranked_, filter_, batch);
    std::atomic<std::uint64_t> hits = 0;
    PerThread<std::vector<std::pair<std::uint32_t, std::uint32_t>>> found;
    scan_each(
        batch,
        [&](Matcher& matcher, std::uint32_t rank) {
            return hits <= allowed && (hits += matcher.scan(index, rank)) <= allowed;
        },
        [&](const NrMatch& match) { found.local().emplace_back(match.side / 2, match.member); });
    if (hits > allowed) return false;

    std::vector<std::pair<std::uint32_t, std::uint32_t>> matches;
    for (const auto& own : found) matches.insert(matches.end(), own.begin(), own.end());
    std::ranges::sort(matches);
    for (const auto& [earlier, later] : matches) {
        if (standing_[earlier] != 0) standing_[later] = 0;
    }
    std::erase_if(batch, [&](std::uint32_t rank) { return standing_[rank] == 0; });
    return true;
}

void Greedy::scan_all(const SeedIndex& all, std::span<const std::uint32_t> ranks,
                      const std::function<void(const NrMatch&)>& take) {
    const auto scan = [&](Matcher& matcher, std::uint32_t rank) {
        matcher.scan(all, rank);
        return true;
    };
    scan_each(ranks, scan, take);
}

void Greedy::offer(const NrMatch& match) {
    atomic_min(best_[match.member], (match.backward ? kBackward : 0) |
                                        std::uint64_t{match.unmatched} << 32 | match.side);
}

// False, and nothing is claimed, in the rare case that one of them matches an earlier batch
// backward.
bool Greedy::claim_matches(const SeedIndex& all, std::span<const std::uint32_t> representatives) {
    ConcurrentBag<NrMatch> claims(runtime_);
    std::atomic<bool> sound = true;
    scan_all(all, representatives, [&](const NrMatch& match) {
        if (match.backward) sound = false;
        // The existing set cannot fail, and may be large. Nor can a claim that is no better count.
        if (match.backward || match.side / 2 < ranked_.existing()) {
            offer(match);
        } else if (match.unmatched < load_relaxed(best_[match.member]) >> 32) {
            claims.local().add(match);
        }
    });
    if (!sound) return false;
    claims.for_each_chunk([&](std::span<const NrMatch> chunk) {
        for (const NrMatch& match : chunk) offer(match);
    });
    return true;
}

// A member that no representative has claimed takes the best of all its backward matches.
void Greedy::settle_backward_matches(const SeedIndex& all) {
    std::vector<std::uint32_t> members;
    for (std::uint32_t rank = ranked_.existing(); rank < ranked_.size(); ++rank) {
        if (standing_[rank] == 0 && best_[rank] >= kBackward) members.push_back(rank);
    }
    scan_all(all, members, [&](const NrMatch& match) {
        if (match.backward) offer(match);
    });
}

void Greedy::run(const SeedIndex& all) {
    std::vector<std::uint32_t> batch(ranked_.existing());
    std::iota(batch.begin(), batch.end(), 0U);
    claim_matches(all, batch);
    std::size_t size = std::min<std::size_t>(largest_batch_, 64);
    for (std::uint32_t next = ranked_.existing(); next < ranked_.size();) {
        batch.clear();
        std::uint32_t end = next;
        for (; end < ranked_.size() && batch.size() < size; ++end) {
            standing_[end] = best_[end] == kUnmatched ? 1 : 0;
            if (standing_[end] != 0) batch.push_back(end);
        }
        const std::size_t tried = batch.size();
        if (!keep_representatives(batch) || !claim_matches(all, batch)) {
            size = std::max<std::size_t>(tried / 4, 1);
            continue;
        }
        runtime_.advance(static_cast<double>(end - next) / ranked_.size());
        next = end;
        size = std::min(size + size / 2 + 1, largest_batch_);
    }
    settle_backward_matches(all);
}

std::optional<NrMatch> Greedy::best_match(std::uint32_t rank) const {
    if (best_[rank] == kUnmatched) return std::nullopt;
    return NrMatch{rank, static_cast<std::uint32_t>(best_[rank]),
                   static_cast<std::uint32_t>((best_[rank] & ~kBackward) >> 32)};
}

void Greedy::add_counts(PairStats& stats) const {
    for (const Matcher& matcher : matchers_) {
        stats.candidates += matcher.hits;
        stats.verified += matcher.aligned;
    }
}

}  // namespace slidesort::detail
