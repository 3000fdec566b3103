#include "engine/cluster/ranking.hpp"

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

bool Ranking::outranks(std::uint32_t a, std::uint32_t b) const {
    if (weights_[a] != weights_[b]) return weights_[a] > weights_[b];
    return a != b &&
           alphabetically_before(distinct_.record(a), distinct_.record(b), distinct_.alphabet());
}

Buffer<std::uint32_t> Ranking::sorted(Runtime& runtime) const {
    Buffer<RankItem> items(distinct_.size(), runtime.memory());
    RankItem* next = items.data();
    for (const LengthClass& length_class : distinct_.classes()) {
        runtime.for_each_index(length_class.count, [&](std::size_t row) {
            const auto id = static_cast<std::uint32_t>(length_class.first_id + row);
            next[row] = {~weights_[id],
                         alphabetical_key(distinct_.record(id), distinct_.alphabet()), id};
        });
        next += length_class.count;
    }
    return ids_in_rank_order(runtime, items,
                             [&](std::uint32_t a, std::uint32_t b) { return outranks(a, b); });
}

}  // namespace slidesort::detail
