// Similar long rows seldom stray far from the middle of their band. A narrow band then finds an
// alignment, and a better one can only lie in the band of one edit less.
#include <algorithm>
#include <numeric>

#include "engine/align/wavefront.hpp"
#include "engine/pairs/verify/sparse_edits.hpp"
#include "engine/pairs/verify/verifier.hpp"

namespace slidesort::detail {
namespace {

using kernels::Band;
using kernels::Batch;
using kernels::Candidate;

// Nanoseconds for one vector of pairs.
constexpr double kMyersColumnCost = 3;
constexpr double kWavefrontWordCost = 10;
constexpr double kWavefrontCellCost = 1;  // in one word

constexpr double kHammingLetterCost = 0.03;  // for one pair

// For one pair without vectors. It has about 2/3 of the band's errors, and a cell for each square.
constexpr double kLoneLetterCost = 0.05;
constexpr double kLoneSquaredErrorCost = 3;
constexpr double kLonePairCost = 200;
// The same for SparseEdits.
constexpr double kSparseErrorCost = 25;
constexpr double kSparseCellCost = 3;
// With fewer letters for each edit, its two bounds seldom meet.
constexpr std::uint32_t kSparseLettersPerError = 40;

// The diagonals of Myers' narrowest lanes.
constexpr std::uint32_t kNarrowBand = 16;
// So many pairs are tried in the narrow band, to see whether it helps the others.
constexpr std::size_t kTrialPairs = 16;

// The diagonals of a band that hold the alignments with at most so many edits.
Band narrowed(Band band, std::uint32_t surplus, std::uint32_t errors) {
    const auto stray = static_cast<std::int32_t>((errors - surplus) / 2);
    return {errors, std::max(band.low, -stray),
            std::min(band.high, static_cast<std::int32_t>(surplus) + stray)};
}

struct Method {
    void (*kernel)(const Batch&);
    std::size_t lanes;
    double cost;  // of one pair

