#include "engine/nr/cost_model.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "engine/containers/hash.hpp"
#include "engine/seed/diagonal_counter.hpp"
#include "engine/sequence/letter_costs.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// The letters' frequencies are taken from 64 letters in each of about so many records.
constexpr std::uint32_t kDrawnRecords = 1000;
constexpr std::uint32_t kLeastRun = 4;
// Real k-mers repeat more often than independent letters would: by about this factor for each
// letter.
constexpr double kRepetition = 1.06;
constexpr std::uint32_t kWidestBlock = 24;

// Contexts are worth their memory once a k-mer occurs this often in the input by chance.
constexpr double kEntriesForContexts = 32;
constexpr double kDnaEntriesForContexts = 200;

// Longer sequences have wider windows, which gather more chance hits, and so need contexts sooner.
constexpr double kLongSequence = 4000;

// Nanoseconds with AVX2.
constexpr double kIndexCost = 8;    // for a letter of a target
constexpr double kLookUpCost = 50;  // for a block, in all segments
constexpr double kHitCost = 2.0;
constexpr double kContextCost = 0.3;
constexpr double kBandCost = 30;     // to start a band, and again for each of its words
constexpr double kColumnCost = 0.6;  // for a query letter against one word of a band
// 2π, for Stirling's formula.
constexpr double kTwoPi = 2 * std::numbers::pi;
// Narrow blocks leave more room to avoid repeats, which is worth this factor of time on clean
// input.
constexpr double kPriceOfRoom = 1.3;

// The chance of `least` or more events, where `mean` are expected.
double poisson_tail(double mean, std::uint32_t least) {
    if (mean >= least) return 1;
    // Stirling's formula for the first term, and a geometric series for the rest.
    const double first =
        std::exp(least * (1 + std::log(mean / least)) - mean) / std::sqrt(kTwoPi * least);
    return std::min(first / (1 - mean / (least + 1)), 1.0);
}

}  // namespace

std::uint32_t wanted_hits(std::uint32_t errors) {
    return std::min(4 + errors / 4, DiagonalCounter::kMostHits / 2);
}

CostModel::CostModel(const Store& store, bool always_contexts)
    : dna_(store.alphabet() == Alphabet::dna),
      entries_for_contexts_(dna_ ? kDnaEntriesForContexts : kEntriesForContexts),
      letters_(static_cast<double>(store.letters())) {
    entries_for_contexts_ /= std::max(letters_ / std::max(store.size(), 1U) / kLongSequence, 1.0);
    if (always_contexts) entries_for_contexts_ = 0;
    // One of each letter is added, so that a tiny input is not taken for a single repeat.
    std::array<double, 32> counts{};
    for (const char letter : known_letters(store.alphabet())) counts[code_of(letter)] = 1;
    for (std::uint64_t i = 0; i < store.size(); i += store.size() / kDrawnRecords + 1) {
        const Record record = store[static_cast<std::uint32_t>(i)];
        const std::uint32_t count = std::min(record.length(), 64U);
        if (count == 0) continue;
        const std::uint32_t begin = hash_of(record.length()) % (record.length() - count + 1);
        const LetterWords words = letter_words(record, begin, count, store.alphabet());
        // Runs of one or two letters are left out, since blocks avoid them.
        for (std::uint32_t bit = 0, run = 0; bit < count; ++bit) {
            run = bit >= 2 && code_at(words, bit) == code_at(words, bit - 2) ? run + 1 : 0;
            if (run < kLeastRun) ++counts[code_at(words, bit)];
        }
    }
    double all = 0;
    double squares = 0;
    for (const double count : counts) {
        all += count;
        squares += count * count;
    }
    // Above a half, the drawn letters are of repeats that say little about the rest.
    equal_ = std::min(squares / (all * all), 0.5);
    // Fitted to random sequences: 0.49 for four equally common letters, and 0.83 for twenty.
    unrelated_error_rate_ = 1 - 1.31 * std::pow(equal_, 0.68);
    for (std::uint32_t width = 0; width <= kWidestSeed; ++width)
        chances_[width] = std::pow(equal_ * kRepetition, width) / kRepetition;
    // Of n letters, n - 1 must agree, in one of 3n - 2 ways.
    for (std::uint32_t width = 0; width <= kWidestSeed; ++width) {
        const std::uint32_t letters = context_shape(width).letters;
        context_chances_[width] =
            letters == 0 ? 1 : 1 - std::pow(1 - chance(letters - 1), 3 * letters - 2);
    }
}

// A context is no longer than a block, so that those of different blocks do not overlap.
ContextShape CostModel::context_shape(std::uint32_t width) const {
    if (width < 2 || chance(width) * letters_ < entries_for_contexts_) return {};
    const std::uint32_t residue_bits = width <= 3 ? 5 : 4;
    const std::uint32_t letter_bits = dna_ ? 2 : residue_bits;
    return {std::min(width, 16 / letter_bits), letter_bits};
}

double CostModel::index_cost(double letters) { return letters * kIndexCost; }

