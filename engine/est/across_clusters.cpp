// The KABOOM filter between clusters. It passes a few pairs too many, which Similarity rejects.
#include <cstdint>
#include <span>
#include <vector>

#include "engine/containers/buckets.hpp"
#include "engine/est/crowd.hpp"
#include "engine/est/est.hpp"
#include "engine/runtime/assert.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort::detail {
namespace {

// A test of a pair costs about as much as following this many hits.
constexpr std::uint64_t kHitsPerTest = 32;
// So many partners wait for their tests, so that their cache misses overlap. With more, a record
// would follow more seeds into a cluster that it is about to join.
constexpr std::size_t kPartnersPerBatch = 16;
// Few, since the work for a record varies widely; fewer would only add the cost of tasks.
constexpr std::size_t kRecordsToSearchPerTask = 32;

// Finding the repeats takes 8 bytes for each seed of a pass. More passes save memory, but each
// hashes all.
constexpr std::uint32_t kPasses = 3;
// The crowd is formed if it has EstTuning::least_common_hits for so many letters of the input.
constexpr std::uint64_t kLettersPerCommonHit = 64;

// A bunch's member is the index of an OrientedId whose id is a place in records_.
std::uint32_t place_of_member(std::uint32_t member) { return OrientedId::from_index(member).id(); }

// The seeds that occur in more than one of the clusters found so far.
//
// The records are put in order: those shorter than the window first, then cluster by cluster, the
// largest last. A record is paired only with those after its own cluster.
class SharedSeeds {
public:
    // One seed of a record, and the records of later clusters that have it too.
    struct Entry {
        // A run for each cluster: the number of strands in this and all further runs, the number in
        // this run, and then the index() of each strand. A first number of 0 ends the list.
        const std::uint32_t* later;
        std::uint32_t key;
        OrientedId strand;  // the strand of the record that reads the seed as those in `later` do
    };

    SharedSeeds(SingleLinkage& linkage, std::uint64_t least_common_hits,
                PerThread<CommonSeeds>& common)
        : memory_(linkage.runtime.memory()), least_common_hits_(least_common_hits) {
        sort_records(linkage);
        entries_ = Buckets<Entry>(
            linkage.runtime, linkage.records(), [&](Buckets<Entry>::Writers& writers) {
                for (std::uint32_t pass = 0; pass < kPasses; ++pass) {
                    for_each_shared_key(
                        linkage.runtime, records_.size(), linkage.strands.letters() / kPasses,
                        [&](std::size_t i, GrowingBuffer<Occurrence>& out) {
                            linkage.add_seeds(records_[i], static_cast<std::uint32_t>(i), pass,
                                              kPasses, out);
                        },
                        [&](const Bunches& found) {
                            keep_shared(found, writers.local(), common.local());
                        });
                    linkage.runtime.advance(kSharedSeedsShare / kPasses);
                }
            });
    }

    std::span<const Entry> operator[](std::uint32_t record) const { return entries_[record]; }

private:
    void sort_records(SingleLinkage& linkage) {
        std::vector<std::uint32_t> sizes(linkage.records());
        for (std::uint32_t record = 0; record < linkage.records(); ++record)
            ++sizes[linkage.sets.find(record)];
        std::vector<std::pair<std::uint64_t, std::uint32_t>> order;
        linkage.runtime.assign(order, linkage.records());
        linkage.runtime.for_each_index(order.size(), [&](std::size_t i) {
            const auto record = static_cast<std::uint32_t>(i);
            const std::uint32_t root = linkage.sets.find(record);
            const std::uint64_t fills_window =
                linkage.strands.record_length(record) >= linkage.options.window ? 1 : 0;
            order[i] = {fills_window << 63 | std::uint64_t{sizes[root]} << 32 | root, record};
        });
        sort_in_parallel(linkage.runtime, std::span(order), std::less());
        records_.resize(order.size());
        ends_.resize(order.size());
        for (std::size_t i = order.size(); i-- > 0;) {
            records_[i] = order[i].second;
            const bool last = i + 1 == order.size() || order[i].first != order[i + 1].first;
            ends_[i] = last ? static_cast<std::uint32_t>(i + 1) : ends_[i + 1];
        }
    }

