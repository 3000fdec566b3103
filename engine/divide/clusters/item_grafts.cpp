// The fastidious step for a job of many loads: a second divided search, of the light sequences
// against the heavy ones.
#include "engine/cluster/grafts.hpp"
#include "engine/divide/clusters/item_clusters.hpp"
#include "engine/divide/exchange/scatter.hpp"

namespace slidesort::detail {

void ItemClusters::search_grafts(ValueBin<Link>& links, PairStats& stats) {
    const Items& items = *division_.items();
    const Bins sides = [&] {
        const Workspace::Aside of_flags(work, representative.size(), true);
        const Buffer<std::uint8_t> is_light = totals_under(items.first.items(), kLeastHeavy);
        return scatter(
            work, alone(), items.first.items(), {0, 2, 2}, [&](Fragments run, PassWriter& to) {
                for_each_item(work, run, [&](const Item& item) {
                    to.add(is_light[representative[item.number]] != 0 ? 0 : 1, item.bytes);
                });
            });
    }();
    work.drop_spare_memory();
    const Model& near = division_.model();
    const Model wide = grafting_model(options.model, near.penalties().limit, false);
    const auto take = [&](const Load& load) {
        const Ranking ranking(load.runtime, load.sets.second);
        Grafts grafts(load.runtime, load.sets, ranking, near);
        load.search({.sink = std::bind_front(&Grafts::add, &grafts), .copies = false});
        load.sets.first.for_each_id(load.runtime, [&](std::uint32_t id) {
            if (const auto link = grafts.of(id))
                links.add({load.number_of(load.sets.first.records(id).front()),
                           load.number_of(load.sets.second.records(link->second).front()),
                           link->distance, link->reverse});
        });
    };
    PairStats own;
    if (volume_over(work.ranks(), sides[0]).entries > 0 &&
        volume_over(work.ranks(), sides[1]).entries > 0) {
        search_ranges({work, wide, items.kind, division_.tuning, own, false, 0, take,
                       [](const std::function<void()>& step) { step(); }},
                      {sides[0], sides[1]});
    }
    links.close(work.ranks());
    stats.candidates += sum_over(work.ranks(), own.candidates);
    stats.verified += sum_over(work.ranks(), own.verified);
}

// Only the heavy ends of the grafts, and the tops of the clusters at both ends, are ranked.
void ItemClusters::graft(PairStats& stats) {
    Runtime& runtime = work.runtime();
    share_array(work.ranks(), std::span(representative.data(), representative.size()));
    ValueBin<Link> links(work);
    search_grafts(links, stats);

    const Workspace::Aside of_ranks(work, representative.size() * sizeof(std::uint32_t), true);
    work.drop_spare_memory();
    Buffer<std::uint32_t> ranks = runtime.shared_array(representative.size(), kLeftOut);
    links.for_each([&](const Link& link) {
        for (const std::uint32_t record :
             {representative[link.first], link.second, representative[link.second]})
            atomic_min(ranks[record], 0U);
    });
    const std::size_t ranked = rank_marked(ranks, 2 * sizeof(std::uint32_t)).all;

    auto records_by_rank = runtime.shared_array<std::uint32_t>(ranked);
    runtime.for_each_index(is_first_rank_ ? ranks.size() : 0, [&](std::size_t record) {
        if (ranks[record] != kLeftOut)
            records_by_rank[ranks[record]] = static_cast<std::uint32_t>(record);
    });
    // By the rank of a light cluster's top: that of the sequence that it joins.
    auto joins = runtime.shared_array(ranked, kLeftOut);
    links.for_each([&](const Link& link) {
        atomic_min(joins[ranks[representative[link.first]]], ranks[link.second]);
    });
    for (std::uint32_t rank = 0; rank < ranked; ++rank) {
        if (joins[rank] == kLeftOut) continue;
        std::uint32_t top = records_by_rank[joins[rank]];
        while (representative[top] != top) top = representative[top];
        // The better of the two tops stays one. In rank order, that changes at most once.
        const auto [better, worse] = std::minmax(rank, ranks[top]);
        representative[records_by_rank[worse]] = records_by_rank[better];
    }
}

}  // namespace slidesort::detail
