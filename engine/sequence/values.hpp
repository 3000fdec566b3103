// A text for each record, such as its group. There may be one such value or millions, and records
// with equal values get equal numbers.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

class Runtime;

// The values of the records that one task has read.
struct LocalValues {
    Buffer<char> entries;  // the distinct values in order of first use, each after its size
    std::uint32_t count = 0;
    Buffer<std::uint32_t> numbers;  // by record; empty unless there are several values
    std::uint32_t records = 0;
};

// Numbers values on one thread.
class ValueTable {
public:
    explicit ValueTable(std::pmr::memory_resource* memory);

    // A value is put together from texts, and then closed or dropped.
    void append(std::string_view text) { entries_.append(text); }
    // The same, unless the text has a byte up to the quote, such as a tab, or beyond ASCII.
    bool append_plain(std::string_view text) {
        constexpr std::uint64_t kEachByte = 0x0101010101010101;
        char* const out = entries_.room(text.size());
        std::uint64_t odd = 0;
        if (text.size() < 8) {
            for (std::size_t at = 0; at < text.size(); ++at)
                odd |= static_cast<signed char>(out[at] = text[at]) <= '"' ? 0x80 : 0;
        }
        for (std::size_t next = 0; next < text.size() && text.size() >= 8; next += 8) {
            const std::size_t at = std::min(next, text.size() - 8);
            std::uint64_t word = 0;
            std::memcpy(&word, text.data() + at, sizeof word);
            std::memcpy(out + at, &word, sizeof word);
            odd |= word | (word - ('"' + 1) * kEachByte);
        }
        if ((odd & 0x80 * kEachByte) != 0) return false;
        entries_.resize(entries_.size() + text.size());
        return true;
    }
    void drop_open() { entries_.resize(open_ + kSizeBytes); }
    // Returns its number.
    std::uint32_t close();
    std::uint32_t number_of(std::string_view value) {
        append(value);
        return close();
    }

    [[nodiscard]] std::uint32_t size() const {
        return static_cast<std::uint32_t>(known_.size() - 1);
    }
    // Valid until the next value is added.
    [[nodiscard]] std::string_view operator[](std::uint32_t number) const;

    // Closes the value as that of this record. Records that get none have the empty value.
    void close_for(std::size_t record);
    // Moves the values of so many records out.
    LocalValues pack(std::size_t records);
    void clear();

    static constexpr std::size_t kSizeBytes = sizeof(std::uint32_t);

private:
    struct Entry {
        std::size_t start;
        std::uint32_t hash;
    };

    void grow();

    std::pmr::memory_resource* memory_;
    GrowingBuffer<char> entries_;
    std::size_t open_ = 0;        // where the open entry starts
    GrowingBuffer<Entry> known_;  // by number + 1
    std::pmr::vector<std::uint32_t> slots_;
    GrowingBuffer<std::uint32_t> numbers_;  // by record
};

// The values of a whole collection. They are numbered in order of first use.
class Values {
public:
    Values() = default;
    Values(Runtime& runtime, std::span<const LocalValues> slabs);
    // Record i has text(i), which is called from several threads.
    Values(Runtime& runtime, std::uint32_t records,
           const std::function<std::string(std::uint32_t)>& text);

    // True if no record was given a value.
    [[nodiscard]] bool empty() const { return starts_.empty(); }
    [[nodiscard]] std::uint32_t size() const {
        return empty() ? 0 : static_cast<std::uint32_t>(starts_.size() - 1);
    }
    [[nodiscard]] std::uint32_t number(std::uint32_t record) const {
        return numbers_.empty() ? 0 : numbers_[record];
    }
    // Followed by readable padding.
    [[nodiscard]] std::string_view text(std::uint32_t number) const {
        return {text_.data() + starts_[number], text_.data() + starts_[number + 1]};
    }
    [[nodiscard]] std::string_view of(std::uint32_t record) const {
        return empty() ? std::string_view() : text(number(record));
    }

    void prefetch(std::uint32_t number) const { __builtin_prefetch(&starts_[number]); }

    // The values of the same records, each passed through `change`, which may make some equal.
    [[nodiscard]] Values changed(Runtime& runtime,
                                 const std::function<std::string(std::string_view)>& change) const;

    // The numbers of the values that are not empty, in alphabetical order.
    [[nodiscard]] std::vector<std::uint32_t> in_order() const;
    [[nodiscard]] std::vector<std::string> texts_in_order() const;

private:
    Buffer<std::uint32_t> numbers_;  // by record; empty unless there are several values
    Buffer<std::uint64_t> starts_;
    Buffer<char> text_;
};

}  // namespace slidesort::detail
