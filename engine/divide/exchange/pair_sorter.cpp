#include "engine/divide/exchange/pair_sorter.hpp"

#include "engine/divide/exchange/collectives.hpp"
#include "engine/divide/exchange/scatter.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort::detail {
namespace {

// Without a limit, a larger bin is split too.
constexpr std::uint64_t kMostSortedBytes = std::uint64_t{256} << 20;

struct EntryHeader {
    std::uint32_t first;
    std::uint32_t second;
    std::uint32_t size;
    std::uint16_t distance;
    std::uint16_t reverse;
};

// Calls visit(entry, bytes), where the bytes are the entry as it is stored.
template <class Visit>
void for_each_entry(std::string_view bytes, Visit visit) {
    while (!bytes.empty()) {
        const auto header = value_at<EntryHeader>(bytes);
        visit(SortedEntry{{header.first, header.second, header.distance, header.reverse != 0},
                          header.size,
                          bytes.data() + sizeof header},
              bytes.substr(0, sizeof header + header.size));
        bytes.remove_prefix(sizeof header + header.size);
    }
}

// Keeps the closest of each first, in sorted entries.
std::span<SortedEntry> keep_nearest(std::span<SortedEntry> entries) {
    std::size_t kept = 0;
    std::size_t start = 0;  // of those that are kept for the current first
    for (const SortedEntry entry : entries) {
        if (kept == 0 || entries[start].pair.first != entry.pair.first) {
            start = kept;
        } else if (entry.pair.distance < entries[start].pair.distance) {
            kept = start;
        } else if (entry.pair.distance > entries[start].pair.distance) {
            continue;
        }
        entries[kept++] = entry;
    }
    return entries.first(kept);
}

}  // namespace

PairSorter::PairSorter(Workspace& work, std::uint64_t firsts, bool nearest)
    : work_(work),
      nearest_(nearest),
      bins_(work, std::max(work.most_bins() / 2 / work.ranks().size(), 2U) * work.ranks().size()),
      scale_((std::uint64_t{bins_.size()} << 32) / std::max<std::uint64_t>(firsts, 1)),
      writers_(work, bins_) {}

void PairSorter::Adder::operator()(const Pair& pair, std::string_view text) const {
    const EntryHeader header{pair.first, pair.second, static_cast<std::uint32_t>(text.size()),
                             pair.distance, static_cast<std::uint16_t>(pair.reverse)};
    static_assert(sizeof header == 16, "one step of copy_padded, which then needs no padding");
    writer_.add(pair.first * scale_ >> 32, bytes_of<EntryHeader>({&header, 1}), text);
}

std::uint64_t PairSorter::drain(const Visit& visit, const std::function<void()>& end_turn) {
    Ranks& ranks = work_.ranks();
    writers_.flush();
    bins_.exchange(ranks);
    std::uint64_t pairs = 0;
    for (std::size_t bin = ranks.rank(); bin < bins_.size(); bin += ranks.size()) {
        pairs += drain(bins_[bin], visit);
        bins_.drop(bin);
        end_turn();
    }
    return sum_over(ranks, pairs);
}

// Splits by the first record, or by the second once all have the same first.
std::uint64_t PairSorter::drain(Fragments fragments, const Visit& visit) {
    const Volume volume = volume_of(fragments);
    const std::uint64_t needed = volume.bytes + 2 * volume.entries * sizeof(SortedEntry);
    if (needed <= std::min({work_.load_bytes() - work_.least_load() / 2, kMostSortedBytes,
                            std::uint64_t{work_.most_fragment_bytes()} << 12}) ||
        volume.entries == 1)
        return sort(fragments, visit);

    Pair least{~0U, ~0U, kMaxAlignedDistance, false};
    Pair most{};
    FragmentReader read(work_);
    for (const Fragment& fragment : fragments) {
        for_each_entry(read(fragment), [&](const SortedEntry& entry, std::string_view /*bytes*/) {
            const auto [first, second, distance, reverse] = entry.pair;
            least = {std::min(least.first, first), std::min(least.second, second),
                     std::min(least.distance, distance), false};
            most = {std::max(most.first, first), std::max(most.second, second), 0, false};
        });
    }
    const bool one_first = least.first == most.first;
    const auto key = one_first ? &Pair::second : &Pair::first;
    const std::uint32_t bins = work_.most_bins() / 2;
    const std::uint32_t step = (most.*key - least.*key) / bins + 1;
    const auto route = [&](Fragments run, PassWriter& writer) {
        FragmentReader own(work_);
        for (const Fragment& fragment : run) {
            for_each_entry(own(fragment), [&](const SortedEntry& entry, std::string_view bytes) {
                if (!nearest_ || !one_first || entry.pair.distance == least.distance)
                    writer.add((entry.pair.*key - least.*key) / step, bytes);
            });
        }
    };
    const Bins parts = scatter(work_, alone(), fragments, {0, bins, bins}, route);
    std::uint64_t pairs = 0;
    for (std::size_t bin = 0; bin < parts.size(); ++bin) pairs += drain(parts[bin], visit);
    return pairs;
}

std::uint64_t PairSorter::sort(Fragments fragments, const Visit& visit) {
    if (fragments.empty()) return 0;
    std::vector<Volume> before{{}};
    for (const Fragment& fragment : fragments)
        before.push_back(before.back() + Volume{fragment.entries, fragment.size});
    Buffer<char> text(before.back().bytes, work_.memory());
    Buffer<SortedEntry> all(before.back().entries, work_.memory());
    for_each_run(work_, fragments, [&](std::size_t /*number*/, Fragments run) {
        FragmentReader read(work_);
        for (const Fragment& fragment : run) {
            auto [next, at] = before[static_cast<std::size_t>(&fragment - fragments.data())];
            read(fragment).copy(&text[at], fragment.size);
            for_each_entry({&text[at], fragment.size},
                           [out = &all[next]](const SortedEntry& entry, std::string_view) mutable {
                               *out++ = entry;
                           });
        }
    });
    std::span entries(all.data(), all.size());
    sort_in_parallel(work_.runtime(), entries, [](const SortedEntry& a, const SortedEntry& b) {
        return (std::uint64_t{a.pair.first} << 32 | a.pair.second) <
               (std::uint64_t{b.pair.first} << 32 | b.pair.second);
    });
    if (nearest_) entries = keep_nearest(entries);
    visit(entries);
    return entries.size();
}

}  // namespace slidesort::detail
