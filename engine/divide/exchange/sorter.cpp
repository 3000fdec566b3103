#include "engine/divide/exchange/sorter.hpp"

#include <algorithm>

#include "engine/divide/exchange/scatter.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort::detail {
namespace {

// Without a limit, a larger bin is split too.
constexpr std::uint64_t kMostSortedBytes = std::uint64_t{256} << 20;

struct EntryHeader {
    SortKey key;
    std::uint32_t size;
};

// Calls visit(entry, stored), where `stored` is the entry with its header.
template <class Visit>
void for_each_entry(std::string_view bytes, Visit visit) {
    while (!bytes.empty()) {
        const auto header = value_at<EntryHeader>(bytes);
        visit(SortedEntry{header.key, header.size, bytes.data() + sizeof header},
              bytes.substr(0, sizeof header + header.size));
        bytes.remove_prefix(sizeof header + header.size);
    }
}

}  // namespace

Sorter::Sorter(Workspace& work, Ranks& ranks, SortPlan plan)
    : work_(work),
      ranks_(ranks),
      plan_(std::move(plan)),
      bins_(work, std::size_t{ranks.size()} *
                      (plan_.firsts == 0 ? 1 : std::max(work.most_bins() / 2 / ranks.size(), 2U))),
      scale_(plan_.firsts == 0 ? 0 : (std::uint64_t{bins_.size()} << 32) / plan_.firsts),
      writers_(work, bins_) {}

void Sorter::Adder::operator()(SortKey key, std::string_view bytes) const {
    const EntryHeader header{key, static_cast<std::uint32_t>(bytes.size())};
    static_assert(sizeof header == 16, "one step of copy_padded, which then needs no padding");
    writer.add(key.first * scale >> 32, bytes_of<EntryHeader>({&header, 1}), bytes);
}

inline bool Sorter::before(const SortedEntry& a, const SortedEntry& b) const {
    const auto start = [](SortKey key) { return std::uint64_t{key.first} << 32 | key.second; };
    if (start(a.key) != start(b.key)) [[likely]]
        return start(a.key) < start(b.key);
    if (a.key.third != b.key.third) return a.key.third < b.key.third;
    return plan_.before && plan_.before(a.bytes(), b.bytes());
}

void Sorter::drain(const Visit& visit, const std::function<void()>& end_turn) {
    writers_.flush();
    bins_.exchange(ranks_);
    for (std::size_t bin = ranks_.rank(); bin < bins_.size(); bin += ranks_.size()) {
        drain(bins_[bin], visit, true);
        bins_.drop(bin);
        end_turn();
    }
}

// Entries that cut these into about equal stretches. Their bytes go into `room`.
std::vector<SortedEntry> Sorter::splitters_of(Fragments fragments, std::string& room) const {
    constexpr std::size_t kDrawnFragments = 128;
    constexpr std::size_t kDrawnOfFragment = 8;
    FragmentReader read(work_);
    for (std::size_t i = 0; i < fragments.size(); i += fragments.size() / kDrawnFragments + 1) {
        for_each_entry(read(fragments[i]), [&, seen = 0U](const auto&, auto stored) mutable {
            if (seen++ % (fragments[i].entries / kDrawnOfFragment + 1) == 0) room += stored;
        });
    }
    room.append(kernels::kPadding, '\0');
    std::vector<SortedEntry> drawn;
    for_each_entry({room.data(), room.size() - kernels::kPadding},
                   [&](const SortedEntry& entry, auto /*stored*/) { drawn.push_back(entry); });
    std::ranges::sort(drawn, std::bind_front(&Sorter::before, this));

    std::vector<SortedEntry> splitters;
    const std::size_t count = work_.most_bins() / (plan_.whole_firsts ? 4 : 2);
    for (std::size_t i = 1; i < count; ++i) {
        const SortedEntry& entry = drawn[1 + i * (drawn.size() - 1) / count];
        splitters.push_back(entry);
        // A frequent first gets a stretch to itself.
        if (plan_.whole_firsts) splitters.push_back({{entry.key.first + 1}, 0, nullptr});
    }
    if (plan_.whole_firsts)
        std::ranges::sort(splitters, {}, [](const SortedEntry& own) { return own.key.first; });
    return splitters;
}

