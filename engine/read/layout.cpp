#include "engine/read/layout.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iterator>

#include "engine/read/cell_kinds.hpp"
#include "engine/read/diagnostics.hpp"
#include "engine/read/list_layout.hpp"
#include "engine/read/sample_table.hpp"
#include "engine/read/table_layout.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

// A longer word in lower case is taken for a peptide, and a shorter one for a title.
constexpr std::size_t kMaxTitleWord = 24;

std::optional<Layout> fasta_or_fastq_layout(SampleLines lines) {
    const auto header = std::ranges::find_if(lines, &SampleLine::is_record_header);
    if (header == lines.end()) return std::nullopt;
    const auto first = static_cast<std::size_t>(header - lines.begin());
    for (const SampleLine& line : lines.first(first)) {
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
    return starting_after(lines.first(first),
                          header->text[0] == '>' ? Format::fasta : Format::fastq, "a title");
}

}  // namespace

Layout starting_after(SampleLines skipped, Format format, std::string_view taken_for) {
    if (skipped.empty()) return {.format = format};
    const SampleLine& last = skipped.back();
    return {.format = format,
            .skipped_bytes = last.next,
            .skipped_lines = last.number,
            .guesses = {{last.number, fmt::format("{} was taken for {}, not for a sequence",
                                                  in_quotes(last.text), taken_for)}}};
}

std::optional<Layout> detect_layout(const Chunk& sample, SampleEnd end,
                                    const ReadOptions& options) {
    const std::vector<SampleLine> all = sample_lines(sample, end);
    std::vector<SampleLine> lines;
    std::ranges::copy_if(all, std::back_inserter(lines),
                         [](const SampleLine& line) { return !is_comment(line.text); });
    const bool header_first = !lines.empty() && lines[0].is_record_header();
    // A table's first heading may start with '@'.
    const bool certain = header_first && (options.column.empty() || lines[0].text[0] == '>');
    if (end == SampleEnd::more_follows && !certain && lines.size() < kSampleLines)
        return std::nullopt;

    if (!options.column.empty()) {
        if (auto table = lines.empty() || lines[0].text[0] != '>' ? table_layout(all, options)
                                                                  : std::nullopt)
            return table;
        if (!options.column_optional && !lines.empty()) {
            if (header_first)
                throw LineError(lines[0].number,
                                "a column was asked for, but this is FASTA or FASTQ, not a table");
            refuse_table(all, options);
        }
    }
    if (lines.empty()) return Layout{};
    if (!header_first && lines[0].raw.find('\0') != std::string_view::npos)
        throw LineError(lines[0].number, "this is binary data, not text");
    if (auto layout = fasta_or_fastq_layout(lines)) return layout;
    if (auto layout = list_layout(lines, options)) return layout;

    if (table_width(*widest_row(all).line) > 1) refuse_table(all, options);
    return Layout{};  // ListParser gives the error
}

}  // namespace slidesort::detail
