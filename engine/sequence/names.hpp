// The names of a slab's records. An instrument's names differ only in a few digits, so the start
// and the end that all share are stored once, and digits take half a byte.
#pragma once

#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>

#include "engine/runtime/buffer.hpp"
#include "engine/sequence/text_column.hpp"

namespace slidesort::detail {

class NameColumn {
public:
    NameColumn() = default;
    // Name i is text[starts[i], starts[i + 1]). The text is followed by readable padding.
    NameColumn(std::span<const char> text, std::span<const std::uint32_t> starts,
               TightMemory& memory);

    // Stores the names whole, without looking for a start or end that they share.
    static NameColumn whole(std::span<const char> text, std::span<const std::uint32_t> starts,
                            TightMemory& memory) {
        NameColumn names;
        names.own_ = {Extents::of(starts, memory), memory.copy(text)};
        names.longest_ = names.own_.extents.most;
        return names;
    }

    // Stores the first `count` names whole, which is quicker to write.
    void spell_out(std::uint32_t count, TightMemory& memory);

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
                     TightMemory& memory);

    TextColumn own_;
    Buffer<char> shared_;  // the start, then the end; empty if the names are stored whole
    std::uint32_t prefix_ = 0;
    std::uint32_t longest_ = 0;
    bool digits_ = false;
};

}  // namespace slidesort::detail
