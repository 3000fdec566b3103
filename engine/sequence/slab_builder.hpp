// Collects records as text, and packs them into a slab of the store.
#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <string_view>

#include "engine/runtime/buffer.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/letters.hpp"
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

    [[nodiscard]] TextColumn pack(TightMemory& memory) const {
        return {Extents::of(starts(), memory), memory.copy(closed())};
    }

    void drop_open() { text_.resize(starts_.back()); }
    // Cuts what follows the first `before` bytes of the open record down to its text from `begin`
    // to before `end`.
    void keep_open(std::size_t before, std::size_t begin, std::size_t end) {
        char* const start = text_.data() + starts_.back() + before;
        if (begin > 0) std::copy(start + begin, start + end, start);
        text_.resize(starts_.back() + before + end - begin);
    }
    void drop_closed() {
        text_.drop_front(starts_.back());
        starts_.resize(1);
    }
    void clear() {
        text_.clear();
        starts_.clear();
        starts_.push_back(0);
    }

private:
    GrowingBuffer<char> text_;
    GrowingBuffer<std::uint32_t> starts_;
};

class SlabBuilder {
public:
    SlabBuilder(std::pmr::memory_resource* memory, bool keep_headers,
                Qualities kept = Qualities::none)
        : letters(memory),
          names(memory),
          groups(memory),
          samples(memory),
          cuts(memory),
          headers_(memory),
          qualities_(memory),
          quality_sums_(memory),
          abundances_(memory),
          keep_headers_(keep_headers),
          kept_(kept) {}

    void add_header(std::string_view header) {
        if (keep_headers_) headers_.append(header);
    }

    [[nodiscard]] bool keeps_qualities() const { return kept_ != Qualities::none; }
    void add_qualities(std::string_view text) {
        if (kept_ == Qualities::all) {
            qualities_.append(text);
        } else {
            open_sum_ = std::accumulate(text.begin(), text.end(), open_sum_,
                                        [](std::uint32_t sum, char c) { return sum + (c - '!'); });
        }
    }

    [[gnu::always_inline]] void close_record(std::uint64_t abundance) {
        if (abundance != 1 || !abundances_.empty()) add_abundance(abundance);
        letters.close();
        names.close();
        if (keep_headers_) headers_.close();
        if (keeps_qualities()) close_qualities();
    }

    [[nodiscard]] std::size_t records() const { return letters.starts().size() - 1; }
    [[nodiscard]] std::size_t bytes() const {
        return letters.bytes() + names.bytes() + headers_.bytes() + qualities_.bytes();
    }

    // Moves the closed records into a Slab. The open record stays here. Only an alignment has
    // `patches`.
    Slab pack(Runtime& runtime, PatchMaker* patches, bool named = true) {
        Slab slab;
        if (records() == 0) return slab;
        TightMemory& memory = runtime.tight_memory();
        slab.count = static_cast<std::uint32_t>(records());
        slab.letters = Extents::of(letters.starts(), memory);
        if (named) slab.names = {names.closed(), names.starts(), memory};
        if (keep_headers_) slab.headers = headers_.pack(memory);
        if (kept_ == Qualities::all) slab.qualities = qualities_.pack(memory);
        if (kept_ == Qualities::sum) slab.quality_sums = memory.copy(quality_sums_.span());
        if (!abundances_.empty()) slab.abundances = memory.copy(abundances_.span());
        slab.groups = groups.pack(slab.count);
        slab.samples = samples.pack(slab.count);
        slab.cuts = cuts.pack(slab.count);

        const std::span<const char> text = letters.closed();
        if (patches != nullptr && slab.letters.most >= kLeastPatchedColumns) {
            patches->pack(runtime, text, slab);
        } else {
            pack_planes(runtime, text, slab);
            if (patches != nullptr) {
                slab.neutral_letters = static_cast<std::uint64_t>(std::ranges::count_if(
                    text, [](char c) { return c == stand_in('-') || c == stand_in('?'); }));
            }
        }
        if (keep_headers_) slab.lower_case = lower_case_of(text, memory);

        for (ColumnBuilder* column : {&letters, &names, &headers_, &qualities_})
            column->drop_closed();
        quality_sums_.clear();
        abundances_.clear();
        return slab;
    }

    void clear() {
        for (ColumnBuilder* column : {&letters, &names, &headers_, &qualities_}) column->clear();
        quality_sums_.clear();
        open_sum_ = 0;
        for (ValueTable* values : {&groups, &samples, &cuts}) values->clear();
        abundances_.clear();
    }

    ColumnBuilder letters;
    ColumnBuilder names;
    // No value of these is open between two lines.
    ValueTable groups;
    ValueTable samples;
    ValueTable cuts;

private:
    static Buffer<std::uint64_t> lower_case_of(std::span<const char> text, TightMemory& memory) {
        const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
        if (std::ranges::count_if(text, is_lower) == 0) return {};
        auto bits = memory.array<std::uint64_t>((text.size() + 63) / 64);
        std::fill_n(bits.data(), bits.size(), 0);
        for (std::size_t i = 0; i < text.size(); ++i)
            bits[i / 64] |= std::uint64_t{is_lower(text[i]) ? 1U : 0U} << i % 64;
        return bits;
    }

    static void pack_planes(Runtime& runtime, std::span<const char> text, Slab& slab) {
        const std::size_t words = (text.size() + 63) / 64;
        const Arena::Scope scope(runtime.arena());
        const auto upper = runtime.arena().take<std::uint64_t>(3 * words);
        slab.low = runtime.tight_memory().array<std::uint64_t>(2 * words);
        slab.foreign_letters =
            runtime.kernels().pack(text.data(), text.size(), slab.low.data(), upper.data());
        if (std::ranges::any_of(upper, std::identity()))
            slab.upper = runtime.tight_memory().copy<std::uint64_t>(upper);
    }

    [[gnu::noinline]] void add_abundance(std::uint64_t abundance) {
        while (abundances_.size() < records()) abundances_.push_back(1);
        abundances_.push_back(abundance);
    }

    [[gnu::noinline]] void close_qualities() {
        kept_ == Qualities::all ? qualities_.close()
                                : quality_sums_.push_back(std::exchange(open_sum_, 0));
    }

    ColumnBuilder headers_;
    ColumnBuilder qualities_;
    GrowingBuffer<std::uint32_t> quality_sums_;
    std::uint32_t open_sum_ = 0;
    GrowingBuffer<std::uint64_t> abundances_;  // empty while all are 1
    bool keep_headers_;
    Qualities kept_;
};

}  // namespace slidesort::detail
