// The lists of a pattern: read from files, or chosen by the exact hits of their barcodes.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>

#include "engine/barcodes/barcode_list.hpp"
#include "engine/containers/text_counts.hpp"

namespace slidesort::detail {

using Warn = std::function<void(const Warning&)>;

// Gives each listed barcode its entries. Throws Error for a list that is empty, has letters other
// than bases, or has an entry that the distance could edit away. If a column is to be kept, returns
// the records of the one list with their cells in it as names.
std::optional<Sequences> read_lists(Runtime& runtime, const BarcodeOptions& options,
                                    const std::string& kept_column, Pattern& pattern,
                                    const Warn& warn);

// BLAZE's rule: a cell has at least a twentieth of the hits at rank ceil(cells / 20). The pattern's
// one barcode gets those as its list. The keys of `hits` are those of its choices, and there are
// some. Returns the fewest hits that a cell may have.
std::uint64_t keep_cells(Runtime& runtime, std::span<const TextCounts::Count> hits, unsigned cells,
                         Pattern& pattern);

// The name of a choice's barcodes: an entry's id or letters, or free letters, joined by '+'.
class BarcodeNames {
public:
    explicit BarcodeNames(const Pattern& pattern);

    [[nodiscard]] std::size_t longest() const { return longest_; }
    // `out` has room for longest() bytes and padding. Returns the name's end.
    char* write(std::string_view key, char* out) const;

private:
    const Pattern& pattern_;
    std::size_t entry_bytes_;
    std::size_t longest_ = 0;
};

}  // namespace slidesort::detail
