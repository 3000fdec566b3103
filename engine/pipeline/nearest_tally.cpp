#include "engine/pipeline/nearest_tally.hpp"

#include "engine/pairs/model/tcrdist.hpp"
#include "engine/pairs/pattern_tree.hpp"
#include "engine/runtime/atomics.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

class NearestTally {
public:
    NearestTally(const Request& request, const Load& load)
        : request_(request),
          runtime_(load.runtime),
          sets_(load.sets),
          least_(runtime_.shared_array<std::uint32_t>(sets_.first.id_bound(), kNoLink)) {}

    // Safe from several threads at once.
    void offer(std::uint32_t first, std::uint32_t second, std::uint32_t distance) {
        if (distance >= load_relaxed(least_[first])) return;
        atomic_min(least_[first], is_copy(first, second, distance) ? kOnlyCopies : distance);
    }

    // `top` keeps a sequence's closest links, so any different partner among them is the nearest.
    // Only where copies have taken all places is there more to find.
    void search_past_copies() {
        const std::vector<std::uint32_t> ids =
            sets_.first.ids_where([&](std::uint32_t id) { return least_[id] == kOnlyCopies; });
        if (ids.empty()) return;
        const Distinct queries(runtime_, sets_.first, ids);
        const auto take = [&](std::span<const Link> links) {
            for (const Link& link : links) offer(ids[link.first], link.second, link.distance);
        };
        PairStats unreported;
        walk_pattern_tree(runtime_, {queries, sets_.second}, request_.model, request_.tuning,
                          {.sink = take, .share = 0}, unreported);
    }

    [[nodiscard]] NearestCounts counts() const {
        NearestCounts counts{sets_.first.size(),
                             {},
                             {},
                             !request_.first.group_columns.empty(),
                             reference_of(request_.options) != nullptr};
        for (const LengthClass& own : sets_.first.classes()) {
            Frequencies by_distance;
            for (std::uint32_t id = own.first_id; id < own.first_id + own.count; ++id) {
                if (least_[id] < kOnlyCopies) ++by_distance[least_[id]];
            }
            for (const auto& [distance, count] : by_distance) {
                counts.by_distance[distance] += count;
                counts.by_percent[(100 * distance + own.length - 1) / own.length] += count;
            }
        }
        return counts;
    }

private:
    // Above all distances.
    static constexpr std::uint32_t kOnlyCopies = kRejected;
    static constexpr std::uint32_t kNoLink = kOnlyCopies + 1;

    // Copies have different ids in two collections, and in groups that share a gene. They are at a
    // distance only by letters that match nothing.
    [[nodiscard]] bool is_copy(std::uint32_t first, std::uint32_t second,
                               std::uint32_t distance) const {
        if (distance > 0 && request_.model.unknown() != Unknown::mismatch) return false;
        if (sets_.same() && first == second) return true;
        const Record a = sets_.first.record(first);
        const Record b = sets_.second.record(second);
        return a.length() == b.length() &&
               gene_distance(request_.first.groups.of(a.number()),
                             request_.second.groups.of(b.number())) == 0 &&
               spelling(request_.first, a) == spelling(request_.second, b);
    }

    [[nodiscard]] std::string spelling(const Store& store, Record record) const {
        const Cuts cuts = store.cuts_of(record.number());
        std::string letters(record.length() + cuts.parts() + kernels::kPadding, ' ');
        decode(record, request_.alphabet, letters.data());
        const char* const end = cuts.separate(letters.data(), record.length());
        letters.resize(static_cast<std::size_t>(end - letters.data()));
        return letters;
    }

    const Request& request_;
    Runtime& runtime_;
    LinkSets sets_;
    Buffer<std::uint32_t> least_;  // by id
};

}  // namespace

NearestCounts tally_nearest(const Request& request, const Load& load, LinkConsumer links) {
    NearestTally tally(request, load);
    links.sink = [&, sink = links.sink](std::span<const Link> found) {
        for (const Link& link : found) {
            tally.offer(link.first, link.second, link.distance);
            if (!request.two_collections) tally.offer(link.second, link.first, link.distance);
        }
        sink(found);
    };
    load.search(links);
    if (top_of(request.options) > 0) tally.search_past_copies();
    return tally.counts();
}

}  // namespace slidesort::detail
