// Reads the table of levels that an earlier run wrote.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include <slidesort/changes.hpp>
#include <slidesort/error.hpp>

#include "engine/read/detect/table_shape.hpp"
#include "engine/read/results/record_finder.hpp"
#include "engine/read/text/cell_kinds.hpp"

namespace slidesort {
namespace detail {
namespace {

bool is_name_heading(std::string_view cell) { return to_lower(cell) == "name"; }

bool is_level_heading(std::string_view cell) {
    return cell.size() > 1 && (cell[0] == 'd' || cell[0] == 'D') &&
           consists_of(cell.substr(1), "0123456789");
}

// The header's place among the lines, which a title may precede, and the delimiter that it has.
std::pair<std::size_t, char> find_level_header(Lines lines) {
    Cells cells;
    for (std::size_t i = 0; i < std::min(lines.size(), kHeadLines); ++i) {
        for (const char delimiter : std::string(kDelimiters) + '|' + kBlankDelimiter) {
            if (split_cells(lines[i].raw, delimiter, cells) == RowStatus::complete &&
                std::ranges::any_of(cells, is_name_heading) &&
                std::ranges::any_of(cells, is_level_heading))
                return {i, delimiter};
        }
    }
    throw LineError(lines[0].number,
                    "expected the output of --levels, with a header such as 'name d12 d5 d2'");
}

// In a file as we wrote it, a quote belongs to its name. A spreadsheet puts such a name in quotes.
bool has_quote_in_name(const Line& line, const RecordFinder& finder) {
    const std::string_view name = line.text.substr(0, line.text.find('\t'));
    if (name.find('"') == kNone) return false;
    return !name.starts_with('"') || closing_quote(name, 0) + 1 != name.size() ||
           finder.find(name) != RecordFinder::kNotFound;
}

struct LevelRow {
    std::uint64_t line;
    std::vector<std::string> cells;
};

// The header comes first, and all rows have its width.
std::vector<LevelRow> level_rows(Lines lines, const RecordFinder& finder) {
    const auto [header, delimiter] = find_level_header(lines);
    lines = lines.subspan(header);
    std::vector<LevelRow> rows;
    rows.reserve(lines.size());
    if (delimiter == '\t' && std::ranges::any_of(lines, [&](const Line& line) {
            return has_quote_in_name(line, finder);
        })) {
        Cells cells;
        for (const Line& line : lines) {
            split_at_tabs(line.raw, cells);
            rows.push_back({line.number, {cells.begin(), cells.end()}});
        }
    } else {
        for (const Row& row : split_rows(lines, delimiter)) {
            if (row.cells.empty())
                throw LineError(row.first->number, "a quote is not closed at the end of its cell");
            rows.push_back({row.first->number, texts_of(row.cells)});
        }
    }
    // R writes no heading above its row names.
    std::vector<std::string>& headings = rows[0].cells;
    if (rows.size() > 1 && std::all_of(rows.begin() + 1, rows.end(), [&](const LevelRow& row) {
            return row.cells.size() == headings.size() + 1 && !row.cells.back().empty();
        }))
        headings.insert(headings.begin(), "");
    for (LevelRow& row : rows) {
        while (row.cells.size() > headings.size() && row.cells.back().empty()) row.cells.pop_back();
        if (row.cells.size() > headings.size())
            throw LineError(row.line, "the row has more cells than the header");
        row.cells.resize(headings.size());
    }
    return rows;
}

class LevelReader {
public:
    LevelReader(const Sequences& sequences, Ids ids, Lines lines, std::string file)
        : records_(sequences.size()),
          finder_(sequences, ids, RecordFinder::EmptyRecords::include),
          rows_(level_rows(lines, finder_)),
          file_(std::move(file)),
          result_{.ids = ids} {}

    PreviousLevels read(std::span<const unsigned> levels) && {
        find_columns(levels);
        const auto body = std::span(rows_).subspan(1);
        for (const LevelRow& row : body) names_.insert(row.cells[name_column_]);
        for (LevelRow& row : body) {
            if (row.cells != rows_[0].cells && settle_clusters(row)) add(row);
        }
        if (gone_ == 0) return std::move(result_);
        if (gone_ == listed_.size())
            throw LineError(first_gone_->line,
                            fmt::format("no row names a record of the input, not even {}; "
                                        "--ids must be as in the earlier run",
                                        in_quotes(first_gone_->cells[name_column_])));
        warn(*first_gone_,
             fmt::format("{} is no longer in the input ({} such in all), so clusters may have "
                         "split or gone",
                         in_quotes(first_gone_->cells[name_column_]), fmt::group_digits(gone_)));
        return std::move(result_);
    }

private:
    void warn(const LevelRow& row, std::string what) {
        result_.warnings.push_back({std::move(what), fmt::format("{}:{}", file_, row.line)});
    }