    // The idle lanes of the last vector cost as much as the others.
    [[nodiscard]] double cost_of(std::size_t pairs) const {
        const std::size_t vectors = (pairs + lanes - 1) / lanes;
        return cost * static_cast<double>(vectors * lanes);
    }
};

Method cheapest(const kernels::KernelSet& kernels, std::uint32_t length, std::uint32_t surplus,
                Band band) {
    const std::size_t wide = kernels.vector_bytes / 8;
    const std::uint32_t bits = std::bit_ceil(std::clamp(band.diagonals(), kNarrowBand, 64U));
    const std::size_t lanes = wide == 1 ? 1 : wide * 64 / bits;
    const std::uint32_t band_words = (band.diagonals() + 63) / 64;
    const Method myers{kernels.myers, lanes,
                       kMyersColumnCost * length * band_words / static_cast<double>(lanes)};
    if (band.errors == 0 || band.errors > kernels::kMostWavefrontErrors || band.free > 0)
        return myers;
    const std::uint32_t cells = ((band.errors + 1) * (band.errors + 1) + 1 - surplus * surplus) / 2;
    const std::uint32_t words = (length + 63) / 64;
    const Method wavefront{
        kernels.wavefront, wide,
        (kWavefrontCellCost * cells + kWavefrontWordCost) * words / static_cast<double>(wide)};
    return wavefront.cost < myers.cost ? wavefront : myers;
}

void one_by_one(const Batch& batch) {
    Wavefront wavefront(Wavefront::kEditCosts);
    const auto limit = static_cast<std::int32_t>(batch.band.errors);
    const Wavefront::Ends ends{.free_letters = static_cast<std::int32_t>(batch.band.free)};
    for (Candidate& pair : std::span(batch.pairs, batch.count)) {
        const auto found = wavefront.distance(
            RowPair(batch.left, pair.left, batch.right, pair.right), ends, limit);
        pair.distance = static_cast<std::uint32_t>(found ? found->cost : limit + 1);
    }
}

// Long rows of many lengths leave few pairs to a root, and so most lanes idle.
bool is_quicker_one_by_one(const Batch& batch, const Method& method) {
    const double errors = batch.band.errors;
    const double lone = kLonePairCost + kLoneLetterCost * batch.left.length +
                        kLoneSquaredErrorCost * errors * (errors + 4.0 * batch.band.free);
    return lone * static_cast<double>(batch.count) < method.cost_of(batch.count);
}

// Returns the pairs that it leaves open. It stops once that is most of them.
template <std::uint32_t Planes>
std::span<Candidate> settle_sparse(const Batch& batch, double other_cost) {
    constexpr std::size_t kSpareFailures = 4;
    SparseEdits<Planes> sparse(static_cast<std::int32_t>(batch.band.errors),
                               other_cost / kSparseCellCost);
    const std::span<Candidate> pairs(batch.pairs, batch.count);
    std::size_t settled = 0;
    for (std::size_t i = 0; i < pairs.size() && i < 2 * settled + kSpareFailures; ++i) {
        const auto found =
            sparse.distance({batch.left, pairs[i].left, batch.right, pairs[i].right});
        if (!found) continue;
        pairs[i].distance = static_cast<std::uint32_t>(*found);
        std::swap(pairs[i], pairs[settled++]);
    }
    return pairs.subspan(settled);
}

std::span<Candidate> try_sparse(const Batch& batch, const Method& method) {
    const double in_lanes = method.cost_of(batch.count) / static_cast<double>(batch.count);
    const double sparse =
        kLonePairCost + kLoneLetterCost * batch.left.length + kSparseErrorCost * batch.band.errors;
    if (batch.left.length < kSparseLettersPerError * batch.band.errors || in_lanes < sparse)
        return {batch.pairs, batch.count};
    return batch.left.planes == kernels::kLowPlanes
               ? settle_sparse<kernels::kLowPlanes>(batch, in_lanes)
               : settle_sparse<kernels::kAllPlanes>(batch, in_lanes);
}

// The filters ignore free ends, where amplicons of one family often differ, as by a barcode. So the
// start of the rows is aligned first, for as long as that rules out enough pairs. Returns the rest.
Batch drop_by_start(const kernels::KernelSet& kernels, Batch batch) {
    constexpr std::size_t kTried = 128;
    constexpr std::uint32_t kSpareLetters = 8;
    constexpr std::uint32_t kLettersPerError = 4;
    const std::uint32_t start =
        batch.band.free + kSpareLetters + kLettersPerError * batch.band.errors;
    if (2 * start > batch.left.length) return batch;
    const std::span<Candidate> pairs(batch.pairs, batch.count);
    std::size_t dropped = 0;
    for (std::size_t at = 0; at < pairs.size() && dropped * batch.left.length >= at * start;) {
        const std::size_t end = std::min(at + kTried, pairs.size());
        kernels.myers(
            {batch.left, batch.right, batch.band, &pairs[at], end - at, batch.left.length - start});
        for (; at < end; ++at) {
            if (pairs[at].distance > batch.band.errors) std::swap(pairs[at], pairs[dropped++]);
        }
    }
    batch.pairs += dropped;
    batch.count -= dropped;
    return batch;
}

class NarrowFirst {
public:
    NarrowFirst(const kernels::KernelSet& kernels, Arena& arena, const Batch& batch)
        : kernels_(kernels),
          arena_(arena),
          batch_(batch),
          surplus_(batch.right.length - batch.left.length),
          spare_(arena.take<Candidate>(batch.count)) {}

    void run() {
        std::span<Candidate> pairs(batch_.pairs, batch_.count);
        for (Candidate& pair : pairs) pair.distance = batch_.band.errors + 1;
        pairs = try_narrow_band(pairs);
        sort_by_bound(pairs);
        while (!pairs.empty()) pairs = pairs.subspan(improve_first(pairs));
    }

private:
    // The greatest first.
    void sort_by_bound(std::span<Candidate> pairs) {
        const std::uint32_t top = batch_.band.errors + 1;
        const auto starts = arena_.take_zeroed<std::uint32_t>(top + 2);
        for (const Candidate& pair : pairs) ++starts[top - pair.distance + 1];
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        for (const Candidate& pair : pairs) spare_[starts[top - pair.distance]++] = pair;
        std::ranges::copy(spare_.first(pairs.size()), pairs.begin());
    }

