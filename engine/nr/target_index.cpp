#include "engine/nr/target_index.hpp"

#include "engine/containers/hash.hpp"
#include "engine/runtime/prefix_sums.hpp"

namespace slidesort::detail {
namespace {

// Segments of about one size are merged once there are so many. More would cost every query further
// look-ups, and fewer would have each target indexed more often.
constexpr std::size_t kMergedSegments = 4;
// A lossy filter looks up many more k-mers, so its segments are merged sooner and grow larger.
constexpr std::size_t kMergedLossySegments = 2;
constexpr std::uint64_t kLossySegmentsOfInput = 4;
// A segment stops growing once a k-mer has this many hits in it, since look-ups then cost little
// beside the hits, and its bins should stay in the cache.
constexpr double kHitsPerKmer = 128;
constexpr double kLeastLetters = 1 << 17;
// It also stops at this fraction of the input, since indexing takes twice the memory of the result.
constexpr std::uint64_t kSegmentsOfInput = 12;
constexpr std::uint64_t kLettersOfSmallInput = 1 << 22;
// A table is sized for this many times the k-mers that unrelated text would have, since some are
// rare.
constexpr double kSpareKmers = 64;

}  // namespace

TargetIndex::TargetIndex(Runtime& runtime, const Ranked& ranked, const CostModel& model,
                         const Filter& filter, std::uint32_t width)
    : runtime_(runtime), ranked_(ranked), model_(model), filter_(filter), width_(width) {}

std::uint64_t TargetIndex::most_letters() const {
    const std::uint64_t by_memory = std::clamp<std::uint64_t>(
        ranked_.strands().letters() /
            (filter_.lossless() ? kSegmentsOfInput : kLossySegmentsOfInput),
        kLettersOfSmallInput, KmerTable::kMostPositions - kMaxLetters);
    return static_cast<std::uint64_t>(
        std::min(std::max(kHitsPerKmer / model_.chance(width_) /
                              (filter_.lossless() ? model_.context_chance(width_) : 1),
                          kLeastLetters),
                 static_cast<double>(by_memory)));
}

double TargetIndex::targets() const {
    double sum = 0;
    for (const Segment& segment : segments_) sum += static_cast<double>(segment.ranks.size());
    return sum;
}

double TargetIndex::letters() const {
    double sum = 0;
    for (const Segment& segment : segments_) sum += segment.letters();
    return sum;
}

void TargetIndex::append(std::span<const std::uint32_t> ranks, TargetIndex* superset) {
    if (ranks.empty()) return;
    std::uint64_t letters = 0;
    for (const std::uint32_t rank : ranks) letters += ranked_.length(rank);
    // Looks back over the segments that are not much larger than what would be merged so far.
    std::size_t first = segments_.size();
    std::uint64_t sum = letters;
    for (std::size_t i = first; i-- > 0;) {
        const Segment& segment = segments_[i];
        sum += segment.letters();
        if (segment.ranks.front() < ranked_.existing() || sum > most_letters() ||
            segment.letters() > 3 * letters)
            break;
        if (first - i + 1 >= (filter_.lossless() ? kMergedSegments : kMergedLossySegments) ||
            (superset == nullptr && 2 * sum > most_letters())) {
            first = i;
            letters = sum;
        }
    }
    if (superset != nullptr && first == segments_.size()) {
        take_over(*superset, ranks);
        return;
    }
    if (superset != nullptr) superset->segments_.clear();
    std::vector<std::uint32_t> merged = remove_segments(first);
    merged.insert(merged.end(), ranks.begin(), ranks.end());
    add_segments(merged);
}

void TargetIndex::set_width(std::uint32_t width) {
    width_ = width;
    add_segments(remove_segments(0));
}

// Returns their targets.
std::vector<std::uint32_t> TargetIndex::remove_segments(std::size_t first) {
    std::vector<std::uint32_t> ranks;
    for (const Segment& segment : std::span(segments_).subspan(first)) {
        for (std::size_t i = 0; i < segment.ranks.size(); ++i) {
            if (!segment.is_dropped(i)) ranks.push_back(segment.ranks[i]);
        }
    }
    segments_.resize(first);
    return ranks;
}

void TargetIndex::take_over(TargetIndex& superset, std::span<const std::uint32_t> ranks) {
    SLIDESORT_ASSERT(superset.width_ == width_);
    superset.keep_only(ranks);
    for (Segment& segment : std::exchange(superset.segments_, {}))
        segments_.push_back(std::move(segment));
}

void TargetIndex::keep_only(std::span<const std::uint32_t> ranks) {
    for (Segment& segment : segments_) {
        segment.dropped.clear();
        for (const std::uint32_t rank : segment.ranks) {
            const bool kept = !ranks.empty() && ranks.front() == rank;
            segment.dropped.push_back(!kept);
            if (kept) ranks = ranks.subspan(1);
        }
    }
    SLIDESORT_ASSERT(ranks.empty());
}

void TargetIndex::add_segments(std::span<const std::uint32_t> ranks) {
    const std::uint64_t most = most_letters();
    while (!ranks.empty()) {
        Segment& segment = segments_.emplace_back();
        const bool existing = ranks.front() < ranked_.existing();
        for (; !ranks.empty() && segment.letters() < most &&
               (ranks.front() < ranked_.existing()) == existing;
             ranks = ranks.subspan(1)) {
            segment.ranks.push_back(ranks.front());
            segment.starts.push_back(segment.letters() + ranked_.length(ranks.front()));
            segment.signposts.resize((segment.letters() - 1) / Segment::kSignpostLetters + 1,
                                     static_cast<std::uint32_t>(segment.ranks.size() - 1));
        }
        segment.grams = {runtime_, ranked_, model_, segment.ranks};
        segment.placed_grams = {runtime_, segment.ranks.size()};
        if (width_ > 0)
            filter_.indexed(segment.ranks.front()) ? index_chosen(segment) : index_all(segment);
    }
}

void TargetIndex::index_all(Segment& segment) {
    const ContextShape shape = context();
    Buffer<std::uint16_t> contexts(shape.letters == 0 ? 0 : segment.letters(), runtime_.memory());
    const auto hashes = [&](std::size_t first, std::span<std::uint32_t> out) {
        Arena& arena = runtime_.arena();
        auto at = static_cast<std::uint32_t>(first);
        for (auto i = list_holding(segment.starts, at); !out.empty(); ++i) {
            const Arena::Scope scope(arena);
            const auto count =
                std::min(segment.starts[i + 1] - at, static_cast<std::uint32_t>(out.size()));
            const auto own = ranked_.hashes(arena, OrientedId::forward(segment.ranks[i]), width_,
                                            at - segment.starts[i], count);
            std::ranges::copy(own, out.begin());
            // No k-mer begins at a target's last letters. Their entries are spread over the table.
            for (std::size_t j = own.size(); j < count; ++j) out[j] = hash_of(at + j);
            if (shape.letters != 0)
                ranked_.contexts(arena, OrientedId::forward(segment.ranks[i]),
                                 at - segment.starts[i] + width_, shape.letter_bits,
                                 {contexts.data() + at, count});
            at += count;
            out = out.subspan(count);
        }
    };
    const double distinct =
        std::min<double>(segment.letters(), kSpareKmers / model_.chance(width_));
    segment.table = {runtime_,
                     {segment.letters(),
                      nullptr,
                      static_cast<std::size_t>(distinct),
                      {contexts.data(), contexts.size()},
                      shape.letter_bits},
                     hashes};
}

void TargetIndex::index_chosen(Segment& segment) {
    const auto begins_of = [&](std::size_t i) {
        return filter_.indexed(segment.ranks[i]).value_or(std::span<const std::uint32_t>());
    };
    std::vector<std::uint32_t> positions;
    std::vector<std::size_t> firsts;
    for (std::size_t i = 0; i < segment.ranks.size(); ++i) {
        firsts.push_back(positions.size());
        for (const std::uint32_t begin : begins_of(i))
            positions.push_back(segment.starts[i] + begin);
    }
    const auto hashes = [&](std::size_t first, std::span<std::uint32_t> out) {
        Arena& arena = runtime_.arena();
        for (auto i = list_holding(firsts, first); !out.empty(); ++i) {
            const Arena::Scope scope(arena);
            auto begins = begins_of(i).subspan(first - firsts[i]);
            begins = begins.first(std::min(begins.size(), out.size()));
            if (begins.empty()) continue;
            const auto own = ranked_.hashes(arena, OrientedId::forward(segment.ranks[i]), width_,
                                            begins.front(), begins.back() + 1 - begins.front());
            for (std::size_t j = 0; j < begins.size(); ++j)
                out[j] = own[begins[j] - begins.front()];
            first += begins.size();
            out = out.subspan(begins.size());
        }
    };
    segment.table = {runtime_, {segment.letters(), &positions, positions.size()}, hashes};
}

}  // namespace slidesort::detail
