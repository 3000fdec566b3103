// The sequences and the members of a cluster go to one range, by its root. Only one of each is held
// at a time, so a cluster may have any size.
#include "engine/divide/cluster_lines.hpp"

#include <unordered_map>

#include "engine/divide/items/merge_items.hpp"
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

// Calls visit(record, label, bytes), where the bytes are the member as it is stored.
template <class Visit>
void for_each_member(Workspace& work, Fragments members, const Visit& visit) {
    FragmentReader read(work);
    for (const Fragment& fragment : members) {
        for (std::string_view rest = read(fragment); !rest.empty();) {
            const auto header = value_at<MemberHeader>(rest);
            visit(header.record, rest.substr(sizeof header, header.size),
                  rest.substr(0, sizeof header + header.size));
            rest.remove_prefix(sizeof header + header.size);
        }
    }
}

std::strong_ordering compare_parts(const Item& a, const Item& b, std::size_t part) {
    const auto length_of = [part](const Item& item) {
        const Cuts cuts(item.cuts);
        return cuts.end_of(part, item.length) - cuts.begin_of(part);
    };
    const auto words_of = [part](const Item& item) {
        return [&item, begin = Cuts(item.cuts).begin_of(part)](
                   std::uint32_t at, std::uint32_t count) { return item.words(begin + at, count); };
    };
    return compare_runs(length_of(a), words_of(a), length_of(b), words_of(b));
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
    ClusterLines(Workspace& work, ClusteredItems& items, PairSorter& lines)
        : work_(work), items_(items), components_(items.components), lines_(lines) {}

    std::uint64_t run() {
        Ranks& ranks = work_.ranks();
        const Bins sequences = sifted(items_.sequences, &ClusterLines::keep_sequences);
        const Bins members = sifted(items_.records, &ClusterLines::keep_members);
        const auto send_sequences = [&](Fragments run, PassWriter& writer) {
            for_each_item(work_, run, [&](const Item& item) {
                writer.add(range_of(writer, item.number), item.bytes);
            });
        };
        const auto send_members = [&](Fragments run, PassWriter& writer) {
            for_each_member(work_, run,
                            [&](std::uint32_t record, auto /*label*/, std::string_view bytes) {
                                writer.add(range_of(writer, record), bytes);
                            });
        };
        const std::uint64_t bytes = volume_over(ranks, sequences[0]).bytes;
        for (const Pass pass : plan_passes(
                 work_, ranks, static_cast<double>(bytes) / bytes_for_table(work_, bytes), 1)) {
            const Bins own_sequences = scatter(work_, ranks, sequences[0], pass, send_sequences);
            const Bins own_members = scatter(work_, ranks, members[0], pass, send_members);
            work_.runtime().for_each(pass.count, [&](std::size_t bin) {
                add_clusters(own_sequences[bin], own_members[bin]);
            });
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

    // What `keep` writes for the list's fragments, in one bin. Their memory is freed on the way.
    Bins sifted(ItemList& list, void (ClusterLines::*keep)(const Fragment&, BinWriter&)) {
        Bins kept(work_, 1);
        for_each_run(work_, list.items(), [&](std::size_t number, Fragments run) {
            BinWriter writer(work_, kept, number);
            for (const Fragment& fragment : run) {
                (this->*keep)(fragment, writer);
                list.bins.drop(list.bin, fragment);
            }
            writer.flush();
        });
        list.bins = {work_, 1};
        return kept;
    }

    void keep_sequences(const Fragment& fragment, BinWriter& writer) {
        for_each_item(work_, {&fragment, 1}, [&](const Item& item) {
            if (!components_.is_alone(item.number)) writer.add(0, item.bytes);
        });
    }

    // A record that is alone gets its line at once.
    void keep_members(const Fragment& fragment, BinWriter& writer) {
        Sequences load(nullptr);
        Runtime::isolate(
            [&] { load = load_items(work_.runtime(), work_, items_.kind, {{&fragment, 1}}); });
        const Store& store = load.store();
        const Labels labels(store, store.alphabet(), items_.ids);
        const PairSorter::Adder add = lines_.local();
        TextBuffer label(work_.memory());
        TextBuffer line(work_.memory());
        std::uint64_t alone = 0;
        for (std::uint32_t i = 0; i < store.size(); ++i) {
            const std::uint32_t record = store.numbers[i];
            label.clear();
            label.add(Label{labels, i});
            if (!components_.is_alone(record)) {
                const std::array<MemberHeader, 2> padded{
                    {{record, static_cast<std::uint32_t>(label.view().size())}}};
                writer.add(0, bytes_of<MemberHeader>({padded.data(), 1}), label.view());
            } else if (!is_skipped(store[i])) {
                add_line(record, label.view(), label.view(), line, add);
                ++alone;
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
        for_each_member(work_, members,
                        [&](std::uint32_t record, std::string_view label, auto /*bytes*/) {
                            Best& best = bests.at(components_.root(record));
                            if (best.record == record) best.text = label;
                        });
        TextBuffer line(work_.memory());
        const PairSorter::Adder add = lines_.local();
        for_each_member(
            work_, members, [&](std::uint32_t record, std::string_view label, auto /*bytes*/) {
                add_line(record, bests.at(components_.root(record)).text, label, line, add);
            });
        clusters_ += bests.size();
    }

    Workspace& work_;
    ClusteredItems& items_;
    const Components& components_;
    PairSorter& lines_;
    std::atomic<std::uint64_t> clusters_ = 0;
};

}  // namespace

std::uint64_t add_cluster_lines(Workspace& work, ClusteredItems items, PairSorter& lines) {
    return ClusterLines(work, items, lines).run();
}

}  // namespace slidesort::detail
