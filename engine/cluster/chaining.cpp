#include "engine/cluster/chaining.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <random>

#include <slidesort/error.hpp>

#include "engine/pairs/model/tcrdist.hpp"
#include "engine/pairs/verify/aligner.hpp"
#include "engine/runtime/prefix_sums.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort {
namespace detail {
namespace {

// A cluster is judged if it has so many records, and one in so many of all that take part.
constexpr std::uint64_t kLeastChainedRecords = 100;
constexpr std::uint64_t kChainedShare = 5;
// It is chained if one in kFarShare of its pairs is more than so many links apart, and more than so
// many substitutions. A family around one sequence spans two links, and a few members stray
// further.
constexpr unsigned kFarLinks = 3;
constexpr unsigned kFarSubstitutions = 4;
constexpr std::size_t kFarShare = 4;
// More pairs give a surer verdict, but must stay few beside the members, which may be genomes.
constexpr std::uint64_t kLeastChainPairs = 16;
constexpr std::uint64_t kMostChainPairs = 32;
constexpr std::uint64_t kMembersPerChainPair = 32;
// Enough to have the members for those pairs. Records that are left out take further draws.
constexpr std::size_t kChainDraws = 512;
constexpr std::size_t kMostChainDraws = 64 * kChainDraws;
// A pair is measured up to so much beyond what makes it far. The time grows with its square.
constexpr unsigned kMeasuredBeyond = 200;

struct LargeCluster {
    std::uint64_t members = 0;
    std::uint64_t clustered = 0;         // the records of all clusters
    std::vector<std::uint32_t> drawn{};  // members, to be taken two by two; none if it is small
};

LargeCluster draw_from_largest(Runtime& runtime, std::span<const std::uint32_t> labels) {
    if (labels.size() < kLeastChainedRecords) return {};
    std::mt19937_64 random(labels.size());
    std::vector<std::uint32_t> drawn;
    drawn.reserve(kChainDraws);
    std::map<std::uint32_t, std::size_t> hits;
    for (std::size_t i = 0; i < kMostChainDraws && drawn.size() < kChainDraws; ++i) {
        const auto record = static_cast<std::uint32_t>(random() % labels.size());
        if (labels[record] == kLeftOut) continue;
        drawn.push_back(record);
        ++hits[labels[record]];
    }
    if (hits.empty()) return {};
    const auto most = std::ranges::max_element(hits, {}, [](auto hit) { return hit.second; });
    if (most->second < 2 * kMostChainPairs) return {};

    const auto count_of = [&](std::uint32_t label) {
        return count_in_parallel(runtime, labels.size(),
                                 [&](std::size_t i) { return labels[i] == label; });
    };
    const std::uint64_t members = count_of(most->first);
    const std::uint64_t clustered = labels.size() - count_of(kLeftOut);
    if (members < kLeastChainedRecords || members * kChainedShare < clustered) return {};
    std::erase_if(drawn, [&](std::uint32_t record) { return labels[record] != most->first; });
    drawn.resize(2 * std::clamp(members / kMembersPerChainPair, kLeastChainPairs, kMostChainPairs));
    return {members, clustered, std::move(drawn)};
}

struct FarPair {
    std::uint32_t first;
    std::uint32_t second;
    unsigned distance;
    bool exact;     // otherwise the distance is a lower bound
    unsigned link;  // the greatest distance of neighbours of their length
};

// The pairs of these records that are far apart.
std::vector<FarPair> far_pairs(const Store& store, std::span<const std::uint32_t> records,
                               DistanceModel model, unsigned max_distance) {
    const Model of_links(model, max_distance, store.longest(), store.aligned);
    const auto far_beyond = [&](unsigned link) {
        return std::max(kFarLinks * link,
                        kFarSubstitutions * std::min(model.mismatch, kMaxDistance));
    };
    const unsigned most =
        std::min(far_beyond(of_links.penalties().limit) + kMeasuredBeyond, kMaxAlignedDistance);
    model.error_rate.reset();
    Aligner aligner(store.alphabet(), {model, most, std::nullopt, true});

    std::vector<FarPair> far;
    far.reserve(records.size() / 2);
    for (std::size_t i = 0; i + 1 < records.size(); i += 2) {
        const auto [first, second] = std::minmax(records[i], records[i + 1]);
        const RecordInParts a{store[first], store.cuts_of(first)};
        const RecordInParts b{store[second], store.cuts_of(second)};
        const auto closest = aligner.closest(a, b, most);
        const unsigned genes =
            store.v_genes > 0 ? gene_distance(store.groups.of(first), store.groups.of(second)) : 0;
        const unsigned distance = genes + (closest ? closest->distance : most + 1);
        const unsigned link =
            of_links.penalties(std::max(a.record.length(), b.record.length())).limit;
        // Under Unknown::mismatch, even copies are apart by their unknown letters.
        const bool compared =
            model.unknown != Unknown::mismatch || distance <= far_beyond(link) ||
            decoded(a.record, store.alphabet()) != decoded(b.record, store.alphabet());
        if (distance > far_beyond(link) && compared)
            far.push_back({first, second, distance, distance <= most, link});
    }
    return far;
}

Warning chaining_warning(const Store& store, const LargeCluster& cluster, const FarPair& pair,
                         Unknown unknown) {
    const auto name = [&](std::uint32_t record) {
        const std::string own = store[record].name();
        return own.empty() ? std::to_string(store.number_in_input(record) + 1) : in_quotes(own);
    };
    return {
        fmt::format("these are {}{} apart, but single linkage at distance {} has chained them "
                    "into one cluster of {} of the {} records; {}--levels shows how it splits "
                    "at lower distances, and --method sphere does not chain",
                    pair.exact ? "" : "at least ", fmt::group_digits(pair.distance), pair.link,
                    fmt::group_digits(cluster.members), fmt::group_digits(cluster.clustered),
                    unknown == Unknown::wildcard
                        ? "a low --max-unknown leaves out records that link by their wildcards, "
                        : ""),
        fmt::format("records {} and {}", name(pair.first), name(pair.second))};
}

}  // namespace

std::vector<Warning> chaining_warnings(Runtime& runtime, std::span<const std::uint32_t> labels,
                                       const DistanceModel& model, unsigned max_distance,
                                       const FetchRecords& fetch) {
    if (max_distance == 0 && model.unknown != Unknown::wildcard) return {};
    const LargeCluster cluster = draw_from_largest(runtime, labels);
    if (cluster.drawn.empty()) return {};
    const Sequences fetched = fetch(cluster.drawn);
    const Store& store = fetched.store();
    if (store.size() == 0) return {};
    std::vector<std::uint32_t> records = cluster.drawn;
    if (!store.numbers.empty()) {
        for (std::uint32_t& record : records)
            record = static_cast<std::uint32_t>(std::ranges::find(store.numbers, record) -
                                                store.numbers.begin());
    }
    const std::vector<FarPair> far = far_pairs(store, records, model, max_distance);
    if (far.size() * kFarShare < records.size() / 2) return {};
    FarPair farthest = std::ranges::max(far, {}, &FarPair::distance);
    if (store.number_in_input(farthest.first) > store.number_in_input(farthest.second))
        std::swap(farthest.first, farthest.second);
    return {chaining_warning(store, cluster, farthest, model.unknown)};
}

}  // namespace detail

std::vector<Warning> cluster_warnings(const Sequences& sequences, const ClusterOptions& options,
                                      const Clusters& clusters) {
    check_options(options, sequences.store().aligned);
    if (!detail::may_chain(options)) return {};
    std::map<unsigned, std::span<const std::uint32_t>> by_distance;
    for (const Level& level : clusters.levels) by_distance[level.distance] = level.first;
    if (by_distance.empty()) by_distance[options.max_distance] = clusters.representative;

    std::vector<Warning> warnings;
    detail::Runtime runtime(options.execution);
    runtime.run([&] {
        // The lowest level that chains speaks for those above it.
        for (const auto& [distance, labels] : by_distance) {
            if (labels.size() != sequences.size())
                throw OptionError("these are not clusters of this collection");
            warnings = detail::chaining_warnings(runtime, labels, options.model, distance,
                                                 [&](auto /*records*/) { return sequences; });
            if (!warnings.empty()) return;
        }
    });
    return warnings;
}

}  // namespace slidesort
