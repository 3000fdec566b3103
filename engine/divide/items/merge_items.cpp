// Items that may merge have one hash, and so meet in one range. A range that does not fit in a load
// is merged a slice at a time, and then the results are.
#include "engine/divide/items/item_store.hpp"

#include <algorithm>
#include <cmath>

#include <slidesort/clusters.hpp>

#include "engine/containers/buckets.hpp"
#include "engine/containers/union_find.hpp"
#include "engine/divide/exchange/scatter.hpp"
#include "engine/runtime/atomics.hpp"
#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {
namespace {

// A pass holds half of the items, beside all of them and the merged ones.
constexpr double kMergingPasses = 2;

class ItemMerger {
public:
    // For each record of a load, the one that it is merged into, or kLeftOut.
    using Heads = std::function<Buffer<std::uint32_t>(Runtime&, const Store&)>;

    ItemMerger(Workspace& work, ItemKind kind, ItemChoice fields, Heads heads)
        : work_(work),
          kind_(std::move(kind)),
          fields_(std::move(fields)),
          heads_(std::move(heads)) {
        kind_.notes = fields_.notes;
    }

    // route(item, writer) sends an item to the range of its hash.
    template <class Route>
    Bins run(Fragments items, const Route& route) {
        Ranks& ranks = work_.ranks();
        const double bytes = bytes_to_handle(volume_over(ranks, items));
        // Larger loads gain nothing, and tests get small ones with their small fragments.
        load_bytes_ = std::min(work_.planned_load(ranks, bytes),
                               kFragmentsInLoad * static_cast<double>(work_.most_fragment_bytes()));
        Bins merged(work_, 1);
        for (const Pass pass : plan_passes(work_, ranks, kSpareRanges * bytes / load_bytes_,
                                           sums ? kMergingPasses : 1)) {
            Bins bins = scatter(work_, ranks, items, pass, [&](Fragments run, PassWriter& writer) {
                for_each_item(work_, run, [&](const Item& item) { route(item, writer); });
            });
            for (std::size_t bin = ranks.rank(); bin < bins.size(); bin += ranks.size()) {
                merge_range(bins[bin], merged);
                bins.drop(bin);
            }
        }
        return merged;
    }

    bool sums = true;
    ValueBin<Merged>* log = nullptr;

private:
    static constexpr double kFragmentsInLoad = 1024;
    static constexpr double kSpareRanges = 1.1;

    void merge_range(Fragments range, Bins& merged) {
        const auto slices = std::min(
            range.size(),
            static_cast<std::size_t>(std::ceil(bytes_to_handle(volume_of(range)) / load_bytes_)));
        if (slices < 2) {
            merge_load(range, merged);
            return;
        }
        Bins fewer(work_, 1);
        for (std::size_t i = 0; i < slices; ++i) {
            const std::size_t begin = range.size() * i / slices;
            merge_load(range.subspan(begin, range.size() * (i + 1) / slices - begin), fewer);
        }
        const Volume left = volume_of(fewer[0]);
        if (left.entries < volume_of(range).entries / 4 * 3) {
            merge_range(fewer[0], merged);
        } else if (const auto needed = static_cast<std::uint64_t>(bytes_to_handle(left));
                   needed > 2 * work_.load_bytes()) {
            throw TooLittleMemory(work_.limit_for(needed));
        } else {
            merge_load(fewer[0], merged);
        }
    }

    void merge_load(Fragments items, Bins& merged) {
        Runtime runtime(work_.runtime().execution(), work_.runtime().kernels());
        const Sequences load = load_items(runtime, work_, kind_, {items});
        const Store& store = load.store();
        const Buffer<std::uint32_t> heads = heads_(runtime, store);
        ItemChoice choice = fields_;
        choice.numbers = store.numbers.data();
        choice.wanted = [&](Record record) { return heads[record.number()] == record.number(); };
        Buffer<std::uint64_t> weights;
        if (sums && choice.weights) weights = summed_weights(runtime, store, heads);
        choice.summed_weights = weights.data();
        std::optional<SampleCounts> samples;
        if (store.wide)
            choice.summed_samples = &samples.emplace(summed_samples(runtime, store, heads));
        const auto note = [&](std::size_t i, std::size_t end) {
            for (BinWriter& writer = log->local(); i < end; ++i) {
                const std::uint32_t head =
                    heads[i] == kLeftOut ? kLeftOut : store.numbers[heads[i]];
                if (heads[i] != i) writer.add_value(0, Merged{store.numbers[i], head});
            }
        };
        if (log != nullptr) runtime.for_slices(heads.size(), Runtime::kIndicesPerTask, note);
        make_items(work_, store, 0, choice, [&](auto /*slab*/, auto entries, auto bytes) {
            merged.add(0, 0, entries, bytes);
        });
    }

