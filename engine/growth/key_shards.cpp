#include "engine/growth/key_shards.hpp"

#include <mutex>

#include "engine/containers/hash.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort::detail {
namespace {

constexpr unsigned kKeyShardBits = 8;
constexpr std::size_t kKeyShards = std::size_t{1} << kKeyShardBits;
// With fewer keys, the shards are too short to be tasks.
constexpr std::size_t kLeastKeysForTasks = 4096;
constexpr std::size_t kShardsPerTask = 8;

std::size_t shard_of_key(std::uint32_t key) { return key >> (32 - kKeyShardBits); }

std::size_t bucket_of_key(std::uint32_t key, std::size_t buckets) {
    return std::uint64_t{key << kKeyShardBits} * buckets >> 32;
}

constexpr unsigned kEntriesAtOnce = 8;
static_assert(kEntriesAtOnce * sizeof(KeyedRecord) <= kernels::kPadding);
constexpr unsigned kMarkBits = 8;
constexpr std::size_t kMostRecent = (std::size_t{1} << (32 - kMarkBits)) - 1;

// Two of the marks of a chain, by the key's bits that its bucket depends on least.
std::uint32_t marks_of_key(std::uint32_t key) {
    return 1U << key % kMarkBits | 1U << key / kMarkBits % kMarkBits;
}

// Calls visit(shard, its values) for each shard that has any.
template <class T, class KeyOf, class Visit>
void for_each_key_shard(Runtime& runtime, std::span<const T> values, const KeyOf& key_of,
                        const Visit& visit) {
    CountingSort order(runtime, values.size(), kKeyShards,
                       [&](std::size_t i) { return shard_of_key(key_of(values[i])); });
    Buffer<T> sorted(values.size(), runtime.memory());
    order.place([&](std::size_t i, std::size_t position) { sorted[position] = values[i]; });
    runtime.for_each(kKeyShards / kShardsPerTask, values.size() >= kLeastKeysForTasks,
                     [&](std::size_t task) {
                         for (std::size_t shard = task * kShardsPerTask;
                              shard < (task + 1) * kShardsPerTask; ++shard) {
                             const std::span<const T> own(sorted.data() + order.start(shard),
                                                          sorted.data() + order.start(shard + 1));
                             if (!own.empty()) visit(shard, own);
                         }
                     });
}

}  // namespace

KeyShards::KeyShards(std::pmr::memory_resource* memory) {
    while (shards_.size() < kKeyShards) shards_.emplace_back(memory);
}

void KeyShards::add(Runtime& runtime, std::span<const KeyedRecord> entries) {
    for_each_key_shard(
        runtime, entries, [](KeyedRecord entry) { return entry.key; },
        [&](std::size_t shard, std::span<const KeyedRecord> own) {
            shards_[shard].add(own, shard);
        });
}

void KeyShards::find(Runtime& runtime, std::span<const std::uint32_t> keys,
                     const std::function<void(std::span<const std::uint32_t>)>& visit) const {
    for_each_key_shard(runtime, keys, std::identity(),
                       [&](std::size_t shard, std::span<const std::uint32_t> own) {
                           std::vector<std::uint32_t> records;
                           records.reserve(2 * own.size());
                           shards_[shard].find(own, SIZE_MAX, records);
                           visit(records);
                       });
}

void KeyShards::find(std::span<const std::uint32_t> keys, std::size_t most,
                     std::vector<std::uint32_t>& records) const {
    for (const std::uint32_t& key : keys) shards_[shard_of_key(key)].find({&key, 1}, most, records);
}

// Only one thread at a time adds to a shard.
void KeyShards::Shard::add(std::span<const KeyedRecord> entries, std::size_t number) {
    if (recent.size() + entries.size() > recent.capacity()) {
        rebuild(entries, number);
        return;
    }
    const std::lock_guard lock(mutex);
    for (const KeyedRecord entry : entries)
        __builtin_prefetch(&buckets[bucket_of_key(entry.key, buckets.size() - 1)], 1);
    for (const KeyedRecord entry : entries) {
        std::uint32_t& head = buckets[bucket_of_key(entry.key, buckets.size() - 1)].head;
        recent.push_back({entry, head >> kMarkBits});
        head = static_cast<std::uint32_t>(recent.size()) << kMarkBits | head % (1U << kMarkBits) |
               marks_of_key(entry.key);
    }
}

