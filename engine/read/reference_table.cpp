#include "engine/read/reference_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "engine/read/cell_kinds.hpp"
#include "engine/read/diagnostics.hpp"
#include "engine/read/row_reader.hpp"
#include "engine/read/table_shape.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

struct TextRow {
    std::uint64_t line;
    std::vector<std::string> cells;
};

// That of the most rows which have two cells, and name a record in one. A name may hold any other.
char delimiter_of(Lines lines, const RecordFinder& finder) {
    const auto names_record = [&](std::string_view cell) {
        return finder.find(cell) != RecordFinder::kNotFound;
    };
    return std::ranges::max(std::string(kDelimiters) + kBlankDelimiter, {}, [&](char delimiter) {
        std::pair<std::size_t, std::size_t> naming_and_split;
        for (const Row& row :
             split_rows(lines.first(std::min(lines.size(), kHeadLines)), delimiter)) {
            if (row.is_comment() || row.width() < 2) continue;
            naming_and_split.first += std::ranges::any_of(row.cells, names_record) ? 1 : 0;
            ++naming_and_split.second;
        }
        return naming_and_split;
    });
}

// Without the comments, and the title of one cell a line.
std::vector<TextRow> rows_of(Lines lines, const RecordFinder& finder) {
    const char delimiter = delimiter_of(lines, finder);
    RowReader reader(delimiter);
    std::vector<TextRow> rows;
    for (const Line& line : lines) {
        const bool comment =
            reader.between_rows() && line.text.starts_with('#') &&
            (split_cells(line.raw, delimiter, reader.cells) != RowStatus::complete ||
             (finder.find(reader.cells[0]) == RecordFinder::kNotFound &&
              !is_missing(reader.cells[0])));
        if (comment || !reader.read(line.raw, line.number)) continue;
        if (rows.empty() && reader.cells.size() < 2) continue;
        rows.push_back({line.number, texts_of(reader.cells)});
    }
    reader.finish();
    if (rows.empty())
        throw LineError(lines.back().number, "expected two columns: a record and its cluster");
    // R writes no heading above its row names.
    const auto is_record = [&](const std::string& cell) {
        return finder.find(cell) != RecordFinder::kNotFound;
    };
    if (rows.size() > 1 && std::ranges::none_of(rows[0].cells, is_record) &&
        rows[0].cells.size() + 1 == rows[1].cells.size() && !rows[1].cells.back().empty())
        rows[0].cells.insert(rows[0].cells.begin(), "");
    const std::size_t width = rows[0].cells.size();
    for (TextRow& row : rows) {
        while (row.cells.size() > width && row.cells.back().empty()) row.cells.pop_back();
        if (row.cells.size() > width)
            throw LineError(row.line, width == 2 ? "expected two columns: a record and its cluster"
                                                 : "the row has more cells than the first");
        row.cells.resize(width);
    }
    return rows;
}

// Those with any text, but for a first one of row names, if two others are left.
std::vector<std::size_t> used_columns(std::span<const TextRow> rows) {
    std::set<std::size_t> used;
    for (const TextRow& row : rows) {
        for (std::size_t i = 0; i < row.cells.size(); ++i) {
            if (!row.cells[i].empty()) used.insert(i);
        }
    }
    if (used.size() > 2 && rows[0].cells[0].empty()) used.erase(0);
    return {used.begin(), used.end()};
}

// It names the most distinct records. Clusters may be named after their representatives.
std::size_t record_column(std::span<const TextRow> rows, std::span<const std::size_t> columns,
                          const RecordFinder& finder) {
    return std::ranges::max(columns, {}, [&](std::size_t column) {
        std::set<std::uint32_t> records = {RecordFinder::kNotFound};
        for (const TextRow& row : rows) {
            records.insert(finder.find(row.cells[column]));
        }
        return records.size();
    });
}

std::size_t cluster_column(const TextRow& header, std::vector<std::size_t> others) {
    if (others.size() > 1) {
        std::erase_if(others, [&](std::size_t column) {
            return to_lower(header.cells[column]).find("cluster") == std::string::npos;
        });
    }
    if (others.size() == 1) return others[0];
    throw LineError(header.line,
                    "expected two columns, a record and its cluster, or else one heading with the "
                    "word 'cluster'");
}

}  // namespace

std::vector<LabelledRecord> read_reference_table(Lines lines, const RecordFinder& finder) {
    std::vector<TextRow> rows = rows_of(lines, finder);
    std::vector<std::size_t> columns = used_columns(rows);
    const std::size_t records = columns.empty() ? 0 : record_column(rows, columns, finder);
    std::erase(columns, records);
    const std::size_t clusters = cluster_column(rows[0], columns);
    std::vector<LabelledRecord> labelled;
    for (TextRow& row : rows) {
        std::string& cluster = row.cells[clusters];
        if (!cluster.empty() && !is_missing(cluster))
            labelled.push_back({row.line, std::move(row.cells[records]), std::move(cluster)});
    }
    return labelled;
}

}  // namespace slidesort::detail
