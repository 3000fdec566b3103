// Splits text into lines for every reader. A line ends at LF, CR or CRLF.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory_resource>
#include <span>
#include <string_view>

#include "engine/runtime/buffer.hpp"
#include "kernels/kernels.hpp"

namespace slidesort::detail {

// A line without its end, followed by readable padding.
struct TextLine {
    static constexpr std::uint32_t kAllFlags = (1U << kernels::kLineFlagBits) - 1;
    static_assert(kAllFlags == (kernels::kHasNonLetter | kernels::kHasSeparator));

    std::string_view text;
    // As from scan_lines. A clear flag only allows a shortcut, so kAllFlags is right for any text.
    std::uint32_t flags = kAllFlags;

    [[nodiscard]] bool letters_only() const { return (flags & kernels::kHasNonLetter) == 0; }
    [[nodiscard]] bool one_word() const { return (flags & kernels::kHasSeparator) == 0; }
};

// Some text, cut into segments at every CR and LF. It may start and end within a line.
// Segments 0 to breaks() - 1 end at a break; segment breaks() is the rest, which may be empty.
class Chunk {
public:
    // A break's position and flags share 32 bits.
    static constexpr std::size_t kMaxBytes = std::size_t{1} << (32 - kernels::kLineFlagBits);

    explicit Chunk(std::pmr::memory_resource* memory) : text(memory), breaks_(memory) {}

    // Must follow every change to `text`.
    void find_breaks(const kernels::KernelSet& kernels) {
        // Every byte could be a break, so the text is scanned in steps that need little room. Each
        // step starts at the start of a line, for the flags.
        breaks_.clear();
        for (std::size_t at = 0, step = std::size_t{64} << 10;;) {
            const std::size_t size = std::min(step, text.size() - at);
            std::uint32_t* const room = breaks_.room(size);
            const std::span found(room, kernels.scan_lines(text.data() + at, size, room));
            const auto base = static_cast<std::uint32_t>(at << kernels::kLineFlagBits);
            for (std::uint32_t& packed : found) packed += base;
            breaks_.resize(breaks() + found.size());
            if (at + size == text.size()) return;
            if (found.empty()) step *= 16;
            at = begin_of(breaks());
        }
    }

    [[nodiscard]] std::size_t breaks() const { return breaks_.size(); }
    [[nodiscard]] std::string_view segment(std::size_t i) const {
        return {text.data() + begin_of(i), (i < breaks() ? end_of(i) : text.size()) - begin_of(i)};
    }
    [[nodiscard]] std::string_view rest() const { return segment(breaks()); }

    [[nodiscard]] std::size_t end_of(std::size_t i) const {
        return breaks_[i] >> kernels::kLineFlagBits;
    }
    // The first segment that ends at or after this offset, or breaks() if none does.
    [[nodiscard]] std::size_t segment_ending_from(std::size_t offset) const {
        const auto all = breaks_.span();
        return static_cast<std::size_t>(
            std::ranges::lower_bound(all, offset << kernels::kLineFlagBits) - all.begin());
    }

    GrowingBuffer<char> text;

private:
    friend class LineSplitter;

    [[nodiscard]] std::size_t begin_of(std::size_t i) const {
        return i == 0 ? 0 : end_of(i - 1) + 1;
    }
    [[nodiscard]] bool ends_in_cr(std::size_t i) const { return text[end_of(i)] == '\r'; }

    GrowingBuffer<std::uint32_t> breaks_;
};

// Turns the segments of consecutive chunks into lines. Only a line that spans chunks is copied.
class LineSplitter {
public:
    explicit LineSplitter(std::pmr::memory_resource* memory) : partial_(memory) {}

    // Calls visit(TextLine) for each line that ends in segments [first, last), where last is at
    // most chunk.breaks().
    template <class Visit>
    void split(const Chunk& chunk, std::size_t first, std::size_t last, Visit visit) {
        if (first < last && !partial_.empty()) {
            partial_.append(chunk.segment(first));
            after_cr_ = chunk.ends_in_cr(first++);
            flush(visit);
        }
        const char* const text = chunk.text.data();
        std::size_t begin = chunk.begin_of(first);
        bool after_cr = after_cr_;
        for (const std::uint32_t packed : chunk.breaks_.span().subspan(first, last - first)) {
            const std::size_t end = packed >> kernels::kLineFlagBits;
            const bool cr = text[end] == '\r';
            if (!after_cr || cr || end != begin)  // not the LF of a CRLF
                visit(TextLine{{text + begin, end - begin}, packed & TextLine::kAllFlags});
            after_cr = cr;
            begin = end + 1;
        }
        after_cr_ = after_cr;
    }

    // Keeps the text after the chunk's last break, as the start of the next line.
    // If `taken` bytes of it have been read already, so has all that was kept before.
    void keep_rest(const Chunk& chunk, std::size_t taken = 0) {
        if (taken > 0) partial_.clear();
        partial_.append(chunk.rest().substr(taken));
    }
    [[nodiscard]] std::string_view partial() const { return {partial_.data(), partial_.size()}; }

    // Visits the kept text as a whole line, also if it is empty.
    template <class Visit>
    void flush(Visit visit) {
        visit(TextLine{{partial_.data(), partial_.size()}});
        partial_.clear();
    }

    void clear() {
        partial_.clear();
        after_cr_ = false;
    }

private:
    GrowingBuffer<char> partial_;
    bool after_cr_ = false;
};

// FASTA, FASTQ and lists skip these lines. `line` is trimmed.
constexpr bool is_comment(std::string_view line) {
    return line.starts_with('#') || line.starts_with(';') || line.starts_with('!') ||
           (line.starts_with('/') && line.substr(1).starts_with('/'));
}

}  // namespace slidesort::detail