    static Buffer<std::uint64_t> summed_weights(Runtime& runtime, const Store& store,
                                                const Buffer<std::uint32_t>& heads) {
        auto weights = runtime.shared_array<std::uint64_t>(heads.size(), 0);
        runtime.for_each(store.slabs().size(), [&](std::size_t p) {
            const Slab& slab = store.slabs()[p];
            for (std::uint32_t i = 0; i < slab.count; ++i) {
                if (heads[slab.first + i] == kLeftOut) continue;
                const std::uint64_t own = Record{slab, i}.abundance();
                if (std::atomic_ref(weights[heads[slab.first + i]]).fetch_add(own) + own < own)
                    throw Error("record " +
                                std::to_string(store.number_in_input(slab.first + i) + 1) +
                                ": the abundances up to here add up to more than 64 bits hold");
            }
        });
        return weights;
    }

    static SampleCounts summed_samples(Runtime& runtime, const Store& store,
                                       const Buffer<std::uint32_t>& heads) {
        const Buckets<std::uint32_t> members(runtime, heads.size(), [&](auto& writers) {
            runtime.for_each_index(heads.size(), [&](std::size_t i) {
                if (heads[i] != kLeftOut)
                    writers.local().add(heads[i], static_cast<std::uint32_t>(i));
            });
        });
        return {runtime, store, heads.size(), [&](std::uint32_t head) { return members[head]; }};
    }

    Workspace& work_;
    ItemKind kind_;
    ItemChoice fields_;
    Heads heads_;
    double load_bytes_ = 0;
};

}  // namespace

Bins merge_copies(Workspace& work, const ItemKind& kind, Fragments items,
                  const CopyMerging& merging) {
    const bool keeps_inexact = merging.only_pairs && merging.unknown == Unknown::mismatch;
    ItemMerger merger(work, kind, merging.fields, [&](Runtime& runtime, const Store& store) {
        const Distinct distinct(runtime, store, {kind.alphabet, merging.unknown, true});
        auto heads = runtime.shared_array(store.size(), kLeftOut);
        distinct.for_each_id(runtime, [&](std::uint32_t id) {
            const auto copies = distinct.records(id);
            const std::uint32_t first =
                std::ranges::min(copies, {}, [&](std::uint32_t i) { return store.numbers[i]; });
            for (const std::uint32_t copy : copies)
                heads[copy] = keeps_inexact && distinct.inexact(id) ? copy : first;
        });
        return heads;
    });
    merger.log = merging.merged;
    // The two low planes are the same for U and T.
    return merger.run(items, [](const Item& item, PassWriter& writer) {
        const std::size_t bytes = kernels::kLowPlanes * kernels::plane_bytes(item.length);
        std::uint32_t hash =
            item.length == 0 ? priority(item.number) : hash_of_bytes({item.row, bytes});
        if (!item.group.empty()) hash = priority(hash) + hash_of_bytes(item.group);
        writer.add(writer.range_of(hash), item.bytes);
    });
}

Bins merge_by_label(Workspace& work, const ItemKind& kind, Fragments items,
                    const std::function<std::uint32_t(std::uint32_t)>& label_of,
                    const std::function<bool(const Store&, std::uint32_t, std::uint32_t)>& before,
                    bool sums) {
    const ItemChoice fields{.names = sums, .weights = true, .notes = sums};
    ItemMerger merger(work, kind, fields, [&](Runtime& runtime, const Store& store) {
        // A hash table that has the first record of each label so far.
        auto firsts = runtime.shared_array(2 * std::size_t{store.size()}, kLeftOut);
        auto labels = runtime.shared_array<std::uint32_t>(store.size());
        auto heads = runtime.shared_array<std::uint32_t>(store.size());
        runtime.for_each_index(labels.size(),
                               [&](std::size_t i) { labels[i] = label_of(store.numbers[i]); });
        runtime.for_each_index(labels.size(), [&](std::size_t i) {
            const auto record = static_cast<std::uint32_t>(i);
            std::size_t slot = std::uint64_t{priority(priority(labels[i]))} * firsts.size() >> 32;
            for (std::uint32_t seen = kLeftOut;
                 !std::atomic_ref(firsts[slot]).compare_exchange_strong(seen, record) &&
                 labels[seen] != labels[i];
                 seen = kLeftOut)
                slot = (slot + 1) % firsts.size();
            atomic_min(firsts[slot], record, [&](std::uint32_t a, std::uint32_t b) {
                return a != b && before(store, a, b);
            });
            heads[i] = static_cast<std::uint32_t>(slot);
        });
        runtime.for_each_index(heads.size(), [&](std::size_t i) { heads[i] = firsts[heads[i]]; });
        return heads;
    });
    merger.sums = sums;
    return merger.run(items, [&](const Item& item, PassWriter& writer) {
        if (const std::uint32_t label = label_of(item.number); label != kLeftOut)
            writer.add(writer.range_of(priority(label + 1)), item.bytes);
    });
}

}  // namespace slidesort::detail
