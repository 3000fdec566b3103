// The joined table has the input's separator and line endings. Lines are listed in order, and then
// formatted and compressed in parallel.
#include "engine/rewrite/table_joiner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>

#include "engine/pairs/verify/aligner.hpp"
#include "engine/rewrite/passage_stream.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort::detail {
namespace {

// Lines are written once they stand for so much text. It is fixed, so that the compressed bytes do
// not vary with the threads.
constexpr std::size_t kJoinedBytes = std::size_t{2} << 20;
// For the chunks that are read and the lines that are written.
constexpr std::uint64_t kJoinBytesPerThread = 8 * PassageStream::kBytesAheadPerThread;

// Between blanks, an empty cell would vanish, and a tab would divide one.
void append_joined_cell(std::string_view text, char delimiter, std::string& out) {
    const std::string cell = as_cell(text, delimiter);
    const bool bare = delimiter == kBlankDelimiter && !cell.starts_with('"');
    const std::string_view quote =
        bare && (cell.empty() || std::ranges::any_of(cell, is_blank)) ? "\"" : "";
    out.append(1, delimiter).append(quote).append(cell).append(quote);
}

// A row of so many cells is filled up to the table's width, or loses its surplus cells.
void append_fitted_row(const Source& source, std::string_view row, std::size_t cells,
                       std::string& out) {
    const char delimiter = source.delimiter.value_or('\t');
    for (const std::string_view whole = row; cells > source.columns; --cells) {
        const std::size_t last = delimiter != kBlankDelimiter
                                     ? row.rfind(delimiter)
                                     : row.find_last_of(" \t", row.find_last_not_of(" \t"));
        if (last == kNone || row.find_first_not_of(" \t\"", last + 1) != kNone)
            throw Error(fmt::format(
                "{}: the row {} has more cells than the table's {} columns, so it cannot be "
                "joined; give the table a header that names them all",
                source.name, in_quotes(whole), source.columns));
        row = row.substr(0, last);
    }
    out += row;
    for (; cells < source.columns; ++cells) append_joined_cell("", delimiter, out);
}

// Returns the one with the header.
const Source& require_tables(std::span<const Source> sources) {
    if (sources.empty())
        throw OptionError("a joined table needs both sides to be read with 'keep_records'");
    for (const Source& source : sources) {
        if (!source.lines.empty() && !source.delimiter)
            throw OptionError(source.name + " was not read as a table, so it has no rows to join");
    }
    return headed_source(sources);
}

void fit_input_row(const Source& source, std::string_view text, Cells& cells, std::string& out) {
    const std::string_view row = without_ending(text);
    append_fitted_row(source, row, count_cells(row, source.delimiter.value_or('\t'), cells), out);
    out += text.substr(row.size());
}

// A column without a heading is known by its number.
std::vector<std::string> added_headings(const Source& reference, const JoinedTables& tables) {
    std::vector<std::string> headings;
    headings.reserve(reference.columns);
    for (std::size_t i = 0; i < reference.columns; ++i) {
        const bool named = i < reference.headings.size() && !reference.headings[i].empty();
        headings.push_back("match_" + (named ? reference.headings[i] : std::to_string(i + 1)));
    }
    headings.emplace_back("distance");
    if (tables.strands) headings.emplace_back("strand");
    if (tables.aligned != nullptr) headings.emplace_back("cigar");
    return headings;
}

}  // namespace

// The reference's rows, each with a separator before it.
class TableJoiner::PartnerRows {
public:
    PartnerRows(Runtime& runtime, std::span<const Source> sources, char delimiter,
                std::uint64_t most_bytes) {
        std::uint64_t records = 0;
        for (const Source& source : sources) records += source.lines.records();
        bytes_ = records * sizeof(std::string_view);
        if (bytes_ <= most_bytes) rows_.reserve(records);
        PassageStream stream(runtime, sources, std::bind_front(convert, delimiter));
        for (std::size_t room = 0; const auto passage = stream.next();) {
            if (passage->kind != PassageTask::Kind::record) continue;
            const std::string_view row = passage->text;
            if (row.size() > room) {
                room = std::max(row.size(), kBlockBytes);
                bytes_ += room;
                if (bytes_ <= most_bytes) blocks_.emplace_back().reserve(room);
            }
            room -= row.size();
            if (bytes_ > most_bytes) continue;
            const std::string_view block = blocks_.back() += row;
            rows_.push_back(block.substr(block.size() - row.size()));
        }
    }

