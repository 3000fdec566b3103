#include "engine/cluster/ranking.hpp"

#include "engine/pairs/model/grouping.hpp"
#include "engine/runtime/prefix_sums.hpp"
#include "engine/sequence/order.hpp"

namespace slidesort::detail {

Ranking Ranking::by_abundance(Runtime& runtime, const Distinct& distinct) {
    const Store& store = distinct.store();
    store.check_total_abundance(runtime);
    const bool counted = store.has_counts();
    Ranking ranking(runtime, distinct);
    distinct.for_each_id(runtime, [&](std::uint32_t id) {
        const auto records = distinct.records(id);
        std::uint64_t sum = counted ? 0 : records.size();
        for (std::size_t i = 0; counted && i < records.size(); ++i)
            sum += store[records[i]].abundance();
        ranking.weights_[id] = sum;
    });
    return ranking;
}

Ranking::Ranking(Runtime& runtime, const Distinct& distinct)
    : distinct_(distinct),
      groups_overlap_(groups_overlap(distinct.store())),
      weights_(distinct.id_bound(), runtime.memory()) {}

bool Ranking::outranks(std::uint32_t a, std::uint32_t b) const {
    if (weights_[a] != weights_[b]) return weights_[a] > weights_[b];
    if (a == b) return false;
    if (!groups_overlap_ && distinct_.group(a) != distinct_.group(b))
        return distinct_.group(a) < distinct_.group(b);
    return spelled_before(distinct_.store(), distinct_.records(a).front(),
                          distinct_.records(b).front());
}

Buffer<std::uint32_t> Ranking::sorted(Runtime& runtime, std::span<const std::uint8_t> flags) const {
    const auto wanted = [&](std::size_t id) {
        return flags.empty() ? distinct_.in_use(id) : flags[id] != 0;
    };
    const PrefixSums before(runtime, distinct_.id_bound(),
                            [&](std::size_t id) { return wanted(id) ? 1U : 0U; });
    Buffer<RankItem> items(before.total(), runtime.memory());
    before.for_each([&](std::size_t i, std::uint64_t place) {
        if (!wanted(i)) return;
        const auto id = static_cast<std::uint32_t>(i);
        const Cuts cuts = distinct_.cuts(id);
        items[place] = {~weights_[id],
                        alphabetical_key(distinct_.record(id), distinct_.alphabet(),
                                         cuts.parts() > 1 ? cuts.begin_of(1) : kMaxLetters),
                        id};
    });
    return ids_in_rank_order(runtime, items,
                             [&](std::uint32_t a, std::uint32_t b) { return outranks(a, b); });
}

}  // namespace slidesort::detail
