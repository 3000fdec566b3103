#include "engine/overlap/seeds.hpp"

#include "engine/containers/hash.hpp"

namespace slidesort::detail {
namespace {

using kernels::kSeedContextLetters;

// One word holds the k-mers at so many places, each with its context and one letter more.
constexpr std::uint32_t kKmersPerWord = 64 - kWidestOverlapSeed - kSeedContextLetters;
// The k-mers that are looked up together, so that their cache misses overlap.
constexpr std::uint32_t kKmersPerLookUp = 7 * kKmersPerWord;
// They lie within so many letters, since a probe has 16 bits for its place.
constexpr std::uint32_t kLettersPerLookUp = 1U << 15;

// A k-mer is a repeat if a target has it this often, each time within so many letters of the last.
constexpr std::uint16_t kLeastCopies = 4;
constexpr std::uint32_t kLongestPeriod = 64;
// In a smaller bucket, testing each copy's context costs less than the bands that it saves.
constexpr std::uint32_t kLeastRepeatSeeds = 16;

constexpr std::uint32_t kLastNumber = (1U << SeedTable::kNumberBits) - 1;
// More letters than any target has.
constexpr std::int64_t kNever = std::int64_t{1} << 40;

// The bucket is in the top bits of a hash. The low bits of a product are weak alone.
std::uint32_t check_bits(std::uint32_t hash) { return (hash ^ hash >> 2 ^ hash >> 4) & 3; }
std::uint32_t check_of(std::uint32_t context) { return context >> 3 * kSeedContextLetters; }

}  // namespace

SeedTable::SeedTable(const ErrorBudget& budget, const LengthRange& range, Kind kind)
    : width_(kind.width),
      pitch_(kind.pitch),
      reach_(kind.anywhere ? ~0U : range.longest + budget.errors(range.longest)),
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
    count_copies(runtime);
}

// The seeds of one query lie together in a bucket, in their order.
void SeedTable::count_copies(Runtime& runtime) {
    const std::span<const Seed> seeds = seeds_.all();
    copies_after_ = runtime.shared_array<std::uint8_t>(seeds.size());
    runtime.for_each_index(std::size_t{1} << (32 - shift_), [&](std::size_t number) {
        const std::span<const Seed> bucket = seeds_[number];
        if (bucket.size() < kLeastRepeatSeeds) return;
        const auto first = static_cast<std::size_t>(bucket.data() - seeds.data());
        std::uint8_t copies = 0;  // from 255 it wraps to 0, which only cuts the copies in two
        for (std::size_t i = first + bucket.size() - 1; i > first; --i) {
            copies_after_[i] = copies;
            const Seed seed = seeds[i - 1];
            const bool copy =
                seed.query == seeds[i].query &&
                check_of(contexts_[i - 1]) == check_of(contexts_[i]) &&
                static_cast<std::uint32_t>(seeds[i].begin - seed.begin) <= kLongestPeriod;
            copies = static_cast<std::uint8_t>(copy ? copies + 1 : 0);
        }
        copies_after_[first] = copies;
    });
}

