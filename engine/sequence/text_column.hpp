// Columns of text: one field of a slab's records, end to end.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/runtime/buffer.hpp"
#include "engine/runtime/tight_memory.hpp"

namespace slidesort::detail {

// The least and the greatest size of texts that start at these offsets, the last being their end.
inline std::pair<std::uint32_t, std::uint32_t> size_range(std::span<const std::uint32_t> starts) {
    // Baseline x86-64 vectorises only signed comparisons. A slab is far below 2 GB.
    std::int32_t least = std::numeric_limits<std::int32_t>::max();
    std::int32_t most = 0;
    for (std::size_t i = 1; i < starts.size(); ++i) {
        const auto size = static_cast<std::int32_t>(starts[i] - starts[i - 1]);
        least = std::min(least, size);
        most = std::max(most, size);
    }
    return {least, most};
}

// Where each record's text in a column starts. Texts of one size, as reads and numbered names
// mostly are, need no table, which saves memory and a cache miss.
struct Extents {
    Buffer<std::uint32_t> starts;  // and the end of the last; empty if least == most
    std::uint32_t least = 0;
    std::uint32_t most = 0;

    static Extents of(std::span<const std::uint32_t> starts, TightMemory& memory) {
        const auto [least, most] = size_range(starts);
        return {least == most ? Buffer<std::uint32_t>() : memory.copy(starts), least, most};
    }

    [[nodiscard]] std::uint32_t start(std::uint32_t i) const {
        return least == most ? i * most : starts[i];
    }
    [[nodiscard]] std::uint32_t size(std::uint32_t i) const {
        return least == most ? most : starts[i + 1] - starts[i];
    }
};

struct TextColumn {
    Extents extents;
    Buffer<char> text;

    std::string_view operator[](std::uint32_t i) const {
        return {text.data() + extents.start(i), extents.size(i)};
    }
};

// An instrument's names differ only in a few digits, so the start and the end that all share are
// stored once, and digits take half a byte.
class NameColumn {
public:
    NameColumn() = default;

    // Name i is text[starts[i], starts[i + 1]). The text is followed by readable padding.
    NameColumn(std::span<const char> text, std::span<const std::uint32_t> starts,
               TightMemory& memory) {
        const std::size_t count = starts.size() - 1;
        const auto name_of = [&](std::size_t i) {
            return std::string_view(text.data() + starts[i], starts[i + 1] - starts[i]);
        };
        const auto [least, most] = size_range(starts);
        longest_ = most;
        std::string_view prefix = name_of(0).substr(0, least);
        for (std::size_t i = 1; i < count && least >= kLeastSharedBytes; ++i) {
            while (!name_of(i).starts_with(prefix)) prefix.remove_suffix(1);
        }
        std::string_view suffix = name_of(0).substr(name_of(0).size() - (least - prefix.size()));
        for (std::size_t i = 1; i < count && !suffix.empty(); ++i) {
            while (!name_of(i).ends_with(suffix)) suffix.remove_prefix(1);
        }
        const std::size_t shared = prefix.size() + suffix.size();
        if (shared < kLeastSharedBytes) {
            *this = whole(text, starts, memory);
            return;
        }

        shared_ = memory.array<char>(shared);
        std::ranges::copy(suffix, std::ranges::copy(prefix, shared_.data()).out);
        prefix_ = static_cast<std::uint32_t>(prefix.size());
        const auto middle_of = [&](std::size_t i) {
            return name_of(i).substr(prefix.size(), name_of(i).size() - shared);
        };
        digits_ = pack_digits(count, most - shared, middle_of, memory);
        if (digits_) return;
        std::vector<std::uint32_t> own_starts(count + 1);
        own_.text = memory.array<char>(text.size() - count * shared);
        for (std::size_t i = 0; i < count; ++i) {
            std::ranges::copy(middle_of(i), own_.text.data() + own_starts[i]);
            own_starts[i + 1] = own_starts[i] + static_cast<std::uint32_t>(middle_of(i).size());
        }
        own_.extents = Extents::of(own_starts, memory);
    }

    // Stores the names whole, without looking for a start or end that they share.
    static NameColumn whole(std::span<const char> text, std::span<const std::uint32_t> starts,
                            TightMemory& memory) {
        NameColumn names;
        names.own_ = {Extents::of(starts, memory), memory.copy(text)};
        names.longest_ = names.own_.extents.most;
        return names;
    }

