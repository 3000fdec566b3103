// The KABOOM filter between clusters. It passes a few pairs too many, which Similarity rejects.
#include "engine/est/shared_seeds.hpp"
#include "engine/runtime/assert.hpp"

namespace slidesort::detail {
namespace {

// A test of a pair costs about as much as following this many hits.
constexpr std::uint64_t kHitsPerTest = 32;
// Few, since the work for a record varies widely; fewer would only add the cost of tasks.
constexpr std::size_t kRecordsToSearchPerTask = 32;

// From the first to the last position of some seeds.
struct SeedSpan {
    std::uint32_t first = ~0U;
    std::uint32_t last = 0;

    [[nodiscard]] SeedSpan with(SeedSpan other) const {
        return {std::min(first, other.first), std::max(last, other.last)};
    }
    [[nodiscard]] bool at_least(std::uint32_t beta) const { return last - first >= beta; }
};

// One per thread. Follows a record's seeds into later clusters, and tests each partner as soon as
// the seeds that the two share span beta letters of the record.
class PartnerSearch {
public:
    PartnerSearch(SingleLinkage& linkage, std::uint64_t least_skipped_hits)
        : linkage_(linkage),
          test_(linkage.tests.local()),
          least_skipped_hits_(least_skipped_hits),
          partners_(linkage.strands.size()) {}

    void link_partners(std::uint32_t record, std::span<const SharedSeeds::Entry> entries) {
        if (entries.empty()) return;
        record_ = record;
        // A short record's partners may be shorter still, and need no distance between seeds.
        beta_ = linkage_.strands.record_length(record) < linkage_.options.window
                    ? 0
                    : linkage_.options.beta;
        locate(entries);
        const SeedSpan skipped = skip_commonest();
        for (const LocatedSeed& seed : seeds_) follow(seed, skipped);
    }

private:
    struct LocatedSeed {
        SharedSeeds::Entry entry;
        SeedSpan span;

        [[nodiscard]] std::uint32_t hits() const { return *entry.later; }
    };
    // The span of the seeds that a strand shares with `record`. It is stale for any other record.
    struct Partner {
        std::uint32_t record = kLeftOut;
        SeedSpan span;
    };

    void locate(std::span<const SharedSeeds::Entry> entries) {
        positions_.reset(linkage_.strands.record_length(record_));
        linkage_.seeds.local().for_each(
            record_, [&](std::uint32_t at, std::uint32_t forward, std::uint32_t reverse) {
                positions_.add(forward + reverse, at);
            });
        seeds_.clear();
        for (const SharedSeeds::Entry& entry : entries)
            seeds_.push_back({entry, {positions_[entry.key].first, positions_[entry.key].last}});
    }

    // A pair that passes shares a seed outside any stretch shorter than beta. So the seeds of one
    // such stretch, such as a poly-A tail, need not be followed, provided that every partner is
    // assumed to share them. Removes those seeds if that saves time, and returns their span.
    SeedSpan skip_commonest() {
        std::uint64_t all = 0;
        for (const LocatedSeed& seed : seeds_) all += seed.hits();
        if (all < least_skipped_hits_) return {};
        std::ranges::sort(seeds_, std::greater(), &LocatedSeed::hits);
        SeedSpan stretch;
        std::uint64_t inside = 0;
        for (const LocatedSeed& seed : seeds_) {
            if (stretch.with(seed.span).at_least(beta_)) continue;
            stretch = stretch.with(seed.span);
            inside += seed.hits();
        }
        if (inside == 0 || inside < std::min(kHitsPerTest, least_skipped_hits_) * (all - inside))
            return {};
        std::erase_if(seeds_, [&](const LocatedSeed& seed) {
            return seed.span.first >= stretch.first && seed.span.last <= stretch.last;
        });
        SLIDESORT_ASSERT(!stretch.at_least(beta_));
        return stretch;
    }

    // SharedSeeds::Entry has the layout of the runs. One link connects a whole run.
    void follow(const LocatedSeed& seed, SeedSpan skipped) {
        for (const std::uint32_t* run = seed.entry.later; run[0] != 0; run += 2 + run[1]) {
            if (run[1] > 1 && linkage_.sets.connected(record_, OrientedId::from_index(run[2]).id()))
                continue;
            for (const std::uint32_t other : std::span(run + 2, run[1])) {
                const OrientedId target =
                    OrientedId::from_index(other).flipped(seed.entry.strand.reverse());
                Partner& partner = partners_[target.index()];
                const bool again = partner.record == record_;
                if (again && partner.span.at_least(beta_)) continue;  // tested already
                partner = {record_, (again ? partner.span : skipped).with(seed.span)};
                if (partner.span.at_least(beta_) && linkage_.link(test_, record_, target)) break;
            }
        }
    }

    SingleLinkage& linkage_;
    Similarity& test_;
    std::uint64_t least_skipped_hits_;
    std::vector<Partner> partners_;  // by OrientedId::index()
    std::uint32_t record_ = 0;
    std::uint32_t beta_ = 0;
    KmerPositions positions_;
    std::vector<LocatedSeed> seeds_;
};

}  // namespace

void link_across_clusters(SingleLinkage& linkage, std::uint64_t least_skipped_hits) {
    const SharedSeeds seeds(linkage);
    PerThread<PartnerSearch> searches([&] { return PartnerSearch(linkage, least_skipped_hits); });
    linkage.runtime.for_slices(
        linkage.records(), kRecordsToSearchPerTask, [&](std::size_t begin, std::size_t end) {
            PartnerSearch& search = searches.local();
            for (auto record = static_cast<std::uint32_t>(begin); record < end; ++record)
                search.link_partners(record, seeds[record]);
            linkage.runtime.advance(kAcrossClustersShare * static_cast<double>(end - begin) /
                                    linkage.records());
        });
}

}  // namespace slidesort::detail
