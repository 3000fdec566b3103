// Counts by text, to which many threads add without locks. Each notes its additions by part of the
// table, and settle() then gives each part to one task.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "engine/containers/hash.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Its keys are followed by readable padding.
class TextCounts {
    // Enough tasks for many threads, and few enough for a thread's notes to stay in the cache.
    static constexpr std::size_t kParts = 128;

    // A key lies in whole words, with zeros after its end.
    struct Entry {
        std::uint32_t size = 0;
        std::uint32_t hash = 0;
        std::uint64_t count = 0;
    };
    static constexpr std::size_t kEntryWords = sizeof(Entry) / sizeof(std::uint64_t);
    using Words = GrowingBuffer<std::uint64_t>;  // entries, each followed by its key

public:
    struct Count {
        std::string_view key;
        std::uint64_t count;
    };

    // One thread's additions.
    class Notes {
    public:
        explicit Notes(std::pmr::memory_resource* memory) {
            parts_.reserve(kParts);
            while (parts_.size() < kParts) parts_.emplace_back(memory);
        }

        void add(std::string_view key, std::uint64_t count) {
            const Entry entry{static_cast<std::uint32_t>(key.size()), hash_of_text(key), count};
            Words& words = parts_[entry.hash % kParts];
            std::uint64_t* out = words.room(words_of(entry));
            std::memcpy(out, &entry, sizeof entry);
            out += kEntryWords;
            for (std::size_t at = 0; at < key.size(); at += 8) *out++ = key_word(key, at);
            words.end_at(out);
        }

    private:
        friend TextCounts;
        std::vector<Words> parts_;
    };

    explicit TextCounts(Runtime& runtime) : runtime_(runtime), notes_(runtime.memory()) {
        parts_.reserve(kParts);
        while (parts_.size() < kParts) parts_.emplace_back(runtime.memory());
    }

    Notes& local() { return notes_.local(); }

    // Counts what has been noted. Nothing else may run meanwhile.
    void settle() {
        std::vector<Notes*> all;
        for (Notes& notes : notes_) all.push_back(&notes);
        runtime_.for_each(all.empty() ? 0 : kParts, [&](std::size_t part) {
            for (Notes* const notes : all) {
                Words& words = notes->parts_[part];
                for (std::size_t at = 0; at < words.size(); at += words_of(entry_in(&words[at])))
                    parts_[part].add(&words[at]);
                words.clear();
            }
        });
    }

    std::uint64_t operator[](std::string_view key) const {
        const std::uint32_t hash = hash_of_text(key);
        const Part& part = parts_[hash % kParts];
        return entry_in(&part.words[part.slots[part.place_of(key, hash)]]).count;
    }

    // In no order.
    [[nodiscard]] std::vector<Count> all() const {
        std::size_t size = 0;
        for (const Part& part : parts_) size += part.entries;
        std::vector<Count> counts;
        counts.reserve(size);
        for (const Part& part : parts_) {
            for (const std::uint32_t at : part.slots) {
                if (at != 0)
                    counts.push_back({key_in(&part.words[at]), entry_in(&part.words[at]).count});
            }
        }
        return counts;
    }

private:
    static std::size_t words_of(const Entry& entry) { return kEntryWords + (entry.size + 7) / 8; }
    static Entry entry_in(const std::uint64_t* words) {
        Entry entry;
        std::memcpy(static_cast<void*>(&entry), words, sizeof entry);
        return entry;
    }
    static std::string_view key_in(const std::uint64_t* words) {
        return {reinterpret_cast<const char*>(words + kEntryWords), entry_in(words).size};
    }
    static std::uint64_t key_word(std::string_view key, std::size_t at) {
        return word_of(key, at) >> 8 * (8 - std::min<std::size_t>(key.size() - at, 8));
    }

    struct alignas(kCacheLine) Part {
        // The first entry stands for every missing key.
        explicit Part(std::pmr::memory_resource* memory) : slots(4, memory), words(memory) {
            for (std::size_t i = 0; i < kEntryWords; ++i) words.push_back(0);
        }

        [[nodiscard]] std::size_t place_of(std::string_view key, std::uint32_t hash) const {
            const auto differs = [&](std::uint32_t at) {
                const Entry entry = entry_in(&words[at]);
                std::uint64_t bits = (entry.hash ^ hash) | (entry.size ^ key.size());
                for (std::size_t i = 0; i < key.size() && bits == 0; i += 8)
                    bits = words[at + kEntryWords + i / 8] ^ key_word(key, i);
                return bits;
            };
            return static_cast<std::size_t>(&find_slot(std::span(slots), hash / kParts, differs) -
                                            slots.data());
        }

        void add(const std::uint64_t* noted) {
            const Entry entry = entry_in(noted);
            std::uint32_t& slot = slots[place_of(key_in(noted), entry.hash)];
            if (slot != 0) {
                words.data()[slot + kEntryWords - 1] += entry.count;
                return;
            }
            if (words.size() > UINT32_MAX)
                throw Error("there are too many different keys to count");
            slot = static_cast<std::uint32_t>(words.size());
            words.append({noted, words_of(entry)});
            if (2 * ++entries <= slots.size()) return;
            slots.assign(2 * slots.size(), 0);
            for (std::size_t at = kEntryWords; at < words.size();
                 at += words_of(entry_in(&words[at]))) {
                find_slot(std::span(slots), entry_in(&words[at]).hash / kParts,
                          [](std::uint32_t /*other*/) { return 1U; }) =
                    static_cast<std::uint32_t>(at);
            }
        }

        std::pmr::vector<std::uint32_t> slots;  // where an entry is among the words
        Words words;
        std::size_t entries = 0;
    };

    Runtime& runtime_;
    PerThread<Notes> notes_;
    std::vector<Part> parts_;
};

}  // namespace slidesort::detail
