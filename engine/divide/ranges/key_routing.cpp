#include "engine/divide/ranges/key_routing.hpp"

#include "engine/containers/hash.hpp"
#include "engine/containers/occurrences.hpp"

namespace slidesort::detail {
namespace {

constexpr unsigned kWindowBits = 3;
constexpr std::uint32_t kWindowMask = (1U << kWindowBits) - 1;

struct SentKey {
    std::uint32_t key;  // its lowest bit says whether it is that of a left row
    std::uint32_t tag;  // its item's number on its rank, above its window's
};

// A load's memory is at least this many times that of the marks.
constexpr std::uint64_t kLoadsPerMarks = 4;
// A pass of keys takes at most this share of the bytes of their items.
constexpr double kKeyBytesOfPass = 0.8;

// A range notes its keys in a hash table. A larger one takes fewer keys for met that are not.
constexpr std::uint64_t kTableBytesPerKey = 8;
// A table for so many keys stays in the cache, but many such tables would take many passes.
constexpr double kCachedKeys = 1 << 17;
enum Seen : std::uint8_t { kLeft = 1, kLeftAgain = 2, kRightOnly = 4 };

std::uint64_t most_table_bytes(const Workspace& work) {
    return std::min(work.load_bytes() / 2 / work.most_threads(), std::uint64_t{1} << 31);
}

// A list for each window, and one for the first range.
std::size_t lists_of(const KeyedItems& some) {
    return some.windows.size() + (some.unsplit ? 1 : 0);
}

// Writes each key's bin over it, or a number above all bins if its item is not to go there.
const std::uint32_t* keys_to_bins(const KeyedItems& some, Pass pass, const std::uint8_t* marks) {
    constexpr std::uint32_t kNoBin = ~0U;
    const std::size_t count = some.items.size();
    const std::size_t lists = lists_of(some);
    std::uint32_t* const bins = some.keys;
    std::fill(bins + some.windows.size() * count, bins + lists * count, 0);
    for (std::size_t list = 0; list < lists; ++list) {
        std::uint32_t* const own = bins + list * count;
        for (std::size_t i = 0; i < count; ++i)
            own[i] = KeyRange::number_of(own[i], pass.ranges) - pass.first;
        for (std::size_t i = 0; marks != nullptr && list < some.windows.size() && i < count; ++i)
            own[i] |= (marks[some.items[i].index] >> (list & kWindowMask) & 1U) - 1;
        // An item goes to a bin once.
        for (const std::uint32_t* earlier = bins; earlier != own; earlier += count) {
            for (std::size_t i = 0; i < count; ++i) own[i] |= own[i] == earlier[i] ? kNoBin : 0;
        }
    }
    return bins;
}

}  // namespace

KeyRouting::KeyRouting(Workspace& work, const KeyDivision& division, std::uint32_t block,
                       const Sides& sides)
    : work_(work),
      division_(division),
      block_(block),
      sides_{sides.first, sides.second.value_or(Fragments())},
      firsts_{0} {
    for (const Fragments side : sides_) {
        for (const Fragment& fragment : side) firsts_.push_back(firsts_.back() + fragment.entries);
    }
}

std::uint64_t KeyRouting::first_of(const Fragment& fragment) const {
    const bool in_first = std::less_equal()(sides_[0].data(), &fragment) &&
                          std::less()(&fragment, sides_[0].data() + sides_[0].size());
    return firsts_[in_first ? &fragment - sides_[0].data()
                            : sides_[0].size() + (&fragment - sides_[1].data())];
}

void KeyRouting::send_keys(Fragments run, PassWriter& writer) const {
    const Pass pass = writer.pass();
    BinWriter& bins = writer.bins();
    ItemKeys keys(work_, division_, block_);
    for (const Fragment& fragment : run) {
        const auto first = static_cast<std::uint32_t>(first_of(fragment));
        keys.for_each(fragment, nullptr, [&](const KeyedItems& some) {
            const std::size_t count = some.items.size();
            for (std::uint32_t w = 0; w < some.windows.size(); ++w) {
                const std::uint32_t left = some.windows[w].left ? 1 : 0;
                const std::uint32_t tag =
                    (first + some.items[0].index) << kWindowBits | (w & kWindowMask);
                const std::uint32_t* const own = some.keys + w * count;
                for (std::uint32_t i = 0; i < count; ++i) {
                    const std::uint32_t bin = KeyRange::number_of(own[i], pass.ranges) - pass.first;
                    if (bin < pass.count)
                        bins.add_value(bin,
                                       SentKey{(own[i] & ~1U) | left, tag + (i << kWindowBits)});
                }
            }
        });
    }
}

void KeyRouting::mark(std::uint32_t tag) {
    std::atomic_ref(marks_[tag >> kWindowBits])
        .fetch_or(static_cast<std::uint8_t>(1U << (tag & kWindowMask)), std::memory_order_relaxed);
}

// A pair has one key twice: as that of its left row, and of its right. The latter may be that of a
// left row too. Returns the number of keys that may be either.
std::uint64_t KeyRouting::answer(Ranks& ranks, std::array<Fragments, 2> keys, BinWriters& answers) {
    const std::uint64_t count = volume_of(keys[0]).entries + volume_of(keys[1]).entries;
    if (count == 0) return 0;
    const std::uint64_t size = std::min(kTableBytesPerKey * count, most_table_bytes(work_));
    Buffer<std::uint8_t> table(size, work_.memory());
    std::fill_n(table.data(), size, 0);
    // A byte has two slots. Returns the byte of a key, and the shift of its slot there.
    const auto slot_of = [size, table = table.data()](SentKey sent) {
        const std::uint64_t half = hash_of(sent.key | 1) * size >> 31;
        return std::pair(table + half / 2, static_cast<unsigned>(half % 2 * 4));
    };
    FragmentReader read(work_);
    const auto for_each_fragment = [&](const auto& visit) {
        for (const Fragments side : keys) {
            for (const Fragment& fragment : side) visit(fragment, read(fragment).begin());
        }
    };
    for_each_fragment([&](const Fragment& fragment, const char* bytes) {
        for (std::size_t at = 0, end = fragment.size; at < end; at += sizeof(SentKey)) {
            const auto sent = value_at<SentKey>(bytes + at);
            const auto [seen, shift] = slot_of(sent);
            const unsigned as_left = kLeft | (*seen >> shift & kLeft) * kLeftAgain;
            *seen |= static_cast<std::uint8_t>(
                (kRightOnly ^ (sent.key & 1) * (as_left ^ kRightOnly)) << shift);
        }
    });
    std::uint64_t met = 0;
    GrowingBuffer<std::uint32_t> tags(work_.memory());
    for_each_fragment([&](const Fragment& fragment, const char* bytes) {
        std::uint32_t* const first = tags.room(fragment.entries);
        std::uint32_t* last = first;
        for (std::size_t at = 0, end = fragment.size; at < end; at += sizeof(SentKey)) {
            const auto sent = value_at<SentKey>(bytes + at);
            const unsigned partners = kLeft ^ (sent.key & 1) * (kLeft | kLeftAgain | kRightOnly);
            *last = sent.tag;
            const auto [seen, shift] = slot_of(sent);
            last += (*seen >> shift & partners) != 0 ? 1 : 0;
        }
        met += static_cast<std::uint64_t>(last - first);
        const unsigned sender = ranks.size() == 1 ? 0 : sender_of(fragment);
        BinWriter* const writer = sender != ranks.rank() ? &answers.local() : nullptr;
        for (const std::uint32_t tag : std::span(first, last))
            writer != nullptr ? writer->add_value(sender, tag) : mark(tag);
    });
    return met;
}

double KeyRouting::send_keys_first(Ranks& ranks) {
    const std::uint64_t own = firsts_.back();
    const bool has_room =
        own < std::uint64_t{1} << (32 - kWindowBits) && own <= work_.load_bytes() / kLoadsPerMarks;
    if (sum_over(ranks, has_room ? 0 : 1) > 0) return 1;
    marks_ = work_.runtime().shared_array<std::uint8_t>(own + 1, 0);

    const Volume all = volume_over(ranks, sides_[0]) + volume_over(ranks, sides_[1]);
    const double keys = division_.copies()[block_] * static_cast<double>(all.entries);
    const double in_table =
        std::min(std::max(kCachedKeys, keys / (work_.most_bins() - 1)),
                 static_cast<double>(most_table_bytes(work_)) / kTableBytesPerKey);
    // Keys that go to a file take no memory.
    const double passes = work_.limited() ? 1
                                          : keys * sizeof(SentKey) /
                                                (kKeyBytesOfPass * static_cast<double>(all.bytes));
    const auto send = [&](Fragments run, PassWriter& writer) { send_keys(run, writer); };
    std::atomic<std::uint64_t> met = 0;
    for (const Pass pass : plan_passes(work_, ranks, keys / in_table, passes)) {
        std::array sent{scatter(work_, ranks, sides_[0], pass, send),
                        scatter(work_, ranks, sides_[1], pass, send)};
        Bins answers(work_, ranks.size());
        BinWriters writers(work_, answers);
        work_.runtime().for_each(pass.count, [&](std::size_t bin) {
            met += answer(ranks, {sent[0][bin], sent[1][bin]}, writers);
            for (Bins& side : sent) side.drop(bin);
        });
        writers.flush();
        answers.exchange(ranks);
        for_each_value<std::uint32_t>(work_, answers[ranks.rank()],
                                      [&](std::uint32_t tag) { mark(tag); });
    }
    return static_cast<double>(sum_over(ranks, met)) / std::max(keys, 1.0);
}

void KeyRouting::route(Fragments run, PassWriter& writer) const {
    struct Sending {
        std::uint32_t item;
        std::uint32_t bin;
    };
    const Pass pass = writer.pass();
    ItemKeys keys(work_, division_, block_);
    GrowingBuffer<Sending> sendings(work_.memory());
    const std::uint8_t* marks = nullptr;
    const auto send = [&](const KeyedItems& some) {
        const std::size_t count = some.items.size();
        const std::size_t lists = lists_of(some);
        const std::uint32_t* const bins = keys_to_bins(some, pass, marks);
        // Without a branch, since the bins of other passes come at random.
        Sending* const first = sendings.room(lists * count + 1);
        Sending* last = first;
        for (std::uint32_t i = 0; i < count; ++i) {
            for (std::size_t at = i; at < lists * count; at += count) {
                *last = {i, bins[at]};
                last += bins[at] < pass.count ? 1 : 0;
            }
        }
        BinWriter& out = writer.bins();
        for (const auto [item, bin] : std::span(first, last))
            out.add(bin, {some.items[item].start, some.items[item].size});
    };
    for (const Fragment& fragment : run) {
        if (!marks_.empty()) marks = &marks_[first_of(fragment)];
        keys.for_each(fragment, marks, send);
    }
}

}  // namespace slidesort::detail
