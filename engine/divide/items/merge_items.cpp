#include "engine/divide/items/merge_items.hpp"

#include "engine/divide/exchange/scatter.hpp"

namespace slidesort::detail {
namespace {

// A pass holds half of the items, beside all of them and the merged ones.
constexpr double kMergingPasses = 2;

// Copies must have equal bytes, so U becomes T here.
void route_by_sequence(Workspace& work, const ItemMerging& merging, Fragments run,
                       PassWriter& writer) {
    ItemMaker make(work.memory());
    ItemMaker rename(work.memory());
    const auto send = [&](const Item& item) {
        const std::uint32_t range = writer.range_of(hash_of_bytes(item.sequence));
        if (writer.wants(range))
            writer.add(range, merging.names ? item.bytes : rename.without_name(item));
    };
    for_each_item(work, run, [&](const Item& item) {
        if (item.planes == kernels::kLowPlanes) {
            send(item);
            return;
        }
        for (std::uint32_t at = 0; merging.unknown == Unknown::skip && at < item.length; at += 64) {
            const LetterWords words = item.words(at, std::min(item.length - at, 64U));
            if (unknown_letters(in_alphabet(words, merging.alphabet), merging.alphabet) != 0)
                return;
        }
        send(merging.alphabet == Alphabet::dna ? Item(make(item, item, Alphabet::dna)) : item);
    });
}

class SequenceTable {
public:
    SequenceTable(Workspace& work, const ItemMerging& merging)
        : merging_(merging),
          numbers_(work.memory()),
          kept_(work.memory()),
          sequences_(work.memory()),
          make_(work.memory()) {}

    void add(const Item& item) {
        const std::uint32_t number = numbers_.number_of(item.sequence);
        if (number == sequences_.size()) {
            sequences_.push_back({kept_.size(), item.weight, 1, item.number});
            kept_.append(item.bytes);
            return;
        }
        Sequence& own = sequences_.data()[number];
        if (merging_.copies) merging_.copies(own.first, item.number);
        if (__builtin_add_overflow(own.weight, item.weight, &own.weight))
            throw Error("record " + std::to_string(item.number + std::uint64_t{1}) +
                        ": the abundances of its sequence add up to more than 64 bits hold");
        ++own.records;
        if (item.number > own.first) return;
        own.first = item.number;
        if (item.bytes.size() <= Item(&kept_[own.start]).bytes.size()) {
            std::ranges::copy(item.bytes, kept_.data() + own.start);
        } else {
            own.start = kept_.size();
            kept_.append(item.bytes);
        }
    }

    // Returns the number of pairs of copies.
    std::uint64_t write(BinWriter& writer) {
        std::uint64_t pairs = 0;
        for (const Sequence& own : sequences_.span()) {
            const Item item(&kept_[own.start]);
            ItemFields fields = item;
            fields.weight = merging_.weights ? own.weight : 1;
            writer.add(0, fields.weight == item.weight ? item.bytes
                                                       : make_(fields, item, merging_.alphabet));
            pairs += own.records * (own.records - std::uint64_t{1}) / 2;
        }
        numbers_.clear();
        kept_.clear();
        sequences_.clear();
        return pairs;
    }

private:
    struct Sequence {
        std::size_t start;  // of its first record's item in kept_
        std::uint64_t weight;
        std::uint32_t records;
        std::uint32_t first;
    };

    const ItemMerging& merging_;
    ValueTable numbers_;
    GrowingBuffer<char> kept_;
    GrowingBuffer<Sequence> sequences_;
    ItemMaker make_;
};

}  // namespace

double bytes_for_table(const Workspace& work, std::uint64_t all_bytes) {
    // A table takes this many times the bytes of its items, when all its arrays have just doubled.
    constexpr double kGrowth = 10;
    // Tables of this size stay in the cache, but many of them take many passes.
    constexpr double kCachedBytes = 1 << 20;
    constexpr double kMostTables = 256;
    return std::min(static_cast<double>(work.load_bytes()) / kGrowth / work.most_threads(),
                    std::max(kCachedBytes, static_cast<double>(all_bytes) / kMostTables));
}

MergedItems merge_items(Workspace& work, Fragments items, const ItemMerging& merging) {
    Ranks& ranks = work.ranks();
    const std::uint64_t bytes = volume_over(ranks, items).bytes;
    MergedItems merged{Bins(work, 1)};
    std::atomic<std::uint64_t> pairs = 0;
    for (const Pass pass :
         plan_passes(work, ranks, static_cast<double>(bytes) / bytes_for_table(work, bytes),
                     kMergingPasses)) {
        Bins bins = scatter(work, ranks, items, pass, [&](Fragments run, PassWriter& writer) {
            route_by_sequence(work, merging, run, writer);
        });
        PerThread<SequenceTable> tables([&] { return SequenceTable(work, merging); });
        work.runtime().for_each(bins.size(), [&](std::size_t bin) {
            if (bins[bin].empty()) return;
            SequenceTable& table = tables.local();
            for_each_item(work, bins[bin], [&](const Item& item) { table.add(item); });
            bins.drop(bin);
            BinWriter writer(work, merged.items, 0);
            pairs += table.write(writer);
            writer.flush();
        });
    }
    merged.distinct = volume_over(ranks, merged.items[0]).entries;
    merged.pairs_of_copies = sum_over(ranks, pairs);
    return merged;
}

}  // namespace slidesort::detail
