#include "engine/overlap/extension.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "engine/runtime/assert.hpp"

namespace slidesort::detail {
namespace {

constexpr std::int32_t kUnreached = Wavefront::kUnreached;
// Counting the errors before a hit takes the square of its number. A later hit is taken on trust,
// since it is nearly always in a repeat, and then ends with that. So is a hit on many diagonals.
constexpr std::uint32_t kLastCountedNumber = 8;

}  // namespace

bool Extension::settle(const DiagonalRun& run, std::span<const SeedHit> hits,
                       std::uint64_t most_cells, BestMatches& best) {
    const StrandPair letters{strands_,
                             strands_.start(run.query),
                             strands_.start(run.target),
                             static_cast<std::int32_t>(strands_.length(run.query)),
                             static_cast<std::int32_t>(strands_.length(run.target)),
                             &kernels_};
    // A front is trimmed once it has too many errors, and reads two diagonals beyond its ends.
    most_errors_ = budget_.errors(strands_.length(run.query));
    const auto margin = static_cast<std::int32_t>(most_errors_) + 2;
    origin_ = run.low - margin;
    reaches_.resize(
        std::max(reaches_.size(), static_cast<std::size_t>(run.high + margin - origin_) + 1),
        kUnreached);
    cells_ = 0;
    needs_band_ = false;
    // An alignment that a hit stands for gains at least a seed's width with each error, and
    // has passed the seed whose number is its errors.
    std::int64_t least_reach = 0;
    std::int64_t width = 0;
    std::int64_t pitch = 0;
    const auto going = [&] { return !needs_band_ && cells_ <= most_cells; };
    for (auto hit = hits.begin(); (hit != hits.end() || low_ <= high_) && going();) {
        if (low_ <= high_) {
            advance(letters, best);
            least_reach += width;
        } else {
            errors_ = hit->number;
            // No diagonal of the run has more hope than this one, and no later hit.
            if (!best.would_keep(std::clamp<std::int64_t>(best.whole(), run.low, run.high),
                                 errors_))
                break;
            least_reach = width = pitch = kMaxLetters;
            proved_ = true;
        }
        for (; hit != hits.end() && hit->number == errors_ && going(); ++hit) {
            width = std::min<std::int64_t>(width, hit->width);
            pitch = std::min<std::int64_t>(pitch, hit->pitch);
            least_reach = std::min<std::int64_t>(least_reach, hit->begin + hit->width);
            // An empty seed says nothing about the errors before it.
            needs_band_ |= hit->width == 0;
            enter(run, letters, *hit, best);
        }
        trim(std::max(least_reach, errors_ * pitch + width), best);
    }
    trim(std::numeric_limits<std::int64_t>::max(), best);
    return going();
}

// To the front of one error more.
void Extension::advance(const StrandPair& letters, BestMatches& best) {
    struct Start {
        const std::int32_t* next;
        std::int32_t lower = kUnreached;

        std::int32_t operator()(std::int32_t /*diagonal*/) {
            const std::int32_t same = *next++;
            return std::max(std::exchange(lower, same), std::max(same, *next) + 1);
        }
    };
    ++errors_;
    --low_;
    ++high_;
    SLIDESORT_ASSERT(low_ >= origin_ && high_ + 1 - origin_ < std::ssize(reaches_));
    const std::span cells(&reach(low_), &reach(high_ + 1));
    cells_ += cells.size();
    letters.skim(cells, low_, Start{cells.data()},
                 [&](std::int32_t q, std::int32_t at) { slide(letters, q, at, best); });
}

// Adds the hit to the front, on the diagonals where that has not passed it.
void Extension::enter(const DiagonalRun& run, const StrandPair& letters, const SeedHit& hit,
                      BestMatches& best) {
    const auto at = static_cast<std::int32_t>(hit.begin);
    cells_ += static_cast<std::uint64_t>(hit.high - hit.low);
    for (std::int32_t q = hit.low; q <= hit.high; ++q) {
        if (reach(q) >= at || !best.would_keep(q, errors_)) continue;
        if (errors_ <= kLastCountedNumber && hit.low == hit.high) {
            const StrandPair before{
                strands_, strands_.start(run.query.flipped()) + (letters.query_length - at),
                strands_.start(run.target.flipped()) + (letters.target_length - at - q), at,
                at + q};
            cells_ += std::uint64_t{errors_} * errors_;
            if (!backwards_.distance(before, {.free_end = true}, hit.number)) continue;
        } else {
            proved_ = false;
        }
        if (low_ > high_) low_ = high_ = q;
        low_ = std::min(low_, q);
        high_ = std::max(high_, q);
        slide(letters, q, at, best);
    }
}

// Follows the diagonal's equal letters from `at` on, and offers an alignment that reaches an end.
inline void Extension::slide(const StrandPair& letters, std::int32_t diagonal, std::int32_t at,
                             BestMatches& best) {
    const std::int32_t end = std::min(letters.query_length, letters.target_length - diagonal);
    reach(diagonal) = at < end ? at + letters.equal_run(at, at + diagonal, end - at) : end;
    if (reach(diagonal) < end || end < 0 || !best.would_keep(diagonal, errors_)) return;
    // The longest overlap takes all the errors that are allowed.
    needs_band_ |= !proved_ || pick_ == Pick::longest;
    best.offer(diagonal, errors_);
}

void Extension::trim(std::int64_t least_reach, const BestMatches& best) {
    // Until there is something to beat, the test would seldom rule out more than the lag does.
    const bool choosy =
        errors_ > most_errors_ || std::max(best.overlap, best.containment) != kNoScore;
    const auto useless = [&](std::int32_t q) {
        return reach(q) < least_reach || (choosy && !best.would_keep(q, errors_));
    };
    while (low_ <= high_ && useless(low_)) reach(low_++) = kUnreached;
    while (low_ <= high_ && useless(high_)) reach(high_--) = kUnreached;
}

}  // namespace slidesort::detail
