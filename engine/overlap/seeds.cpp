#include "engine/overlap/seeds.hpp"

#include "engine/group/hash.hpp"

namespace slidesort::detail {
namespace {

// A context holds the letters after a seed, so that most false hits are dropped without reading
// the query. The check bits tell apart most of the k-mers that share a bucket.
//
//     31     26 25   22 21          11 10           0
//     | check  | count | high plane   | low plane   |
constexpr std::uint32_t kContextLetters = 11;
constexpr unsigned kCountShift = 2 * kContextLetters;
constexpr unsigned kCountBits = 4;
constexpr unsigned kCheckShift = kCountShift + kCountBits;
static_assert(kContextLetters < 1U << kCountBits && kCheckShift < 32);
static_assert(kWidestOverlapSeed + kContextLetters < 64, "one word holds a seed and its context");

constexpr std::uint32_t kLastNumber = (1U << SeedTable::kNumberBits) - 1;
// Hits within a cell of 2^8 diagonals share a band. Larger cells make fewer bands, but wider ones.
constexpr unsigned kCellBits = 8;
// More letters than any target has.
constexpr std::int64_t kNever = std::int64_t{1} << 40;

std::uint32_t check_bits(std::uint32_t hash) { return hash & ~0U >> kCheckShift; }

// The edits between a seed's context and the target letters after the hit: 0, 1, or 2 for more.
// `rest` has a bit for each target letter that exists. If one edit is enough, then one at the first
// mismatch is.
std::uint32_t context_errors(std::uint32_t context, std::uint32_t low, std::uint32_t high,
                             std::uint32_t rest) {
    const std::uint32_t own = (1U << (context >> kCountShift & first_bits(kCountBits))) - 1;
    const std::uint32_t own_high = context >> kContextLetters;
    const std::uint32_t differ = ((context ^ low) | (own_high ^ high)) & own & rest;
    const std::uint32_t from_first = differ | (0 - differ);
    const std::uint32_t after_substitution = differ & (differ - 1);
    const std::uint32_t after_insertion =
        ((context >> 1 ^ low) | (own_high >> 1 ^ high)) & own >> 1 & rest & from_first;
    const std::uint32_t after_deletion =
        ((context ^ low >> 1) | (own_high ^ high >> 1)) & own & rest >> 1 & from_first;
    return std::min(differ, 1U) +
           std::min({after_substitution, after_insertion, after_deletion, 1U});
}

}  // namespace

SeedTable::SeedTable(const ErrorBudget& budget, const LengthRange& range, std::uint32_t width,
                     bool anywhere)
    : width_(width),
      reach_(anywhere ? ~0U : range.longest + budget.errors(range.longest)),
      least_letters_(kLastNumber + 2, kNever) {
    for (std::uint32_t e = 0; e < std::min(range.deadlines.size(), least_letters_.size()); ++e) {
        const std::uint32_t length = range.deadlines[e];
        least_letters_[e] = std::int64_t{length} - budget.errors(length) + e;
    }
}

inline std::uint32_t SeedTable::hash(std::uint64_t low, std::uint64_t high) const {
    const std::uint64_t inside = (std::uint64_t{1} << width_) - 1;
    return hash_of((low & inside) | (high & inside) << width_);
}

void SeedTable::fill(Runtime& runtime, const Strands& strands, std::size_t count,
                     const std::function<void(const Add&)>& produce) {
    // There are 4^width different k-mers. Room for twice that keeps most in a bucket of their own.
    seeds_ = std::make_unique<HashIndex<Seed>>(
        runtime, std::min(count, std::size_t{2} << 2 * width_),
        [&](HashIndex<Seed>::Writers& writers) {
            produce([&](OrientedId strand, std::span<const std::uint32_t> begins) {
                auto& writer = writers.local();
                for (std::uint32_t i = 0; i < begins.size(); ++i) {
                    const std::uint64_t low = strands.bits(strands.start(strand) + begins[i], 0);
                    const std::uint64_t high = strands.bits(strands.start(strand) + begins[i], 1);
                    const std::uint32_t key = hash(low, high);
                    // The context must stop by the end of the next seed, a width or more away.
                    const std::uint32_t letters = std::min(
                        {kContextLetters, width_, strands.length(strand) - begins[i] - width_});
                    const std::uint64_t inside = first_bits(kContextLetters);
                    const auto context = static_cast<std::uint32_t>(
                        (low >> width_ & inside) | (high >> width_ & inside) << kContextLetters |
                        letters << kCountShift | check_bits(key) << kCheckShift);
                    writer.add(key, {context, strand, begins[i] & ((1U << kBeginBits) - 1),
                                     static_cast<std::uint8_t>(std::min(i, kLastNumber))});
                }
            });
        });
}

// A hit counts if its context has at most one error, and the target is long enough for an overlap
// that allows the errors before the seed and in the context.
inline std::uint64_t SeedTable::add_hits(const Strands& strands, OrientedId target,
                                         std::uint32_t begin, std::span<const Seed> seeds,
                                         DiagonalRuns& runs) const {
    const std::uint32_t rest = strands.length(target) - begin - width_;
    const std::uint64_t low = strands.bits(strands.start(target) + begin, 0);
    const std::uint64_t high = strands.bits(strands.start(target) + begin, 1);
    const std::uint32_t check = check_bits(hash(low, high));
    const auto next_low = static_cast<std::uint32_t>(low >> width_);
    const auto next_high = static_cast<std::uint32_t>(high >> width_);
    const auto rest_bits = static_cast<std::uint32_t>(first_bits(rest));
    std::uint64_t hits = 0;
    for (const Seed& seed : seeds) {
        const std::uint32_t errors = context_errors(seed.context, next_low, next_high, rest_bits);
        if (((errors & 2) | (seed.context >> kCheckShift ^ check)) != 0) continue;
        const std::int64_t letters = std::int64_t{seed.begin} + width_ + rest;
        if (letters < least_letters_[seed.number + errors] - errors || letters > reach_ ||
            seed.query.id() == target.id())
            continue;
        // Query letters that hang over the target's start are errors before the seed. The hit
        // that the proof relies on has only `number` of those.
        const auto diagonal = static_cast<std::int32_t>(begin - seed.begin);
        if (-diagonal > seed.number && seed.number < kLastNumber) continue;
        runs.add(seed.query, diagonal, kCellBits);
        ++hits;
    }
    return hits;
}

std::uint64_t SeedTable::scan(const Strands& strands, OrientedId target, DiagonalRuns& runs) const {
    constexpr std::uint32_t kKmersPerWord = 64 - kWidestOverlapSeed;
    // Nearly one full run of HashIndex::look_up, whose cache misses overlap.
    constexpr std::uint32_t kKmersPerLookUp = 5 * kKmersPerWord;
    const std::uint32_t length = strands.length(target);
    std::array<std::uint32_t, kKmersPerLookUp> hashes;
    std::uint64_t hits = 0;
    for (std::uint32_t first = length - std::min(length, reach_); first + width_ <= length;
         first += kKmersPerLookUp) {
        const auto count = std::min<std::uint32_t>(hashes.size(), length - width_ - first + 1);
        for (std::uint32_t at = 0; at < count; at += kKmersPerWord) {
            std::uint64_t low = strands.bits(strands.start(target) + first + at, 0);
            std::uint64_t high = strands.bits(strands.start(target) + first + at, 1);
            for (std::uint32_t i = at; i < std::min(at + kKmersPerWord, count);
                 ++i, low >>= 1, high >>= 1)
                hashes[i] = hash(low, high);
        }
        seeds_->look_up(std::span(hashes).first(count), [&](std::size_t i,
                                                            std::span<const Seed> seeds) {
            hits += add_hits(strands, target, first + static_cast<std::uint32_t>(i), seeds, runs);
        });
    }
    return hits;
}

}  // namespace slidesort::detail