    // kNone if there is none.
    [[nodiscard]] std::size_t column_headed(const std::string& heading) const {
        std::size_t found = kNone;
        for (std::size_t i = 0; i < rows_[0].cells.size(); ++i) {
            if (to_lower(rows_[0].cells[i]) != heading) continue;
            if (found != kNone)
                throw LineError(rows_[0].line, "two columns are headed " + in_quotes(heading));
            found = i;
        }
        return found;
    }

    void find_columns(std::span<const unsigned> levels) {
        name_column_ = column_headed("name");
        std::vector<std::string> lacking;
        for (const unsigned distance : levels) {
            const std::string heading = fmt::format("d{}", distance);
            if (const std::size_t column = column_headed(heading); column != kNone) {
                columns_.push_back(column);
                result_.levels.push_back({distance, {}, std::vector(records_, kLeftOut)});
            } else {
                lacking.push_back(heading);
            }
        }
        places_.resize(columns_.size());
        if (lacking.empty()) return;
        const std::string what = fmt::format("there is no column {}", fmt::join(lacking, " or "));
        if (columns_.empty())
            throw LineError(rows_[0].line, what + "; give a level of the earlier run");
        warn(rows_[0], what + ", so only the other levels were compared");
    }

    // Undoes what R and pandas make of a column with empty cells: NA, and 7.0 for 7. False for a
    // record that was left out.
    bool settle_clusters(LevelRow& row) const {
        std::size_t filled = 0;
        for (const std::size_t column : columns_) {
            std::string& cell = row.cells[column];
            if (!names_.contains(cell)) {
                const std::optional<std::uint64_t> number = parse_count(cell);
                if (number && names_.contains(std::to_string(*number)))
                    cell = std::to_string(*number);
                if (is_missing(cell)) cell.clear();
            }
            filled += cell.empty() ? 0 : 1;
        }
        if (filled > 0 && row.cells[name_column_].empty())
            throw LineError(row.line, "the row has clusters, but no name");
        if (filled > 0 && filled < columns_.size())
            throw LineError(row.line, in_quotes(row.cells[name_column_]) +
                                          " has a cluster at some levels, but not at all");
        return filled > 0;
    }

    void add(const LevelRow& row) {
        const std::string& name = row.cells[name_column_];
        if (const auto [entry, is_new] = listed_.try_emplace(name, &row); !is_new) {
            const LevelRow& earlier = *entry->second;
            if (std::ranges::all_of(
                    columns_, [&](std::size_t i) { return earlier.cells[i] == row.cells[i]; }))
                return;
            throw LineError(row.line, fmt::format("{} is in another cluster on line {}; each "
                                                  "record needs a name of its own",
                                                  in_quotes(name), earlier.line));
        }
        const std::uint32_t first = finder_.find(name);
        if (first == RecordFinder::kNotFound && gone_++ == 0) first_gone_ = &row;
        for (std::size_t i = 0; i < columns_.size(); ++i) {
            PreviousLevel& level = result_.levels[i];
            const std::string& cluster = row.cells[columns_[i]];
            const auto [place, is_new] =
                places_[i].try_emplace(cluster, static_cast<std::uint32_t>(level.names.size()));
            if (is_new) level.names.push_back(cluster);
            for (std::uint32_t record = first; record != RecordFinder::kNotFound;
                 record = finder_.next(record))
                level.cluster[record] = place->second;
        }
    }

    std::size_t records_;
    RecordFinder finder_;
    std::vector<LevelRow> rows_;
    std::string file_;
    PreviousLevels result_;

    std::size_t name_column_ = 0;
    std::vector<std::size_t> columns_;  // of each level of the result
    std::vector<std::unordered_map<std::string_view, std::uint32_t>> places_;  // in its names
    std::unordered_set<std::string_view> names_;                               // of all rows
    std::unordered_map<std::string_view, const LevelRow*> listed_;  // the rows that have clusters
    std::size_t gone_ = 0;
    const LevelRow* first_gone_ = nullptr;
};

}  // namespace
}  // namespace detail

PreviousLevels read_previous_levels(const std::filesystem::path& file, const Sequences& sequences,
                                    std::span<const unsigned> levels, Ids ids) {
    if (levels.empty()) throw OptionError("earlier clusters are compared by levels: give some");
    PreviousLevels previous;
    detail::read_lines(file, [&](detail::Lines lines) {
        previous =
            detail::LevelReader(sequences, ids, lines, detail::input_name(file)).read(levels);
    });
    return previous;
}

}  // namespace slidesort
