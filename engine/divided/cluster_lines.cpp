// The sequences and the members of a cluster go to one range, by its root. Only one of each is held
// at a time, so a cluster may have any size.
#include "engine/divided/cluster_lines.hpp"

#include <unordered_map>

#include "engine/pairs/ranges/merge_items.hpp"
#include "engine/sequence/order.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort::detail {
namespace {

// Item::word() reads no further.
constexpr std::size_t kReadPastRow = 16;

// Then the label.
struct MemberHeader {
    std::uint32_t record;
    std::uint32_t size;
};

template <class Visit>
void for_each_member(Workspace& work, Fragments members, const Visit& visit) {
    FragmentReader read(work);
    for (const Fragment& fragment : members) {
        for (std::string_view rest = read(fragment); !rest.empty();) {
            const auto header = value_at<MemberHeader>(rest);
            visit(header.record, rest.substr(sizeof header, header.size));
            rest.remove_prefix(sizeof header + header.size);
        }
    }
}

std::strong_ordering compare_parts(const Item& a, const Item& b, std::size_t part) {
    const auto bounds = [part](const Item& item) {
        const Cuts cuts(item.cuts);
        return std::pair(cuts.begin_of(part),
                         part + 1 < cuts.parts() ? cuts.begin_of(part + 1) : item.length);
    };
    const auto [a_begin, a_end] = bounds(a);
    const auto [b_begin, b_end] = bounds(b);
    const std::uint32_t shared = std::min(a_end - a_begin, b_end - b_begin);
    for (std::uint32_t at = 0; at < shared; at += 64) {
        const std::uint32_t count = std::min(shared - at, 64U);
        const auto order =
            compare_words(a.words(a_begin + at, count), b.words(b_begin + at, count));
        if (std::is_neq(order)) return order;
    }
    return a_end - a_begin <=> b_end - b_begin;
}

// As Ranking::outranks, for two sequences of one cluster. They have equally many parts.
bool item_outranks(const Item& a, const Item& b) {
    if (a.weight != b.weight) return a.weight > b.weight;
    for (std::size_t part = 0; part < Cuts(a.cuts).parts(); ++part) {
        if (const auto order = compare_parts(a, b, part); std::is_neq(order))
            return std::is_lt(order);
    }
    return a.group < b.group;
}

class ClusterLines {
public:
    ClusterLines(Workspace& work, const ClusteredItems& items, PairSorter& lines)
        : work_(work), items_(items), components_(items.components), lines_(lines) {}

    std::uint64_t run() {
        Ranks& ranks = work_.ranks();
        std::uint64_t own_bytes = 0;
        for_each_item(work_, items_.sequences, [&](const Item& item) {
            own_bytes += components_.is_alone(item.number) ? 0 : item.bytes.size();
        });
        const std::uint64_t bytes = sum_over(ranks, own_bytes);
        for (const Pass pass :
             plan_passes(ranks, static_cast<double>(bytes) / bytes_for_table(work_, bytes), 1)) {
            const Bins sequences =
                scatter(work_, ranks, items_.sequences, pass,
                        [&](Fragments run, PassWriter& writer) { send_sequences(run, writer); });
            const Bins members =
                scatter(work_, ranks, items_.records, pass, [&](Fragments run, PassWriter& writer) {
                    send_members(run, writer, pass.first == 0);
                });
            work_.runtime().for_each(
                pass.count, [&](std::size_t bin) { add_clusters(sequences[bin], members[bin]); });
        }
        return sum_over(ranks, clusters_);
    }

private:
    [[nodiscard]] std::uint32_t range_of(const PassWriter& writer, std::uint32_t record) const {
        return writer.range_of(priority(components_.root(record) + 1));
    }

    static void add_line(std::uint32_t record, std::string_view representative,
                         std::string_view member, TextBuffer& text, const PairSorter::Adder& add) {
        text.clear();
        text.add(representative, '\t', member, '\n');
        add({record, 0, 0, false}, text.view());
    }

    void send_sequences(Fragments run, PassWriter& writer) const {
        for_each_item(work_, run, [&](const Item& item) {
            if (!components_.is_alone(item.number))
                writer.add(range_of(writer, item.number), item.bytes);
        });
    }

    // The first pass also adds the lines of the records that are alone.
    void send_members(Fragments run, PassWriter& writer, bool first_pass) {
        Runtime& runtime = work_.runtime();
        TextBuffer label(work_.memory());
        TextBuffer line(work_.memory());
        std::uint64_t alone = 0;
        for (const Fragment& fragment : run) {
            Sequences load(nullptr);
            Runtime::isolate(
                [&] { load = load_items(runtime, work_, items_.kind, {{&fragment, 1}}); });
            const Store& store = load.store();
            const Labels labels(store, store.alphabet(), items_.ids);
            const PairSorter::Adder add = lines_.local();
            for (std::uint32_t i = 0; i < store.size(); ++i) {
                const std::uint32_t record = store.numbers[i];
                const bool is_alone = components_.is_alone(record);
                if (is_alone ? !first_pass || is_skipped(store[i])
                             : !writer.wants(range_of(writer, record)))
                    continue;
                label.clear();
                label.add(Label{labels, i});
                if (is_alone) {
                    add_line(record, label.view(), label.view(), line, add);
                    ++alone;
                    continue;
                }
                const std::array<MemberHeader, 2> padded{
                    {{record, static_cast<std::uint32_t>(label.view().size())}}};
                writer.add(range_of(writer, record), bytes_of<MemberHeader>({padded.data(), 1}),
                           label.view());
            }
        }
        clusters_ += alone;
    }

    [[nodiscard]] bool is_skipped(Record record) const {
        return items_.unknown == Unknown::skip && has_unknown_letters(record, items_.kind.alphabet);
    }

    void add_clusters(Fragments sequences, Fragments members) {
        // By root: the item of the best sequence, with padding, and later its record's label.
        struct Best {
            std::uint32_t record;
            std::pmr::string text;
        };
        std::pmr::monotonic_buffer_resource blocks(work_.memory());
        std::pmr::unsynchronized_pool_resource memory(&blocks);
        std::pmr::unordered_map<std::uint32_t, Best> bests(&memory);
        for_each_item(work_, sequences, [&](const Item& item) {
            const auto [entry, is_new] = bests.try_emplace(components_.root(item.number),
                                                           Best{0, std::pmr::string(&memory)});
            Best& best = entry->second;
            if (!is_new && !item_outranks(item, Item(best.text))) return;
            best.record = item.number;
            best.text.assign(item.bytes.data(), item.bytes.size() + kReadPastRow);
        });
        for_each_member(work_, members, [&](std::uint32_t record, std::string_view label) {
            Best& best = bests.at(components_.root(record));
            if (best.record == record) best.text = label;
        });
        TextBuffer line(work_.memory());
        const PairSorter::Adder add = lines_.local();
        for_each_member(work_, members, [&](std::uint32_t record, std::string_view label) {
            add_line(record, bests.at(components_.root(record)).text, label, line, add);
        });
        clusters_ += bests.size();
    }

    Workspace& work_;
    const ClusteredItems& items_;
    const Components& components_;
    PairSorter& lines_;
    std::atomic<std::uint64_t> clusters_ = 0;
};

}  // namespace

std::uint64_t add_cluster_lines(Workspace& work, const ClusteredItems& items, PairSorter& lines) {
    return ClusterLines(work, items, lines).run();
}

}  // namespace slidesort::detail
