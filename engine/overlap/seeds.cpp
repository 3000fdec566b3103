#include "engine/overlap/seeds.hpp"

#include "engine/containers/hash.hpp"

namespace slidesort::detail {
namespace {

using kernels::kSeedContextLetters;

// One word holds the k-mers at so many places, each with its context and one letter more.
constexpr std::uint32_t kKmersPerWord = 64 - kWidestOverlapSeed - kSeedContextLetters;
// The k-mers that are looked up together, so that their cache misses overlap.
constexpr std::uint32_t kKmersPerLookUp = 7 * kKmersPerWord;

constexpr std::uint32_t kLastNumber = (1U << SeedTable::kNumberBits) - 1;
// Hits within a cell of 2^8 diagonals share a band. Larger cells make fewer bands, but wider ones.
constexpr unsigned kCellBits = 8;
// More letters than any target has.
constexpr std::int64_t kNever = std::int64_t{1} << 40;

// The bucket is in the top bits of a hash. The low bits of a product are weak alone.
std::uint32_t check_bits(std::uint32_t hash) { return (hash ^ hash >> 2 ^ hash >> 4) & 3; }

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
    // There are 4^width different k-mers, and a bucket for every one or two that occur.
    const std::size_t distinct = std::min(count, std::size_t{1} << 2 * width_);
    shift_ = 32 - std::clamp(static_cast<unsigned>(std::bit_width(distinct / 2)), 1U, 30U);
    const auto add_all = [&](Buckets<Seed>::Writers& writers) {
        produce([&](OrientedId strand, std::span<const std::uint32_t> begins) {
            auto& writer = writers.local();
            for (std::uint32_t i = 0; i < begins.size(); ++i) {
                const std::uint64_t at = strands.start(strand) + begins[i];
                writer.add(hash(strands.bits(at, 0), strands.bits(at, 1)),
                           {strand, begins[i] & ((1U << kBeginBits) - 1),
                            static_cast<std::uint8_t>(std::min(i, kLastNumber))});
            }
        });
    };
    seeds_ = {runtime, std::size_t{1} << (32 - shift_), add_all, shift_};

