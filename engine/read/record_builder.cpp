#include "engine/read/record_builder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/read/cell_kinds.hpp"
#include "engine/read/cells.hpp"
#include "engine/read/gene_calls.hpp"
#include "engine/read/letter_runs.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"

namespace slidesort::detail {
namespace {

constexpr std::string_view kDigits = "0123456789";
// An error message quotes this much of the line before a bad character.
constexpr std::size_t kContextBytes = 40;
static_assert(kContextBytes < kMaxQuotedBytes);

// The character that starts `text`, with the rest of its UTF-8 bytes.
std::string_view first_character(std::string_view text) {
    std::size_t size = 1;
    while (size < std::min<std::size_t>(text.size(), 4) && (byte_at(text, size) & 0xC0) == 0x80)
        ++size;
    return text.substr(0, size);
}

template <class Add>
void for_each_part(std::string_view text, RecordBuilder& records, const Add& add) {
    for (std::size_t plus = text.find('+'); plus != std::string_view::npos; plus = text.find('+')) {
        if (text == "+" && records.part.letters.open().empty())
            records.fail("'+' is not a sequence letter, and joins no sequences here");
        add(trim(text.substr(0, plus)));
        records.next_part();
        text = trim(text.substr(plus + 1));
    }
    add(text);
}

}  // namespace

void RecordBuilder::reset() {
    part.clear();
    line = 0;
    findings = {};
    columns = 0;
    cuts_.clear();
    sample_.clear();
    group_cells_ = 0;
    incomplete_ = false;
}

void RecordBuilder::fail(const std::string& cause) const { throw LineError(line, cause); }

void RecordBuilder::note_at(std::uint64_t at, Diagnostic diagnostic, std::string_view text) {
    Finding& first = findings[static_cast<std::size_t>(diagnostic)];
    if (first.line == 0) first = {at, in_quotes(text)};
}

// Also takes its count.
void RecordBuilder::check_header(std::string_view header) {
    if (header.size() > kMaxHeaderBytes) fail("the header is over the limit of 65,536 bytes");
    if (const auto count = source_ == Abundance::automatic ? size_field(header) : std::nullopt) {
        if (count->empty()) fail("';size=' has no count after it");
        set_count(*count);
    }
    if (header.find('\0') != std::string_view::npos)
        fail("the header holds a zero byte: the file is damaged or binary");
}

void RecordBuilder::read_header(std::string_view header) {
    check_header(header);
    header = trim(header);
    unsigned all_bits = 0;
    std::size_t size = 0;
    for (; size < header.size() && !is_blank(header[size]); ++size)
        all_bits |= byte_at(header, size);
    const std::string_view word = header.substr(0, size);
    const std::string_view name = all_bits < 0x80 ? word : word.substr(0, word.find(kNoBreakSpace));
    if (all_bits < 0x80) {
        part.names.append(name);
    } else {
        add_name(std::string(name));
    }
}

void RecordBuilder::add_name(std::string name) {
    if (!is_utf8(name)) {
        note(Diagnostic::latin1);
        name = from_latin1(name);
    }
    part.names.end_at(std::ranges::copy(name, part.names.room(name.size())).out);
}

// A tab or a line break would split the output's columns.
void RecordBuilder::set_name(std::string_view cell) {
    check_header(cell);
    std::string name = unquoted(cell);
    std::ranges::replace_if(name, [](char c) { return c == '\t' || c == '\n'; }, ' ');
    add_name(std::move(name));
}

void RecordBuilder::add_parts(std::string_view text) {
    for_each_part(text, *this, [&](std::string_view letters) { add_sequence(letters); });
}

void RecordBuilder::add_cell(std::string_view cell, bool among_dna, std::string_view row) {
    for_each_part(cell, *this, [&](std::string_view own) { add_part_cell(own, among_dna, row); });
}

void RecordBuilder::add_part_cell(std::string_view cell, bool among_dna, std::string_view row) {
    const bool word = may_be_left_out(cell, among_dna);
    if (word && is_missing(cell)) {
        leave_empty(Diagnostic::missing_value, cell);
    } else if (word && (is_total(cell) || (among_dna && is_word_among_dna(cell)))) {
        leave_empty(Diagnostic::word, row.empty() ? cell : row);
    } else {
        add_sequence(without_barcode_suffix(cell));
    }
}

void RecordBuilder::leave_empty(Diagnostic why, std::string_view text) {
    note_at(line, why, text);
    explained_ = true;
}

void RecordBuilder::add_sequence(std::string_view text) {
    char* out = part.letters.room(text.size());
    const std::size_t copied = aligned_ ? copy_columns(text, out) : copy_letters(text, out);
    out += copied;
    for (std::size_t at = copied; at < text.size(); ++at) {
        const char c = text[at];
        if (is_letter(c)) [[likely]] {
            *out++ = c;
        } else if (c == '-' || c == '.') {
            aligned_ ? void(*out++ = stand_in('-')) : note(Diagnostic::gap);
        } else if (c == '*' || c == '_' || c == '~') {
            note(Diagnostic::protein_symbol);
            *out++ = stand_in(c);
        } else if (c == '?') {
            *out++ = stand_in(c);
        } else {
            fail(fmt::format(
                "{} is not a sequence letter, in {}", in_quotes(first_character(text.substr(at))),
                in_quotes(text.substr(at - std::min<std::size_t>(at, kContextBytes)))));
        }
    }
    part.letters.end_at(out);
    check_length();
}

std::size_t RecordBuilder::add_start_of_line(std::string_view kept, std::string_view more) {
    // So many letters are left to the end of the line, which then reads as the whole would.
    constexpr std::size_t kLeft = 64;
    static_assert(kLeft >= kContextBytes);
    if (!aligned_ || more.size() < 2 * kLeft) return 0;
    char* const out = part.letters.room(kept.size() + more.size());
    if (copy_columns(kept, out) < kept.size()) return 0;
    const std::size_t copied = copy_columns(more, out + kept.size());
    if (copied <= kLeft || part.letters.open().size() + kept.size() + copied > kMaxLetters)
        return 0;
    part.letters.end_at(out + kept.size() + copied - kLeft);
    return copied - kLeft;
}

void RecordBuilder::add_spaced_sequence(std::string_view text) {
    const auto is_number = [](std::string_view word) {
        return word.find_first_not_of(kDigits) == std::string_view::npos;
    };
    const std::size_t first_blank = std::min(text.find(' '), text.find('\t'));
    if (first_blank == std::string_view::npos) {
        add_sequence(text);
        return;
    }
    const std::size_t last_blank = text.find_last_of(" \t");
    if (is_number(text.substr(0, first_blank))) {
        text.remove_prefix(first_blank);
        if (part.letters.open() == "ORIGIN") part.letters.drop_open();
    } else if (is_number(text.substr(last_blank + 1))) {
        text = text.substr(0, last_blank);
    }
    while (!text.empty()) {
        const std::size_t end = std::min(text.find_first_of(" \t"), text.size());
        add_sequence(trim(text.substr(0, end)));
        text.remove_prefix(std::min(end + 1, text.size()));
    }
}

void RecordBuilder::set_count_cell(std::string_view cell) {
    if (source_ != Abundance::automatic || explained_) return;
    if (!cell.empty() && !is_missing(cell)) {
        set_count(cell);
    } else if (!part.letters.open().empty()) {
        note(Diagnostic::empty_count);
    }
}

// Tabs and line breaks are spelled out, since they would split the output's columns.
void RecordBuilder::append_value(std::string_view cell, ValueTable& values) {
    if (values.append_plain(cell)) [[likely]]
        return;
    if (std::ranges::all_of(cell, [](char c) { return c >= ' ' && c <= '~' && c != '"'; })) {
        values.append(cell);
        return;
    }
    const std::string text = unquoted(cell);
    if (!is_utf8(text)) note(Diagnostic::latin1);
    values.append(printable(is_utf8(text) ? text : from_latin1(text)));
}

void RecordBuilder::add_group(std::string_view cell, bool genes) {
    // A minus is a strand.
    if (!cell.empty() && !is_digit(cell.back()) && may_be_left_out(cell, false) &&
        (genes || cell != "-") && is_missing(cell))
        cell = {};
    if (genes) cell = genes_of(cell, genes_);
    if (cell.empty()) [[unlikely]] {
        if (!part.letters.open().empty()) leave_empty(Diagnostic::missing_group);
        incomplete_ = true;
    }
    if (group_cells_++ > 0) part.groups.append("\t");
    append_value(cell, part.groups);
}

// Cuts the part down to the region.
void RecordBuilder::end_part() {
    const Cuts cuts(cuts_);
    const std::size_t before = cuts.begin_of(cuts.parts() - 1);
    const auto length = static_cast<std::int64_t>(part.letters.open().size() - before);
    const auto letters_up_to = [&](std::int64_t position, std::int64_t without) {
        const std::int64_t count = (position > 0 ? position : length + 1 + position) - without;
        return static_cast<std::size_t>(std::clamp<std::int64_t>(count, 0, length));
    };
    const std::size_t end = letters_up_to(region_.last, 0);
    const std::size_t begin = std::min(letters_up_to(region_.first, 1), end);
    part.letters.keep_open(before, begin, end);
    incomplete_ = incomplete_ || begin == end;
}

void RecordBuilder::check_columns() {
    const std::size_t length = part.letters.open().size();
    // An empty cell is a missing value, but a header alone is a sign of damage.
    if (length == 0 && has_headers_)
        throw LineError(record_line_, "a record of an alignment cannot be empty");
    if (length == 0 || length == columns) return;
    if (columns > 0) {
        throw LineError(
            record_line_,
            fmt::format("the record has {} columns, but the alignment has {}", length, columns));
    }
    columns = length;
    first_line = record_line_;
}

void RecordBuilder::next_part() {
    if (aligned_) fail("a record of an alignment has one part, and '+' joins several");
    end_part();
    Cuts::append(static_cast<std::uint32_t>(part.letters.open().size()), cuts_);
}

void RecordBuilder::apply_options(std::uint64_t last_line) {
    if (aligned_) check_columns();
    end_part();
    if (std::exchange(incomplete_, false)) {
        part.letters.drop_open();
    } else if (!cuts_.empty()) {
        part.cuts.append(cuts_);
        part.cuts.close_for(part.records());
    }
    cuts_.clear();
    if (std::exchange(group_cells_, 0) > 0) part.groups.close_for(part.records());
    if (samples_) {
        append_value(sample_.empty() ? file_sample : sample_, part.samples);
        part.samples.close_for(part.records());
        sample_.clear();
    }
    if (keep_lines_) part.add_lines(record_line_, last_line, missing_cells_);
    if (source_ == Abundance::swarm) take_count_from_name();
}

void RecordBuilder::take_count_from_name() {
    const std::string_view name = part.names.open();
    const auto count = parse_count(final_count(name).value_or(""));
    if (!count && !reference_) {
        throw LineError(
            record_line_,
            fmt::format("--abundance swarm needs a name that ends in _ and a count, but {}",
                        name.empty() ? "the record has none" : "found " + in_quotes(name)));
    }
    abundance_ = count.value_or(1);
}

void RecordBuilder::set_count(std::string_view text) {
    const auto count = parse_count(text);
    if (!count)
        fail(fmt::format("{} is not a count: a whole number below 2^64, without separators",
                         in_quotes(text)));
    abundance_ = *count;
}

}  // namespace slidesort::detail