// Readers use the old arrays until the new ones are whole.
void KeyShards::Shard::rebuild(std::span<const KeyedRecord> more, std::size_t number) {
    constexpr std::size_t kEntriesPerBucket = 4;
    constexpr std::size_t kSettledPerRecent = 12;
    constexpr std::size_t kLeastRecent = 16;
    const std::size_t count = settled.size() + recent.size() + more.size();
    if (count > UINT32_MAX) throw Error("the index has too many keys");
    const std::size_t width = count / kEntriesPerBucket + 1;
    const auto for_all = [&](const auto& visit) {
        std::ranges::for_each(settled, visit);
        std::ranges::for_each(recent, visit, &Chained::entry);
        std::ranges::for_each(more, visit);
    };
    Buffer<Bucket> ends(width + 1, memory);
    std::fill_n(ends.data(), ends.size(), Bucket{});
    for_all([&](KeyedRecord entry) { ++ends[bucket_of_key(entry.key, width)].start; });
    for (std::size_t i = 0; i < width; ++i) ends[i + 1].start += ends[i].start;
    Buffer<KeyedRecord> sorted(count, memory);
    for_all(
        [&](KeyedRecord entry) { sorted[--ends[bucket_of_key(entry.key, width)].start] = entry; });

    // Shards differ in their room by up to twice, so that one batch does not rebuild them all.
    const std::size_t room =
        std::min(count * (kKeyShards + number) / (kKeyShards * kSettledPerRecent) + kLeastRecent,
                 kMostRecent);
    std::pmr::vector<Chained> none(memory);
    none.reserve(room);
    const std::lock_guard lock(mutex);
    std::swap(settled, sorted);
    std::swap(buckets, ends);
    recent.swap(none);
}

void KeyShards::Shard::find(std::span<const std::uint32_t> keys, std::size_t most,
                            std::vector<std::uint32_t>& records) const {
    // So many keys take each step together, which hides their waits for memory.
    constexpr std::size_t kAtOnce = 32;
    // A key with more records is sought only once, however many queries have it.
    constexpr std::size_t kFewRecords = 16;
    const std::shared_lock lock(mutex);
    if (buckets.empty()) return;
    std::optional<SmallMap<bool>> sought;
    for (; !keys.empty(); keys = keys.subspan(std::min(keys.size(), kAtOnce))) {
        const auto some = keys.first(std::min(keys.size(), kAtOnce));
        for (const std::uint32_t key : some)
            __builtin_prefetch(&buckets[bucket_of_key(key, buckets.size() - 1)]);
        std::array<Sought, kAtOnce> places;
        for (std::size_t i = 0; i < some.size(); ++i) places[i] = locate(some[i]);
        for (std::size_t i = 0; i < some.size() && records.size() <= most; ++i) {
            if (sought && (*sought)[some[i]]) continue;
            const std::size_t before = records.size();
            append_records(some[i], places[i], most, records);
            if (records.size() - before > kFewRecords && most == SIZE_MAX)
                (sought ? *sought : sought.emplace()).insert(some[i], true);
        }
    }
}

[[gnu::always_inline]] inline KeyShards::Shard::Sought KeyShards::Shard::locate(
    std::uint32_t key) const {
    const Bucket* const bucket = &buckets[bucket_of_key(key, buckets.size() - 1)];
    const auto [start, head] = *bucket;
    const std::uint32_t chain = (~head & marks_of_key(key)) == 0 ? head >> kMarkBits : 0;
    __builtin_prefetch(settled.data() + start);
    __builtin_prefetch(settled.data() + start + kEntriesAtOnce - 1);
    __builtin_prefetch(recent.data() + std::max(chain, 1U) - 1);
    return {start, bucket[1].start, chain};
}

[[gnu::always_inline]] inline void KeyShards::Shard::append_records(
    std::uint32_t key, Sought place, std::size_t most, std::vector<std::uint32_t>& records) const {
    // Without a branch for each entry.
    for (std::uint32_t at = place.begin; at < place.end && records.size() <= most;
         at += kEntriesAtOnce) {
        unsigned equal = 0;
        for (unsigned i = 0; i < kEntriesAtOnce; ++i)
            equal |= (settled[at + i].key == key ? 1U : 0U) << i;
        for (equal &= (1U << std::min(place.end - at, kEntriesAtOnce)) - 1; equal != 0;
             equal &= equal - 1)
            records.push_back(settled[at + static_cast<unsigned>(std::countr_zero(equal))].record);
    }
    for (std::uint32_t at = place.chain; at != 0 && records.size() <= most;
         at = recent[at - 1].next) {
        if (recent[at - 1].entry.key == key) records.push_back(recent[at - 1].entry.record);
    }
}

}  // namespace slidesort::detail