    void keep_shared(const Bunches& found, Buckets<Entry>::Writer& entries, CommonSeeds& common) {
        std::vector<std::size_t> shared;
        std::size_t room = 0;
        for (std::size_t i = 0; i < found.bunches.size(); ++i) {
            const kernels::Bunch bunch = found.bunches[i];
            if (place_of_member(found.left[bunch.left_end - 1]) <
                ends_[place_of_member(found.left[bunch.left_begin])])
                continue;
            shared.push_back(i);
            // The first run is not stored, since no record comes before it. Each other run has two
            // counts before its strands, and a 0 ends the list.
            std::uint32_t end = ends_[place_of_member(found.left[bunch.left_begin])];
            std::uint64_t hits = 0;
            for (std::uint32_t at = bunch.left_begin, run = at, runs = 0; at < bunch.left_end;
                 ++at) {
                if (place_of_member(found.left[at]) >= end) {
                    end = ends_[place_of_member(found.left[at])];
                    room += runs++ == 0 ? 3 : 2;
                    run = at;
                }
                room += runs > 0 ? 1 : 0;
                hits += run - bunch.left_begin;
            }
            const auto members =
                found.left.subspan(bunch.left_begin, bunch.left_end - bunch.left_begin);
            if (hits / members.size() < least_common_hits_) continue;
            common.hits += hits;
            common.seeds.push_back({found.keys[i], static_cast<std::uint32_t>(members.size())});
            for (const std::uint32_t member : members)
                common.records.push_back(records_[place_of_member(member)]);
        }
        Buffer<std::uint32_t>& lists = lists_.local().emplace_back(room, memory_);
        std::uint32_t* out = lists.data();
        for (const std::size_t i : shared) {
            const kernels::Bunch bunch = found.bunches[i];
            out =
                write_runs(found.left.subspan(bunch.left_begin, bunch.left_end - bunch.left_begin),
                           found.keys[i], out, entries);
        }
        SLIDESORT_ASSERT(out == lists.data() + room);
    }

    std::uint32_t* write_runs(std::span<const std::uint32_t> members, std::uint32_t key,
                              std::uint32_t* out, Buckets<Entry>::Writer& entries) const {
        const auto strand_of = [&](std::uint32_t member) {
            const OrientedId place = OrientedId::from_index(member);
            return OrientedId(records_[place.id()], place.reverse());
        };
        for (bool first = true; !members.empty(); first = false) {
            const std::uint32_t end = ends_[place_of_member(members.front())];
            const auto run = members.first(static_cast<std::size_t>(
                std::ranges::find_if(
                    members, [&](std::uint32_t member) { return place_of_member(member) >= end; }) -
                members.begin()));
            if (!first) {
                *out++ = static_cast<std::uint32_t>(members.size());
                *out++ = static_cast<std::uint32_t>(run.size());
                out = std::ranges::transform(run, out, [&](std::uint32_t member) {
                          return strand_of(member).index();
                      }).out;
            }
            members = members.subspan(run.size());
            for (std::size_t i = 0; !members.empty() && i < run.size(); ++i) {
                if (i == 0 || run[i] != run[i - 1])
                    entries.add(strand_of(run[i]).id(), {out, key, strand_of(run[i])});
            }
        }
        *out++ = 0;
        return out;
    }

    std::pmr::memory_resource* memory_;
    std::uint64_t least_common_hits_;
    std::vector<std::uint32_t> records_;  // in the order above
    std::vector<std::uint32_t> ends_;  // by place in records_: the place after its cluster's last
    PerThread<std::vector<Buffer<std::uint32_t>>> lists_;
    Buckets<Entry> entries_;
};

// From the first to the last position of some seeds.
struct SeedSpan {
    std::uint32_t first = ~0U;
    std::uint32_t last = 0;

    [[nodiscard]] SeedSpan with(SeedSpan other) const {
        return {std::min(first, other.first), std::max(last, other.last)};
    }
    [[nodiscard]] bool at_least(std::uint32_t beta) const { return last - first >= beta; }
};

// One per thread. Follows a record's seeds into later clusters, and tests each partner once
// the seeds that the two share span beta letters of the record.
class PartnerSearch {
public:
    PartnerSearch(SingleLinkage& linkage, const Crowd& crowd, std::uint64_t least_skipped_hits)
        : linkage_(linkage),
          crowd_(crowd),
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
        wide_ = crowd_.is_wide(record);
        const SeedSpan skipped = wide_ ? skip_common() : skip_commonest();
        for (const LocatedSeed& seed : seeds_) follow(seed, skipped);
        test_due();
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
        for (const SharedSeeds::Entry& entry : entries) __builtin_prefetch(entry.later);
        positions_.reset(linkage_.strands.record_length(record_));
        linkage_.seeds.local().for_each(
            record_, [&](std::uint32_t at, std::uint32_t forward, std::uint32_t reverse) {
                positions_.add(forward + reverse, at);
            });
        seeds_.clear();
        for (const SharedSeeds::Entry& entry : entries)
            seeds_.push_back({entry, {positions_[entry.key].first, positions_[entry.key].last}});
    }