    // Stores the first `count` names whole, which is quicker to write.
    void spell_out(std::uint32_t count, TightMemory& memory) {
        if (shared_.empty()) return;
        std::vector<char> text(std::size_t{count} * longest_ + kernels::kPadding);
        std::vector<std::uint32_t> starts(count + 1);
        for (std::uint32_t i = 0; i < count; ++i)
            starts[i + 1] =
                static_cast<std::uint32_t>(write(own_text(i), &text[starts[i]]) - text.data());
        *this = whole({text.data(), starts.back()}, starts, memory);
    }

    // 0 if no record has a name.
    [[nodiscard]] std::uint32_t longest() const { return longest_; }

    [[nodiscard]] bool stored_whole() const { return shared_.empty(); }
    // What is stored of one name alone.
    [[nodiscard]] std::string_view own_text(std::uint32_t i) const { return own_[i]; }

    // Writes the name with that own text, and returns its end. `out` has room for longest() bytes
    // and padding. A record without a name gives nothing.
    char* write(std::string_view own, char* out) const {
        if (shared_.empty()) return copy_padded(own.data(), own.size(), out);
        out = copy_padded(shared_.data(), prefix_, out);
        out = digits_ ? write_digits(own, out) : copy_padded(own.data(), own.size(), out);
        return copy_padded(shared_.data() + prefix_, shared_.size() - prefix_, out);
    }

    [[nodiscard]] std::string name(std::uint32_t i) const {
        if (longest_ == 0) return {};
        std::string text(longest_ + kernels::kPadding, '\0');
        text.resize(static_cast<std::size_t>(write(own_text(i), text.data()) - text.data()));
        return text;
    }

private:
    // Names that share less are stored whole, which is quicker to write.
    static constexpr std::size_t kLeastSharedBytes = 8;

    // Half a byte holds one of "-./0123456789:;", or 15 after the end. With n bytes for each name,
    // their low halves hold its first n symbols, and the high halves the rest.
    static constexpr std::uint64_t kEachByte = 0x0101010101010101;
    static constexpr std::uint64_t kFirstSymbols = '-' * kEachByte;
    static constexpr std::uint64_t kLowHalves = 0x0F * kEachByte;

    static char* write_digits(std::string_view own, char* out) {
        std::uint64_t word = 0;
        std::memcpy(&word, own.data(), sizeof word);
        word &= ~std::uint64_t{0} >> (64 - 8 * own.size());
        const std::uint64_t low = word & kLowHalves;
        const std::uint64_t high = word >> 4 & kLowHalves;
        const std::uint64_t unused =
            (((low + kEachByte) >> 4 & kEachByte) + ((high + kEachByte) >> 4 & kEachByte)) *
                kEachByte >>
            56;
        word = low + kFirstSymbols;
        std::memcpy(out, &word, sizeof word);
        word = high + kFirstSymbols;
        std::memcpy(out + own.size(), &word, sizeof word);
        return out + 2 * own.size() - unused;
    }

    // False if a middle is too long or has another symbol.
    template <class MiddleOf>
    bool pack_digits(std::size_t count, std::size_t longest, const MiddleOf& middle_of,
                     TightMemory& memory) {
        const auto bytes = static_cast<std::uint32_t>((longest + 1) / 2);
        if (bytes == 0 || bytes > sizeof(std::uint64_t)) return false;
        std::vector<char> packed(count * bytes + sizeof(std::uint64_t));
        std::uint64_t invalid = 0;
        const auto halves = [&](std::string_view symbols) {
            const std::size_t size = symbols.size();
            std::uint64_t word = 0;
            // It reads on into the padding.
            const void* const first = symbols.data();
            std::memcpy(&word, first, sizeof word);
            const std::uint64_t used = size == 0 ? 0 : ~std::uint64_t{0} >> (64 - 8 * size);
            // A symbol below the first borrows, and so sets its high half.
            const std::uint64_t values = (word - kFirstSymbols) & used;
            invalid |= (values | (values + kEachByte)) & ~kLowHalves;
            return values | (kLowHalves & ~used);
        };
        for (std::size_t i = 0; i < count && invalid == 0; ++i) {
            const std::string_view middle = middle_of(i);
            const std::size_t low = std::min<std::size_t>(middle.size(), bytes);
            const std::uint64_t word = halves(middle.substr(0, low)) | halves(middle.substr(low))
                                                                           << 4;
            std::memcpy(&packed[i * bytes], &word, sizeof word);
        }
        if (invalid != 0) return false;
        own_.extents.least = own_.extents.most = bytes;
        own_.text = memory.copy<char>({packed.data(), count * bytes});
        return true;
    }

    TextColumn own_;
    Buffer<char> shared_;  // the start, then the end; empty if the names are stored whole
    std::uint32_t prefix_ = 0;
    std::uint32_t longest_ = 0;
    bool digits_ = false;
};

}  // namespace slidesort::detail
