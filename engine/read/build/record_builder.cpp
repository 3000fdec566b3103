#include "engine/read/build/record_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "engine/read/build/gene_table.hpp"
#include "engine/read/build/genes.hpp"
#include "engine/read/text/cells.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/loops.hpp"
#include "engine/sequence/umi_text.hpp"

namespace slidesort::detail {
namespace {

constexpr std::string_view kDigits = "0123456789";
// An error message quotes this much of the line before a bad character.
constexpr std::size_t kContextBytes = 40;
static_assert(kContextBytes < kMaxQuotedBytes);

// Text of such characters is stored as it is.
constexpr auto kIsPlain = [](char c) { return c >= ' ' && c <= '~' && c != '"'; };

// These two copy the start of a text, for as long as it needs no closer look. Each returns the
// number of bytes that it has copied, and may stop some bytes before the first other character.

// A-Z and a-z, 8 at a time.
std::size_t copy_letters(std::string_view text, char* out) {
    constexpr std::uint64_t kBytes = 0x0101010101010101;
    std::size_t copied = 0;
    while (text.size() >= 8 && copied < text.size()) {
        const std::size_t at = std::min(copied, text.size() - 8);
        std::uint64_t word = 0;
        std::memcpy(&word, text.data() + at, 8);
        const std::uint64_t lower = word | 0x20 * kBytes;
        // A byte's top bit is set if the byte is at least 'a', at most 'z', and ASCII.
        const std::uint64_t letters =
            (lower + (0x80 - 'a') * kBytes) & ~(lower + (0x7F - 'z') * kBytes) & ~word;
        if ((~letters & 0x80 * kBytes) != 0) break;
        std::memcpy(out + at, &word, 8);
        copied = at + 8;
    }
    return copied;
}

// Letters, gaps and '?', 16 at a time.
std::size_t copy_columns(std::string_view text, char* out) {
    using Bytes [[gnu::vector_size(16)]] = std::uint8_t;
    const auto load = [&](std::size_t at) {
        Bytes bytes;
        std::memcpy(&bytes, text.data() + at, sizeof bytes);
        return bytes;
    };
    const auto letters_in = [](Bytes bytes) { return (bytes | 0x20) - 'a' < 26; };
    const auto all = [](auto lanes) {
        const auto words = std::bit_cast<std::array<std::uint64_t, 2>>(lanes);
        return ~(words[0] & words[1]) == 0;
    };
    std::size_t copied = 0;
    while (text.size() >= 16 && copied < text.size()) {
        if (copied + 64 <= text.size() &&
            all(letters_in(load(copied)) & letters_in(load(copied + 16)) &
                letters_in(load(copied + 32)) & letters_in(load(copied + 48)))) {
            std::memcpy(out + copied, text.data() + copied, 64);
            copied += 64;
            continue;
        }
        const std::size_t at = std::min(copied, text.size() - 16);
        Bytes bytes = load(at);
        const auto gaps = (bytes == '-') | (bytes == '.');
        const auto queries = bytes == '?';
        if (!all(letters_in(bytes) | gaps | queries)) break;
        bytes = gaps ? std::uint8_t{stand_in('-')} : bytes;
        bytes = queries ? std::uint8_t{stand_in('?')} : bytes;
        std::memcpy(out + at, &bytes, sizeof bytes);
        copied = at + 16;
    }
    return copied;
}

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
        if (text == "+" && records.slab.letters.open().empty()) break;  // it joins nothing
        add(trim(text.substr(0, plus)));
        records.next_part();
        text = trim(text.substr(plus + 1));
    }
    add(text);
}

}  // namespace

void RecordBuilder::reset() {
    slab.clear();
    line = 0;
    findings = {};
    record_lines.clear();
    columns = 0;
    cuts_.clear();
    sample_.clear();
    group_cells_ = 0;
    loops_.clear();
    left_out_ = lacks_mate_ = false;
}

void RecordBuilder::fail(const std::string& cause) const { throw LineError(line, cause); }

void RecordBuilder::refuse_length() const {
    fail("the record is over the limit of 16,777,216 letters");
}

void RecordBuilder::note(Diagnostic diagnostic, std::string_view text) {
    Finding& first = findings.firsts[static_cast<std::size_t>(diagnostic)];
    if (first.line == 0) first = {line, in_quotes(text)};
}

void RecordBuilder::leave_out(Reason why, std::string_view example) {
    if (std::exchange(left_out_, true)) return;
    quoted_example_ = !example.empty();
    LeftOutTally& tally = findings.left_out.of(why, column);
    if (tally.records++ == 0) tally.line = record_line_;
    if (quoted_example_ && (tally.example.empty() || why == Reason::unknown_gene))
        tally.add_example(in_quotes(example));
}

