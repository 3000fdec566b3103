#include "engine/divide/ranges/key_routing.hpp"

namespace slidesort::detail {

ItemKeys::ItemKeys(Workspace& work, const KeyDivision& division, std::uint32_t block)
    : runtime_(work.runtime()),
      division_(division),
      block_(block),
      planes_(planes_of(division.alphabet())),
      by_places_(division.rules().has_views()),
      read_(work),
      rows_(work.memory()),
      reversed_(work.memory()),
      keys_(work.memory()) {}

void ItemKeys::start(const ItemShape& shape) {
    const KeyDivision::Windows& own = division_.windows_of(shape);
    length_ = shape.first;
    windows_ = block_ < own.by_block.size() ? own.by_block[block_] : std::span<const KeyWindow>();
    unsplit_ = block_ == 0 && own.in_unsplit_root;
    const std::size_t stride = planes_ * kernels::plane_bytes(length_);
    most_ = std::clamp<std::size_t>(kMostRowBytes / stride, 1, kMostRows);
    rows_.room(most_ * stride);
}

// Without a branch on the marks, which come at random: an unmarked row is written over.
std::size_t ItemKeys::collect(Cursor& cursor) {
    // Items with the same field of length have their rows in the same place, and of the same size.
    const Item first(cursor.next);
    const std::uint16_t shape = value_at<Item::Head>(cursor.next).length;
    const std::ptrdiff_t row_at = first.row - cursor.next;
    const std::size_t stride = planes_ * kernels::plane_bytes(length_);
    const std::size_t stored = std::min(first.planes, planes_) * kernels::plane_bytes(length_);
    const char* const end = length_ > Item::kLongest ? first.bytes.end() : cursor.end;
    // Copies, since the compiler must assume that writing a row changes any member.
    const std::size_t most = most_;
    char* const rows = reinterpret_cast<char*>(rows_.data());
    const std::uint8_t* const marks = unsplit_ ? nullptr : cursor.marks;
    const char* at = cursor.next;
    std::uint32_t index = cursor.index;
    std::size_t count = 0;
    for (; count < most && at != end; ++index) {
        const auto head = value_at<Item::Head>(at);
        if (head.length != shape) break;
        std::size_t size = head.size;
        if (size == 0) [[unlikely]]
            size = Item(at).bytes.size();
        copy_padded(at + row_at, stored, rows + count * stride);
        places_[count] = {at, static_cast<std::uint32_t>(size), index};
        at += size;
        count += marks == nullptr || marks[index] != 0 ? 1 : 0;
    }
    for (std::size_t i = 0; stored < stride && i < count; ++i)
        std::fill(rows + i * stride + stored, rows + (i + 1) * stride, 0);
    cursor.next = at;
    cursor.index = index;
    return count;
}

KeyedItems ItemKeys::next(Cursor& cursor) {
    if (const std::uint32_t length = Item(cursor.next).length; length != length_)
        start({length, ""});
    const std::size_t count = collect(cursor);
    const std::size_t stride = planes_ * kernels::plane_bytes(length_);
    const std::size_t reversed = std::ranges::any_of(windows_, &KeyWindow::reversed) ? count : 0;
    reversed_.room(reversed * stride);
    for (std::size_t i = 0; i < reversed; ++i) {
        const Item item(places_[i].start);
        write_row(length_, planes_, reversed_.data() + i * stride,
                  [&](std::uint32_t at, std::uint32_t some) {
                      const LetterWords words = item.words(length_ - at - some, some);
                      return reverse_complement(in_alphabet(words, Alphabet::dna), some);
                  });
    }
    std::uint32_t* const keys = keys_.room((windows_.size() + 1) * count);
    for (std::size_t w = 0; w < windows_.size(); ++w) {
        runtime_.kernels().block_keys(
            {(windows_[w].reversed ? reversed_ : rows_).data(), length_, planes_}, count,
            windows_[w].begin, windows_[w].end, keys + w * count);
    }
    return {std::span(places_).first(count), windows_, unsplit_, keys};
}

// One item at a time, since neighbours seldom have the same shape.
KeyedItems ItemKeys::next_by_places(Cursor& cursor) {
    const Item item(cursor.next);
    places_[0] = {cursor.next, static_cast<std::uint32_t>(item.bytes.size()), cursor.index++};
    cursor.next += item.bytes.size();
    start(ItemShape(item.length, item.cuts));
    char* const codes = reinterpret_cast<char*>(rows_.room(length_));
    for (std::uint32_t at = 0; at < length_; at += 64)
        decode_codes(item.words(at, std::min(length_ - at, 64U)), std::min(length_ - at, 64U),
                     codes + at);
    std::uint32_t* const keys = keys_.room(windows_.size() + 1);
    for (std::size_t w = 0; w < windows_.size(); ++w)
        keys[w] = division_.rules().key(codes, windows_[w].places);
    return {std::span(places_).first(1), windows_, unsplit_, keys};
}

}  // namespace slidesort::detail
