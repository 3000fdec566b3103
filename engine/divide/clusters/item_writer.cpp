// The sections that are written a load at a time, by the same code as for records in memory.
#include "engine/divide/clusters/item_clusters.hpp"

#include <algorithm>
#include <numeric>

#include "engine/divide/items/item_store.hpp"

namespace slidesort::detail {
namespace {

// With the load that is made of them and what writing it takes, sorted items take so many times
// their own memory.
constexpr unsigned kLoadGrowth = 3;

// The entries of a cluster: first its members, then the edges of its tree.
constexpr std::uint32_t kMemberEntry = 0;
constexpr std::uint32_t kEdgeEntry = 1;

bool lists_members(Section section) {
    using enum Section;
    return section == clstr || section == wcd || section == uc_members || section == newick;
}

template <class KeyOf>
void add_items(Workspace& work, Fragments items, Sorter& sorter, const KeyOf& key_of) {
    for_all_items(work, items, [&] {
        return [&, add = sorter.local()](const Item& item) {
            if (const std::optional<SortKey> key = key_of(item)) add(*key, item.bytes);
        };
    });
}

// The entries of members have edges among them. Members are loaded without their notes.
Sequences load_entries(Runtime& runtime, Workspace& work, ItemKind kind,
                       std::span<const SortedEntry> entries, bool of_members) {
    Bins items(work, 1);
    BinWriter writer(work, items, 0);
    for (const SortedEntry& entry : entries) {
        if (!of_members || entry.key.second == kMemberEntry) writer.add(0, entry.bytes());
    }
    writer.flush();
    kind.notes = kind.notes && !of_members;
    return load_items(runtime, work, kind, {items[0]});
}

// The clusters of such entries, by the places of their members among them.
Clusters clusters_of(std::span<const SortedEntry> entries) {
    Clusters clusters;
    while (!entries.empty()) {
        const std::uint32_t representative = entries[0].key.first;
        const auto own = entries.first(static_cast<std::size_t>(
            std::ranges::find_if(
                entries,
                [&](const SortedEntry& entry) { return entry.key.first != representative; }) -
            entries.begin()));
        const auto edges = std::ranges::find(
            own, kEdgeEntry, [](const SortedEntry& entry) { return entry.key.second; });
        const std::span members(own.begin(), edges);
        const auto place_of = [&, start = clusters.representative.size()](std::uint32_t record) {
            const auto found = std::ranges::lower_bound(
                members, record, {}, [](const SortedEntry& entry) { return entry.key.third; });
            return static_cast<std::uint32_t>(start +
                                              static_cast<std::size_t>(found - members.begin()));
        };
        clusters.representative.insert(clusters.representative.end(), members.size(),
                                       place_of(representative));
        for (const SortedEntry& entry : std::span(edges, own.end())) {
            const auto edge = value_at<Pair>(entry.start);
            clusters.forest.push_back(
                {place_of(edge.first), place_of(edge.second), edge.distance, edge.reverse});
        }
        ++clusters.count;
        entries = entries.subspan(own.size());
    }
    return clusters;
}

}  // namespace

ItemWriter::ItemWriter(const ItemClusters& clusters, ClusterStyle style)
    : work_(clusters.work),
      clusters_(clusters),
      records_(clusters.records.items()),
      style_(std::move(style)) {
    style_.execution = work_.runtime().execution();
    if (!style_.relabel.empty()) find_places();
}

void ItemWriter::find_places() {
    const Buffer<std::uint32_t>& representative = clusters_.representative;
    of_places_.emplace(work_, representative.size() * sizeof(std::uint32_t), true);
    const RankOrder order{clusters_.kind.alphabet, !clusters_.kind.group_columns.empty()};
    Sorter sorter(work_, work_.ranks(), {.before = order});
    add_items(work_, totals(), sorter, [&](const Item& item) { return order.key(item); });
    work_.drop_spare_memory();
    places_ = work_.runtime().shared_array(representative.size(), kLeftOut);
    std::uint32_t place = 0;
    sorter.drain([&](std::span<SortedEntry> entries) {
        for (const SortedEntry& entry : entries) places_[Item(entry.start).number] = place++;
    });
    share_array(work_.ranks(), std::span(places_.data(), places_.size()));
    work_.runtime().for_each_index(places_.size(), [&](std::size_t record) {
        const std::uint32_t own = representative[record];
        if (own != record && own != kLeftOut) places_[record] = places_[own];
    });
}

void ItemWriter::write(Section section, Output& output) {
    SharedOutput shared(work_, output);
    counted_records_ = clusters_before_ = 0;
    if (section == Section::member_lines) {
        style_.relabel.empty() ? write_member_lines(shared) : write_relabelled_lines(shared);
    } else if (section == Section::forest) {
        write_forest(shared);
    } else if (lists_members(section)) {
        write_members(section, shared);
    } else if (section != Section::otu_header) {
        write_totals(section, shared);
    } else if (work_.ranks().rank() == 0) {
        write_section(section, load_items(work_.runtime(), work_, clusters_.kind, {}), {}, style_,
                      output);
    }
}

void ItemWriter::write_load(Section section, std::span<const SortedEntry> entries,
                            Clusters clusters, Output& output) {
    Runtime runtime(style_.execution);
    const Sequences load =
        load_entries(runtime, work_, clusters_.kind, entries, lists_members(section));

    for (const std::uint32_t first = load.store().numbers[clusters.representative[0]];
         counted_records_ < first; ++counted_records_)
        clusters_before_ += clusters_.representative[counted_records_] == counted_records_ ? 1 : 0;
    clusters.both_strands = clusters_.options.model.both_strands;
    ClusterStyle style = style_;
    if (section == Section::otu_rows) style.ids = Ids::name;
    std::vector<std::uint32_t> places(places_.empty() ? 0 : load.size());
    for (std::size_t i = 0; i < places.size(); ++i) places[i] = places_[load.store().numbers[i]];
    write_section(section, load, clusters, style, output, clusters_before_, places);
}

// A load has whole clusters.
void ItemWriter::write_members(Section section, SharedOutput& output) {
    const Buffer<std::uint32_t>& representative = clusters_.representative;
    Sorter sorter(work_, work_.ranks(), {representative.size(), {}, true, kLoadGrowth});
    add_items(work_, records_, sorter, [&](const Item& item) {
        const std::uint32_t own = representative[item.number];
        return own == kLeftOut ? std::nullopt
                               : std::optional(SortKey{own, kMemberEntry, item.number});
    });
    if (section == Section::newick) {
        clusters_.forest.for_each([&](const PlacedEdge& own) {
            if (representative[own.edge.first] == kLeftOut) return;
            sorter.local()({representative[own.edge.first], kEdgeEntry, own.place},
                           bytes_of<Pair>({&own.edge, 1}));
        });
    }
    const auto write = [&](std::span<SortedEntry> entries) {
        write_load(section, entries, clusters_of(entries), output.own());
    };
    sorter.drain(write, [&] { output.end_turn(); });
}

// Each cluster is one item: its representative, with the sums of its members.
Fragments ItemWriter::totals() {
    const Buffer<std::uint32_t>& representative = clusters_.representative;
    if (!totals_) {
        totals_ = merge_by_label(
            work_, clusters_.kind, records_,
            [&](std::uint32_t record) { return representative[record]; },
            [&](const Store& store, std::uint32_t a, std::uint32_t /*b*/) {
                return representative[store.numbers[a]] == store.numbers[a];
            },
            true);
    }
    return (*totals_)[0];
}

void ItemWriter::write_totals(Section section, SharedOutput& output) {
    const bool by_abundance = section == Section::starcode || section == Section::otu_rows ||
                              (section == Section::representatives && !style_.relabel.empty());
    const RankOrder order{clusters_.kind.alphabet, !clusters_.kind.group_columns.empty()};
    Sorter sorter(work_, work_.ranks(),
                  {by_abundance ? 0 : clusters_.representative.size(), order, false, kLoadGrowth});
    const auto key_of = [&](const Item& item) {
        return by_abundance ? order.key(item) : SortKey{item.number};
    };
    const bool needs_names = section == Section::otu_rows && style_.relabel.empty();
    add_items(work_, needs_names ? with_otu_names(totals())[0] : totals(), sorter, key_of);
    const auto write = [&](std::span<SortedEntry> entries) {
        Clusters clusters{.representative = std::vector<std::uint32_t>(entries.size())};
        std::iota(clusters.representative.begin(), clusters.representative.end(), 0U);
        write_load(section, entries, std::move(clusters), output.own());
    };
    sorter.drain(write, [&] { output.end_turn(); });
}

// Rows of one name meet, and all but the first are renamed. A new name may again be that of another
// row, so this is repeated until none is.
Bins ItemWriter::with_otu_names(Fragments rows) {
    const RankOrder order{clusters_.kind.alphabet, !clusters_.kind.group_columns.empty()};
    const auto before = [&](std::string_view a, std::string_view b) {
        return Item(a).name != Item(b).name ? Item(a).name < Item(b).name : order(a, b);
    };
    const auto renamed = [](const Item& item, std::string name, ItemMaker& make) {
        const std::size_t size = name.size();
        name.append(kernels::kPadding, '\0');
        ItemFields fields = item;
        fields.name = {name.data(), size};
        return Item(make(fields, item, Alphabet::protein));
    };
    PerThread<ItemMaker> makers(work_.memory());
    std::optional<Bins> named;
    for (std::uint64_t changes = 1; changes > 0; changes = sum_over(work_.ranks(), changes)) {
        Sorter sorter(work_, work_.ranks(), {std::uint64_t{1} << 32, before});
        if (named) {
            add_items(work_, (*named)[0], sorter,
                      [](const Item& item) { return SortKey{hash_of_bytes(item.name)}; });
        } else {
            for_each_label(rows, [&] {
                return [&, add = sorter.local(), &make = makers.local()](const Item& item,
                                                                         std::string_view label) {
                    const Item own = renamed(item, std::string(otu_name(label)), make);
                    add({hash_of_bytes(own.name)}, own.bytes);
                };
            });
        }
        BinWriter writer(work_, named.emplace(work_, 1), 0);
        std::string last;
        changes = 0;
        sorter.drain([&](std::span<SortedEntry> entries) {
            for (const SortedEntry& entry : entries) {
                const Item item(entry.start);
                const bool is_taken = item.name == last;
                last = item.name;
                changes += is_taken ? 1 : 0;
                writer.add(
                    0, is_taken
                           ? renamed(item, later_otu_name(last, item.number), makers.local()).bytes
                           : item.bytes);
            }
        });
        writer.flush();
    }
    return named ? std::move(*named) : Bins(work_, 1);
}

}  // namespace slidesort::detail
