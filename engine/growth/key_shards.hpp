// The records of each key, in a table that grows while other threads read it.
#pragma once

#include <cstdint>
#include <deque>
#include <shared_mutex>
#include <span>
#include <vector>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

struct KeyedRecord {
    std::uint32_t key;
    std::uint32_t record;
};

// A shard has the keys with the same top bits. It is locked only while its own share of a batch is
// added or sought, and it is rebuilt by itself.
class KeyShards {
public:
    explicit KeyShards(std::pmr::memory_resource* memory);

    void add(Runtime& runtime, std::span<const KeyedRecord> entries);
    // Calls visit(records) from several threads, with those that have any of the keys. A record
    // may come more than once.
    void find(Runtime& runtime, std::span<const std::uint32_t> keys,
              const std::function<void(std::span<const std::uint32_t>)>& visit) const;
    // The same for a few keys, on this thread. It stops once there are more than `most` records.
    void find(std::span<const std::uint32_t> keys, std::size_t most,
              std::vector<std::uint32_t>& records) const;

private:
    // Most entries lie in order of their buckets. The newest are chained, until they are a fixed
    // share of all, so that an entry is moved a few times on average, however many there are.
    struct Shard {
        explicit Shard(std::pmr::memory_resource* resource) : memory(resource), recent(resource) {}

        void add(std::span<const KeyedRecord> entries, std::size_t number);
        void rebuild(std::span<const KeyedRecord> more, std::size_t number);
        void find(std::span<const std::uint32_t> keys, std::size_t most,
                  std::vector<std::uint32_t>& records) const;

        // A key's bucket, and its chain if that may have it.
        struct Sought {
            std::uint32_t begin;
            std::uint32_t end;
            std::uint32_t chain;
        };
        [[nodiscard]] Sought locate(std::uint32_t key) const;
        void append_records(std::uint32_t key, Sought place, std::size_t most,
                            std::vector<std::uint32_t>& records) const;

        struct Chained {
            KeyedRecord entry;
            std::uint32_t next;  // counted from 1
        };

        struct Bucket {
            std::uint32_t start;
            // The number of its chain's first entry, over eight bits that rule most other keys out.
            std::uint32_t head;
        };

        mutable std::shared_mutex mutex;
        std::pmr::memory_resource* memory;
        Buffer<KeyedRecord> settled;
        Buffer<Bucket> buckets;            // and the end of the last
        std::pmr::vector<Chained> recent;  // it never grows beyond its capacity
    };

    std::deque<Shard> shards_;
};

}  // namespace slidesort::detail