    // A partner that shares only common seeds is left to the crowd.
    SeedSpan skip_common() {
        std::erase_if(seeds_,
                      [&](const LocatedSeed& seed) { return crowd_.is_common(seed.entry.key); });
        return {};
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

    // Notes a shared seed. True at most once for a partner: when it may pass the KABOOM filter.
    bool is_due(OrientedId target, SeedSpan shared, SeedSpan skipped) {
        Partner& partner = partners_[target.index()];
        const bool again = partner.record == record_;
        if (again && partner.span.at_least(beta_)) return false;
        if (wide_ && crowd_.has(target.id())) {
            partner = {record_, {0, beta_}};  // it may share the common seeds too
            return true;
        }
        partner = {record_, (again ? partner.span : skipped).with(shared)};
        return partner.span.at_least(beta_);
    }

    // SharedSeeds::Entry has the layout of the runs. One link connects a whole run.
    void follow(const LocatedSeed& seed, SeedSpan skipped) {
        for (const std::uint32_t* run = seed.entry.later; run[0] != 0; run += 2 + run[1]) {
            if (run[1] > 1 && linkage_.sets.connected(record_, OrientedId::from_index(run[2]).id()))
                continue;
            for (const std::uint32_t other : std::span(run + 2, run[1])) {
                const OrientedId target =
                    OrientedId::from_index(other).flipped(seed.entry.strand.reverse());
                if (!is_due(target, seed.span, skipped)) continue;
                linkage_.strands.prefetch_place(target);
                due_.push_back(target);
                if (due_.size() < kPartnersPerBatch) continue;
                test_due();
                if (linkage_.sets.connected(record_, target.id())) break;
            }
        }
    }

    void test_due() {
        const Strands& strands = linkage_.strands;
        if (wide_) {
            for (const OrientedId target : due_) crowd_.prefetch(target.id());
            std::erase_if(due_, [&](OrientedId target) {
                return crowd_.has(target.id()) && crowd_.covers(record_, target);
            });
        }
        for (const OrientedId target : due_) {
            for (const std::uint32_t halves : {0U, 1U, 2U})
                strands.prefetch(strands.start(target) + halves * strands.length(target) / 2);
        }
        for (const OrientedId target : due_) linkage_.link(test_, record_, target);
        due_.clear();
    }

    SingleLinkage& linkage_;
    const Crowd& crowd_;
    Similarity& test_;
    std::uint64_t least_skipped_hits_;
    std::vector<Partner> partners_;  // by OrientedId::index()
    std::uint32_t record_ = 0;
    std::uint32_t beta_ = 0;
    bool wide_ = false;
    KmerPositions positions_;
    std::vector<LocatedSeed> seeds_;
    std::vector<OrientedId> due_;  // partners that wait for their tests
};

// Links all pairs but those that it leaves to the crowd, which it returns.
Crowd follow_seeds(SingleLinkage& linkage, const EstTuning& tuning) {
    PerThread<CommonSeeds> common;
    const SharedSeeds seeds(
        linkage, Crowd::can_filter(linkage.options) ? tuning.least_common_hits : ~std::uint64_t{0},
        common);
    // While the common seeds have few hits in all, following them costs less than the tables.
    std::uint64_t hits = 0;
    for (const CommonSeeds& found : common) hits += found.hits;
    if (hits * kLettersPerCommonHit < linkage.strands.letters() * tuning.least_common_hits)
        common.clear();
    Crowd crowd(linkage, common);
    PerThread<PartnerSearch> searches(
        [&] { return PartnerSearch(linkage, crowd, tuning.least_skipped_hits); });
    linkage.runtime.for_slices(
        linkage.records(), kRecordsToSearchPerTask, [&](std::size_t begin, std::size_t end) {
            PartnerSearch& search = searches.local();
            for (auto record = static_cast<std::uint32_t>(begin); record < end; ++record)
                search.link_partners(record, seeds[record]);
            linkage.runtime.advance(kAcrossClustersShare * static_cast<double>(end - begin) /
                                    linkage.records());
        });
    return crowd;
}

}  // namespace

void link_across_clusters(SingleLinkage& linkage, const EstTuning& tuning) {
    follow_seeds(linkage, tuning).link(tuning.column_windows);
}

}  // namespace slidesort::detail