double CostModel::counting_cost(std::uint32_t width, double entries, double hits) const {
    return context_chance(width) == 1 ? entries * kHitCost
                                      : entries * kContextCost + hits * kHitCost;
}

// Those near the query's end have no context.
double CostModel::all_kmers_cost(const SearchSize& size, std::uint32_t width,
                                 double letters) const {
    const double entries = chance(width) * letters;
    return size.length * kLookUpCost +
           counting_cost(width, size.length * entries,
                         (size.length * context_chance(width) + size.errors + 2) * entries);
}

double CostModel::alignment_cost(const SearchSize& size, double diagonals) const {
    // An unrelated band is given up a little after it has used all its edits.
    const double columns =
        std::min<double>(size.length, 8 + 1.1 * size.errors / unrelated_error_rate());
    return kBandCost + (diagonals / 64 + 0.5) * (kBandCost + columns * kColumnCost);
}

double CostModel::related_cost(const SearchSize& size) {
    return (size.errors / 32.0 + 1) * size.length * kColumnCost;
}

double CostModel::passing_cost(const SearchSize& size, double hits, std::uint32_t least) const {
    const double window = size.errors + 1.0;
    const double diagonals = std::max(size.letters / size.targets - size.length, 0.0) + 2 * window;
    // Bins widen a window by a quarter, and windows that overlap pass about three times as often as
    // one.
    const double passing = 3 * poisson_tail(1.25 * window * hits / size.letters, least);
    return size.targets * std::min(diagonals / window * passing * alignment_cost(size, 2 * window),
                                   alignment_cost(size, diagonals));
}

double CostModel::search_cost(const SearchSize& size, std::uint32_t width) const {
    if (size.targets < 1) return 0;
    if (width == 0 || size.length / width <= size.errors) {
        const double longer = std::max(size.letters / size.targets - size.length, 0.0);
        return size.targets * alignment_cost(size, longer + 2 * size.errors + 1) +
               inner_targets_cost(size, width);
    }
    const std::uint32_t blocks =
        std::min(size.length / width, size.errors + wanted_hits(size.errors));
    const double entries = blocks * chance(width) * size.letters;
    const double hits = entries * context_chance(width);
    // A context and its entry lie apart.
    return blocks * kLookUpCost * (context_chance(width) == 1 ? 1 : 2) +
           counting_cost(width, entries, hits) + passing_cost(size, hits, blocks - size.errors) +
           inner_targets_cost(size, width);
}

// It is small if the query has blocks to spare for the letters that may hang over.
double CostModel::inner_targets_cost(const SearchSize& size, std::uint32_t width) const {
    if (size.equal < 1 || size.errors == 0) return 0;
    const double aligning = size.equal * alignment_cost(size, 2 * size.errors + 1);
    if (width == 0 || size.length / width <= size.errors) return aligning;
    const std::uint32_t usable = size.length - context_shape(width).letters;
    const std::uint32_t blocks = std::min(usable / width, size.errors + wanted_hits(size.errors));
    const std::uint32_t spare = usable - blocks * width;
    const std::uint32_t spoilt =
        size.errors + overhung_blocks(size.errors, width, spare / 2, spare - spare / 2);
    if (blocks <= spoilt) return std::min(aligning, all_kmers_cost(size, width, size.letters));
    const double letters = size.equal * size.length;
    return passing_cost({size.length, size.errors, size.equal, letters},
                        blocks * chance(width) * context_chance(width) * letters, blocks - spoilt);
}

std::uint32_t CostModel::best_width(const SearchSize& size) const {
    std::array<double, kWidestBlock + 1> costs{};
    for (std::uint32_t width = 0; width < costs.size(); ++width)
        costs[width] = search_cost(size, width);
    const double enough = kPriceOfRoom * std::ranges::min(costs);
    return static_cast<std::uint32_t>(
        std::ranges::find_if(costs, [&](double cost) { return cost <= enough; }) - costs.begin());
}

// The places of the edits are chosen freely, and the other letters must match. Insertions and
// deletions give each edit about twice the chance of a substitution alone, and less where edits
// crowd. That factor is set so that the chance stops falling with length at the unrelated rate.
double CostModel::chance_matches(std::uint32_t length, std::uint32_t errors, double letters) const {
    const auto entropy = [](double rate) {
        return rate == 0 ? 0 : -rate * std::log(rate) - (1 - rate) * std::log(1 - rate);
    };
    const double most = unrelated_error_rate();
    const double rate = static_cast<double>(errors) / length;
    if (rate >= most) return letters;
    const double crowded = -(entropy(most) + (1 - most) * std::log(equal_)) / most;
    const double per_edit = std::numbers::ln2 + (crowded - std::numbers::ln2) * rate / most;
    return letters *
           std::exp(length * (entropy(rate) + (1 - rate) * std::log(equal_) + rate * per_edit)) /
           std::sqrt(1 + kTwoPi * errors * (1 - rate));
}

}  // namespace slidesort::detail
