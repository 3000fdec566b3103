// The sections whose lines name two records. Only the labels travel: a line that lacks one is
// sorted to just after that label, and takes it along. So a cluster may have any size.
#include <algorithm>

#include "engine/divide/clusters/item_clusters.hpp"

namespace slidesort::detail {
namespace {

SortKey key_of_label(std::uint32_t record) { return {record}; }
SortKey key_of_line(std::uint32_t lacking, std::uint32_t place) { return {lacking, 1, place}; }

// Calls complete(label, line's bytes, text) for each line. Its text then goes to `next`, under
// key_of(line).
template <class Complete, class KeyOf>
void join_labels(Workspace& work, Sorter& joined, Sorter& next, const Complete& complete,
                 const KeyOf& key_of) {
    std::string carried;  // the last label of an earlier stretch
    joined.drain([&](std::span<SortedEntry> entries) {
        const auto label_at = [&](std::size_t i) {
            const SortedEntry& first = *std::ranges::partition_point(
                entries,
                [&](const SortedEntry& entry) { return entry.key.first < entries[i].key.first; });
            return first.key.second == 0 ? first.bytes() : std::string_view(carried);
        };
        work.runtime().for_slices(
            entries.size(), Runtime::kIndicesPerTask, [&](std::size_t begin, std::size_t end) {
                const Sorter::Adder add = next.local();
                TextBuffer text(work.memory());
                for (std::string_view label = label_at(begin);
                     const SortedEntry& entry : entries.subspan(begin, end - begin)) {
                    if (entry.key.second == 0) {
                        label = entry.bytes();
                        continue;
                    }
                    text.clear();
                    complete(label, entry.bytes(), text);
                    add(key_of(entry), text.view());
                }
            });
        carried = std::string(label_at(entries.size() - 1));
    });
}

SortKey key_of_place(const SortedEntry& line) { return {line.key.third}; }

}  // namespace

void ItemWriter::for_each_label(Fragments items, const std::function<LabelVisit()>& visitor) {
    if (style_.ids != Ids::sequence) {
        for_all_items(work_, items, [&] {
            return [&, visit = visitor()](const Item& item) {
                std::array<char, 16 + kernels::kPadding> digits;  // NOLINT(*-member-init): output
                if (style_.ids == Ids::name && !item.name.empty()) {
                    visit(item, item.name);
                } else {
                    char* const end =
                        fmt::format_to(digits.data(), FMT_COMPILE("{}"), item.number + 1);
                    visit(item, {digits.data(), end});
                }
            };
        });
        return;
    }
    ItemKind kind = clusters_.kind;
    kind.notes = false;
    work_.runtime().for_each(items.size(), [&](std::size_t number) {
        const Fragments fragment = items.subspan(number, 1);
        Sequences load(nullptr);
        Runtime::isolate([&] { load = load_items(work_.runtime(), work_, kind, {fragment}); });
        const Labels labels(load.store(), kind.alphabet, style_.ids);
        TextBuffer label(work_.memory());
        std::uint32_t i = 0;
        for_each_item(work_, fragment, [&, visit = visitor()](const Item& item) {
            label.clear();
            label.add(Label{labels, i++});
            visit(item, label.view());
        });
    });
}

void ItemWriter::write_member_lines(SharedOutput& output) {
    const Buffer<std::uint32_t>& representative = clusters_.representative;
    Sorter joined(work_, work_.ranks(), {representative.size()});
    Sorter lines(work_, work_.ranks(), {representative.size()});
    const Company company(work_.runtime(), representative);
    PerThread<TextBuffer> texts(work_.memory());
    for_each_label(records_, [&] {
        return [&, join = joined.local(), add = lines.local(), &text = texts.local()](
                   const Item& item, std::string_view label) {
            const std::uint32_t own = representative[item.number];
            if (own == item.number) {
                text.clear();
                add_member_line(label, label, text);
                add({own}, text.view());
                if (company.has(own)) join(key_of_label(own), label);
            } else if (own != kLeftOut) {
                join(key_of_line(own, item.number), label);
            }
        };
    });
    join_labels(work_, joined, lines, add_member_line<std::string_view>, key_of_place);
    output.write_all(lines);
}

void ItemWriter::write_relabelled_lines(SharedOutput& output) {
    Sorter lines(work_, work_.ranks(), {places_.size()});
    PerThread<TextBuffer> texts(work_.memory());
    for_each_label(records_, [&] {
        return [&, add = lines.local(), &text = texts.local()](const Item& item,
                                                               std::string_view label) {
            if (places_[item.number] == kLeftOut) return;
            text.clear();
            add_cluster_name(style_, places_[item.number], text);
            text.add('\t', label, '\n');
            add({item.number}, text.view());
        };
    });
    output.write_all(lines);
}

// A line starts as the bytes of its edge, and gets the label of each end in turn.
void ItemWriter::write_forest(SharedOutput& output) {
    const SortPlan by_number{clusters_.representative.size()};
    Sorter firsts(work_, work_.ranks(), by_number);
    Sorter seconds(work_, work_.ranks(), by_number);
    Sorter lines(work_, work_.ranks(), by_number);
    const Company company(work_.runtime(), clusters_.representative);
    for_each_label(records_, [&] {
        return [&, first = firsts.local(), second = seconds.local()](const Item& item,
                                                                     std::string_view label) {
            if (!company.has(item.number)) return;
            first(key_of_label(item.number), label);
            second(key_of_label(item.number), label);
        };
    });
    clusters_.forest.for_each([&](const PlacedEdge& own) {
        if (clusters_.representative[own.edge.first] == kLeftOut) return;
        firsts.local()(key_of_line(own.edge.first, own.place), bytes_of<Pair>({&own.edge, 1}));
    });
    const auto add_first = [](auto label, auto edge, TextBuffer& text) { text.add(edge, label); };
    join_labels(work_, firsts, seconds, add_first, [](const SortedEntry& line) {
        return key_of_line(value_at<Pair>(line.start).second, line.key.third);
    });
    const bool strands = clusters_.options.model.both_strands;
    const auto add_second = [&](std::string_view label, std::string_view line, TextBuffer& text) {
        add_edge_line(line.substr(sizeof(Pair)), label, value_at<Pair>(line), strands, text);
    };
    join_labels(work_, seconds, lines, add_second, key_of_place);
    output.write_all(lines);
}

}  // namespace slidesort::detail
