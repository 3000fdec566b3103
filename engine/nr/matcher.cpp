#include "engine/nr/matcher.hpp"

#include <bit>

#include "engine/align/band_batch.hpp"

namespace slidesort::detail {

SeedIndex::SeedIndex(Runtime& runtime, const Ranked& ranked, const Filter& filter,
                     std::span<const std::uint32_t> ranks) {
    struct Size {
        std::uint32_t width;
        std::uint32_t seeds;
    };
    std::vector<Size> sizes(ranks.size());
    const auto for_each_rank = [&](const auto& body) {
        runtime.for_slices(ranks.size(), 64, [&](std::size_t begin, std::size_t end) {
            Arena& arena = runtime.arena();
            for (std::size_t i = begin; i < end; ++i) {
                const Arena::Scope scope(arena);
                body(arena, ranks[i], sizes[i]);
            }
        });
    };
    for_each_rank([&](Arena& arena, std::uint32_t rank, Size& size) {
        const Filter::Seeds seeds = filter.seeds(arena, rank);
        size = {seeds.width, static_cast<std::uint32_t>(seeds.begins.size())};
    });
    std::array<std::size_t, kWidestSeed + 1> counts{};
    for (const Size size : sizes) counts[size.width] += size.seeds;
    for (std::uint32_t width = 1; width < counts.size(); ++width) {
        if (counts[width] == 0) continue;
        // A small table is mostly asked in vain, which more bits of presence make cheaper.
        const std::size_t room =
            std::max(counts[width] / 2, std::min<std::size_t>(8 * counts[width], 1 << 17));
        tables.push_back(
            {width, {runtime, room, [&](HashIndex<Entry, &Entry::hash>::Writers& writers) {
                         for_each_rank([&](Arena& arena, std::uint32_t rank, Size size) {
                             if (size.width != width) return;
                             auto& writer = writers.local();
                             const auto hashes = ranked.hashes(arena, 2 * rank, width);
                             for (const std::uint32_t begin : filter.seeds(arena, rank).begins)
                                 writer.add({hashes[begin], rank, begin});
                         });
                     }}});
    }
}

// A hit counts if enough of the later sequence lies along the representative on its diagonal.
inline void Matcher::follow(std::uint32_t side, std::uint32_t at, std::uint32_t hash,
                            std::span<const SeedIndex::Entry> entries) {
    for (const SeedIndex::Entry& entry : entries) {
        if (entry.hash != hash || entry.rank < first_as_long_ || entry.rank == side / 2 ||
            (entry.rank < side / 2 && standing_[entry.rank] == 0))
            continue;
        ++hits;
        const std::int64_t surplus =
            std::int64_t{ranked_.length(side / 2)} - ranked_.length(entry.rank);
        const std::uint32_t errors = ranked_.errors(entry.rank);
        const std::int64_t slack = errors + band_.value_or(0);
        const auto diagonal = static_cast<std::int32_t>(at - entry.begin);
        if (surplus < 0 || diagonal < -slack || diagonal > surplus + slack) continue;
        runs_.add(OrientedId::forward(entry.rank), diagonal,
                  band_ ? 0 : static_cast<unsigned>(std::bit_width(errors / 2)));
    }
}

void Matcher::scan_side(const SeedIndex::Table& table, std::uint32_t side) {
    Arena& arena = runtime_.arena();
    const Arena::Scope scope(arena);
    const auto hashes = ranked_.hashes(arena, side, table.width);
    if (!band_) {
        table.entries.look_up(hashes,
                              [&](std::size_t at, std::span<const SeedIndex::Entry> entries) {
                                  follow(side, static_cast<std::uint32_t>(at), hashes[at], entries);
                              });
        return;
    }
    const auto begins = filter_.seeds(arena, side / 2).begins;
    const auto place = [&](std::size_t i) {
        return side % 2 == 0 ? begins[i]
                             : static_cast<std::uint32_t>(hashes.size() - 1 - begins[i]);
    };
    const auto own = arena.take<std::uint32_t>(begins.size());
    for (std::size_t i = 0; i < own.size(); ++i) own[i] = hashes[place(i)];
    table.entries.look_up(own, [&](std::size_t i, std::span<const SeedIndex::Entry> entries) {
        follow(side, place(i), own[i], entries);
    });
}

std::uint64_t Matcher::scan(const SeedIndex& index, std::uint32_t rank) {
    const std::uint64_t before = hits;
    first_as_long_ = band_ || rank < ranked_.existing() ? rank : ranked_.first_as_long(rank);
    for (std::uint32_t side = 2 * rank; side <= 2 * rank + (ranked_.both_strands() ? 1 : 0);
         ++side) {
        runs_.start(OrientedId::from_index(side));
        for (const SeedIndex::Table& table : index.tables) scan_side(table, side);
    }
    return hits - before;
}

bool Matcher::has_a_batch() const { return runs_.all().size() >= kBandsPerBatch / 2; }

void Matcher::flush(const std::function<void(const NrMatch&)>& take) {
    in_band_batches(runs_.all(), [&](std::span<const DiagonalRun> runs) {
        const Arena::Scope scope(runtime_.arena());
        const auto bands = runtime_.arena().take<kernels::LcsBand>(runs.size());
        for (std::size_t i = 0; i < runs.size(); ++i) {
            const auto [query, target, low, high] = runs[i];
            const std::uint32_t member = query.id();
            const std::uint32_t side = target.index();
            const std::uint32_t errors = ranked_.errors(member);
            const std::uint32_t stray = band_.value_or(errors);
            bands[i] = {{ranked_.start(2 * member), ranked_.start(side), ranked_.length(member),
                         ranked_.length(side / 2), low - static_cast<std::int32_t>(stray),
                         high - low + 2 * stray + 1},
                        ranked_.length(member) - errors,
                        0};
        }
        sweep_bands(runtime_, ranked_.strands(), bands, runtime_.kernels().banded_lcs);
        for (std::size_t i = 0; i < runs.size(); ++i) {
            if (bands[i].matches < bands[i].least) continue;
            const std::uint32_t unmatched = bands[i].ends.left_length - bands[i].matches;
            const std::uint32_t seeded = runs[i].query.id();
            const std::uint32_t side = runs[i].target.index();
            take(seeded > side / 2 ? NrMatch{seeded, side, unmatched}
                                   : NrMatch{side / 2, 2 * seeded + side % 2, unmatched, true});
        }
    });
    aligned += runs_.all().size();
    runs_.clear();
}

}  // namespace slidesort::detail
