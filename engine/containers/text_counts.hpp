// Counts by text, to which many threads add.
#pragma once

#include <cstdint>
#include <deque>
#include <mutex>
#include <span>
#include <string_view>
#include <vector>

#include "engine/containers/hash.hpp"
#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

// Its keys are followed by readable padding.
class TextCounts {
public:
    struct Count {
        std::string_view key;
        std::uint64_t count;
    };

    explicit TextCounts(std::pmr::memory_resource* memory) {
        for (std::size_t i = 0; i < kParts; ++i) parts_.emplace_back(memory);
    }

    // Safe from several threads at once.
    void add(std::string_view key, std::uint64_t count) {
        const std::uint32_t hash = hash_of_text(key);
        Part& part = parts_[hash % kParts];
        const std::scoped_lock lock(part.mutex);
        std::uint32_t& slot = part.slots[part.place_of(key, hash)];
        if (slot != 0) {
            part.entries[slot].count += count;
            return;
        }
        slot = static_cast<std::uint32_t>(part.entries.size());
        part.entries.push_back(
            {part.text.size(), static_cast<std::uint32_t>(key.size()), hash, count});
        part.text.append(key);
        if (2 * part.entries.size() > part.slots.size()) part.grow();
    }

    // These two may not run beside add().
    std::uint64_t operator[](std::string_view key) const {
        const std::uint32_t hash = hash_of_text(key);
        const Part& part = parts_[hash % kParts];
        return part.entries[part.slots[part.place_of(key, hash)]].count;
    }
    // In no order.
    [[nodiscard]] std::vector<Count> all() const {
        std::size_t size = 0;
        for (const Part& part : parts_) size += part.entries.size() - 1;
        std::vector<Count> counts;
        counts.reserve(size);
        for (const Part& part : parts_) {
            for (const Entry& entry : std::span(part.entries).subspan(1))
                counts.push_back({part.key_of(entry), entry.count});
        }
        return counts;
    }

private:
    // So many that two threads seldom want the same.
    static constexpr std::size_t kParts = 1024;

    struct Entry {
        std::uint64_t begin = 0;
        std::uint32_t size = 0;
        std::uint32_t hash = 0;
        std::uint64_t count = 0;
    };

    struct alignas(kCacheLine) Part {
        explicit Part(std::pmr::memory_resource* memory)
            : slots(4, memory), entries(1, memory), text(memory) {}

        [[nodiscard]] std::string_view key_of(const Entry& entry) const {
            return {text.data() + entry.begin, entry.size};
        }
        [[nodiscard]] std::size_t place_of(std::string_view key, std::uint32_t hash) const {
            const auto differs = [&](std::uint32_t entry) {
                return entries[entry].hash == hash && key_of(entries[entry]) == key ? 0U : 1U;
            };
            return static_cast<std::size_t>(&find_slot(std::span(slots), hash / kParts, differs) -
                                            slots.data());
        }
        void grow() {
            slots.assign(2 * slots.size(), 0);
            for (std::uint32_t i = 1; i < entries.size(); ++i) {
                find_slot(std::span(slots), entries[i].hash / kParts,
                          [](std::uint32_t /*other*/) { return 1U; }) = i;
            }
        }

        std::mutex mutex;
        std::pmr::vector<std::uint32_t> slots;
        std::pmr::vector<Entry> entries;  // the first stands for every missing key
        GrowingBuffer<char> text;
    };

    std::deque<Part> parts_;
};

}  // namespace slidesort::detail
