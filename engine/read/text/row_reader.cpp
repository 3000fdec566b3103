#include "engine/read/text/row_reader.hpp"

#include "engine/read/text/diagnostics.hpp"

namespace slidesort::detail {
namespace {

// A quote that is still open after this many bytes is reported as never closed. The limit keeps a
// stray quote from buffering the rest of the file.
constexpr std::size_t kMaxOpenRowBytes = std::size_t{1} << 20;

}  // namespace

bool RowReader::read(std::string_view line, std::uint64_t number) {
    if (!between_rows()) {
        joined_.append("\n").append(line);
        if (joined_.size() >= kMaxOpenRowBytes) finish();
        if (line.find('"') == std::string_view::npos) return false;
    }
    const RowStatus status = split_cells(between_rows() ? line : joined_, delimiter_, cells);
    if (status == RowStatus::text_after_quote) {
        throw LineError(
            number, "text follows a closing quote; a quote inside a quoted cell must be doubled");
    }
    if (status == RowStatus::complete) {
        open_line_ = 0;
    } else if (between_rows()) {
        joined_ = line;
        open_line_ = number;
    }
    return between_rows();
}

void RowReader::finish() const {
    if (!between_rows()) throw LineError(open_line_, "a quote opens here and is never closed");
}

}  // namespace slidesort::detail