    const std::span<const Seed> seeds = seeds_.all();
    contexts_ = runtime.shared_array<std::uint32_t>(seeds.size() + kernels::kPadding / 4);
    std::fill_n(contexts_.data() + seeds.size(), kernels::kPadding / 4, 0);
    runtime.for_each_index(seeds.size(), [&](std::size_t i) {
        constexpr std::size_t kLookAhead = 16;
        const Seed ahead = seeds[std::min(i + kLookAhead, seeds.size() - 1)];
        strands.prefetch(strands.start(ahead.query) + ahead.begin);
        const Seed seed = seeds[i];
        const std::uint64_t low = strands.bits(strands.start(seed.query) + seed.begin, 0);
        const std::uint64_t high = strands.bits(strands.start(seed.query) + seed.begin, 1);
        // The context must stop by the end of the next seed, a width or more away.
        const std::uint32_t letters = std::min(
            {kSeedContextLetters, width_, strands.length(seed.query) - seed.begin - width_});
        contexts_[i] = kernels::seed_context(static_cast<std::uint32_t>(low >> width_),
                                             static_cast<std::uint32_t>(high >> width_), letters,
                                             check_bits(hash(low, high)));
    });
}

// Keeps the k-mers whose buckets have seeds.
std::span<kernels::SeedProbe> SeedTable::look_up(const Strands& strands, OrientedId target,
                                                 std::uint32_t first,
                                                 std::span<kernels::SeedProbe> probes) const {
    const std::uint32_t after_first = strands.length(target) - first - width_;
    const auto count = static_cast<std::uint32_t>(probes.size());
    for (std::uint32_t at = 0; at < count; at += kKmersPerWord) {
        std::uint64_t low = strands.bits(strands.start(target) + first + at, 0);
        std::uint64_t high = strands.bits(strands.start(target) + first + at, 1);
        std::uint64_t real = first_bits(after_first - at);
        for (std::uint32_t i = at; i < std::min(at + kKmersPerWord, count);
             ++i, low >>= 1, high >>= 1, real >>= 1) {
            const std::uint32_t key = hash(low, high);
            seeds_.prefetch(key >> shift_);
            probes[i] = {key >> shift_,
                         0,
                         check_bits(key),
                         static_cast<std::uint16_t>(low >> width_),
                         static_cast<std::uint16_t>(high >> width_),
                         static_cast<std::uint16_t>(real),
                         static_cast<std::uint16_t>(i)};
        }
    }
    std::size_t kept = 0;
    for (kernels::SeedProbe probe : probes) {
        const std::span<const Seed> bucket = seeds_[probe.first];
        probe.first = static_cast<std::uint64_t>(bucket.data() - seeds_.all().data());
        probe.count = static_cast<std::uint32_t>(bucket.size());
        probes[kept] = probe;
        kept += bucket.empty() ? 0 : 1;
    }
    return probes.first(kept);
}

// A hit counts if its context has at most one error, and the target is long enough for an overlap
// that allows the errors before the seed and in the context.
std::uint64_t SeedTable::add_hits(Runtime& runtime, const Strands& strands, OrientedId target,
                                  std::uint32_t first, std::span<const kernels::SeedProbe> probes,
                                  std::size_t room, DiagonalRuns& runs) const {
    Arena& arena = runtime.arena();
    const Arena::Scope scope(arena);
    std::uint32_t* const hit_probes = arena.take_padded<std::uint32_t>(room).data();
    std::uint32_t* const hit_seeds = arena.take_padded<std::uint32_t>(room).data();
    const std::size_t count = runtime.kernels().match_contexts(
        contexts_.data(), probes.data(), probes.size(), hit_probes, hit_seeds);
    const Seed* const seeds = seeds_.all().data();
    const std::int64_t length = strands.length(target);
    for (std::size_t i = 0; i < count; ++i)
        __builtin_prefetch(seeds + probes[hit_probes[i]].first + hit_seeds[i] / 2);
    // Without a branch, this leaves the queries and diagonals of the hits that count.
    std::size_t hits = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const kernels::SeedProbe& probe = probes[hit_probes[i]];
        const Seed seed = seeds[probe.first + hit_seeds[i] / 2];
        const std::uint32_t errors = hit_seeds[i] % 2;
        const auto diagonal = static_cast<std::int32_t>(first + probe.place - seed.begin);
        const std::int64_t letters = length - diagonal;
        // Query letters that hang over the target's start are errors before the seed. The hit
        // that the proof relies on has only `number` of those.
        const std::array faults{
            letters<least_letters_[seed.number + errors] - errors, letters> reach_,
            seed.query.id() == target.id(),
            std::min<std::int32_t>(-diagonal, kLastNumber) > seed.number};
        hit_probes[hits] = seed.query.index();
        hit_seeds[hits] = static_cast<std::uint32_t>(diagonal);
        hits += std::bit_cast<std::uint32_t>(faults) == 0 ? 1 : 0;
    }
    for (std::size_t i = 0; i < hits; ++i)
        runs.add(OrientedId::from_index(hit_probes[i]), static_cast<std::int32_t>(hit_seeds[i]),
                 kCellBits);
    return hits;
}

std::uint64_t SeedTable::scan(Runtime& runtime, const Strands& strands, OrientedId target,
                              DiagonalRuns& runs) const {
    // Probes are taken together until their buckets have this many seeds, each a possible hit.
    constexpr std::size_t kMostSeeds = 32768;
    const std::uint32_t length = strands.length(target);
    std::array<kernels::SeedProbe, kKmersPerLookUp> room;
    std::uint64_t hits = 0;
    for (std::uint32_t first = length - std::min(length, reach_); first + width_ <= length;
         first += kKmersPerLookUp) {
        const auto count = std::min<std::size_t>(room.size(), length - width_ - first + 1);
        for (auto probes = look_up(strands, target, first, std::span(room).first(count));
             !probes.empty();) {
            std::size_t taken = 0;
            std::size_t seeds = 0;
            while (taken < probes.size() && seeds < kMostSeeds) seeds += probes[taken++].count;
            hits += add_hits(runtime, strands, target, first, probes.first(taken), seeds, runs);
            probes = probes.subspan(taken);
        }
    }
    return hits;
}

}  // namespace slidesort::detail
