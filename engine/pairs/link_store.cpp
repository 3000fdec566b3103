#include "engine/pairs/link_store.hpp"

#include "engine/runtime/atomics.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {
namespace {

// Sorted pairs are made and delivered in batches of about this many.
constexpr std::uint64_t kSortedBatch = 65536;

// For each first sequence, the sequences that hold a record to list after one of its own.
class Neighbours {
public:
    struct Edge {
        std::uint32_t slot;
        std::uint16_t distance;
        bool reverse;
    };

    Neighbours(Runtime& runtime, LinkSets sets, ConcurrentBag<Pair>& links)
        : sets_(sets), edges_(runtime, sets.first.slots(), [&](Buckets<Edge>::Writers& writers) {
              links.for_each_chunk([&](std::span<const Pair> chunk) {
                  auto& writer = writers.local();
                  for (const Pair& link : chunk) {
                      const auto a = sets.first.records(link.first);
                      const auto b = sets.second.records(link.second);
                      if (!sets.same() || a.front() < b.back())
                          writer.add(link.first, {link.second, link.distance, link.reverse});
                      if (sets.same() && link.first != link.second && b.front() < a.back())
                          writer.add(link.second, {link.first, link.distance, link.reverse});
                  }
              });
          }) {}

    std::span<const Edge> operator[](std::uint32_t slot) const {
        return slot == kNoSequence ? std::span<const Edge>() : edges_[slot];
    }

    // An upper bound on the pairs that start with one record of this slot.
    [[nodiscard]] std::uint32_t partners(std::uint32_t slot) const {
        std::size_t count = 0;
        for (const Edge& edge : (*this)[slot]) count += sets_.second.records(edge.slot).size();
        return static_cast<std::uint32_t>(count);
    }

    // Appends them, in order.
    void add_pairs(std::uint32_t record, std::uint32_t slot, std::vector<Pair>& pairs) const {
        const auto start = std::ssize(pairs);
        const auto edges = (*this)[slot];
        for (const Edge& edge : edges) {
            const auto others = sets_.second.records(edge.slot);
            auto other = sets_.same() ? std::ranges::upper_bound(others, record) : others.begin();
            for (; other != others.end(); ++other)
                pairs.push_back({record, *other, edge.distance, edge.reverse});
        }
        if (edges.size() > 1)
            std::ranges::sort(pairs.begin() + start, pairs.end(), {}, &Pair::second);
    }

private:
    LinkSets sets_;
    Buckets<Edge> edges_;
};

}  // namespace

LinkStore::LinkStore(Runtime& runtime, LinkSets sets, bool nearest)
    : runtime_(runtime),
      sets_(sets),
      closest_(nearest ? sets.first.slots() : 0, kMaxDistance, runtime.memory()),
      links_(runtime) {}

void LinkStore::add(std::span<const Pair> links) {
    ConcurrentBag<Pair>::Writer& kept = links_.local();
    for (const Pair& link : links) {
        if (closest_.empty() || atomic_min(closest_[link.first], link.distance) == link.distance)
            kept.add(link);
    }
}

// Drops the links that a later one has beaten.
void LinkStore::settle() {
    if (closest_.empty()) return;
    links_.for_each_chunk([&](std::pmr::vector<Pair>& chunk) {
        std::erase_if(chunk,
                      [&](const Pair& link) { return link.distance > closest_[link.first]; });
    });
}

void LinkStore::replay(const PairSink& sink) {
    settle();
    links_.for_each_chunk(sink);
}

// Only links are stored: the pairs of one record, which may be far more, are made as it comes up.
std::uint64_t LinkStore::deliver_sorted(const PairSink& sink) {
    settle();
    const Neighbours neighbours(runtime_, sets_, links_);
    links_.clear();

    const std::uint32_t records = sets_.first.store().size();
    const auto slot_of = sets_.first.ids_by_record(runtime_);
    std::pmr::vector<std::uint32_t> partners(records, runtime_.memory());
    sets_.first.for_each_id(runtime_, [&](std::uint32_t slot) {
        const std::uint32_t count = neighbours.partners(slot);
        for (const std::uint32_t record : sets_.first.records(slot)) partners[record] = count;
    });

    struct Batch {
        std::uint32_t begin = 0;
        std::uint32_t end = 0;
        std::vector<Pair> pairs;
    };
    std::vector<Batch> batches(runtime_.pipeline_slots());
    std::uint32_t next = 0;
    std::uint64_t delivered = 0;
    const auto claim = [&](std::size_t i) {
        batches[i].begin = next;
        for (std::uint64_t size = 0; next < records && size < kSortedBatch;)
            size += partners[next++] + std::uint64_t{1};
        batches[i].end = next;
        return batches[i].begin < next;
    };
    const auto fill = [&](std::size_t i) {
        std::vector<Pair>& pairs = batches[i].pairs;
        pairs.clear();
        for (std::uint32_t record = batches[i].begin; record < batches[i].end; ++record) {
            neighbours.add_pairs(record, slot_of[record], pairs);
        }
    };
    const auto deliver = [&](std::size_t i) {
        if (!batches[i].pairs.empty()) sink(batches[i].pairs);
        delivered += batches[i].pairs.size();
    };
    runtime_.pipeline(claim, {{false, fill}, {true, deliver}});
    return delivered;
}

}  // namespace slidesort::detail
