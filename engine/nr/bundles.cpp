// Single linkage between families, through a table with one bit for several relatives.
// docs/methods/nr.md has the method.
#include <array>
#include <atomic>
#include <bit>
#include <cmath>

#include "engine/nr/nr.hpp"
#include "engine/sequence/tile_lanes.hpp"

namespace slidesort::detail {
namespace {

// Larger bundles make fewer tables, but pass more often, and each pass costs more alignments.
constexpr std::size_t kBundleMembers = 8;
// Each table costs every sequence a test. From so many on, a search in lists of k-mers is cheaper.
constexpr std::size_t kMostBundleTables = 128;
// K-mers share the rows of a table, by their hash. These take 4 MB.
constexpr std::size_t kMostBundleRows = 65536;
// Blocks are no wider than it takes for a bundle to hold so many times the k-mers of one member.
constexpr double kAmpleKmers = 8;
// If a bundle needs n blocks, it may have (sqrt(n) - this)^2 of them by chance. About one unrelated
// bundle in 10,000 then passes.
constexpr double kRootMargin = 1.8;
// A task takes some tens of microseconds.
constexpr std::size_t kBundleQueriesPerTask = 256;

constexpr std::uint32_t kBundlesPerTable = kernels::kTileRows;

class Bundles {
public:
    Bundles(Runtime& runtime, const Ranked& ranked, const NrTuning& tuning, UnionFind& sets,
            PerThread<Matcher>& matchers, std::span<const std::uint32_t> ranks)
        : runtime_(runtime),
          ranked_(ranked),
          tuning_(tuning),
          sets_(sets),
          matchers_(matchers),
          ranks_(ranks),
          strands_(ranked.both_strands() ? 2 : 1),
          row_count_(std::min<std::size_t>(std::bit_ceil(4 * ranked.strands().letters()),
                                           kMostBundleRows)),
          row_shift_(32 - std::countr_zero(row_count_)) {}

    // Chooses the blocks. False if they would rule out too few unrelated bundles.
    bool plan(const CostModel& model) {
        const std::uint32_t shorter = ranks_[ranks_.size() * 9 / 10];
        const std::uint32_t length = ranked_.length(shorter);
        const double longest = ranked_.length(ranks_.front());
        for (std::uint32_t width = 1; width <= kWidestSeed && most_kmers_ < kAmpleKmers * longest;
             ++width) {
            const std::uint32_t blocks = length / width;
            if (blocks <= ranked_.errors(shorter) + kRootMargin * kRootMargin) break;
            const double kmers =
                std::pow(std::sqrt(blocks - ranked_.errors(shorter)) - kRootMargin, 2) / blocks /
                (model.chance(width) + 1 / static_cast<double>(row_count_));
            if (kmers <= most_kmers_) continue;
            most_kmers_ = kmers;
            width_ = width;
        }
        width_ = std::max(tuning_.width.value_or(width_), 1U);
        return most_kmers_ >= longest || tuning_.width;
    }

    bool link(std::span<const std::uint32_t> by_set) {
        list_blocks();
        rows_ = runtime_.shared_array<kernels::TileBits>(row_count_);
        while (!by_set.empty() && allowed_ >= 0) {
            const std::size_t taken = fill_table(by_set);
            by_set = by_set.subspan(taken);
            allowed_ += static_cast<std::int64_t>(tuning_.bundle_bands * taken);
            runtime_.for_slices(ranks_.size(), kBundleQueriesPerTask,
                                [&](std::size_t begin, std::size_t end) { search(begin, end); });
        }
        return allowed_ >= 0;
    }

private:
    // Targets of one set.
    using Bundle = std::span<const std::uint32_t>;

    void list_blocks() {
        for (const std::uint32_t rank : ranks_) {
            for (std::size_t strand = 0; strand < strands_; ++strand)
                starts_.push_back(starts_.back() + ranked_.length(rank) / width_);
        }
        blocks_ = runtime_.shared_array<std::uint32_t>(starts_.back());
        runtime_.for_each_index(strands_ * ranks_.size(), [&](std::size_t i) {
            const Arena::Scope scope(runtime_.arena());
            const auto hashes = ranked_.hashes(runtime_.arena(), query(i), width_);
            for (std::size_t at = 0, next = starts_[i]; at < hashes.size(); at += width_)
                blocks_[next++] = hashes[at] >> row_shift_;
        });
    }

    [[nodiscard]] OrientedId query(std::size_t i) const {
        return {ranks_[i / strands_], i % strands_ == 1};
    }

    // Returns how many of the targets it has taken, as does fill_column().
    std::size_t fill_table(std::span<const std::uint32_t> targets) {
        std::fill_n(rows_.data(), row_count_, kAllLanes);
        bundles_.clear();
        std::size_t taken = 0;
        while (taken < targets.size() &&
               bundles_.size() < std::min<std::size_t>(kBundlesPerTable, tuning_.largest_batch)) {
            bundles_.push_back(
                targets.subspan(taken, fill_column(bundles_.size(), targets.subspan(taken))));
            taken += bundles_.back().size();
        }
        one_set_ = std::ranges::all_of(
            bundles_, [&](Bundle bundle) { return sets_.connected(bundle[0], bundles_[0][0]); });
        return taken;
    }

