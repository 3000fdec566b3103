// Collects records as text, and packs them into a slab of the store.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "engine/runtime/buffer.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/patches.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// One field of consecutive records, end to end. The last record is open: its text may still grow.
class ColumnBuilder {
public:
    explicit ColumnBuilder(std::pmr::memory_resource* memory) : text_(memory), starts_(memory) {
        clear();
    }

    // `text` is followed by readable padding.
    void append(std::string_view text) {
        copy_padded(text.data(), text.size(), text_.room(text.size()));
        text_.resize(text_.size() + text.size());
    }
    // For text that is checked byte by byte: write up to `count` here, then say where it ends.
    char* room(std::size_t count) { return text_.room(count); }
    void end_at(const char* end) { text_.end_at(end); }
    void close() { starts_.push_back(static_cast<std::uint32_t>(text_.size())); }

    [[nodiscard]] std::string_view open() const {
        return {text_.data() + starts_.back(), text_.size() - starts_.back()};
    }
    [[nodiscard]] std::span<const char> closed() const {
        return text_.span().first(starts_.back());
    }
    [[nodiscard]] std::span<const std::uint32_t> starts() const { return starts_.span(); }
    [[nodiscard]] std::size_t bytes() const { return text_.size() + starts_.span().size_bytes(); }

    void drop_open() { text_.resize(starts_.back()); }
    // Cuts what follows the first `before` bytes of the open record down to its text from `begin`
    // to before `end`.
    void keep_open(std::size_t before, std::size_t begin, std::size_t end) {
        char* const start = text_.data() + starts_.back() + before;
        if (begin > 0) std::copy(start + begin, start + end, start);
        text_.resize(starts_.back() + before + end - begin);
    }
    void drop_closed();
    void clear();

private:
    GrowingBuffer<char> text_;
    GrowingBuffer<std::uint32_t> starts_;
};

class SlabBuilder {
public:
    SlabBuilder(std::pmr::memory_resource* memory, bool keep_headers)
        : letters(memory),
          names(memory),
          groups(memory),
          samples(memory),
          cuts(memory),
          headers_(memory),
          abundances_(memory),
          keep_headers_(keep_headers) {}

    void add_header(std::string_view header) {
        if (keep_headers_) headers_.append(header);
    }

    [[gnu::always_inline]] void close_record(std::uint64_t abundance) {
        if (abundance != 1 || !abundances_.empty()) add_abundance(abundance);
        letters.close();
        names.close();
        if (keep_headers_) headers_.close();
    }

    [[nodiscard]] std::size_t records() const { return letters.starts().size() - 1; }
    [[nodiscard]] std::size_t bytes() const {
        return letters.bytes() + names.bytes() + headers_.bytes();
    }

    // Moves the closed records into a Slab. The open record stays here. Only an alignment has
    // `patches`.
    Slab pack(Runtime& runtime, PatchMaker* patches, bool named = true);
    void clear();

    ColumnBuilder letters;
    ColumnBuilder names;
    // No value of these is open between two lines.
    ValueTable groups;
    ValueTable samples;
    ValueTable cuts;

private:
    void add_abundance(std::uint64_t abundance);

    ColumnBuilder headers_;
    GrowingBuffer<std::uint64_t> abundances_;  // empty while all are 1
    bool keep_headers_;
};

}  // namespace slidesort::detail
