#include "engine/cluster/grafts.hpp"

#include <fmt/format.h>

#include <slidesort/error.hpp>

#include "engine/cluster/cluster.hpp"

namespace slidesort::detail {
namespace {

// For the id that names each cluster, its total abundance, or at least kLeastHeavy.
Buffer<std::uint32_t> capped_totals(const ClusterLoad& load, const Ranking& ranking,
                                    const Buffer<std::uint32_t>& labels) {
    auto totals = load.runtime.shared_array<std::uint32_t>(labels.size(), 0);
    load.sequences.for_each_id(load.runtime, [&](std::uint32_t id) {
        const auto own = std::min<std::uint64_t>(ranking.weight(id), kLeastHeavy);
        if (load_relaxed(totals[labels[id]]) < kLeastHeavy)
            std::atomic_ref(totals[labels[id]]) += static_cast<std::uint32_t>(own);
    });
    return totals;
}

// Of each cluster's grafts, the shortest to the top-ranked sequence.
std::vector<Link> best_by_cluster(const Grafts& grafts, std::span<const std::uint32_t> light,
                                  const Ranking& ranking, const Buffer<std::uint32_t>& labels) {
    std::vector<Link> links;
    for (const std::uint32_t id : light) {
        if (const auto link = grafts.of(id)) links.push_back(*link);
    }
    const auto label_of = [&](const Link& link) { return labels[link.first]; };
    std::ranges::sort(links, [&](const Link& a, const Link& b) {
        if (label_of(a) != label_of(b)) return label_of(a) < label_of(b);
        if (a.second != b.second) return ranking.outranks(a.second, b.second);
        return std::pair(a.distance, a.first) < std::pair(b.distance, b.first);
    });
    links.erase(std::ranges::unique(links, {}, label_of).begin(), links.end());
    return links;
}

}  // namespace

Model grafting_model(DistanceModel model, unsigned distance, bool aligned) {
    const DistanceLimit limit = distance_limit(aligned);
    if (distance > limit.most / 2)
        throw OptionError(
            fmt::format("--fastidious searches at twice the distance of {}, which is over the "
                        "limit of {}",
                        distance, limit.text));
    // The margin covers the rounding of both rates. Grafts::add() applies the exact limit.
    constexpr double kMargin = 2e-9;
    if (model.error_rate) model.error_rate = 2 * *model.error_rate + kMargin;
    if (model.error_rate > 1.0) model.error_rate.reset();
    return {model, 2 * distance};
}

void Grafts::add(std::span<const Link> links) {
    const auto before = [&](std::uint64_t a, std::uint64_t b) {
        return b == kNone || ranking_.outranks(heavy_of(a), heavy_of(b));
    };
    // Without an error rate, the limit is the same at every length.
    const unsigned for_any_length = 2 * near_.penalties(0).limit;
    for (const Link& link : links) {
        if (link.distance > for_any_length) {
            const std::uint32_t longer = std::max(sets_.first.record(link.first).length(),
                                                  sets_.second.record(link.second).length());
            if (link.distance > 2 * near_.penalties(longer).limit) continue;
        }
        const std::uint64_t graft = std::uint64_t{link.second} << 32 |
                                    std::uint64_t{link.distance} << 1 | (link.reverse ? 1U : 0U);
        atomic_min(best_[link.first], graft, before);
    }
}

std::vector<Link> graft_light_clusters(const ClusterLoad& load, const Ranking& ranking,
                                       const DistanceModel& model, unsigned distance,
                                       Buffer<std::uint32_t>& labels) {
    const Distinct& all = load.sequences;
    const Model near(model, distance);
    const Model wide = grafting_model(model, distance, all.store().aligned);
    Buffer<std::uint32_t> totals = capped_totals(load, ranking, labels);
    const auto is_light = [&](std::uint32_t id) { return totals[labels[id]] < kLeastHeavy; };
    const std::vector<std::uint32_t> light = all.ids_where(is_light);
    Grafts grafts(load.runtime, {all, all}, ranking, near);
    search_for_grafts(load.under(wide), ranking, light, all.ids_where(std::not_fn(is_light)),
                      grafts);
    std::vector<Link> links = best_by_cluster(grafts, light, ranking, labels);

    // A light cluster's top may outrank that of the heavy cluster, and then takes its place.
    Buffer<std::uint32_t> tops = std::move(totals);
    all.for_each_id(load.runtime, [&](std::uint32_t id) { tops[id] = id; });
    for (const Link& link : links) {
        std::uint32_t& top = tops[labels[link.second]];
        if (ranking.outranks(labels[link.first], top)) top = labels[link.first];
    }
    for (const Link& link : links) tops[labels[link.first]] = tops[labels[link.second]];
    all.for_each_id(load.runtime, [&](std::uint32_t id) { labels[id] = tops[labels[id]]; });
    return links;
}

}  // namespace slidesort::detail
