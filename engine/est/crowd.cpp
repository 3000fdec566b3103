#include "engine/est/crowd.hpp"

#include <numeric>
#include <tuple>

#include "engine/runtime/sort.hpp"

namespace slidesort::detail {

Crowd::Crowd(SingleLinkage& linkage, PerThread<CommonSeeds>& common)
    : linkage_(linkage), places_(linkage.records(), kLeftOut) {
    std::vector<CommonSeeds::Seed> all;
    for (const CommonSeeds& found : common) {
        all.insert(all.end(), found.seeds.begin(), found.seeds.end());
        for (const std::uint32_t record : found.records) places_[record] = 0;
    }
    common.clear();
    std::ranges::sort(all, std::greater(),
                      [](CommonSeeds::Seed seed) { return std::pair(seed.occurrences, seed.key); });
    // Most look-ups find nothing, and then should end at their first slot.
    constexpr std::size_t kLeastKeys = 4096;
    seeds_.reset(std::max(all.size(), kLeastKeys));
    for (const CommonSeeds::Seed seed : all)
        seeds_.insert(seed.key, {seed_count_++, seed.occurrences});
    std::uint32_t count = 0;
    for (std::uint32_t& place : places_) place = place == kLeftOut ? kLeftOut : count++;
    members_.resize(count);
    linkage.runtime.for_slices(
        linkage.records(), kMembersPerTask, [&](std::size_t begin, std::size_t end) {
            for (auto record = static_cast<std::uint32_t>(begin); record < end; ++record) {
                if (has(record)) members_[places_[record]] = describe(record);
            }
        });
}

Crowd::Member Crowd::describe(std::uint32_t record) {
    const EstOptions& options = linkage_.options;
    // A seed's number and strand, its position, and its occurrences.
    std::vector<std::tuple<OrientedId, std::uint32_t, std::uint32_t>> found;
    linkage_.seeds.local().for_each(
        record, [&](std::uint32_t at, std::uint32_t forward, std::uint32_t reverse) {
            const Seed seed = seeds_[forward + reverse];
            if (seed.occurrences == 0) return;
            found.emplace_back(OrientedId(seed.number, reverse < forward), at, seed.occurrences);
            if (forward == reverse && options.both_strands)
                found.emplace_back(OrientedId(seed.number, true), at, seed.occurrences);
        });
    std::ranges::sort(found);
    const bool reverse = std::get<0>(found.front()).reverse();
    const std::uint32_t length = linkage_.strands.record_length(record);
    const std::uint32_t beta = length < options.window ? 0 : options.beta;
    Member member{{record, reverse}, {}, 0, std::vector<bool>(kmer_count(length, options.word))};
    const std::uint32_t in_seed = kmer_count(options.seed_length, options.word);
    std::uint32_t first = length;
    std::uint32_t last = 0;
    for (const auto& [seed, at, occurrences] : found) {
        if (member.seeds.empty() || member.seeds.back() != seed.flipped(reverse))
            member.seeds.push_back(seed.flipped(reverse));
        first = std::min(first, at);
        last = std::max(last, at);
        member.too_close = last - first < beta
                               ? member.seeds.size()
                               : std::min(member.too_close, member.seeds.size() - 1);
        if (in_seed > 0 && occurrences > std::get<2>(found.front()) / 2)
            std::fill_n(member.core.begin() + (reverse ? length - options.seed_length - at : at),
                        in_seed, true);
    }
    return member;
}

bool Crowd::covers(std::uint32_t record, OrientedId target) const {
    const Member& a = members_[places_[record]];
    const Member& b = members_[places_[target.id()]];
    const bool flip = a.strand.reverse() != b.strand.flipped(target.reverse()).reverse();
    const auto finds = [flip](const Member& query, const Member& column) {
        return query.is_wide() &&
               std::ranges::find(column.seeds, query.seeds[query.too_close].flipped(flip)) !=
                   column.seeds.end();
    };
    return finds(a, b) && finds(b, a);
}

// Narrow members come first, and short ones last, from the longest down. The rest only saves time:
// a tile should have few seeds, or one cluster, and the filter is sharpest if the query has the
// smaller core.
void Crowd::sort_members() {
    constexpr std::ptrdiff_t kCoreStep = 4;
    std::vector<std::uint32_t> sizes(linkage_.records());
    for (const Member& member : members_) ++sizes[linkage_.sets.find(member.strand.id())];
    using Rank = std::tuple<bool, std::uint32_t, OrientedId, std::uint32_t, std::ptrdiff_t>;
    std::vector<Rank> ranks(members_.size());
    linkage_.runtime.for_each_index(ranks.size(), [&](std::size_t i) {
        const Member& member = members_[i];
        const std::uint32_t root = linkage_.sets.find(member.strand.id());
        ranks[i] = {member.is_wide(),
                    ~std::min(linkage_.options.window, linkage_.strands.length(member.strand)),
                    member.seeds.front(), sizes[root] >= kernels::Columns::kCount ? root : kLeftOut,
                    -std::count(member.core.begin(), member.core.end(), true) / kCoreStep};
    });
    std::vector<std::uint32_t> order(members_.size());
    std::iota(order.begin(), order.end(), 0U);
    sort_in_parallel(linkage_.runtime, std::span(order), [&](std::uint32_t a, std::uint32_t b) {
        return std::tie(ranks[a], members_[a].seeds, a) < std::tie(ranks[b], members_[b].seeds, b);
    });
    std::vector<Member> sorted;
    sorted.reserve(order.size());
    for (const std::uint32_t place : order) {
        places_[members_[place].strand.id()] = static_cast<std::uint32_t>(sorted.size());
        sorted.push_back(std::move(members_[place]));
    }
    members_ = std::move(sorted);
}

}  // namespace slidesort::detail
