#include "engine/read/list_parser.hpp"

#include <fmt/format.h>

#include "engine/read/cells.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

void ListParser::read_cells(std::string_view text, RecordBuilder& records) {
    text = trim(text);
    // ";7" is a row that lost its sequence, not a comment.
    if (is_comment(text) && !(text[0] == ';' && parse_count(text.substr(1)))) return;
    if (text.starts_with('>') || text.starts_with('@'))
        records.fail("a FASTA or FASTQ header in a list of sequences");
    if (split_cells(text, kAnyDelimiter, cells_) != RowStatus::complete)
        records.fail("a quote is not closed at the end of its cell");
    drop_trailing_empty_cells(cells_);
    if (cells_.empty()) return;
    if (cells_.size() > 2) {
        records.fail(
            fmt::format("expected a sequence and at most a count, but found {} cells in {}; a "
                        "table needs --column",
                        cells_.size(), in_quotes(text)));
    }
    records.open();
    records.add_sequence(cells_[0]);
    if (cells_.size() == 2) records.set_count(cells_[1]);
    records.close();
}

}  // namespace slidesort::detail