// False for the header of a mate, whose letters are the second part of the open record.
bool RecordBuilder::opens_record(std::string_view header) {
    if (std::exchange(lacks_mate_, options_.interleaved && !lacks_mate_)) {
        if (are_mates(first_read_, header)) return false;
        fail(fmt::format("{} follows {}, but is not its mate", in_quotes(header),
                         in_quotes(first_read_)));
    }
    if (lacks_mate_) first_read_ = header;
    if (samples_ && options_.sample_from == SampleFrom::automatic && options_.sample_sheet.empty())
        sample_ = sample_field(header);
    if (options_.umi_separator) add_umi(first_word(trim(header)));
    return true;
}

void RecordBuilder::add_umi(std::string_view name) {
    const char separator = options_.umi_separator.value_or('_');
    const std::string_view umi = umi_field(name, separator);
    char* const out = slab.letters.room(umi.size());
    if (!spell_umi(umi, out)) fail(name_without_umi(name, separator));
    slab.letters.end_at(out + umi.size());
    Cuts::append(static_cast<std::uint32_t>(umi.size()), cuts_);
}

// Also takes the record's count from a size= field.
void RecordBuilder::check_header(std::string_view header) {
    if (header.size() > kMaxHeaderBytes) fail("the header is over the limit of 65,536 bytes");
    if (const auto count =
            options_.abundance == Abundance::automatic ? size_field(header) : std::nullopt) {
        if (count->empty()) fail("';size=' has no count after it");
        set_count(*count);
    }
    if (header.find('\0') != std::string_view::npos)
        fail("the header holds a zero byte: the file is damaged or binary");
}

void RecordBuilder::read_header(std::string_view header) {
    check_header(header);
    header = trim(header);
    if (options_.whole_names) {
        set_name(header);
        return;
    }
    unsigned all_bits = 0;
    std::size_t size = 0;
    for (; size < header.size() && !is_blank(header[size]); ++size)
        all_bits |= byte_at(header, size);
    const std::string_view word = header.substr(0, size);
    if (all_bits < 0x80)
        slab.names.append(word);
    else
        set_name(word.substr(0, word.find(kNoBreakSpace)));
}

std::string RecordBuilder::in_utf8(std::string text) {
    if (is_utf8(text)) return text;
    note(Diagnostic::latin1);
    return latin1_.as_utf8(text);
}

// A tab or a line break would split the output's columns.
void RecordBuilder::set_name(std::string_view cell) {
    if (!has_headers_) check_header(cell);
    if (std::ranges::all_of(cell, kIsPlain)) [[likely]] {
        slab.names.end_at(std::ranges::copy(cell, slab.names.room(cell.size())).out);
        return;
    }
    std::string name =
        in_utf8(doubles_quotes && !has_headers_ ? unquoted(cell) : std::string(cell));
    std::ranges::replace_if(name, [](char c) { return c == '\t' || c == '\n' || c == '\r'; }, ' ');
    slab.names.end_at(std::ranges::copy(name, slab.names.room(name.size())).out);
}

void RecordBuilder::add_parts(std::string_view text) {
    for_each_part(text, *this, [&](std::string_view letters) { add_sequence(letters, true); });
}

void RecordBuilder::add_cell(std::string_view cell, Among among, std::string_view row) {
    for_each_part(cell, *this, [&](std::string_view own) { add_part_cell(own, among, row); });
}

void RecordBuilder::add_part_cell(std::string_view cell, Among among, std::string_view row) {
    const bool word = may_be_word(cell, among);
    if (cell.empty() || (word && is_missing(cell))) {
        leave_out(Reason::empty, cell);
    } else if (word && is_status(cell)) {
        leave_out(Reason::status, cell);
    } else if (word && (is_total(cell) || (among == Among::dna && is_word_among_dna(cell)))) {
        leave_out(Reason::word, row.empty() ? cell : row);
    } else {
        if (word && among == Among::upper_case && cell.size() > 2 && is_sequence(cell) &&
            to_lower(cell.substr(1)) == cell.substr(1) && has_lower_case(cell))
            note(Diagnostic::lower_case_word, cell);
        add_sequence(without_barcode_suffix(cell), true);
    }
}

