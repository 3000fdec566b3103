#include "engine/divide/clusters/item_clusters.hpp"

#include "engine/divide/items/item_store.hpp"
#include "engine/runtime/prefix_sums.hpp"

namespace slidesort::detail {
namespace {

// Of so many arrays that have a number for each record, and of a Company.
std::uint64_t bytes_of_arrays(std::uint64_t records, unsigned arrays) {
    return arrays * RecycledMemory::rounded(records * sizeof(std::uint32_t)) + records / 8;
}

void store_relaxed(std::uint32_t& to, std::uint32_t value) {
    std::atomic_ref(to).store(value, std::memory_order_relaxed);
}

}  // namespace

ItemClusters::ItemClusters(Division& division, const ClusterOptions& given)
    : work(division.work),
      options(given),
      kind(division.items()->kind),
      records{Bins(work, 1)},
      forest(work),
      division_(division),
      is_first_rank_(work.ranks().rank() == 0),
      merged_(work) {
    work.require_room(
        bytes_of_arrays(division.records(), options.forest || options.fastidious ? 2 : 1));
    work.plan_for(2 * volume_of(division.items()->first.items()).bytes);
    records = division.merge_copies({options.model.unknown, {.weights = true}, false, &merged_});
    merged_.close(work.ranks());
    if (!options.forest) return;
    arrays_.emplace(work, bytes_of_arrays(division.records(), 1));
    number_as_in_one_load();
}

void ItemClusters::finish(const ValueBin<Link>& links, PairStats& stats) {
    arrays_.emplace(work, bytes_of_arrays(division_.records(), 1));
    work.drop_spare_memory();
    if (options.method != ClusterMethod::single) {
        by_rank(links);
        if (options.fastidious) graft(stats);
    } else if (options.forest) {
        ValueBin<Link> spanning(work);
        span(links, spanning);
        by_components(spanning);
    } else {
        by_components(links);
    }
    division_.drop_items();
    if (is_first_rank_) hang_copies(representative);
    share_array(work.ranks(), std::span(representative.data(), representative.size()));
    count_clusters();
}

void ItemClusters::count_clusters() {
    count = count_in_parallel(work.runtime(), representative.size(),
                              [&](std::size_t record) { return representative[record] == record; });
}

void ItemClusters::drop_small(std::uint64_t min_size) {
    if (min_size == 0) return;
    const Workspace::Aside of_flags(work, representative.size(), true);
    const Buffer<std::uint8_t> flags = totals_under(records.items(), min_size);
    const auto is_small = [&](std::size_t record) {
        return representative[record] != kLeftOut && flags[representative[record]] != 0;
    };
    in_small_clusters = count_in_parallel(work.runtime(), representative.size(), is_small);
    work.runtime().for_each_index(representative.size(), [&](std::size_t record) {
        if (is_small(record)) representative[record] = kLeftOut;
    });
    count_clusters();
}

Buffer<std::uint8_t> ItemClusters::totals_under(Fragments items, std::uint64_t bound) const {
    ItemKind plain = kind;
    plain.notes = false;
    const Bins totals = merge_by_label(
        work, plain, items, [&](std::uint32_t record) { return representative[record]; },
        [](const Store& /*store*/, std::uint32_t a, std::uint32_t b) { return a < b; }, true);
    auto flags = work.runtime().shared_array<std::uint8_t>(representative.size(), 0);
    for_all_items(work, totals[0], [&] {
        return [&](const Item& item) {
            flags[representative[item.number]] = item.weight < bound ? 1 : 0;
        };
    });
    share_array<std::uint8_t>(work.ranks(), {flags.data(), flags.size()},
                              [](std::uint8_t a, std::uint8_t b) { return std::max(a, b); });
    return flags;
}

Sequences ItemClusters::fetch(std::span<const std::uint32_t> numbers) const {
    std::vector wanted(numbers.begin(), numbers.end());
    std::ranges::sort(wanted);
    Bins found(work, 1);
    BinWriters writers(work, found);
    for_all_items(work, records.items(), [&] {
        return [&, &writer = writers.local()](const Item& item) {
            if (std::ranges::binary_search(wanted, item.number)) writer.add(0, item.bytes);
        };
    });
    writers.flush();
    found.exchange(work.ranks());
    ItemKind plain = kind;
    plain.notes = false;
    return load_items(work.runtime(), work, plain, {found[0]});
}

void ItemClusters::hang_copies(Buffer<std::uint32_t>& parents) const {
    merged_.for_each([&](Merged merged) { parents[merged.record] = merged.head; });
    work.runtime().for_each_index(parents.size(), [&](std::size_t record) {
        std::uint32_t top = load_relaxed(parents[record]);
        while (top != kLeftOut && load_relaxed(parents[top]) != top)
            top = load_relaxed(parents[top]);
        store_relaxed(parents[record], top);
    });
}

// The sequences of a component meet by its root, and the best of them becomes its top.
void ItemClusters::by_components(const ValueBin<Link>& links) {
    Runtime& runtime = work.runtime();
    if (is_first_rank_) {
        UnionFind sets(runtime, division_.records());
        links.for_each([&](const Link& link) { sets.join(link.first, link.second); });
        representative = std::move(sets).take_roots(runtime);
    } else {
        representative = runtime.shared_array<std::uint32_t>(division_.records());
    }
    share_array(work.ranks(), std::span(representative.data(), representative.size()));

    const Company company(runtime, representative);
    const Bins bests = merge_by_label(
        work, kind, division_.items()->first.items(),
        [&](std::uint32_t record) {
            return company.has(record) ? representative[record] : kLeftOut;
        },
        [](const Store& store, std::uint32_t a, std::uint32_t b) {
            const std::uint64_t a_count = store[a].abundance();
            const std::uint64_t b_count = store[b].abundance();
            return a_count != b_count ? a_count > b_count : spelled_before(store, a, b);
        },
        false);
    ValueBin<std::uint32_t> tops(work);
    for_all_items(work, bests[0], [&] {
        return [&writer = tops.local()](const Item& item) { writer.add_value(0, item.number); };
    });
    tops.close(work.ranks());
    tops.for_each([&](std::uint32_t best) {
        representative[representative[best]] = best;
        representative[best] = best;
    });
}

RankCounts ItemClusters::rank_marked(Buffer<std::uint32_t>& ranks, std::size_t bytes_per_rank) {
    share_array(work.ranks(), std::span(ranks.data(), ranks.size()));
    const std::uint64_t marked = count_in_parallel(
        work.runtime(), ranks.size(), [&](std::size_t i) { return ranks[i] != kLeftOut; });
    work.require_room(RecycledMemory::rounded(marked * bytes_per_rank));

    const RankOrder order{kind.alphabet};
    Sorter sequences(work, work.ranks(), {.before = order});
    for_all_items(work, division_.items()->first.items(), [&] {
        return [&, add = sequences.local()](const Item& item) {
            if (ranks[item.number] != kLeftOut) add(order.key(item), item.bytes);
        };
    });
    RankCounts counts;
    std::optional<std::uint64_t> last;
    sequences.drain([&](std::span<SortedEntry> entries) {
        for (const SortedEntry& entry : entries) {
            const Item item(entry.start);
            ranks[item.number] = static_cast<std::uint32_t>(counts.all++);
            if (std::exchange(last, item.weight) != item.weight &&
                is_mutual(options.method, item.weight))
                counts.mutual_starts.push_back(ranks[item.number]);
        }
    });
    return counts;
}

// Only the sequences that have a link are ranked. Their arcs are then put in order of rank.
void ItemClusters::by_rank(const ValueBin<Link>& links) {
    Runtime& runtime = work.runtime();
    Buffer<std::uint32_t> ranks = runtime.shared_array(division_.records(), kLeftOut);
    links.for_each([&](const Link& link) {
        store_relaxed(ranks[link.first], 0);
        store_relaxed(ranks[link.second], 0);
    });
    const RankCounts counts = rank_marked(ranks, Claims::kMostBytesPerRank);

    const Workspace::Aside of_claims(
        work,
        RecycledMemory::rounded(sum_over(work.ranks(), counts.all) * Claims::kMostBytesPerRank));
    work.drop_spare_memory();
    Claims claims(runtime, options, counts, division_.model().penalties().limit);
    Sorter arcs(work, alone(), {.firsts = counts.all, .whole_firsts = true});
    for_each_batch<Link>(work, links.fragments(), [&](std::span<const Link> some) {
        for (const Sorter::Adder add = arcs.local(); const Link& link : some) {
            const auto [higher, lower] = std::minmax(ranks[link.first], ranks[link.second]);
            claims.note(lower, {higher, link.distance, false});
            add({lower, higher, link.distance});
        }
    });
    arcs.drain([&](std::span<SortedEntry> entries) {
        std::vector<Arc> own;
        for (const SortedEntry& entry : entries) {
            own.push_back({entry.key.second, static_cast<std::uint16_t>(entry.key.third), false});
            if (&entry != &entries.back() && (&entry)[1].key.first == entry.key.first) continue;
            claims.claim(entry.key.first, own);
            own.clear();
        }
    });

    const Buffer<std::uint32_t> labels = std::move(claims).labels();
    auto records_by_rank = runtime.shared_array<std::uint32_t>(labels.size());
    const std::size_t own_records = is_first_rank_ ? ranks.size() : 0;
    runtime.for_each_index(own_records, [&](std::size_t record) {
        if (ranks[record] != kLeftOut)
            records_by_rank[ranks[record]] = static_cast<std::uint32_t>(record);
    });
    runtime.for_each_index(own_records, [&](std::size_t record) {
        std::uint32_t& own = ranks[record];
        own = own == kLeftOut ? static_cast<std::uint32_t>(record) : records_by_rank[labels[own]];
    });
    representative = std::move(ranks);
}

}  // namespace slidesort::detail