// Takes k-mers from `next` on, and keeps those whose buckets have seeds.
std::span<kernels::SeedProbe> SeedTable::look_up(const Strands& strands, OrientedId target,
                                                 std::uint32_t& next,
                                                 std::span<kernels::SeedProbe> room) const {
    const std::uint32_t after_first = strands.length(target) - next - width_;
    const std::uint64_t start = strands.start(target) + next;
    std::size_t count = 0;
    std::uint32_t at = 0;
    for (; at <= std::min(after_first, kLettersPerLookUp) && count + kKmersPerWord <= room.size();
         at += kKmersPerWord) {
        std::uint64_t low = strands.bits(start + at, 0);
        std::uint64_t high = strands.bits(start + at, 1);
        std::uint64_t real = first_bits(after_first - at);
        const std::uint32_t kmers = std::min(kKmersPerWord, after_first - at + 1);
        const auto add = [&](std::uint32_t place, unsigned skipped) {
            const std::uint32_t key = hash(low >> skipped, high >> skipped);
            seeds_.prefetch(key >> shift_);
            room[count++] = {key >> shift_,
                             0,
                             check_bits(key),
                             static_cast<std::uint16_t>(low >> skipped >> width_),
                             static_cast<std::uint16_t>(high >> skipped >> width_),
                             static_cast<std::uint16_t>(real >> skipped),
                             static_cast<std::uint16_t>(place + skipped)};
        };
        if (pitch_ > 0) {
            for (std::uint64_t marks = marked_kmers(low, high) & first_bits(kmers); marks != 0;
                 marks &= marks - 1)
                add(at, static_cast<unsigned>(std::countr_zero(marks)));
        } else {
            for (std::uint32_t i = at; i < at + kmers; ++i, low >>= 1, high >>= 1, real >>= 1)
                add(i, 0);
        }
    }
    next += at;
    const std::span<kernels::SeedProbe> probes = room.first(count);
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

[[gnu::flatten, gnu::always_inline]] inline void SeedTable::add_hit(Seed seed, std::int32_t low,
                                                                    std::int32_t high,
                                                                    ScanHits& hits) const {
    const std::uint32_t run = hits.runs.add(seed.query, low, high);
    ++hits.count;
    if (hits.listed.size() < hits.most_listed)
        hits.listed.push_back({run, low, high, seed.begin, static_cast<std::uint8_t>(seed.number),
                               static_cast<std::uint8_t>(width_), pitch_});
}

// As add_hits(), for a k-mer that may be at any place from `first` to `last`, with any context.
// Unless the hits are listed, a query's copies of the seed make one hit together.
void SeedTable::add_repeat(const Strands& strands, OrientedId target,
                           const kernels::SeedProbe& probe, std::uint32_t first, std::uint32_t last,
                           ScanHits& hits) const {
    const std::int64_t length = strands.length(target);
    const std::int64_t earliest = length - reach_;
    const std::int64_t* const least_letters = least_letters_.data();
    const Seed* const seeds = seeds_.all().data();
    const bool joined = hits.most_listed == 0;
    // The lowest diagonal falls from each seed of a query to its next, and so does the highest.
    for (std::size_t i = probe.first, end = i + probe.count; i < end; ++i) {
        const Seed seed = seeds[i];
        const bool same_kmer = check_of(contexts_[i]) == probe.check;
        i += joined ? copies_after_[i] : 0;
        const std::int64_t last_begin = seeds[i].begin;
        const std::int64_t overhang = seeds[i].number == kLastNumber ? last_begin : seeds[i].number;
        const std::int64_t low = std::max({first - last_begin, earliest, -overhang});
        const std::int64_t high =
            std::min(std::int64_t{last} - seed.begin, length - least_letters[seed.number]);
        if (low <= high && same_kmer && seed.query.id() != target.id())
            add_hit(seed, static_cast<std::int32_t>(low), static_cast<std::int32_t>(high), hits);
    }
}

// In a run of one letter or a short repeat, every copy of a k-mer would hit every seed. One hit
// stands for all copies instead. Returns the other probes.
std::span<kernels::SeedProbe> SeedTable::add_repeats(const Strands& strands, OrientedId target,
                                                     std::uint32_t first,
                                                     std::span<kernels::SeedProbe> probes,
                                                     ScanHits& hits) const {
    const auto crowded = [](const kernels::SeedProbe& of) { return of.count >= kLeastRepeatSeeds; };
    if (std::ranges::count_if(probes, crowded) < kLeastCopies) return probes;
    struct Copy {
        std::uint16_t leader;  // the first copy, which alone has the other fields
        std::uint16_t copies;
        std::uint16_t last_place;
    };
    std::array<Copy, kKmersPerLookUp> copies;
    // By a hash of the bucket. Two k-mers in one slot only cut each other's copies into more parts.
    std::array<std::uint16_t, 256> leaders{};
    const auto count = static_cast<std::uint16_t>(probes.size());
    for (std::uint16_t i = 0; i < count; ++i) {
        const kernels::SeedProbe& probe = probes[i];
        copies[i] = {i, 0, probe.place};
        if (!crowded(probe)) continue;
        std::uint16_t& leader = leaders[hash_of(probe.first) >> 24];
        if (probes[leader].first != probe.first || probes[leader].check != probe.check ||
            probe.place > copies[leader].last_place + kLongestPeriod)
            leader = i;
        copies[i].leader = leader;
        ++copies[leader].copies;
        copies[leader].last_place = probe.place;
    }
    std::size_t kept = 0;
    for (std::size_t i = 0; i < probes.size(); ++i) {
        if (copies[copies[i].leader].copies < kLeastCopies)
            probes[kept++] = probes[i];
        else if (copies[i].leader == i)
            add_repeat(strands, target, probes[i], first + probes[i].place,
                       first + copies[i].last_place, hits);
    }
    return probes.first(kept);
}

// A hit counts if its context has at most one error, and the target is long enough for an overlap
// that allows the errors before the seed and in the context.
void SeedTable::add_hits(Runtime& runtime, const Strands& strands, OrientedId target,
                         std::uint32_t first, std::span<const kernels::SeedProbe> probes,
                         std::size_t room, ScanHits& hits) const {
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
    // Without a branch, this leaves the seeds and diagonals of the hits that count.
    Seed* const kept_seeds = arena.take<Seed>(count).data();
    std::size_t kept = 0;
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
        kept_seeds[kept] = seed;
        hit_seeds[kept] = static_cast<std::uint32_t>(diagonal);
        kept += std::bit_cast<std::uint32_t>(faults) == 0 ? 1 : 0;
    }
    for (std::size_t i = 0; i < kept; ++i) {
        const auto diagonal = static_cast<std::int32_t>(hit_seeds[i]);
        add_hit(kept_seeds[i], diagonal, diagonal, hits);
    }
}

void SeedTable::scan(Runtime& runtime, const Strands& strands, OrientedId target,
                     ScanHits& hits) const {
    // Probes are taken together until their buckets have this many seeds, each a possible hit.
    constexpr std::size_t kMostSeeds = 32768;
    const std::uint32_t length = strands.length(target);
    std::array<kernels::SeedProbe, kKmersPerLookUp> room;
    for (std::uint32_t next = length - std::min(length, reach_); next + width_ <= length;) {
        const std::uint32_t first = next;
        auto probes =
            add_repeats(strands, target, first, look_up(strands, target, next, room), hits);
        while (!probes.empty()) {
            std::size_t taken = 0;
            std::size_t seeds = 0;
            while (taken < probes.size() && seeds < kMostSeeds) seeds += probes[taken++].count;
            add_hits(runtime, strands, target, first, probes.first(taken), seeds, hits);
            probes = probes.subspan(taken);
        }
    }
}

}  // namespace slidesort::detail