void RecordBuilder::add_sequence(std::string_view text, bool in_cell) {
    char* out = slab.letters.room(text.size());
    const std::size_t copied = options_.aligned ? copy_columns(text, out) : copy_letters(text, out);
    out += copied;
    for (std::size_t at = copied; at < text.size(); ++at) {
        const char c = text[at];
        if (is_letter(c)) [[likely]] {
            *out++ = c;
        } else if (c == '-' || c == '.') {
            options_.aligned ? void(*out++ = stand_in('-')) : note(Diagnostic::gap);
        } else if (c == '*' || c == '_' || c == '~') {
            note(Diagnostic::protein_symbol);
            *out++ = stand_in(c);
        } else if (c == '?') {
            *out++ = stand_in(c);
        } else if (in_cell && options_.skip_unknown) {
            leave_out(Reason::not_a_sequence, text);
            return;
        } else {
            fail(fmt::format("{} is not a sequence letter, in {}{}",
                             in_quotes(first_character(text.substr(at))),
                             in_quotes(text.substr(at - std::min<std::size_t>(at, kContextBytes))),
                             in_cell ? "; --unknown skip leaves such rows out" : ""));
        }
    }
    slab.letters.end_at(out);
    check_length();
}

std::size_t RecordBuilder::add_start_of_line(std::string_view kept, std::string_view more) {
    // So many letters are left to the end of the line, which then reads as the whole would.
    constexpr std::size_t kLeft = 64;
    static_assert(kLeft >= kContextBytes);
    if (!options_.aligned || more.size() < 2 * kLeft) return 0;
    char* const out = slab.letters.room(kept.size() + more.size());
    if (copy_columns(kept, out) < kept.size()) return 0;
    const std::size_t copied = copy_columns(more, out + kept.size());
    if (copied <= kLeft || slab.letters.open().size() + kept.size() + copied > kMaxLetters)
        return 0;
    slab.letters.end_at(out + kept.size() + copied - kLeft);
    return copied - kLeft;
}

void RecordBuilder::add_spaced_sequence(std::string_view text) {
    const std::size_t first_blank = std::min(text.find(' '), text.find('\t'));
    if (first_blank == std::string_view::npos) {
        add_sequence(text);
        return;
    }
    const std::size_t last_blank = text.find_last_of(" \t");
    if (consists_of(text.substr(0, first_blank), kDigits)) {
        text.remove_prefix(first_blank);
        if (slab.letters.open() == "ORIGIN") slab.letters.drop_open();
    } else if (consists_of(text.substr(last_blank + 1), kDigits)) {
        text = text.substr(0, last_blank);
    }
    while (!text.empty()) {
        const std::size_t end = std::min(text.find_first_of(" \t"), text.size());
        add_sequence(trim(text.substr(0, end)));
        text.remove_prefix(std::min(end + 1, text.size()));
    }
}

void RecordBuilder::set_count_cell(std::string_view cell) {
    if (options_.abundance != Abundance::automatic) return;
    if (left_out_) {
        abundance_ = quoted_example_ ? 1 : parse_count(cell).value_or(1);
    } else if (cell.empty() || (!is_digit(cell[0]) && is_missing(cell))) {
        note(Diagnostic::empty_count);
    } else {
        set_count(cell);
    }
}

void RecordBuilder::add_count(std::string_view sample, std::string_view cell) {
    const std::uint64_t count = left_out_ ? 0 : parse_count(cell).value_or(0);
    if (__builtin_add_overflow(abundance_, count, &abundance_))
        fail("the row's counts add up to more than 64 bits hold");
    if (count > 0 && samples_)
        fmt::format_to(std::back_inserter(sample_), "{}\t{}\t", sample, count);
}

// Tabs and line breaks are spelled out, since they would split the output's columns.
void RecordBuilder::append_value(std::string_view cell, ValueTable& values) {
    if (values.append_plain(cell)) [[likely]]
        return;
    if (std::ranges::all_of(cell, kIsPlain)) {
        values.append(cell);
        return;
    }
    values.append(printable(in_utf8(doubles_quotes ? unquoted(cell) : std::string(cell))));
}

void RecordBuilder::add_group(std::string_view cell, bool genes, std::string_view label) {
    const std::string_view given = cell;
    // Outside columns of genes, "-" names a strand, and is no missing value.
    if (!cell.empty() && !is_digit(cell.back()) && may_be_word(cell) &&
        may_be_word(cell, Among::anything) && (genes || cell != "-") && is_missing(cell))
        cell = {};
    if (genes) cell = genes_of(cell, genes_);
    if (cell.empty()) [[unlikely]] {
        column = label;
        leave_out(Reason::missing_group, given);
    }
    if (group_cells_++ > 0) slab.groups.append("\t");
    append_value(cell, slab.groups);
}