void Sorter::drain(Fragments fragments, const Visit& visit, bool may_split) {
    const Volume volume = volume_of(fragments);
    const std::uint64_t needed =
        plan_.growth * (volume.bytes + 2 * volume.entries * sizeof(SortedEntry));
    const std::uint64_t room = work_.load_bytes() - work_.least_load() / 2;
    if (!may_split && needed > room)
        throw TooLittleMemory(work_.limit_for(needed + work_.least_load()));
    if (!may_split || volume.entries <= 1 ||
        needed <=
            std::min({room, kMostSortedBytes, std::uint64_t{work_.most_fragment_bytes()} << 12})) {
        sort(fragments, visit);
        return;
    }

    std::string drawn;
    const std::vector<SortedEntry> splitters = splitters_of(fragments, drawn);
    const auto route = [&](Fragments run, PassWriter& writer) {
        FragmentReader read(work_);
        for (const Fragment& fragment : run) {
            for_each_entry(read(fragment), [&](const SortedEntry& entry, std::string_view stored) {
                const auto after =
                    std::ranges::partition_point(splitters, [&](const SortedEntry& other) {
                        return plan_.whole_firsts ? other.key.first <= entry.key.first
                                                  : !before(entry, other);
                    });
                writer.add(static_cast<std::uint32_t>(after - splitters.begin()), stored);
            });
        }
    };
    const auto count = static_cast<std::uint32_t>(splitters.size() + 1);
    const Bins stretches = scatter(work_, alone(), fragments, {0, count, count}, route);
    for (std::size_t i = 0; i < count; ++i)
        drain(stretches[i], visit, volume_of(stretches[i]).entries < volume.entries);
}

void Sorter::sort(Fragments fragments, const Visit& visit) {
    if (fragments.empty()) return;
    std::vector<Volume> starts{{}};
    for (const Fragment& fragment : fragments)
        starts.push_back(starts.back() + Volume{fragment.entries, fragment.size});
    Buffer<char> text(starts.back().bytes, work_.memory());
    Buffer<SortedEntry> all(starts.back().entries, work_.memory());
    for_each_run(work_, fragments, [&](std::size_t /*number*/, Fragments run) {
        FragmentReader read(work_);
        for (const Fragment& fragment : run) {
            auto [next, at] = starts[static_cast<std::size_t>(&fragment - fragments.data())];
            read(fragment).copy(&text[at], fragment.size);
            for_each_entry({&text[at], fragment.size},
                           [out = &all[next]](const SortedEntry& entry, std::string_view) mutable {
                               *out++ = entry;
                           });
        }
    });

    // Firsts are mostly record numbers, which a counting sort leaves little to compare.
    constexpr unsigned kBucketBits = 12;
    const auto [least, most] =
        std::ranges::minmax(all, {}, [](const SortedEntry& entry) { return entry.key.first; });
    const std::uint32_t base = least.key.first;
    const auto shift =
        static_cast<unsigned>(std::bit_width((most.key.first - base) >> kBucketBits));
    CountingSort order(work_.runtime(), all.size(), 1U << kBucketBits,
                       [&](std::size_t i) { return (all[i].key.first - base) >> shift; });
    Buffer<SortedEntry> sorted(all.size(), work_.memory());
    order.place([&](std::size_t i, std::size_t position) { sorted[position] = all[i]; });
    all = {};
    const std::span entries(sorted.data(), sorted.size());
    work_.runtime().for_slices(1U << kBucketBits, 64, [&](std::size_t bucket, std::size_t end) {
        for (; bucket < end; ++bucket) {
            sort_in_parallel(
                work_.runtime(),
                entries.first(order.start(bucket + 1)).subspan(order.start(bucket)),
                [this](const SortedEntry& a, const SortedEntry& b) { return before(a, b); });
        }
    });
    visit(entries);
}

}  // namespace slidesort::detail
