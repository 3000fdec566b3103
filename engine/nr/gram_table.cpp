#include "engine/nr/gram_table.hpp"

#include <bit>

#include "engine/runtime/atomics.hpp"
#include "engine/sequence/tile_lanes.hpp"

namespace slidesort::detail {
namespace {

using kernels::kTileRows;
using kernels::TileBits;

// A strand has a q-gram by chance at most so often. Wider ones would count fewer edits.
constexpr double kGramChance = 0.25;
// A full tile takes 1 to 2 bytes for each letter, and at most 4 MB.
constexpr std::uint32_t kRowsPerLetter = 8;
constexpr std::uint32_t kLongestGramStrand = 8191;
// Nanoseconds: to test a q-gram against a tile, to put one into it, and to clear a row.
constexpr double kGramCost = 2.5;
constexpr double kFilledGramCost = 3;
constexpr double kClearedRowCost = 8;
// A thread's results for one tile of queries take at most 4 MB.
constexpr std::size_t kMostTestedTargets = 65536;

std::uint32_t gram_width(const CostModel& model, double length) {
    if (length > kLongestGramStrand) return 0;
    std::uint32_t width = 1;
    while (width < kernels::kWidestGram && model.chance(width) * length > kGramChance) ++width;
    return width;
}

// Appends the bits from `first` on.
void list_bits(const TileBits& bits, std::size_t base, std::size_t first, std::uint32_t*& out) {
    for (std::uint64_t word : bits.words) {
        for (word &= ~first_bits(first - std::min(first, base)); word != 0; word &= word - 1)
            *out++ = static_cast<std::uint32_t>(base + std::countr_zero(word));
        base += 64;
    }
}

}  // namespace

GramTile::GramTile(Runtime& runtime, const Ranked& ranked, const CostModel& model,
                   std::uint32_t longest)
    : runtime_(&runtime),
      ranked_(&ranked),
      longest_(longest),
      width_(gram_width(model, longest)),
      row_bits_(width_ == 0 ? 0 : std::bit_width(kRowsPerLetter * longest)) {}

double GramTile::filling_cost(std::size_t strands) const {
    if (width_ == 0) return 0;
    return kFilledGramCost * longest_ * static_cast<double>(strands) +
           kClearedRowCost * (1U << row_bits_);
}

void GramTile::fill(Arena& arena, std::span<const OrientedId> strands) {
    Buffer<TileBits> rows(std::size_t{1} << row_bits_, runtime_->memory());
    std::fill_n(rows.data(), rows.size(), kAllLanes);
    for (std::size_t i = 0; i < strands.size() && width_ > 0; ++i) {
        const Arena::Scope scope(arena);
        const std::uint64_t others = ~(std::uint64_t{1} << i % 64);
        for (const std::uint32_t hash : ranked_->hashes(arena, strands[i], width_))
            rows[hash >> (32 - row_bits_)].words[i / 64] &= others;
    }
    rows_ = std::move(rows);
}

void GramTile::strike(std::span<const std::uint32_t> hashes, std::uint32_t limit,
                      TileBits& left) const {
    if (width_ == 0 || hashes.size() <= limit) return;
    runtime_->kernels().count_grams({rows_.data(), hashes.data(), 32 - row_bits_,
                                     static_cast<std::uint32_t>(hashes.size()), width_, limit},
                                    left);
}

GramTable::GramTable(Runtime& runtime, const Ranked& ranked, const CostModel& model,
                     std::span<const std::uint32_t> ranks)
    : ranked_(&ranked), turns_((ranks.size() + kTileRows - 1) / kTileRows) {
    for (std::size_t first = 0; first < ranks.size(); first += kTileRows) {
        tiles_.emplace_back(runtime, ranked, model, ranked.length(ranks[first]));
        unpaid_ += static_cast<std::int64_t>(
            tiles_.back().filling_cost(std::min<std::size_t>(ranks.size() - first, kTileRows)));
    }
}

std::optional<double> GramTable::cost(const CostModel& model, const SearchSize& size) {
    const std::uint32_t width = gram_width(model, size.letters / size.targets);
    if (width == 0 || size.length <= (width + 1) * size.errors) return std::nullopt;
    return (size.targets / kTileRows + 1) * size.length * kGramCost;
}

bool GramTable::pays(double saving) const {
    const std::int64_t unpaid = load_relaxed(unpaid_);
    if (saving >= static_cast<double>(unpaid)) {
        if (unpaid > 0) atomic_min(unpaid_, std::int64_t{0});
        return true;
    }
    std::atomic_ref(unpaid_).fetch_sub(static_cast<std::int64_t>(saving),
                                       std::memory_order_relaxed);
    return false;
}

// While another thread fills the tile, this one fills those after it.
const GramTile& GramTable::filled_tile(Arena& arena, std::span<const std::uint32_t> ranks,
                                       std::size_t tile) const {
    const auto fill = [&](std::size_t i) {
        if (turns_[i].filled) return;
        const Arena::Scope scope(arena);
        const auto own = ranks.subspan(i * kTileRows);
        const auto strands = arena.take<OrientedId>(std::min<std::size_t>(own.size(), kTileRows));
        std::ranges::transform(own.first(strands.size()), strands.begin(), OrientedId::forward);
        tiles_[i].fill(arena, strands);
        turns_[i].filled = true;
    };
    for (std::size_t i = tile; i < tiles_.size() && !turns_[tile].filled; ++i) {
        if (const std::unique_lock lock(turns_[i].mutex, std::try_to_lock); lock) fill(i);
    }
    if (!turns_[tile].filled) {
        const std::scoped_lock lock(turns_[tile].mutex);
        fill(tile);
    }
    return tiles_[tile];
}

Holders GramTable::passing(Arena& arena, const GramSearch& search) const {
    const auto outer = arena.take<std::uint32_t>(search.end - search.first);
    const auto inner = arena.take<std::uint32_t>(search.end - search.first_equal);
    std::uint32_t* outer_end = outer.data();
    std::uint32_t* inner_end = inner.data();
    const Arena::Scope scope(arena);
    std::span<const std::uint32_t> hashes;
    std::uint32_t width = 0;
    for (std::size_t i = search.first / kTileRows; i * kTileRows < search.end; ++i) {
        const GramTile& tile = filled_tile(arena, search.ranks, i);
        if (tile.width() > 0 && std::exchange(width, tile.width()) != tile.width())
            hashes = ranked_->hashes(arena, search.query, width);
        const std::size_t base = i * kTileRows;
        TileBits left = lanes_between(search.first, search.end, base);
        if (search.limit > 0 && search.first_equal < std::min(base + kTileRows, search.end)) {
            // Either end of the query may hang over an inner target.
            const std::size_t margin = std::min<std::size_t>(search.limit, hashes.size() / 2);
            tile.strike(hashes.subspan(margin, hashes.size() - 2 * margin), search.limit, left);
            list_bits(left, base, search.first_equal, inner_end);
        }
        tile.strike(hashes, search.limit, left);
        list_bits(left, base, search.first, outer_end);
    }
    return {{outer.data(), outer_end}, {inner.data(), inner_end}};
}

bool QueryTile::pays(Arena& arena, const CostModel& model, std::uint32_t rank, double saving) {
    const std::uint32_t count = kTileRows / strands();
    const std::uint32_t first = std::max(rank / count * count, ranked_.existing());
    const std::uint32_t end = std::min(rank / count * count + count, ranked_.size());
    SLIDESORT_ASSERT(first <= rank);
    if (!tile_ || first != first_) {
        first_ = first;
        tile_ = std::make_unique<GramTile>(runtime_, ranked_, model, ranked_.length(first));
        unpaid_ = tile_->filling_cost(std::size_t{end - first} * strands());
    }
    if (tile_->filled()) return true;
    unpaid_ -= saving;
    if (unpaid_ > 0 || tile_->width() == 0) return false;
    std::vector<OrientedId> all;
    for (std::uint32_t own = first; own < end && ranked_.length(own) > 0; ++own) {
        for (std::uint32_t strand = 0; strand < strands(); ++strand)
            all.emplace_back(own, strand == 1);
    }
    tile_->fill(arena, all);
    tested_.reset(passed_.size());
    passed_.clear();
    return true;
}

bool QueryTile::may_hold(Arena& arena, OrientedId query, std::uint32_t target) {
    std::uint32_t place = tested_[target];
    if (place == 0) {
        if (passed_.size() == kMostTestedTargets) return true;
        const Arena::Scope scope(arena);
        passed_.push_back(kAllLanes);
        tile_->strike(ranked_.hashes(arena, OrientedId::forward(target), tile_->width()),
                      ranked_.errors(target), passed_.back());
        place = tested_.insert(target, static_cast<std::uint32_t>(passed_.size()));
    }
    const std::uint32_t bit = (query.id() - first_) * strands() + (query.reverse() ? 1 : 0);
    return (passed_[place - 1].words[bit / 64] >> bit % 64 & 1) != 0;
}

}  // namespace slidesort::detail
