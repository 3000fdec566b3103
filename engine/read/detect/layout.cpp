#include "engine/read/detect/layout.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"

namespace slidesort::detail {
namespace {

// A longer word in lower case is taken for a peptide, and a shorter one for a title.
constexpr std::size_t kMaxTitleWord = 24;

std::optional<Layout> fasta_or_fastq_layout(Lines lines) {
    const auto header = std::ranges::find_if(lines, &Line::is_record_header);
    if (header == lines.end()) return std::nullopt;
    const auto first = static_cast<std::size_t>(header - lines.begin());
    for (const Line& line : lines.first(first)) {
        // A sequence here means that the start of the file is missing. It must not pass as a title.
        const bool peptide = line.text.size() > kMaxTitleWord ||
                             (!has_lower_case(line.text) && !is_heading(line.text));
        if (line.text == "+" || (is_sequence(line.text) && !consists_of(line.text, "-*_~.?") &&
                                 (is_nucleotides(line.text) || peptide))) {
            throw LineError(
                line.number,
                fmt::format("a sequence without a header comes before the first header, on line {}",
                            header->number));
        }
    }
    Layout layout{.format = header->text[0] == '>' ? Format::fasta : Format::fastq};
    if (first > 0) layout.skip_through(header[-1], "a title");
    return layout;
}

// Throws LineError if this is the first line of an alignment in another format than FASTA.
void refuse_alignment(const Line& first) {
    const std::string start = to_lower(first.text.substr(0, 16));
    const bool two_numbers = consists_of(first.text, "0123456789 \t") && first_word(start) != start;
    for (const auto& [found, format] :
         {std::pair{start.starts_with("clustal ") || start.starts_with("muscle ("), "Clustal"},
          {start.starts_with("# stockholm"), "Stockholm"},
          {start.starts_with("#nexus"), "Nexus"},
          {two_numbers, "PHYLIP"}}) {
        if (!found) continue;
        throw LineError(first.number,
                        fmt::format("this is an alignment in {} format, which is not read; convert "
                                    "it to FASTA, as with EMBOSS: seqret -auto -stdout FILE",
                                    format));
    }
}

// `all` has the comments too.
Layout layout_of(Lines all, Lines lines, const ReadOptions& options) {
    const bool header_first = !lines.empty() && lines[0].is_record_header();
    if (!options.column.empty()) {
        // A table's first heading may start with '@'.
        if (auto table =
                header_first && lines[0].text[0] == '>' ? std::nullopt : table_layout(all, options))
            return *table;
        if (!options.column_optional && header_first)
            throw LineError(lines[0].number,
                            "a column was asked for, but this is FASTA or FASTQ, not a table");
        if (!options.column_optional && !lines.empty()) refuse_table(all, options);
    }
    if (lines.empty()) return {};
    if (!header_first && lines[0].raw.find('\0') != std::string_view::npos)
        throw LineError(lines[0].number, "this is binary data, not text");
    const bool shaped = options.delimiter || options.header_line;
    if (auto layout = header_first || !shaped ? fasta_or_fastq_layout(lines) : std::nullopt) {
        if (shaped && !options.column_optional)
            throw LineError(lines[0].number,
                            "--delimiter and --header-line are for lists and tables, and this is "
                            "FASTA or FASTQ");
        return *layout;
    }
    if (options.interleaved)
        throw LineError(lines[0].number, "--interleaved is for FASTA and FASTQ");
    refuse_alignment(all[0]);
    if (auto layout = list_layout(options.header_line > 0U ? all : lines, options)) return *layout;
    refuse_table(all, options);
    return {};  // ListParser gives the error
}

}  // namespace

void Layout::skip_through(const Line& line, std::string_view taken_for) {
    skipped_bytes = line.next;
    skipped_lines = line.number;
    if (taken_for.empty()) return;
    guesses.push_back(
        {line.number,
         fmt::format("{} was taken for {}, not for a sequence{}", in_quotes(line.text), taken_for,
                     format < Format::list ? "" : "; if that is wrong, give --header-line")});
}

std::optional<Layout> detect_layout(const Chunk& head, HeadEnd end, FileOptions options) {
    if (std::exchange(options.borrows_shape, false)) {
        try {
            if (auto layout = detect_layout(head, end, options); !layout || layout->plausible)
                return layout;
        } catch (const LineError&) {  // NOLINT(bugprone-empty-catch): it is inferred instead
        }
        options.delimiter.reset();
        options.header_line.reset();
    }
    const std::uint64_t header = options.header_line.value_or(0);
    const std::vector<Line> all = head_lines(head, end, header, kHeadLines);
    std::vector<Line> lines;
    std::ranges::copy_if(all, std::back_inserter(lines),
                         [](const Line& line) { return !is_comment(line.text); });
    const bool certain = !lines.empty() && lines[0].is_record_header() &&
                         (options.column.empty() || lines[0].text[0] == '>');
    if (end == HeadEnd::more_follows && !certain && lines.size() < kHeadLines) return std::nullopt;

    if (header > 0 && (all.empty() || all[0].number != header))
        throw LineError(header, "this line is empty or beyond the end, so it is not the header");
    return layout_of(all, lines, options);
}

}  // namespace slidesort::detail
