#include <numeric>
#include <ranges>

#include "engine/nr/nr.hpp"

namespace slidesort::detail {
namespace {

// Bands are gathered from several segments until they fill a few vectors. A lossy filter
// gains more from a limit that falls early.
constexpr std::size_t kBandsToAlign = 64;
// After so many searches in a row without a match, recent targets are not tried.
constexpr unsigned kMostMisses = 3;
// The middles of bands are tried first from this multiple of the first cap on.
constexpr std::uint32_t kMiddleFactor = 4;
// The core of a query selects only if the query is longer than so many times the limit.
constexpr std::uint32_t kCoreMargins = 5;
// Where cores cost more bands than they save, they are tried about once in so many times. Earlier
// savings count up to a limit.
constexpr std::int64_t kCoreRetry = 64;
constexpr std::int64_t kMostSavedBands = 4096;
// Single linkage first aligns so many bands, since a match among them may spare it all the others.
constexpr std::ptrdiff_t kProbedBands = 4;
// A measurement starts with a band of one narrow lane, and raises the limit by this factor.
constexpr std::uint32_t kFirstMeasuredEdits = 15;
constexpr std::uint32_t kMeasuredGrowth = 4;
constexpr std::int32_t kHalfWord = kWordLetters / 2;

// A vector takes as long as its widest band, so bands are sorted by the lanes that they need: 16
// bits, 32 bits, or a number of 64-bit words.
std::int32_t widest_first(const Candidates::Band& band) {
    const std::int32_t quarter_words = (band.high - band.low) / 16;
    return quarter_words < 2 ? -quarter_words : -(quarter_words | 3);
}

}  // namespace

void Matcher::search(std::uint32_t rank, std::uint32_t limit, const TargetIndex& index,
                     bool only_best, std::vector<NrMatch>& matches) {
    Arena& arena = candidates_.arena();
    const std::size_t known = matches.size();
    for (const bool reverse : {false, true}) {
        if (index.segments().empty() || (reverse && !ranked_.both_strands())) break;
        const Arena::Scope scope(arena);
        Query query = make_query({rank, reverse}, limit, index);
        QueryCodes codes;
        const auto settle = [&] {
            sets_ != nullptr ? link_selected(query, codes, matches)
                             : align_selected(query, codes, only_best, matches);
        };
        if (only_best && !reverse && lossless_) {
            add_recent_targets(query);
            align_selected(query, codes, only_best, matches);
        }
        // The latest targets are closest in length, and so the likeliest to lower the limit.
        for (const Segment& segment : std::views::reverse(index.segments())) {
            if (candidates_.start(query, segment)) {
                const Arena::Scope segment_scope(arena);
                index.filter().select(candidates_);
            }
            if (!lossless_ || candidates_.bands().size() >= kBandsToAlign) settle();
        }
        settle();
        limit = query.limit;
    }
    if (!only_best) return;
    // Only where sequences keep finding a match is it worth trying.
    misses_ = matches.size() == known ? std::min(misses_ + 1, kMostMisses) : 0;
    if (matches.size() > known)
        remember(std::ranges::min(std::span(matches).subspan(known)).target.id());
}

std::uint64_t Matcher::link(OrientedId ranked, std::span<const std::uint32_t> targets) {
    const Arena::Scope scope(candidates_.arena());
    const std::uint64_t before = aligned_;
    Query query{ranked, ranked_.length(ranked.id()), ranked_.errors(ranked.id()), 0, {}};
    for (const std::uint32_t target : targets) candidates_.add_target(query, target);
    QueryCodes codes;
    std::vector<NrMatch> matches;
    link_selected(query, codes, matches);
    return aligned_ - before;
}

NrMatch Matcher::measure(std::uint32_t rank, std::uint32_t target) {
    const std::uint32_t length = ranked_.length(rank);
    NrMatch best{length, OrientedId::forward(target)};
    std::vector<NrMatch> matches;
    for (std::uint32_t cap = kFirstMeasuredEdits;; cap *= kMeasuredGrowth) {
        for (const bool reverse : {false, true}) {
            if (reverse && (!ranked_.both_strands() || best.edits == 0)) break;
            const Arena::Scope scope(candidates_.arena());
            const Query query{{rank, reverse}, length, std::min(cap, best.edits - 1), 0, {}};
            candidates_.add_target(query, target);
            if (ranked_.length(target) == length && query.limit > 0)
                candidates_.add_target(query, target, Inner::target);
            align(query, ranked_.codes(candidates_.arena(), query.ranked), candidates_.bands(),
                  false, matches);
            candidates_.bands().clear();
            for (const NrMatch& match : matches) best = std::min(best, match);
        }
        if (!matches.empty() || cap + 1 >= length) return best;
    }
}

Query Matcher::make_query(OrientedId ranked, std::uint32_t limit, const TargetIndex& index) {
    Arena& arena = candidates_.arena();
    Query query{ranked, ranked_.length(ranked.id()), limit, index.width(), {}, index.context()};
    if (query.width > 0) query.hashes = ranked_.hashes(arena, ranked, query.width);
    if (query.context.letters > 0) {
        const auto contexts = arena.take<std::uint16_t>(query.hashes.size());
        ranked_.contexts(arena, ranked, query.width, query.context.letter_bits, contexts);
        query.contexts = contexts;
    }
    return query;
}

void Matcher::align_selected(Query& query, QueryCodes& codes, bool only_best,
                             std::vector<NrMatch>& matches) {
    std::vector<Candidates::Band>& bands = candidates_.bands();
    const bool costly = lossless_ && query.limit >= many_edits_;
    if (costly) drop_hopeless(query);
    if (bands.empty()) return;
    if (codes.codes == nullptr) codes = ranked_.codes(candidates_.arena(), query.ranked);
    if (costly && only_best && query.limit >= kMiddleFactor * many_edits_) {
        try_middles(query, codes);
        drop_hopeless(query);
    }
    if (lossless_ && !costly) try_cores(query, codes, only_best);
    const std::size_t before = matches.size();
    align(query, codes, bands, costly && !runs_.empty(), matches);
    for (const NrMatch& match : std::span(matches).subspan(before)) {
        if (only_best) query.limit = std::min(query.limit, match.edits);
    }
    bands.clear();
}

// Aligns a few bands at a time as long as they match, and then the rest together.
void Matcher::link_selected(Query& query, QueryCodes& codes, std::vector<NrMatch>& matches) {
    std::vector<Candidates::Band>& bands = candidates_.bands();
    const std::uint32_t rank = query.ranked.id();
    for (bool probing = true; !bands.empty();) {
        const std::uint32_t root = sets_->find(rank);
        std::erase_if(bands,
                      [&](const Candidates::Band& band) { return sets_->find(band.rank) == root; });
        if (probing && std::ssize(bands) > 4 * kProbedBands) {
            waiting_.swap(bands);
            bands.assign(waiting_.end() - kProbedBands, waiting_.end());
            waiting_.erase(waiting_.end() - kProbedBands, waiting_.end());
        }
        const std::size_t known = matches.size();
        align_selected(query, codes, false, matches);
        for (const NrMatch& match : std::span(matches).subspan(known))
            sets_->join(rank, match.target.id());
        probing = matches.size() > known;
        bands.swap(waiting_);
    }
}

// The limit may have fallen since the bands were selected.
void Matcher::drop_hopeless(const Query& query) {
    const auto limit = static_cast<std::int32_t>(query.limit);
    for (Candidates::Band& band : candidates_.bands()) {
        band.low = std::max(band.low, -limit);
        band.high = std::min(
            band.high, static_cast<std::int32_t>(ranked_.length(band.rank) - query.length) + limit);
    }
    std::erase_if(candidates_.bands(), [&](const Candidates::Band& band) {
        return band.low > band.high || least_edits(query, band) > query.limit;
    });
}

std::uint32_t Matcher::least_edits(const Query& query, const Candidates::Band& band,
                                   std::span<std::uint32_t> ahead) const {
    const OrientedId target = OrientedId::forward(band.rank);
    return band.inner == Inner::query
               ? runs_.least_edits(query.ranked, target, band.low, band.high, ahead)
               : runs_.least_edits(target, query.ranked, -band.high, -band.low, ahead);
}

// As in an InfixBand, in the arena. The bound is by letters of the inner one, and a target may be
// ahead of the query by the band's last diagonal.
const std::uint32_t* Matcher::edits_ahead(const Query& query, const Candidates::Band& band) {
    const auto words = [](std::uint32_t letters) {
        return (letters + kWordLetters - 1) / kWordLetters;
    };
    const std::uint32_t lead =
        band.inner == Inner::target ? words(static_cast<std::uint32_t>(band.high)) : 0;
    const auto ahead =
        candidates_.arena().take_zeroed<std::uint32_t>(words(query.length) + 1 + lead);
    least_edits(query, band, ahead);
    return ahead.data() + lead;
}

// An alignment mostly stays near the middle of its band. One that is found there lowers the limit,
// at the cost of one word.
void Matcher::try_middles(Query& query, QueryCodes codes) {
    std::vector<Candidates::Band> middles;
    for (const auto [rank, low, high, inner] : candidates_.bands()) {
        const std::int32_t middle = std::midpoint(low, high);
        if (inner == Inner::query)
            middles.push_back({rank, std::max(low, middle - kHalfWord),
                               std::min(high, middle + kHalfWord - 1), inner});
    }
    std::vector<NrMatch> matches;
    align(query, codes, middles, false, matches);
    for (const NrMatch& match : matches) query.limit = std::min(query.limit, match.edits);
}

// A target of the query's length has a band for each way round. Either way, the query's core is
// aligned with a stretch of it: all but the letters that may hang over. So one short alignment can
// rule out both bands. The target with the best core then lowers the limit for the others.
void Matcher::try_cores(Query& query, QueryCodes codes, bool only_best) {
    std::vector<Candidates::Band>& bands = candidates_.bands();
    const std::uint32_t margin = query.limit;
    if (bands.size() < 2 * least_cores_ || query.length <= kCoreMargins * margin) return;
    const auto count = static_cast<std::size_t>(
        std::ranges::count(bands, Inner::target, &Candidates::Band::inner));
    if (count < least_cores_) return;
    if (saved_by_cores_ < 0) {
        saved_by_cores_ += static_cast<std::int64_t>(count) / kCoreRetry + 1;
        return;
    }

    Arena& arena = candidates_.arena();
    const Arena::Scope scope(arena);
    const auto cores = arena.take<kernels::InfixBand>(count);
    const auto ranks = arena.take<std::uint32_t>(count);
    std::size_t next = 0;
    for (const Candidates::Band& band : bands) {
        if (band.inner != Inner::target) continue;
        ranks[next] = band.rank;
        cores[next++] = {{0, ranked_.start(OrientedId::forward(band.rank)),
                          query.length - 2 * margin, query.length, 0, 2 * margin + 1},
                         false,
                         0};
    }
    run_kernel({codes.codes + margin, codes.only_bases}, query.limit, cores);

    const auto best = std::ranges::min_element(cores, {}, &kernels::InfixBand::edits);
    if (only_best && best->edits < query.limit) {
        const auto reach = static_cast<std::int32_t>(margin);
        Candidates::Band whole{ranks[static_cast<std::size_t>(best - cores.begin())], -reach, reach,
                               Inner::query};
        std::vector<NrMatch> matches;
        align(query, codes, {&whole, 1}, false, matches);
        for (const NrMatch& match : matches) query.limit = match.edits;
    }
    core_edits_.reset(count);
    for (std::size_t i = 0; i < count; ++i) core_edits_.insert(ranks[i], cores[i].edits);
    const std::size_t dropped = std::erase_if(
        bands, [&](const Candidates::Band& band) { return core_edits_[band.rank] > query.limit; });
    saved_by_cores_ = std::min(
        saved_by_cores_ + static_cast<std::int64_t>(dropped) - std::ssize(cores), kMostSavedBands);
}

// In a large family, a sequence is often close to the representative of one just before it. That
// lowers the limit before the search, which then follows far fewer hits.
void Matcher::add_recent_targets(const Query& query) {
    if (misses_ == kMostMisses) return;
    for (const std::uint32_t target : recent_) {
        const std::uint32_t length = ranked_.length(target);
        if (target < query.ranked.id() && length >= query.length &&
            length - query.length <= 2 * query.limit && ranked_.covers(query.length, length))
            candidates_.add_target(query, target);
    }
}

void Matcher::remember(std::uint32_t target) {
    std::erase(recent_, target);
    recent_.insert(recent_.begin(), target);
    if (recent_.size() > kRecentTargets) recent_.pop_back();
}

void Matcher::align(const Query& query, QueryCodes codes, std::span<Candidates::Band> selected,
                    bool bounded, std::vector<NrMatch>& matches) {
    if (selected.empty()) return;
    if (!std::ranges::is_sorted(selected, {}, widest_first))
        std::ranges::sort(selected, {}, widest_first);

    Arena& arena = candidates_.arena();
    const Arena::Scope scope(arena);
    const auto bands = arena.take<kernels::InfixBand>(selected.size());
    const std::uint64_t start = ranked_.start(query.ranked);
    for (std::size_t i = 0; i < bands.size(); ++i) {
        const auto [target, low, high, inner] = selected[i];
        SLIDESORT_ASSERT(low <= high && ranked_.length(target) >= query.length);
        bands[i].ends = {start,        ranked_.start(OrientedId::forward(target)),
                         query.length, ranked_.length(target),
                         low,          static_cast<std::uint32_t>(high - low + 1)};
        bands[i].target_in_query = inner == Inner::target;
        bands[i].edits_ahead = bounded ? edits_ahead(query, selected[i]) : nullptr;
        ranked_.strands().prefetch(bands[i].ends.right + std::max(low, 0));
    }
    run_kernel(codes, query.limit, bands);
    for (std::size_t i = 0; i < bands.size(); ++i) {
        if (bands[i].edits <= query.limit)
            matches.push_back({bands[i].edits, {selected[i].rank, query.ranked.reverse()}});
    }
}

// The widest band comes first.
void Matcher::run_kernel(QueryCodes codes, std::uint32_t limit,
                         std::span<kernels::InfixBand> bands) {
    aligned_ += bands.size();
    const kernels::KernelSet& kernels = runtime_.kernels();
    kernels.infix_myers(
        {ranked_.strands().words(), ranked_.strands().planes(), codes.codes, codes.only_bases,
         limit, bands.data(), bands.size()},
        candidates_.arena().take<std::byte>(kernels.infix_scratch(bands[0].ends.words())).data());
}

}  // namespace slidesort::detail
