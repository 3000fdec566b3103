// Only links are stored. The pairs of one record, which may be far more, are made as it comes up.
#include "engine/pairs/deliver/sorted_pairs.hpp"

#include <algorithm>

#include "engine/containers/buckets.hpp"

namespace slidesort::detail {
namespace {

// The other end of a link, in a list for its first.
struct Partner {
    std::uint32_t second;
    std::uint16_t distance;
    bool reverse;
};

// Within one collection, a sequence lists those partners that have a record after its first.
Buckets<Partner> partners_of(Runtime& runtime, LinkSets sets,
                             const std::function<void(const LinkSink&)>& search) {
    const auto list = [&](Buckets<Partner>::Writers& writers) {
        search([&](std::span<const Link> links) {
            for (const Link& link : links) {
                sets.first.prefetch(link.first);
                sets.second.prefetch(link.second);
            }
            for (auto& writer = writers.local(); const Link& link : links) {
                const auto a = sets.first.records(link.first);
                const auto b = sets.second.records(link.second);
                if (!sets.same() || a.front() < b.back())
                    writer.add(link.first, {link.second, link.distance, link.reverse});
                if (sets.same() && link.first != link.second && b.front() < a.back())
                    writer.add(link.second, {link.first, link.distance, link.reverse});
            }
        });
    };
    return {runtime, sets.first.id_bound(), list};
}

}  // namespace

std::uint64_t deliver_sorted(Runtime& runtime, LinkSets sets,
                             const std::function<void(const LinkSink&)>& search,
                             const SortedSink& sink) {
    const Buckets<Partner> partners = partners_of(runtime, sets, search);
    const auto id_of = sets.first.ids_by_record(runtime);
    auto most_pairs = runtime.shared_array<std::uint32_t>(id_of.size(), 0);
    sets.first.for_each_id(runtime, [&](std::uint32_t id) {
        std::size_t count = 0;
        for (const Partner& partner : partners[id])
            count += sets.second.records(partner.second).size();
        for (const std::uint32_t record : sets.first.records(id))
            most_pairs[record] = static_cast<std::uint32_t>(count);
    });
    const auto append = [&, same = sets.same()](std::uint32_t record, std::vector<Pair>& pairs) {
        const auto start = std::ssize(pairs);
        for (const Partner& partner : partners[id_of[record]]) {
            const auto others = sets.second.records(partner.second);
            auto other = same ? std::ranges::upper_bound(others, record) : others.begin();
            for (; other != others.end(); ++other)
                pairs.push_back({record, *other, partner.distance, partner.reverse});
        }
        const std::ranges::subrange own(pairs.begin() + start, pairs.end());
        if (!std::ranges::is_sorted(own, {}, &Pair::second))
            std::ranges::sort(own, {}, &Pair::second);
    };

    struct alignas(kCacheLine) Batch {
        RecordRange records;
        std::vector<Pair> pairs;
        std::unique_ptr<BatchTaker> taker;
    };
    std::vector<Batch> batches(runtime.pipeline_slots());
    std::uint32_t next = 0;
    std::uint64_t delivered = 0;
    const auto claim = [&](std::size_t slot) {
        const std::uint32_t begin = next;
        for (std::uint64_t size = 0; next < id_of.size() && size < sink.batch_pairs;)
            size += most_pairs[next++] + std::uint64_t{1};
        batches[slot].records = {begin, next};
        return begin < next;
    };
    const auto fill = [&](std::size_t slot) {
        auto& [records, pairs, taker] = batches[slot];
        pairs.clear();
        for (std::uint32_t record = records.begin; record < records.end; ++record) {
            if (most_pairs[record] > 0) append(record, pairs);
        }
        if (!taker) taker = sink.make_taker();
        taker->prepare(pairs);
    };
    const auto deliver = [&](std::size_t slot) {
        batches[slot].taker->take_in_order(batches[slot].pairs);
        delivered += batches[slot].pairs.size();
    };
    const auto finish = [&](std::size_t slot) { batches[slot].taker->finish(); };
    runtime.pipeline(batches.size(), claim, {{false, fill}, {true, deliver}, {false, finish}});
    return delivered;
}

}  // namespace slidesort::detail
