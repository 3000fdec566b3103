#include <ranges>

#include "engine/nr/nr.hpp"

namespace slidesort::detail {
namespace {

// Bands are gathered from several segments until they fill a few vectors. A lossy filter
// gains more from a limit that falls early.
constexpr std::size_t kBandsToAlign = 64;
// After so many searches in a row without a match, recent targets are not tried.
constexpr unsigned kMostMisses = 3;

// A vector takes as long as its widest band, so bands are sorted by the lanes that they need: 16
// bits, 32 bits, or a number of 64-bit words.
std::int32_t widest_first(const Candidates::Band& band) {
    const std::int32_t quarter_words = (band.high - band.low) / 16;
    return quarter_words < 2 ? -quarter_words : -(quarter_words | 3);
}

}  // namespace

void Matcher::search(std::uint32_t rank, std::uint32_t limit, const TargetIndex& index,
                     bool only_best, std::vector<NrMatch>& matches) {
    Arena& arena = runtime_.arena();
    const std::size_t known = matches.size();
    for (const bool reverse : {false, true}) {
        if (index.segments().empty() || (reverse && !ranked_.both_strands())) break;
        const Arena::Scope scope(arena);
        Query query = make_query({rank, reverse}, limit, index);
        QueryCodes codes;
        if (only_best && !reverse && index.filter().lossless()) {
            add_recent_targets(query);
            align_selected(query, codes, only_best, matches);
        }
        // The latest targets are closest in length, and so the likeliest to lower the limit.
        for (const Segment& segment : std::views::reverse(index.segments())) {
            if (candidates_.start(query, segment)) {
                const Arena::Scope segment_scope(arena);
                index.filter().select(candidates_);
            }
            if (!index.filter().lossless() ||
                candidates_.bands(Inner::query).size() >= kBandsToAlign)
                align_selected(query, codes, only_best, matches);
        }
        align_selected(query, codes, only_best, matches);
        limit = query.limit;
    }
    if (!only_best) return;
    // Only where sequences keep finding a match is it worth trying.
    misses_ = matches.size() == known ? std::min(misses_ + 1, kMostMisses) : 0;
    if (matches.size() > known)
        remember(std::ranges::min(std::span(matches).subspan(known)).target.id());
}

Query Matcher::make_query(OrientedId ranked, std::uint32_t limit, const TargetIndex& index) {
    Arena& arena = runtime_.arena();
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
    if (candidates_.bands(Inner::query).empty() && candidates_.bands(Inner::target).empty()) return;
    if (codes.codes == nullptr) codes = ranked_.codes(runtime_.arena(), query.ranked);
    for (const Inner inner : {Inner::query, Inner::target}) {
        const std::size_t before = matches.size();
        if (inner == Inner::query || query.limit > 0) align(query, codes, inner, matches);
        for (const NrMatch& match : std::span(matches).subspan(before)) {
            if (only_best) query.limit = std::min(query.limit, match.edits);
        }
    }
    candidates_.clear();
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

void Matcher::align(const Query& query, QueryCodes codes, Inner inner,
                    std::vector<NrMatch>& matches) {
    const std::span<Candidates::Band> selected = candidates_.bands(inner);
    if (selected.empty()) return;
    aligned_ += selected.size();

    if (!std::ranges::is_sorted(selected, {}, widest_first))
        std::ranges::sort(selected, {}, widest_first);

    Arena& arena = runtime_.arena();
    const Arena::Scope scope(arena);
    const auto bands = arena.take<kernels::InfixBand>(selected.size());
    const std::uint64_t start = ranked_.start(query.ranked);
    for (std::size_t i = 0; i < bands.size(); ++i) {
        const auto [target, low, high] = selected[i];
        SLIDESORT_ASSERT(low <= high && ranked_.length(target) >= query.length);
        bands[i].ends = {start,        ranked_.start(OrientedId::forward(target)),
                         query.length, ranked_.length(target),
                         low,          static_cast<std::uint32_t>(high - low + 1)};
        ranked_.strands().prefetch(bands[i].ends.right + std::max(low, 0));
    }
    const kernels::KernelSet& kernels = runtime_.kernels();
    kernels.infix_myers(
        {ranked_.strands().words(), ranked_.strands().planes(), codes.codes, codes.only_bases,
         query.limit, inner == Inner::target, bands.data(), bands.size()},
        arena.take<std::byte>(kernels.infix_scratch(bands[0].ends.words())).data());
    for (std::size_t i = 0; i < bands.size(); ++i) {
        if (bands[i].edits <= query.limit)
            matches.push_back({bands[i].edits, {selected[i].rank, query.ranked.reverse()}});
    }
}

}  // namespace slidesort::detail
