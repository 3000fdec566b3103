#include "engine/growth/single_queries.hpp"

#include "engine/pairs/model/grouping.hpp"
#include "engine/pairs/model/tcrdist.hpp"
#include "engine/pairs/verify/aligner.hpp"

namespace slidesort::detail {
namespace {

constexpr std::uint32_t kMostSingleQueries = 32;
// Of one query. An alignment of so many costs about as much as a start of the pipeline.
constexpr std::size_t kMostSingleCandidates = 512;

void decode_item(const Item& item, Alphabet alphabet, std::string& codes) {
    codes.resize(item.length);
    for (std::uint32_t at = 0; at < item.length; at += 64) {
        const std::uint32_t count = std::min(item.length - at, 64U);
        decode_codes(in_alphabet(item.words(at, count), alphabet), count, &codes[at]);
    }
}

void keep_top(unsigned top, std::vector<Pair>& pairs, std::size_t from) {
    if (top == 0 || pairs.size() - from <= top) return;
    std::vector<Pair> own(pairs.begin() + static_cast<std::ptrdiff_t>(from), pairs.end());
    const auto last = own.begin() + top - 1;
    std::ranges::nth_element(own, last, {}, &Pair::distance);
    std::erase_if(pairs, [&](const Pair& pair) {
        return pair.first == last->first && pair.distance > last->distance;
    });
}

}  // namespace

std::optional<std::vector<Pair>> search_single_queries(const GrowingIndex& index,
                                                       const GrowingIndex::View& view,
                                                       const Store& batch, const Model& model,
                                                       const PairOptions& options,
                                                       PairStats& stats) {
    if (batch.size() > kMostSingleQueries || options.unique || options.shard.parts > 1 ||
        options.chain_length > 0 || options.max_memory > 0)
        return std::nullopt;
    const ItemKind& kind = view.shapes->kind;
    const auto is_skipped = [&](const std::string& codes) {
        return model.unknown() == Unknown::skip && std::ranges::any_of(codes, [&](char code) {
                   return !holds_code(known_set(kind.alphabet), static_cast<std::uint8_t>(code));
               });
    };
    Aligner aligner(kind.alphabet, model);
    std::vector<Pair> pairs;
    std::vector<std::uint32_t> records;
    for (std::uint32_t i = 0; i < batch.size(); ++i) {
        const Record query = batch[i];
        aligner.query().resize(query.length());
        decode_codes(query, kind.alphabet, aligner.query().data());
        if (query.length() == 0 || is_skipped(aligner.query())) continue;
        if (!index.few_candidates(view, batch, query, model, kMostSingleCandidates, records))
            return std::nullopt;
        const std::size_t from = pairs.size();
        for (const std::uint32_t record : records) {
            const Item item = index.item(record);
            decode_item(item, kind.alphabet, aligner.target());
            if (item.length == 0 || is_skipped(aligner.target()) ||
                !are_comparable_groups(kind.group_columns, batch.groups.of(i), item.group))
                continue;
            const std::uint32_t limit =
                model.penalties(std::max(query.length(), item.length)).limit;
            const std::uint32_t genes = gene_distance(batch.groups.of(i), item.group);
            if (genes > limit) continue;
            if (const auto found =
                    aligner.closest(batch.cuts_of(i), Cuts(item.cuts), limit - genes)) {
                pairs.push_back({i, record, static_cast<std::uint16_t>(found->distance + genes),
                                 found->reverse});
            }
        }
        stats.candidates += records.size();
        keep_top(top_of(options), pairs, from);
    }
    stats.verified = stats.candidates;
    stats.pairs = pairs.size();
    return pairs;
}

}  // namespace slidesort::detail
