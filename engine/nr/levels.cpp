#include <algorithm>
#include <array>

#include "engine/nr/nr.hpp"

namespace slidesort::detail {
namespace {

// The levels that may come before the last, as identities.
constexpr std::array kEarlierIdentities = {0.7, 0.8, 0.9, 0.95};
// A level is added if it takes this many times less than the one after it.
constexpr double kLeastSaving = 5;
// Members that stay in an index cost more than the model says, since they are relatives.
constexpr double kLeastKeptShare = 0.4;
// For the memory that they take, those in one index have at most so many letters.
constexpr double kMostDroppedLetters = 8e6;
// Costs are judged on about so many sequences.
constexpr std::size_t kTrials = 8;
constexpr std::size_t kTrialsOfAll = 64;

// One query in so many is looked up, and at most so many.
constexpr std::size_t kQueriesPerTrial = 128;
constexpr std::size_t kMostTrials = 256;
// Nanoseconds for a hit in a repeat, with its share of the alignments that follow.
constexpr double kRepeatHitCost = 12;

// Of the query's blocks, side by side, in all segments.
std::span<std::size_t> block_hits(Arena& arena, const Ranked& ranked, const TargetIndex& index,
                                  std::uint32_t rank) {
    const std::uint32_t width = index.width();
    const auto hashes = ranked.hashes(arena, OrientedId::forward(rank), width);
    const auto hits = arena.take<std::size_t>(ranked.length(rank) / width);
    std::ranges::fill(hits, 0);
    for (const Segment& segment : index.segments()) {
        for (std::size_t i = 0; i < hits.size(); ++i)
            hits[i] += segment.table.find(hashes[i * width], 0).count;
    }
    return hits;
}

// Repeats that many targets share, such as a run of Q or a primer. A query whose other letters hold
// too few blocks has to follow their hits, which narrower blocks would avoid.
// This looks up a few of the queries, to foresee what repeats will cost all of them.
class RepeatTrial {
public:
    RepeatTrial(Runtime& runtime, const Ranked& ranked, const TargetIndex& index,
                std::span<const std::uint32_t> queries, Fraction error_rate) {
        const std::size_t step = std::max(kQueriesPerTrial, queries.size() / kMostTrials);
        if (index.width() == 0) return;
        repetitive_.resize((queries.size() + step - 1 - step / 2) / step);
        runtime.for_each(repetitive_.size(), [&](std::size_t trial) {
            const std::size_t i = step / 2 + trial * step;
            if (ranked.length(queries[i]) < index.width()) return;
            Arena& arena = runtime.arena();
            const Arena::Scope scope(arena);
            const auto hits = block_hits(arena, ranked, index, queries[i]);
            std::ranges::sort(hits);
            const std::size_t usual = hits[hits.size() / 4];
            const auto repeats = std::ranges::find_if(
                hits, [&](std::size_t count) { return is_repeat(count, usual); });
            if (repeats == hits.end()) return;
            // One block is lost where a repeat begins or ends.
            const auto free =
                static_cast<std::uint32_t>(repeats - hits.begin() - 1) * index.width();
            const std::uint32_t length = ranked.length(queries[i]);
            const SearchSize size{length, error_rate.floor_of(length), index.targets(),
                                  index.letters()};
            const double by_hits = static_cast<double>(*repeats) * kRepeatHitCost;
            const double cost =
                std::min(by_hits, PlacedGrams::cost(ranked, size, free).value_or(by_hits));
            repetitive_[trial] = {free / (size.errors + 1), static_cast<double>(step) * cost};
        });
    }

    // In nanoseconds, with blocks of this width.
    [[nodiscard]] double cost(std::uint32_t width) const {
        double sum = 0;
        for (const Repetitive& query : repetitive_) sum += width > query.widest ? query.cost : 0;
        return sum;
    }

private:
    struct Repetitive {
        std::uint32_t widest = 0;  // of the blocks that can avoid its repeats
        double cost = 0;
    };

