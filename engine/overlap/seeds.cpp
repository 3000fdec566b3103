#include "engine/overlap/seeds.hpp"

#include "engine/group/hash.hpp"

namespace slidesort::detail {
namespace {

// A context has two planes of kContext letters, then 4 bits for their number, then the hash's.
constexpr std::uint32_t kContext = 11;
constexpr unsigned kCheckShift = 2 * kContext + 4;
constexpr std::uint32_t kLastNumber = 255;
// Hits within a cell of 2^8 diagonals share a band.
constexpr unsigned kCellBits = 8;
constexpr std::int64_t kNever = std::int64_t{1} << 40;

std::uint32_t check_bits(std::uint32_t hash) { return hash & ~0U >> kCheckShift; }

// The edits between a seed's context and the `rest` right letters after the word: 0, 1, or 2 for
// more. The first mismatch is as good a place for a single edit as any.
std::uint32_t context_errors(std::uint32_t context, std::uint32_t low, std::uint32_t high,
                             std::uint32_t rest) {
    const std::uint32_t own = (1U << (context >> 2 * kContext & 15)) - 1;
    const std::uint32_t own_high = context >> kContext;
    const std::uint32_t differ = ((context ^ low) | (own_high ^ high)) & own & rest;
    const std::uint32_t from_first = differ | (0 - differ);
    const std::uint32_t after_substitution = differ & (differ - 1);
    const std::uint32_t after_left_gap =
        ((context >> 1 ^ low) | (own_high >> 1 ^ high)) & own >> 1 & rest & from_first;
    const std::uint32_t after_right_gap =
        ((context ^ low >> 1) | (own_high ^ high >> 1)) & own & rest >> 1 & from_first;
    return std::min(differ, 1U) +
           std::min({after_substitution, after_left_gap, after_right_gap, 1U});
}

}  // namespace

SeedTable::SeedTable(const ErrorBudget& budget, const Tier& tier, std::uint32_t width,
                     bool anywhere)
    : width_(width),
      reach_(anywhere ? ~0U : tier.longest + budget.errors(tier.longest)),
      least_letters_(kLastNumber + 2, kNever) {
    for (std::uint32_t e = 0; e < std::min(tier.first_with.size(), least_letters_.size()); ++e) {
        const std::uint32_t length = tier.first_with[e];
        least_letters_[e] = std::int64_t{length} - budget.errors(length) + e;
    }
}

inline std::uint32_t SeedTable::hash(std::uint64_t low, std::uint64_t high) const {
    const std::uint64_t inside = (std::uint64_t{1} << width_) - 1;
    return hash_of((low & inside) | (high & inside) << width_);
}

void SeedTable::fill(Runtime& runtime, const Strands& strands, std::size_t count,
                     const std::function<void(const Add&)>& produce) {
    seeds_ = std::make_unique<HashIndex<Seed>>(
        runtime, std::min(count, std::size_t{2} << 2 * width_),
        [&](HashIndex<Seed>::Writers& writers) {
            produce([&](std::uint32_t strand, std::span<const std::uint32_t> begins) {
                auto& writer = writers.local();
                for (std::uint32_t i = 0; i < begins.size(); ++i) {
                    const std::uint64_t low = strands.bits(strands.start(strand) + begins[i], 0);
                    const std::uint64_t high = strands.bits(strands.start(strand) + begins[i], 1);
                    const std::uint32_t key = hash(low, high);
                    // The next word ends no sooner than a width from here.
                    const std::uint32_t letters =
                        std::min({kContext, width_, strands.length(strand) - begins[i] - width_});
                    const std::uint64_t inside = first_bits(kContext);
                    const auto context = static_cast<std::uint32_t>(
                        (low >> width_ & inside) | (high >> width_ & inside) << kContext |
                        letters << 2 * kContext | check_bits(key) << kCheckShift);
                    writer.add(key, {context, strand, begins[i] & (kMaxLetters - 1),
                                     static_cast<std::uint8_t>(std::min(i, kLastNumber))});
                }
            });
        });
}

// A seed counts if at most one error follows it closely, and the overlap is long enough to have
// that.
inline std::uint64_t SeedTable::follow(const Strands& strands, std::uint32_t right,
                                       std::uint32_t begin, std::span<const Seed> seeds,
                                       DiagonalRuns& runs) const {
    const std::uint32_t rest = strands.length(right) - begin - width_;
    const std::uint64_t low = strands.bits(strands.start(right) + begin, 0);
    const std::uint64_t high = strands.bits(strands.start(right) + begin, 1);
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
            seed.strand / 2 == right / 2)
            continue;
        // Left letters that hang over the right strand's start are errors before the word.
        const auto diagonal = static_cast<std::int32_t>(begin - seed.begin);
        if (-diagonal > seed.number && seed.number < kLastNumber) continue;
        runs.add(seed.strand, diagonal, kCellBits);
        ++hits;
    }
    return hits;
}

std::uint64_t SeedTable::scan(const Strands& strands, std::uint32_t right,
                              DiagonalRuns& runs) const {
    constexpr std::uint32_t kPerWord = 64 - kLongestSeed;
    const std::uint32_t length = strands.length(right);
    std::array<std::uint32_t, std::size_t{5} * kPerWord> hashes;
    std::uint64_t hits = 0;
    for (std::uint32_t first = length - std::min(length, reach_); first + width_ <= length;
         first += std::uint32_t{5 * kPerWord}) {
        const auto count = std::min<std::uint32_t>(hashes.size(), length - width_ - first + 1);
        for (std::uint32_t at = 0; at < count; at += kPerWord) {
            std::uint64_t low = strands.bits(strands.start(right) + first + at, 0);
            std::uint64_t high = strands.bits(strands.start(right) + first + at, 1);
            for (std::uint32_t i = at; i < std::min(at + kPerWord, count);
                 ++i, low >>= 1, high >>= 1)
                hashes[i] = hash(low, high);
        }
        seeds_->look_up(
            std::span(hashes).first(count), [&](std::size_t i, std::span<const Seed> seeds) {
                hits += follow(strands, right, first + static_cast<std::uint32_t>(i), seeds, runs);
            });
    }
    return hits;
}

}  // namespace slidesort::detail
