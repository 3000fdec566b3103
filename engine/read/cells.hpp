// Splits a row of a table or list into cells, with quotes as in RFC 4180.
#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace slidesort::detail {

// In a list, cells end at a tab, comma, semicolon or run of blanks.
inline constexpr char kAnyDelimiter = '\0';

enum class RowStatus : std::uint8_t { complete, open_quote, text_after_quote };

// Cells are trimmed and lose their outer quotes; doubled quotes inside stay doubled.
RowStatus split_cells(std::string_view row, char delimiter, std::vector<std::string_view>& cells);

void drop_trailing_empty_cells(std::vector<std::string_view>& cells);

}  // namespace slidesort::detail
