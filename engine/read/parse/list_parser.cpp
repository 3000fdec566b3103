#include <fmt/format.h>

#include "engine/read/detect/layout.hpp"
#include "engine/read/parse/format_parsers.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

void ListParser::read_cells(std::string_view text, RecordBuilder& records) {
    text = trim(text);
    const RowStatus status = split_list_row(text, delimiter_, cells_);
    // ";7" is a row that lost its sequence, and "#N/A" one that says so.
    if (is_comment(text) && !(text[0] == ';' && parse_count(text.substr(1))) &&
        (cells_.empty() || !is_missing(cells_[0])))
        return;
    if (text.starts_with('>') || text.starts_with('@'))
        records.fail("a FASTA or FASTQ header in a list of sequences");
    if (status != RowStatus::complete) records.fail("a quote is not closed at the end of its cell");
    if (cells_.empty()) return;
    if (cells_.size() > 2) {
        records.fail(
            fmt::format("expected a sequence and at most a count, but found {} cells in {}; a "
                        "table needs --column",
                        cells_.size(), in_quotes(text)));
    }
    const bool counted = counts_first_ || cells_.size() == 2;
    if (counts_first_ && cells_.size() == 1 && !parse_count(cells_[0]))
        records.fail(
            fmt::format("expected a count before {}, as in the rows above", in_quotes(text)));
    cells_.resize(2);
    records.open();
    records.add_cell(cells_[counts_first_ ? 1 : 0], among_, text);
    if (counted) records.set_count_cell(cells_[counts_first_ ? 0 : 1]);
    records.close();
}

}  // namespace slidesort::detail
