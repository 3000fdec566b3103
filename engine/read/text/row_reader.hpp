// Turns the lines of a table into rows. A row goes on over several lines while a quote is open.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "engine/read/text/cells.hpp"

namespace slidesort::detail {

class RowReader {
public:
    explicit RowReader(char delimiter) : delimiter_(delimiter) {}

    // True if this line ends a row, which is then in `cells` until the next call. Throws LineError.
    bool read(std::string_view line, std::uint64_t number);
    [[nodiscard]] bool between_rows() const { return open_line_ == 0; }
    // Throws LineError if a quote is still open.
    void finish() const;

    Cells cells;

private:
    char delimiter_;
    std::string joined_;           // the last row of several lines
    std::uint64_t open_line_ = 0;  // where that row began, while it is unfinished
};

}  // namespace slidesort::detail
