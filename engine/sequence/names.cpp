#include "engine/sequence/names.hpp"

#include <algorithm>
#include <vector>

namespace slidesort::detail {
namespace {

// Names that share less are stored whole, which is quicker to write.
constexpr std::size_t kLeastSharedBytes = 8;

}  // namespace

NameColumn::NameColumn(std::span<const char> text, std::span<const std::uint32_t> starts,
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

void NameColumn::spell_out(std::uint32_t count, TightMemory& memory) {
    if (shared_.empty()) return;
    std::vector<char> text(std::size_t{count} * longest_ + kernels::kPadding);
    std::vector<std::uint32_t> starts(count + 1);
    for (std::uint32_t i = 0; i < count; ++i)
        starts[i + 1] =
            static_cast<std::uint32_t>(write(own_text(i), &text[starts[i]]) - text.data());
    *this = whole({text.data(), starts.back()}, starts, memory);
}

template <class MiddleOf>
bool NameColumn::pack_digits(std::size_t count, std::size_t longest, const MiddleOf& middle_of,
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
        const std::uint64_t word = halves(middle.substr(0, low)) | halves(middle.substr(low)) << 4;
        std::memcpy(&packed[i * bytes], &word, sizeof word);
    }
    if (invalid != 0) return false;
    own_.extents.least = own_.extents.most = bytes;
    own_.text = memory.copy<char>({packed.data(), count * bytes});
    return true;
}

}  // namespace slidesort::detail
