#include "engine/read/parse/fasta_parser.hpp"

#include "engine/runtime/text.hpp"

namespace slidesort::detail {

void FastaParser::read_irregular_line(std::string_view text, RecordBuilder& records) {
    text = trim(text);
    if (text.empty() || is_comment(text)) return;
    if (text.starts_with('>')) {
        read_other({text}, records);
    } else if (open_) {
        records.add_spaced_sequence(text);
    } else {
        records.fail("expected a header that starts with '>'");
    }
}

}  // namespace slidesort::detail
