#include "engine/read/results/reference_table.hpp"

#include <algorithm>
#include <set>

#include "engine/read/detect/table_shape.hpp"
#include "engine/read/text/cell_kinds.hpp"
#include "engine/read/text/diagnostics.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

bool names_record(std::string_view cell, const RecordFinder& finder) {
    return finder.find(unquoted(cell)) != RecordFinder::kNotFound;
}
bool names_record(const Row& row, const RecordFinder& finder) {
    return std::ranges::any_of(row.cells,
                               [&](std::string_view cell) { return names_record(cell, finder); });
}

// That of the most rows which have two cells, and name a record in one. A name may hold any other.
char delimiter_of(Lines lines, const RecordFinder& finder) {
    return std::ranges::max(std::string(kDelimiters) + kBlankDelimiter, {}, [&](char delimiter) {
        auto rows = split_rows(lines.first(std::min(lines.size(), kHeadLines)), delimiter);
        std::erase_if(rows, [](const Row& row) { return row.is_comment() || row.width() < 2; });
        return std::pair(
            std::ranges::count_if(rows, [&](const Row& row) { return names_record(row, finder); }),
            rows.size());
    });
}

// Without the comments, and the title of one cell a line. All are as wide as the first.
std::vector<Row> rows_of(Lines lines, const RecordFinder& finder) {
    std::vector<Row> rows = split_rows(lines, delimiter_of(lines, finder));
    std::erase_if(
        rows, [&](const Row& row) { return row.is_comment() && !names_record(row[0], finder); });
    rows.erase(rows.begin(),
               std::ranges::find_if(rows, [](const Row& row) { return row.width() > 1; }));
    if (rows.empty())
        throw LineError(lines.back().number, "expected two columns: a record and its cluster");
    // R writes no heading above its row names.
    if (rows.size() > 1 && !names_record(rows[0], finder) &&
        rows[0].width() + 1 == rows[1].filled())
        rows[0].cells.insert(rows[0].cells.begin(), "");
    for (const Row& row : rows) {
        if (row.cells.empty())
            throw LineError(row.first->number, "a quote is not closed at the end of its cell");
        if (row.filled() > rows[0].width())
            throw LineError(row.first->number,
                            rows[0].width() == 2 ? "expected two columns: a record and its cluster"
                                                 : "the row has more cells than the first");
    }
    return rows;
}

// Those with any text, but for a first one of row names, if two others are left.
std::vector<std::size_t> used_columns(Rows rows) {
    std::vector<std::size_t> used;
    for (std::size_t i = 0; i < rows[0].width(); ++i) {
        if (std::ranges::any_of(rows, [&](const Row& row) { return !row[i].empty(); }))
            used.push_back(i);
    }
    if (used.size() > 2 && rows[0][0].empty()) std::erase(used, 0);
    return used;
}

// It names the most distinct records. Clusters may be named after their representatives.
std::size_t record_column(Rows rows, std::span<const std::size_t> columns,
                          const RecordFinder& finder) {
    return std::ranges::max(columns, {}, [&](std::size_t column) {
        std::set<std::uint32_t> records = {RecordFinder::kNotFound};
        for (const Row& row : rows) records.insert(finder.find(unquoted(row[column])));
        return records.size();
    });
}

}  // namespace

std::vector<LabelledRecord> read_reference_table(Lines lines, const RecordFinder& finder) {
    const std::vector<Row> rows = rows_of(lines, finder);
    std::vector<std::size_t> columns = used_columns(rows);
    const std::size_t records = columns.empty() ? 0 : record_column(rows, columns, finder);
    std::erase(columns, records);
    if (columns.size() > 1)
        std::erase_if(columns, [&](std::size_t i) {
            return to_lower(rows[0][i]).find("cluster") == std::string::npos;
        });
    if (columns.size() != 1)
        throw LineError(rows[0].first->number,
                        "expected two columns, a record and its cluster, or else one heading with "
                        "the word 'cluster'");
    std::vector<LabelledRecord> labelled;
    for (const Row& row : rows) {
        if (const std::string_view cluster = row[columns[0]];
            !cluster.empty() && !is_missing(cluster))
            labelled.push_back({row.first->number, unquoted(row[records]), std::string(cluster)});
    }
    return labelled;
}

}  // namespace slidesort::detail