    [[nodiscard]] std::uint64_t bytes() const { return bytes_; }
    std::string_view operator[](std::uint32_t record) const { return rows_[record]; }

private:
    static constexpr std::size_t kBlockBytes = kRoundBlock / 4;

    static void convert(char delimiter, const Source& source, std::string_view text, Cells& cells,
                        std::string& out) {
        const char own = source.delimiter.value_or('\t');
        std::string_view row = without_ending(text);
        if (own == delimiter) {
            append_fitted_row(source, row, count_cells(row, own, cells), out += delimiter);
            return;
        }
        std::string fitted;
        append_fitted_row(source, row, count_cells(row, own, cells), fitted);
        row = fitted;
        for (std::size_t column = 0; column < source.columns; ++column)
            append_joined_cell(take_cell_text(row, own), delimiter, out);
    }

    std::deque<std::string> blocks_;
    std::vector<std::string_view> rows_;
    std::uint64_t bytes_ = 0;
};

class TableJoiner::Writer {
public:
    Writer(Runtime& runtime, const JoinedTables& tables, std::uint64_t most_bytes, Output& output)
        : runtime_(runtime),
          tables_(tables),
          input_(require_tables(tables.input)),
          reference_(require_tables(tables.reference)),
          delimiter_(input_.delimiter.value_or('\t')),
          partners_(runtime, tables.reference, delimiter_, most_bytes),
          stream_(runtime, tables.input, fit_input_row),
          output_(output),
          header_due_(!input_.headings.empty() || !reference_.headings.empty()) {
        const std::vector<std::string> added = added_headings(reference_, tables);
        for (const std::string& heading : added) {
            append_joined_cell(heading, delimiter_, headings_);
            append_joined_cell("", delimiter_, no_partner_);
        }
        const auto repeated = std::ranges::find_first_of(added, input_.headings);
        if (tables.warn && repeated != added.end())
            tables.warn({fmt::format("there is a column {} already, so the joined table has two",
                                     in_quotes(*repeated)),
                         input_.name});
    }

    [[nodiscard]] std::uint64_t bytes() const {
        return partners_.bytes() + 2 * kJoinedBytes + kJoinBytesPerThread * runtime_.threads();
    }

    void add(const Pair& pair) {
        while (records_ <= pair.first) {
            if (!next_row()) refuse_changed(input_);
            if (records_ <= pair.first) add_line(Tail::empty_cells);
        }
        add_line(Tail::partner, pair);
    }

    void finish() {
        while (next_row()) add_line(Tail::empty_cells);
        write_lines();
    }

private:
    enum class Tail : std::uint8_t { nothing, headings, empty_cells, partner };
    struct Line {
        std::uint32_t begin;  // of its row in texts_, which the row's ending follows
        std::uint32_t size;
        Pair pair;
        std::uint8_t ending_size;
        Tail tail;
    };

    // Passes on the lines up to the next record, which is then the current row. False at the end.
    bool next_row() {
        using enum PassageTask::Kind;
        for (;;) {
            const auto passage = stream_.next();
            if (!marked_ && stream_.has_byte_order_mark()) add_mark();
            const std::string_view text = passage ? passage->text : "";
            // The last line of a file may have no ending.
            if (without_ending(text).size() < text.size()) ending_ = ending_of(text);
            if (header_due_ && (!passage || passage->kind == record)) add_numbered_header();
            if (!passage) return false;
            if (passage->kind == headings) {
                add_header(without_ending(text), input_.headings.size());
                continue;
            }
            set_row(without_ending(text));
            if (passage->kind == record) {
                ++records_;
                return true;
            }
            add_line(Tail::nothing);
        }
    }

    void add_mark() {
        marked_ = true;
        write_lines();
        output_.write(kByteOrderMark);
    }