void RecordBuilder::add_v_gene(std::string_view cell, std::string_view label) {
    if (left_out_) return;
    if (Cuts(cuts_).parts() != options_.v_columns.size())
        fail("'+' joins chains in one cell, but each chain needs its own column and V column");
    const Allele* const allele = options_.gene_table->find(cell);
    if (allele == nullptr) [[unlikely]] {
        const std::string call = first_call(cell);
        column = label;
        call.empty() ? leave_out(Reason::empty, cell) : leave_out(Reason::unknown_gene, call);
        return;
    }
    if (group_cells_++ > 0) slab.groups.append("\t");
    slab.groups.append(allele->name);
    loops_ += loops_.empty() ? kBeforeLoops : kBetweenChains;
    loops_ += allele->loops;
}

// Cuts the part down to the region.
void RecordBuilder::end_part() {
    const Cuts cuts(cuts_);
    const std::size_t before = cuts.begin_of(cuts.parts() - 1);
    const auto length = static_cast<std::int64_t>(slab.letters.open().size() - before);
    const auto letters_up_to = [&](std::int64_t position, std::int64_t without) {
        const std::int64_t count = (position > 0 ? position : length + 1 + position) - without;
        return static_cast<std::size_t>(std::clamp<std::int64_t>(count, 0, length));
    };
    const std::size_t end = letters_up_to(options_.region.last, 0);
    const std::size_t begin = std::min(letters_up_to(options_.region.first, 1), end);
    slab.letters.keep_open(before, begin, end);
    if (begin == end) leave_out(length == 0 ? Reason::empty : Reason::outside_region);
}

void RecordBuilder::check_columns() {
    const std::size_t length = slab.letters.open().size();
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
    if (options_.aligned) fail("a record of an alignment has one part, and '+' joins several");
    end_part();
    Cuts::append(static_cast<std::uint32_t>(slab.letters.open().size()), cuts_);
}

void RecordBuilder::apply_options(std::uint64_t last_line) {
    if (options_.aligned) check_columns();
    if (options_.umi_separator && !has_headers_) fail("the record has no name, and so no UMI");
    if (!cuts_.empty() || slab.letters.open().empty() || options_.region != Region()) end_part();
    const bool left_out = std::exchange(left_out_, false);
    if (left_out) {
        slab.letters.drop_open();
    } else if (!cuts_.empty()) {
        slab.cuts.append(cuts_);
        slab.cuts.close_for(slab.records());
    }
    cuts_.clear();
    if (!loops_.empty()) slab.groups.append(loops_);
    loops_.clear();
    if (std::exchange(group_cells_, 0) > 0) slab.groups.close_for(slab.records());
    if (samples_) add_sample(left_out);
    if (options_.keep_records) record_lines.emplace_back(record_line_, last_line);
    if (counts_end_names(options_.abundance)) take_count_from_name();
}

void RecordBuilder::add_sample(bool left_out) {
    if (options_.sample_from == SampleFrom::name) {
        sample_ = sample_prefix(slab.names.open());
        if (sample_.empty() && !left_out && options_.against_files == 0)
            throw LineError(
                record_line_,
                "--sample-from name needs a name that starts with a letter, a digit or '_'");
    }
    if (options_.wide) {
        slab.samples.append(sample_);
    } else if (!sample_.empty()) {
        append_value(sample_, slab.samples);
    } else if (!left_out ||
               (options_.sample_column.empty() && options_.sample_from != SampleFrom::name)) {
        append_value(options_.sample, slab.samples);
    }
    slab.samples.close_for(slab.records());
    sample_.clear();
}

void RecordBuilder::take_count_from_name() {
    std::string_view name = slab.names.open();
    if (options_.whole_names) name = first_word(name);
    const auto count = parse_count(final_count(name, options_.abundance).value_or(""));
    if (!count && options_.against_files == 0) {
        throw LineError(
            record_line_,
            fmt::format("--abundance {} and a count, but {}",
                        options_.abundance == Abundance::swarm
                            ? "swarm needs a name that ends in _"
                            : "suffix needs a name that ends in _, - or _x",
                        name.empty() ? "the record has none" : "found " + in_quotes(name)));
    }
    abundance_ = count.value_or(1);
}

void RecordBuilder::set_count(std::string_view text) {
    auto count = parse_count(text);
    if (!count) [[unlikely]] {
        count = parse_rounded(text);
        if (!count)
            fail(fmt::format(
                "{} is not a count: a number below 2^64, without separators of thousands",
                in_quotes(text)));
        if (!consists_of(text.substr(text.find_first_of(".,") + 1), "0"))
            note(Diagnostic::rounded_count, text);
    }
    abundance_ = *count;
}

}  // namespace slidesort::detail