    std::vector<Repetitive> repetitive_;
};

}  // namespace

Level::Level(Runtime& runtime, const Ranked& ranked, const CostModel& model, Fraction error_rate,
             std::unique_ptr<Filter> filter, std::optional<std::uint32_t> width)
    : runtime_(runtime),
      ranked_(ranked),
      model_(model),
      error_rate_(error_rate),
      filter_(std::move(filter)),
      fixed_width_(filter_->width() || width),
      index_(runtime, ranked, model, *filter_, filter_->width().value_or(width.value_or(0))) {}

std::unique_ptr<TargetIndex> Level::index_of(std::span<const std::uint32_t> ranks) const {
    auto index = std::make_unique<TargetIndex>(runtime_, ranked_, model_, *filter_, index_.width());
    index->append(ranks);
    return index;
}

// Keeping the index of a batch saves making one of its representatives, but every later sequence
// then meets the members too.
bool Level::worth_keeping(const TargetIndex& batch, std::span<const std::uint32_t> ranks,
                          double letters) const {
    if (!filter_->lossless() || letters < kLeastKeptShare * batch.letters()) return false;
    if (index_.letters() + forgotten_letters_ + batch.letters() - letters_ - letters >
        kMostDroppedLetters)
        return false;
    const std::uint32_t later = ranked_.size() - ranks.back() - 1;
    const std::uint32_t length = ranked_.length(ranks.back() + later / 2);
    const double whole = model_.search_cost(
        {length, limit(length), batch.targets(), batch.letters()}, index_.width());
    const double needed = model_.search_cost(
        {length, limit(length), static_cast<double>(ranks.size()), letters}, index_.width());
    return (whole - needed) * later * (ranked_.both_strands() ? 2 : 1) <=
           CostModel::index_cost(letters);
}

void Level::add_representatives(std::span<const std::uint32_t> ranks,
                                std::unique_ptr<TargetIndex> batch) {
    if (ranks.empty()) return;
    double letters = 0;
    for (const std::uint32_t rank : ranks) letters += ranked_.length(rank);
    if (batch && !worth_keeping(*batch, ranks, letters)) batch.reset();
    index_.append(ranks, batch.get());
    targets_ += static_cast<double>(ranks.size());
    letters_ += letters;
}

// The best width grows with the representatives, and falls as the sequences get shorter. The index
// is made again once the width at hand has lost as much time as that takes.
void Level::prepare_for(std::span<const std::uint32_t> batch) {
    if (fixed_width_ || (forgotten_letters_ > 0 && index_.segments().empty())) return;
    const auto [width, saving] = best_width(batch);
    const double held = letters_ - forgotten_letters_;
    time_lost_ = std::max(time_lost_ + saving * (letters_ > 0 ? held / letters_ : 1), 0.0);
    if (width == index_.width() || time_lost_ < CostModel::index_cost(held)) return;
    index_.set_width(width);
    time_lost_ = 0;
}

void Level::forget_representatives(std::span<const std::uint32_t> batch) {
    index_.clear(fixed_width_ ? index_.width() : best_width(batch).width);
    forgotten_letters_ = letters_;
    time_lost_ = 0;
}

void Level::start_over() {
    index_.clear(index_.width());
    targets_ = letters_ = forgotten_letters_ = time_lost_ = 0;
}

Level::WidthChoice Level::best_width(std::span<const std::uint32_t> batch) const {
    const auto count = static_cast<double>(batch.size());
    const double batch_letters = count * ranked_.length(batch[batch.size() / 2]);
    // Early on, it is chosen for the size that the index may soon have.
    const double growth = std::max(
        static_cast<double>(ranked_.strands().letters()) / 6 / (letters_ + batch_letters / 2), 1.0);
    const auto size_at = [&](std::size_t i) {
        const std::uint32_t length = ranked_.length(batch[i]);
        const double targets = growth * (targets_ + count / 2);
        // Sequences of its length are taken to be representatives as often as all are.
        const double equal = ranked_.equally_long_before(batch[i]);
        return SearchSize{length, limit(length), targets, growth * (letters_ + batch_letters / 2),
                          targets * equal / (batch[i] + 1)};
    };
    const RepeatTrial repeats(runtime_, ranked_, index_, batch, error_rate_);
    const double repeat_scale =
        std::max(letters_ / std::max(letters_ - forgotten_letters_, 1.0), 1.0);
    const auto cost_with = [&](std::uint32_t width) {
        double cost = 0;
        for (std::size_t i = 0; i < kTrials; ++i)
            cost += model_.search_cost(size_at((batch.size() - 1) * i / (kTrials - 1)), width);
        return cost / growth * count / kTrials * (ranked_.both_strands() ? 2 : 1) +
               repeats.cost(width) * repeat_scale;
    };
    std::uint32_t best = std::ranges::min({model_.best_width(size_at(batch.size() / 2)),
                                           model_.best_width(size_at(batch.size() - 1))},
                                          {}, cost_with);
    // Narrower blocks pay only by avoiding repeats.
    for (std::uint32_t width = best; width > 1 && repeats.cost(width) > 0; --width)
        best = std::ranges::min({best, width - 1}, {}, cost_with);
    return {best, cost_with(index_.width()) - cost_with(best)};
}

TotalCost total_cost(const CostModel& model, std::span<const std::uint32_t> lengths,
                     Fraction error_rate, std::optional<std::uint32_t> width) {
    const std::size_t step = lengths.size() / kTrialsOfAll + 1;
    double letters = 0;
    TotalCost cost;
    for (std::size_t i = 0; i < lengths.size(); letters += lengths[i++]) {
        if (i % step != step / 2) continue;
        const auto equal = static_cast<double>(
            lengths.first(i).end() -
            std::ranges::lower_bound(lengths.first(i), lengths[i], std::greater()));
        const auto cost_with = [&](double equal_targets) {
            const SearchSize size{lengths[i], error_rate.floor_of(lengths[i]),
                                  static_cast<double>(i), letters, equal_targets};
            return static_cast<double>(step) *
                   model.search_cost(size, width ? *width : model.best_width(size));
        };
        cost.inner_queries += cost_with(0);
        cost.all += cost_with(equal);
    }
    return cost;
}

std::vector<std::unique_ptr<Level>> make_levels(Runtime& runtime, const Ranked& ranked,
                                                const CostModel& model, const NrOptions& options,
                                                const NrTuning& tuning) {
    std::vector<std::unique_ptr<Level>> levels;
    const auto add = [&](double identity, std::unique_ptr<Filter> filter) {
        levels.insert(levels.begin(),
                      std::make_unique<Level>(runtime, ranked, model, error_rate(identity),
                                              std::move(filter), tuning.width));
    };
    if (options.filter != NrFilter::blocks) {
        add(options.identity, options.filter == NrFilter::spex ? make_spex(runtime, ranked, options)
                                                               : make_kmer_filter(ranked, model));
        return levels;
    }
    std::vector<std::uint32_t> lengths(ranked.size());
    for (std::uint32_t rank = 0; rank < lengths.size(); ++rank) lengths[rank] = ranked.length(rank);
    if (ranked.existing() > 0) std::ranges::sort(lengths, std::greater());
    const auto cost_at = [&](double identity) {
        return total_cost(model, lengths, error_rate(identity)).inner_queries +
               CostModel::index_cost(static_cast<double>(ranked.strands().letters()));
    };
    add(options.identity, make_block_filter(model, tuning));
    double next_cost = cost_at(options.identity);
    for (const double identity : kEarlierIdentities) {
        if (identity <= options.identity) continue;
        const double cost = cost_at(identity);
        if (!tuning.every_level && cost * kLeastSaving > next_cost) continue;
        add(identity, make_block_filter(model, tuning));
        next_cost = cost;
    }
    return levels;
}

}  // namespace slidesort::detail