    std::size_t fill_column(std::size_t column, std::span<const std::uint32_t> targets) {
        std::size_t taken = 0;
        for (std::uint64_t kmers = 0;;) {
            const Arena::Scope scope(runtime_.arena());
            for (const std::uint32_t hash :
                 ranked_.hashes(runtime_.arena(), OrientedId::forward(targets[taken]), width_)) {
                std::uint64_t& word = rows_[hash >> row_shift_].words[column / 64];
                const std::uint64_t bit = word & std::uint64_t{1} << column % 64;
                word ^= bit;
                kmers += bit >> column % 64;
            }
            ++taken;
            if (taken == std::min(targets.size(), kBundleMembers) ||
                static_cast<double>(kmers) >= most_kmers_ ||
                !sets_.connected(targets[0], targets[taken]))
                return taken;
        }
    }

    void search(std::size_t begin, std::size_t end) {
        runtime_.throw_if_stopped();
        std::vector<std::uint32_t> targets;
        for (std::size_t i = strands_ * begin; i < strands_ * end && allowed_ >= 0; ++i) {
            if (one_set_ && sets_.connected(query(i).id(), bundles_[0][0])) continue;
            targets.clear();
            add_passing(query(i), {blocks_.data() + starts_[i], starts_[i + 1] - starts_[i]},
                        targets);
            if (!targets.empty())
                allowed_ -= static_cast<std::int64_t>(matchers_.local().link(query(i), targets));
        }
    }

    // The targets of other sets that the query may be a part of.
    void add_passing(OrientedId strand, std::span<const std::uint32_t> blocks,
                     std::vector<std::uint32_t>& targets) {
        const std::uint32_t length = ranked_.length(strand.id());
        const std::uint32_t limit = ranked_.errors(strand.id());
        std::array<kernels::TileRow, kBundlesPerTable> found;
        const std::size_t count = runtime_.kernels().count_letters(
            {rows_.data(), blocks.data(), static_cast<std::uint32_t>(blocks.size()), limit},
            static_cast<std::uint32_t>(bundles_.size()), found.data());
        kernels::TileBits left{};
        std::size_t members = 0;
        for (const auto [row, missing] : std::span(found).first(count)) {
            if (sets_.connected(strand.id(), bundles_[row][0])) continue;
            left.words[row / 64] |= std::uint64_t{1} << row % 64;
            members += bundles_[row].size();
        }
        if (tuning_.grams.value_or(members > kBundleMembers)) strike_by_grams(strand, left);
        for (const auto [row, missing] : std::span(found).first(count)) {
            if ((left.words[row / 64] >> row % 64 & 1) == 0) continue;
            std::ranges::copy_if(bundles_[row], std::back_inserter(targets),
                                 [&](std::uint32_t target) {
                                     return ranked_.length(target) >= length &&
                                            ranked_.covers(length, ranked_.length(target));
                                 });
        }
    }

    // Blocks that are chosen for each bundle count more of the edits, as in a GramTile.
    void strike_by_grams(OrientedId strand, kernels::TileBits& left) const {
        if (width_ > kernels::kWidestGram) return;
        const Arena::Scope scope(runtime_.arena());
        const auto hashes = ranked_.hashes(runtime_.arena(), strand, width_);
        runtime_.kernels().count_grams(
            {rows_.data(), hashes.data(), row_shift_, static_cast<std::uint32_t>(hashes.size()),
             width_, ranked_.errors(strand.id())},
            left);
    }

    Runtime& runtime_;
    const Ranked& ranked_;
    const NrTuning& tuning_;
    UnionFind& sets_;
    PerThread<Matcher>& matchers_;
    std::span<const std::uint32_t> ranks_;
    std::size_t strands_;
    std::size_t row_count_;
    std::uint32_t row_shift_;                // from a hash to its row
    std::atomic<std::int64_t> allowed_ = 0;  // the bands that may yet be aligned
    std::uint32_t width_ = 0;
    double most_kmers_ = 0;               // a bundle ends once it has so many
    Buffer<std::uint32_t> blocks_;        // their rows, for each strand of each sequence
    std::vector<std::size_t> starts_{0};  // in blocks_
    std::vector<Bundle> bundles_;         // of the table
    bool one_set_ = false;                // whether they are all of one set
    Buffer<kernels::TileBits> rows_;      // the bundles that lack the row's k-mers
};

}  // namespace

bool link_bundles(Runtime& runtime, const Ranked& ranked, const CostModel& model,
                  const NrTuning& tuning, UnionFind& sets, PerThread<Matcher>& matchers,
                  std::span<const std::uint32_t> ranks, std::span<const NrMatch> greedy) {
    Bundles bundles(runtime, ranked, tuning, sets, matchers, ranks);
    if (!bundles.plan(model)) return false;
    // The members of a greedy cluster share the most k-mers.
    std::vector<std::array<std::uint32_t, 3>> keys;
    // About so many bundles, since the last of each set is not full.
    std::size_t count = ranks.size() / kBundleMembers;
    for (const std::uint32_t rank : ranks) {
        keys.push_back(
            {sets.find(rank), greedy[rank].found() ? greedy[rank].target.id() : rank, rank});
        count += keys.back()[0] == rank ? 1 : 0;
    }
    if (count > kMostBundleTables * kBundlesPerTable) return false;
    std::ranges::sort(keys);
    std::vector<std::uint32_t> by_set(keys.size());
    std::ranges::transform(keys, by_set.begin(), [](const auto& key) { return key[2]; });
    return bundles.link(by_set);
}

}  // namespace slidesort::detail
