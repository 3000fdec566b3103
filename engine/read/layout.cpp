#include "engine/read/layout.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <ranges>

#include "engine/read/cells.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"

namespace slidesort::detail {
namespace {

// A title may take this many lines, and so many are looked at.
constexpr std::size_t kLinesExamined = 50;

struct Line {
    std::string_view raw;
    std::string_view text;  // trimmed
    std::uint64_t number;
    std::size_t begin;
    std::size_t next;  // where the next line begins
};
using Lines = std::span<const Line>;
using Cells = std::vector<std::string_view>;

// The lines that are not blank, up to kLinesExamined that are not comments either.
std::vector<Line> first_lines(std::string_view start, bool whole) {
    std::vector<Line> lines;
    std::size_t counted = 0;
    for (std::size_t at = 0, number = 1; at < start.size() && counted < kLinesExamined; ++number) {
        const std::size_t end = std::min(start.find_first_of("\r\n", at), start.size());
        const std::size_t next =
            std::min(end + (start.substr(end).starts_with("\r\n") ? 2 : 1), start.size());
        const std::string_view raw = start.substr(at, end - at);
        const std::string_view text = trim(raw);
        // An unfinished line can still show that a record starts.
        if (next == start.size() && !whole && !text.starts_with('>') && !text.starts_with('@'))
            break;
        if (text.find_first_not_of(",;\t \"") != std::string_view::npos) {
            lines.push_back({raw, text, number, at, next});
            counted += is_comment(text) ? 0 : 1;
        }
        at = next;
    }
    return lines;
}

bool made_of(std::string_view text, std::string_view characters) {
    return text.find_first_not_of(characters) == std::string_view::npos;
}

bool is_nucleotides(std::string_view text) {
    return made_of(text, "ACGTUNRYKMSWBDHVacgtunrykmswbdhv-.");
}

bool is_sequence(std::string_view text) {
    return !text.empty() && std::ranges::all_of(text, [](char c) {
        return is_letter(c) || made_of({&c, 1}, "*_~-.");
    });
}

std::size_t count_bases(std::string_view text) {
    return static_cast<std::size_t>(
        std::ranges::count_if(text, [](char c) { return made_of({&c, 1}, "ACGTUNacgtun"); }));
}

bool has_lower_case(std::string_view text) {
    return std::ranges::any_of(text, [](char c) { return c >= 'a' && c <= 'z'; });
}

// Whether a word is made of the words that people put above a column of sequences.
bool is_heading(std::string_view word) {
    constexpr std::array<std::string_view, 32> kWords = {
        "sequence",  "seq",        "barcode",   "cellbarcode", "umi",   "read",   "peptide",
        "protein",   "junction",   "cdr",       "epitope",     "oligo", "primer", "guide",
        "index",     "kmer",       "spacer",    "amplicon",    "motif", "sgrna",  "dna",
        "whitelist", "cell",       "aminoacid", "aa",          "nt",    "amino",  "acid",
        "raw",       "nucleotide", "string",    "clonotype"};
    const std::string lower = to_lower(word);
    bool named = false;
    for (std::string_view rest = lower; !rest.empty();) {
        std::string_view part = rest.substr(0, rest.find_first_of("_-.0123456789"));
        rest.remove_prefix(std::min(part.size() + 1, rest.size()));
        if (part.size() > 3 && part.ends_with('s')) part.remove_suffix(1);
        if (!part.empty() && std::ranges::find(kWords, part) == kWords.end()) return false;
        named = named || (part.size() > 2 && part != "dna");  // "AA" and "DNA" alone are sequences
    }
    return named;
}

Cells list_cells(const Line& line) {
    Cells cells;
    if (split_cells(line.text, kAnyDelimiter, cells) != RowStatus::complete)
        return {line.text, "", line.text};
    drop_trailing_empty_cells(cells);
    return cells;
}

std::string_view first_cell(const Line& line) {
    const Cells cells = list_cells(line);
    return cells.empty() ? std::string_view() : cells.front();
}

bool is_list_row(const Line& line) {
    const Cells cells = list_cells(line);
    if (cells.empty() || cells.size() > 2 || !is_sequence(cells[0])) return false;
    return cells.size() == 1 || is_digit(cells[1][0]);
}

struct Row {
    char delimiter = '\t';
    Cells cells;
};

// Splits at the delimiter that gives the most cells, among those that `accept` takes.
template <class Accept>
std::optional<Row> widest_row(const Line& line, Accept accept) {
    std::optional<Row> best;
    for (const char delimiter : {'\t', ',', ';'}) {
        Row row{delimiter, {}};
        if (split_cells(line.raw, delimiter, row.cells) != RowStatus::complete ||
            !accept(row.cells))
            continue;
        if (!best || row.cells.size() > best->cells.size()) best = row;
    }
    return best;
}

Cells table_cells(const Line& line) {
    Cells cells = widest_row(line, [](const Cells&) { return true; }).value_or(Row{}).cells;
    drop_trailing_empty_cells(cells);
    return cells;
}

std::string column_list(const Cells& cells) {
    std::vector<std::string> names;
    for (const std::string_view cell : cells) names.push_back(in_quotes(cell));
    return fmt::format("{}", fmt::join(names, ", "));
}

// The likeliest header of a table: the first of its widest rows.
const Line& widest_line(Lines lines) {
    return *std::ranges::max_element(lines, {}, [](const Line& line) {
        const Cells cells = table_cells(line);
        return is_comment(line.text) && cells.size() < 3 ? 0 : cells.size();
    });
}

// The cells named `name`: as it is typed or, failing that, in any letter case.
std::vector<std::size_t> columns_named(const Cells& cells, const std::string& name) {
    std::vector<std::size_t> exact;
    std::vector<std::size_t> folded;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        std::string cell = is_utf8(cells[i]) ? std::string(cells[i]) : from_latin1(cells[i]);
        if (i == 0 && cell.starts_with('#') && !name.starts_with('#'))
            cell = std::string(trim(std::string_view(cell).substr(1)));
        if (cell == trim(name)) exact.push_back(i);
        if (to_lower(cell) == to_lower(trim(name))) folded.push_back(i);
    }
    return exact.empty() ? folded : exact;
}

std::size_t the_column(const Line& header, const Cells& cells, const std::string& name) {
    const std::vector<std::size_t> found = columns_named(cells, name);
    if (found.size() == 1) return found.front();
    throw LineError(header.number, fmt::format("{} column is named {}; the columns are {}",
                                               found.empty() ? "no" : "more than one",
                                               in_quotes(name), column_list(cells)));
}

std::optional<Layout> table_layout(Lines lines, const ReadOptions& options) {
    const auto names_column = [&](const Cells& cells) {
        return !columns_named(cells, options.column).empty();
    };
    // A title may mention the column too, but the header is wider.
    const Line* header = nullptr;
    Row row;
    for (const Line& line : lines) {
        const auto found = widest_row(line, names_column);
        if (!found || found->cells.size() <= row.cells.size()) continue;
        header = &line;
        row = *found;
        if (row.cells.size() > 1 && !is_comment(line.text)) break;
    }
    if (header == nullptr) return std::nullopt;
    Layout layout{.format = Format::table,
                  .skipped_bytes = header->next,
                  .skipped_lines = header->number,
                  .delimiter = row.delimiter,
                  .columns = row.cells.size(),
                  .sequence_column = the_column(*header, row.cells, options.column)};
    layout.sequence_heading = row.cells[layout.sequence_column];
    if (!options.count_column.empty())
        layout.count_column = the_column(*header, row.cells, options.count_column);
    return layout;
}

// The records start after the last of `skipped`.
Layout starting_after(Lines skipped, Format format, std::string_view taken_for) {
    if (skipped.empty()) return {.format = format};
    const Line& last = skipped.back();
    return {.format = format,
            .skipped_bytes = last.next,
            .skipped_lines = last.number,
            .warning = fmt::format("{} was taken for {}, not for a sequence", in_quotes(last.text),
                                   taken_for)};
}

std::optional<Layout> headed_layout(Lines lines) {
    const auto header = std::ranges::find_if(
        lines, [](const Line& line) { return line.text[0] == '>' || line.text[0] == '@'; });
    if (header == lines.end()) return std::nullopt;
    const auto first = static_cast<std::size_t>(header - lines.begin());
    for (const Line& line : lines.first(first)) {
        // Sequences lose their header when a file is cut; a title has blanks or is a short word.
        const bool peptide =
            line.text.size() > 24 || (!has_lower_case(line.text) && !is_heading(line.text));
        if (line.text == "+" || (is_sequence(line.text) && !made_of(line.text, "-*_~.") &&
                                 (is_nucleotides(line.text) || peptide))) {
            throw LineError(
                line.number,
                fmt::format("a sequence without a header comes before the first header, on line {}",
                            header->number));
        }
    }
    return starting_after(lines.first(first),
                          header->text[0] == '>' ? Format::fasta : Format::fastq, "a title");
}

// A header that is a valid peptide gives itself away by its words, or by being unlike all the rest.
bool is_list_header(const Line& line, Lines rest) {
    const std::string_view word = first_cell(line);
    if (is_heading(word)) return true;
    if (is_nucleotides(word) || rest.empty()) return false;
    const auto all = [&](auto test) {
        return std::ranges::all_of(rest, [&](const Line& other) {
            return !is_list_row(other) || test(first_cell(other));
        });
    };
    const bool capitalised = !has_lower_case(word.substr(0, 1)) && has_lower_case(word);
    if (capitalised && all([](std::string_view other) { return !has_lower_case(other); }))
        return true;
    return has_lower_case(word) && count_bases(word) * 3 < word.size() * 2 &&
           all([](std::string_view other) { return made_of(other, "ACGTUNacgtun-."); });
}

// A title or header, as opposed to a damaged row, which must be reported rather than passed over.
bool is_prose(const Line& line, bool after_heading) {
    const std::string_view word = first_cell(line);
    if (made_of(line.text, "-=*_~ ") || is_heading(word)) return true;
    if (word.size() > 3 && count_bases(word) * 4 >= word.size() * 3) return false;
    if (after_heading && is_digit(line.text.back())) return false;
    return has_lower_case(line.text) && !is_digit(line.text.front());
}

std::optional<Layout> list_layout(Lines lines) {
    std::size_t first = 0;
    for (bool after_heading = false; first < lines.size(); ++first) {
        const Line& line = lines[first];
        const bool row = is_list_row(line) && !made_of(line.text, "-*_~");
        if (row && !is_list_header(line, lines.subspan(first + 1)))
            return starting_after(lines.first(first), Format::list, "a header");
        if (!row && !is_prose(line, after_heading)) break;
        after_heading = after_heading || is_heading(first_cell(line));
    }
    // No row is sound. Under the header of a list, the parser will say what is wrong with them.
    const bool headed =
        first > 0 && is_heading(first_cell(lines[first - 1])) &&
        std::ranges::all_of(lines, [](const Line& line) { return table_cells(line).size() <= 2; });
    return headed ? std::optional(starting_after(lines.first(first), Format::list, "a header"))
                  : std::nullopt;
}

}  // namespace