    void add_header(std::string_view row, std::size_t cells) {
        std::string fitted;
        append_fitted_row(input_, row, cells, fitted);
        set_row(fitted);
        add_line(Tail::headings);
        header_due_ = false;
    }

    // For an input without a header, if the reference has one.
    void add_numbered_header() {
        std::string row = "1";
        for (std::size_t i = 1; i < input_.columns; ++i)
            row.append(1, delimiter_).append(std::to_string(i + 1));
        add_header(row, input_.columns);
    }

    void set_row(std::string_view row) {
        if (listed_bytes_ >= kJoinedBytes) write_lines();
        if (lines_.empty()) texts_.clear();
        row_ = {static_cast<std::uint32_t>(texts_.size()),
                static_cast<std::uint32_t>(row.size()),
                {},
                static_cast<std::uint8_t>(ending_.size()),
                Tail::nothing};
        texts_.append(row).append(ending_);
    }

    void add_line(Tail tail, const Pair& pair = {}) {
        if (listed_bytes_ >= kJoinedBytes) {
            write_lines();
            texts_.erase(0, std::exchange(row_.begin, 0));
        }
        row_.tail = tail;
        row_.pair = pair;
        lines_.push_back(row_);
        listed_bytes_ += sizeof(Line) + row_.size +
                         (tail == Tail::partner ? partners_[pair.second] : no_partner_).size();
    }

    void write_lines() {
        if (lines_.empty()) return;
        Runtime::isolate([&] {
            write_in_order(runtime_, output_, lines_.size(), 2 * listed_bytes_ / lines_.size(),
                           [&](std::size_t i, TextBuffer& text) { format(lines_[i], text); });
        });
        lines_.clear();
        listed_bytes_ = 0;
    }

    void format(const Line& line, TextBuffer& text) {
        const std::string_view row = std::string_view(texts_).substr(line.begin);
        text.add(row.substr(0, line.size));
        if (line.tail == Tail::headings) text.add(std::string_view(headings_));
        if (line.tail == Tail::empty_cells) text.add(std::string_view(no_partner_));
        if (line.tail == Tail::partner) format_partner(line.pair, text);
        text.add(row.substr(line.size, line.ending_size));
    }

    void format_partner(const Pair& pair, TextBuffer& text) {
        text.add(partners_[pair.second], delimiter_, unsigned{pair.distance});
        std::string more;
        if (tables_.strands) append_joined_cell(pair.reverse ? "-" : "+", delimiter_, more);
        if (const Request* const request = tables_.aligned) {
            std::optional<Aligner>& own = aligners_.local();
            Aligner& aligner = own ? *own : own.emplace(request->alphabet, request->model);
            append_joined_cell(aligner.cigar(request->first, request->second, pair), delimiter_,
                               more);
        }
        text.add(std::string_view(more));
    }

    Runtime& runtime_;
    JoinedTables tables_;
    const Source& input_;
    const Source& reference_;
    char delimiter_;
    PartnerRows partners_;
    PassageStream stream_;
    Output& output_;
    PerThread<std::optional<Aligner>> aligners_;
    std::string headings_;    // that are added to the header
    std::string no_partner_;  // as many empty cells
    bool header_due_;
    bool marked_ = false;
    std::string ending_ = "\n";
    std::uint64_t records_ = 0;  // up to and with the current row
    Line row_{};

    // The lines that wait to be written.
    std::vector<Line> lines_;
    std::string texts_;
    std::size_t listed_bytes_ = 0;
};

TableJoiner::TableJoiner(Runtime& runtime, const JoinedTables& tables, std::uint64_t most_bytes,
                         Output& output)
    : writer_(std::make_unique<Writer>(runtime, tables, most_bytes, output)) {}

TableJoiner::~TableJoiner() = default;

std::uint64_t TableJoiner::bytes() const { return writer_->bytes(); }

void TableJoiner::add(std::span<const Pair> pairs) {
    for (const Pair& pair : pairs) writer_->add(pair);
}

void TableJoiner::finish() { writer_->finish(); }

}  // namespace slidesort::detail