    // Lowers each distance to what the kernel finds within the band's errors, or to more than them.
    void improve(std::span<Candidate> pairs, void (*kernel)(const Batch&), Band band) {
        std::ranges::copy(pairs, spare_.begin());
        kernel({batch_.left, batch_.right, band, spare_.data(), pairs.size()});
        for (std::size_t i = 0; i < pairs.size(); ++i) {
            const std::uint32_t found = spare_[i].distance;
            pairs[i].distance = std::min(pairs[i].distance, found <= band.errors ? found : ~0U);
        }
    }

    // Settles the pairs that have the first one's bound, and as many more as fill the last vector.
    // Returns their number.
    std::size_t improve_first(std::span<Candidate> pairs) {
        const std::uint32_t bound = pairs.front().distance;
        const Band band = narrowed(batch_.band, surplus_, bound - 1);
        const Method method = cheapest(kernels_, batch_.left.length, surplus_, band);
        std::size_t count = 0;
        while (count < pairs.size() && pairs[count].distance == bound) count += method.lanes;
        count = std::min(count, pairs.size());
        improve(pairs.first(count), method.kernel, band);
        return count;
    }

    // Returns the pairs that this leaves open: those with so many edits that a path outside the
    // narrow band might have fewer.
    std::span<Candidate> try_narrow_band(std::span<Candidate> pairs) {
        const std::uint32_t covered = kNarrowBand - (surplus_ % 2 == 0 ? 1 : 0);
        Band band = narrowed(batch_.band, surplus_, covered);
        band.errors = batch_.band.errors;
        const auto trial = pairs.first(std::min(pairs.size(), kTrialPairs));
        improve(trial, kernels_.myers, band);
        // A pair is helped if its band shrinks to narrower lanes, or to one word.
        const auto helped = std::ranges::count_if(trial, [&](const Candidate& pair) {
            return 2 * pair.distance <= std::bit_ceil(std::min(batch_.band.diagonals(), 128U));
        });
        const auto tried = 3 * static_cast<std::size_t>(helped) < trial.size() ? trial : pairs;
        improve(tried.subspan(trial.size()), kernels_.myers, band);
        const auto open = std::ranges::partition(
            tried, [&](const Candidate& pair) { return pair.distance <= covered + 1; });
        return pairs.subspan(tried.size() - open.size());
    }

    const kernels::KernelSet& kernels_;
    Arena& arena_;
    const Batch& batch_;
    std::uint32_t surplus_;
    std::span<Candidate> spare_;
};

}  // namespace

void count_edits(const kernels::KernelSet& kernels, Arena& arena, const Batch& batch) {
    const std::uint32_t surplus = batch.right.length - batch.left.length;
    const std::size_t wide = kernels.vector_bytes / 8;
    if (batch.band.diagonals() == 1) {
        kernels.hamming(batch);
        return;
    }
    const Method method = cheapest(kernels, batch.left.length, surplus, batch.band);
    if (batch.band.free > 0) {
        const Batch rest = drop_by_start(kernels, batch);
        is_quicker_one_by_one(rest, method) ? one_by_one(rest) : method.kernel(rest);
        return;
    }
    const std::span<Candidate> open = try_sparse(batch, method);
    if (open.empty()) return;
    const Batch rest{batch.left, batch.right, batch.band, open.data(), open.size()};
    if (is_quicker_one_by_one(rest, method)) {
        one_by_one(rest);
    } else if (rest.band.diagonals() > 2 * kNarrowBand && surplus < kNarrowBand && wide > 1 &&
               rest.count > 4 * wide) {
        const Arena::Scope scope(arena);
        NarrowFirst(kernels, arena, rest).run();
    } else {
        method.kernel(rest);
    }
}

double edit_count_cost(const kernels::KernelSet& kernels, std::uint32_t left_length,
                       std::uint32_t right_length, Band band) {
    if (band.diagonals() == 1) return kHammingLetterCost * left_length;
    return cheapest(kernels, left_length, right_length - left_length, band).cost;
}

}  // namespace slidesort::detail