std::optional<Layout> detect_layout(std::string_view start, bool whole,
                                    const ReadOptions& options) {
    const std::vector<Line> all = first_lines(start, whole);
    std::vector<Line> lines;
    std::ranges::copy_if(all, std::back_inserter(lines),
                         [](const Line& line) { return !is_comment(line.text); });
    const bool headed = !lines.empty() && (lines[0].text[0] == '>' || lines[0].text[0] == '@');
    const bool certain = headed && (options.column.empty() || lines[0].text[0] == '>');
    if (!whole && !certain && lines.size() < kLinesExamined) return std::nullopt;

    if (!options.column.empty()) {
        if (auto table = lines.empty() || lines[0].text[0] != '>' ? table_layout(all, options)
                                                                  : std::nullopt)
            return table;
        if (!options.column_optional && !lines.empty()) {
            if (headed)
                throw LineError(lines[0].number,
                                "a column was asked for, but this is FASTA or FASTQ, not a table");
            the_column(widest_line(all), table_cells(widest_line(all)), options.column);
        }
    }
    if (lines.empty()) return Layout{};
    if (!headed && lines[0].raw.find('\0') != std::string_view::npos)
        throw LineError(lines[0].number, "this is binary data, not text");
    if (auto layout = headed_layout(lines)) return layout;
    if (auto layout = list_layout(lines)) return layout;

    const Line& header = widest_line(all);
    const Cells cells = table_cells(header);
    if (cells.size() < 2) return Layout{};  // the parser will say what is wrong with the line
    if (!options.column.empty()) the_column(header, cells, options.column);
    throw LineError(
        header.number,
        fmt::format("this is a table; choose its sequences with --column. Its columns are {}",
                    column_list(cells)));
}

}  // namespace slidesort::detail
