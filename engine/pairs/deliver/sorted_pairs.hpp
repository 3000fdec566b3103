// The pairs of one load in order. Only links are stored. The pairs of one record, which may be far
// more, are made as it comes up.
#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

#include "engine/containers/buckets.hpp"
#include "engine/pairs/model/link.hpp"

namespace slidesort::detail {

class SortedPairs {
public:
    // Enough for a task, and few enough that each thread may have two batches.
    static constexpr std::size_t kMostBatchPairs = 65536;
    // A step of a batch. No two batches under way have the same slot, which is below slots().
    using Step = std::function<void(std::size_t slot, std::span<const Pair> batch)>;

    // Takes the links of search(sink), and all the runtime's memory that deliver() needs.
    SortedPairs(Runtime& runtime, LinkSets sets, const std::function<void(const LinkSink&)>& search,
                Partners kind = {})
        : runtime_(runtime),
          sets_(sets),
          kind_(kind),
          partners_(partners_of(runtime, sets, kind.unordered(sets), search)),
          id_of_(sets.first.ids_by_record(runtime)),
          most_pairs_(runtime.shared_array<std::uint32_t>(id_of_.size(), 0)) {
        sets.first.for_each_id(runtime, [&](std::uint32_t id) {
            std::size_t count = 0;
            for (const Partner& partner : partners_[id])
                count += sets.second.records(partner.second).size();
            for (const std::uint32_t record : sets.first.records(id))
                most_pairs_[record] = static_cast<std::uint32_t>(count);
        });
    }

    [[nodiscard]] std::size_t slots() const { return runtime_.pipeline_slots(); }

    // Passes each batch through three steps, of which only the middle one is in order. A batch ends
    // after the record that brings it to `batch_pairs`. Returns the number of all pairs.
    std::uint64_t deliver(std::size_t batch_pairs, const Step& prepare, const Step& in_order,
                          const Step& finish) const {
        struct alignas(kCacheLine) Batch {
            RecordRange records;
            std::vector<Pair> pairs;
        };
        std::vector<Batch> batches(slots());
        std::uint32_t next = 0;
        std::uint64_t delivered = 0;
        const auto claim = [&](std::size_t slot) {
            const std::uint32_t begin = next;
            for (std::uint64_t size = 0; next < id_of_.size() && size < batch_pairs;)
                size += most_pairs_[next++] + std::uint64_t{1};
            batches[slot].records = {begin, next};
            return begin < next;
        };
        const auto fill = [&](std::size_t slot) {
            auto& [records, pairs] = batches[slot];
            pairs.clear();
            for (std::uint32_t record = records.begin; record < records.end; ++record) {
                if (most_pairs_[record] > 0) append(record, pairs);
            }
            prepare(slot, pairs);
        };
        const auto take = [&](std::size_t slot) {
            in_order(slot, batches[slot].pairs);
            delivered += batches[slot].pairs.size();
        };
        const auto end = [&](std::size_t slot) { finish(slot, batches[slot].pairs); };
        runtime_.pipeline(batches.size(), claim, {{false, fill}, {true, take}, {false, end}});
        return delivered;
    }

private:
    // The other end of a link, in a list for its first.
    struct Partner {
        std::uint32_t second;
        std::uint16_t distance;
        bool reverse;
    };

    // Within one collection, a sequence lists those partners that have a record after its first.
    static Buckets<Partner> partners_of(Runtime& runtime, LinkSets sets, bool unordered,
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
                    if (!unordered || a.front() < b.back())
                        writer.add(link.first, {link.second, link.distance, link.reverse});
                    if (unordered && link.first != link.second && b.front() < a.back())
                        writer.add(link.second, {link.first, link.distance, link.reverse});
                }
            });
        };
        return {runtime, sets.first.id_bound(), list};
    }

    void append(std::uint32_t record, std::vector<Pair>& pairs) const {
        const auto start = std::ssize(pairs);
        const bool same = kind_.unordered(sets_);
        for (const Partner& partner : partners_[id_of_[record]]) {
            const auto others = sets_.second.records(partner.second);
            auto other = same ? std::ranges::upper_bound(others, record) : others.begin();
            for (; other != others.end(); ++other) {
                if (!kind_.is_self(record, *other))
                    pairs.push_back({record, *other, partner.distance, partner.reverse});
            }
        }
        const std::ranges::subrange own(pairs.begin() + start, pairs.end());
        if (!std::ranges::is_sorted(own, {}, &Pair::second))
            std::ranges::sort(own, {}, &Pair::second);
    }

    Runtime& runtime_;
    LinkSets sets_;
    Partners kind_;
    Buckets<Partner> partners_;
    Buffer<std::uint32_t> id_of_;       // by record
    Buffer<std::uint32_t> most_pairs_;  // likewise
};

}  // namespace slidesort::detail
