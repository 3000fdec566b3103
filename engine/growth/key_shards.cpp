#include "engine/growth/key_shards.hpp"

#include <mutex>
#include <numeric>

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
    if (recent.size() + entries.size() > heads.size()) {
        rebuild(entries, number);
        return;
    }
    const std::lock_guard lock(mutex);
    for (const KeyedRecord entry : entries)
        __builtin_prefetch(&heads[bucket_of_key(entry.key, heads.size())], 1);
    for (const KeyedRecord entry : entries) {
        std::uint32_t& head = heads[bucket_of_key(entry.key, heads.size())];
        recent.push_back({entry, head});
        head = static_cast<std::uint32_t>(recent.size());
    }
}

// Readers use the old arrays until the new ones are whole.
void KeyShards::Shard::rebuild(std::span<const KeyedRecord> more, std::size_t number) {
    constexpr std::size_t kEntriesPerBucket = 4;
    constexpr std::size_t kSettledPerRecent = 12;
    constexpr std::size_t kLeastRecent = 16;
    const std::size_t count = settled.size() + recent.size() + more.size();
    if (count > UINT32_MAX) throw Error("the index has too many keys");
    const std::size_t buckets = count / kEntriesPerBucket + 1;
    const auto for_all = [&](const auto& visit) {
        std::ranges::for_each(settled, visit);
        std::ranges::for_each(recent, visit, &Chained::entry);
        std::ranges::for_each(more, visit);
    };
    Buffer<std::uint32_t> ends(buckets + 1, memory);
    std::fill_n(ends.data(), ends.size(), 0);
    for_all([&](KeyedRecord entry) { ++ends[bucket_of_key(entry.key, buckets)]; });
    std::inclusive_scan(ends.begin(), ends.end(), ends.data());
    Buffer<KeyedRecord> sorted(count, memory);
    for_all([&](KeyedRecord entry) { sorted[--ends[bucket_of_key(entry.key, buckets)]] = entry; });

    // Shards differ in their room by up to twice, so that one batch does not rebuild them all.
    const std::size_t room =
        count * (kKeyShards + number) / (kKeyShards * kSettledPerRecent) + kLeastRecent;
    Buffer<std::uint32_t> no_chains(room, memory);
    std::fill_n(no_chains.data(), room, 0);
    std::pmr::vector<Chained> none(memory);
    none.reserve(room);
    const std::lock_guard lock(mutex);
    std::swap(settled, sorted);
    std::swap(starts, ends);
    std::swap(heads, no_chains);
    recent.swap(none);
}

void KeyShards::Shard::find(std::span<const std::uint32_t> keys, std::size_t most,
                            std::vector<std::uint32_t>& records) const {
    // Keys that are fetched ahead, to hide the wait for their bucket and then for its entries.
    constexpr std::size_t kAhead = 12;
    // A key with more records is sought only once, however many queries have it.
    constexpr std::size_t kFewRecords = 16;
    const std::shared_lock lock(mutex);
    if (starts.empty()) return;
    const auto start_of = [&](std::size_t i) {
        return &starts[bucket_of_key(keys[i], starts.size() - 1)];
    };
    const auto head_of = [&](std::size_t i) {
        return &heads[bucket_of_key(keys[i], heads.size())];
    };
    std::optional<SmallMap<bool>> sought;
    for (std::size_t ahead = 0; ahead < keys.size() + 2 * kAhead; ++ahead) {
        if (ahead < keys.size()) {
            __builtin_prefetch(start_of(ahead));
            __builtin_prefetch(head_of(ahead));
        }
        if (ahead - kAhead < keys.size()) {
            __builtin_prefetch(settled.data() + *start_of(ahead - kAhead));
            __builtin_prefetch(recent.data() + std::max(*head_of(ahead - kAhead), 1U) - 1);
        }
        const std::size_t i = ahead - 2 * kAhead;
        if (i >= keys.size() || (sought && (*sought)[keys[i]])) continue;
        const std::size_t before = records.size();
        for (std::uint32_t at = start_of(i)[0]; at < start_of(i)[1] && records.size() <= most;
             ++at) {
            if (settled[at].key == keys[i]) records.push_back(settled[at].record);
        }
        for (std::uint32_t at = *head_of(i); at != 0 && records.size() <= most;
             at = recent[at - 1].next) {
            if (recent[at - 1].entry.key == keys[i]) records.push_back(recent[at - 1].entry.record);
        }
        if (records.size() - before > kFewRecords && keys.size() > 1)
            (sought ? *sought : sought.emplace()).insert(keys[i], true);
    }
}

}  // namespace slidesort::detail
