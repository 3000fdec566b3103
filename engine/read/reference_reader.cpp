// Reads a known clustering.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <unordered_map>

#include <slidesort/compare.hpp>
#include <slidesort/error.hpp>

#include "engine/read/cells.hpp"
#include "engine/read/record_finder.hpp"
#include "engine/read/text_file.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort {
namespace detail {
namespace {

// The words that R, pandas and spreadsheets write for a missing value.
bool is_missing(std::string_view label) {
    constexpr std::array<std::string_view, 5> kSpellings = {"NA", "NaN", "nan", "n/a", "#N/A"};
    return std::ranges::count(kSpellings, label) > 0;
}

class ReferenceReader {
public:
    ReferenceReader(const std::filesystem::path& path, const Sequences& sequences)
        : sequences_(sequences), result_{std::vector(sequences.size(), kLeftOut), {}} {
        load(path);
    }

    ReferenceClusters read(Ids ids) {
        const auto is_wcd = [](const Line& line) {
            return line.text.ends_with('.') &&
                   line.text.find_first_not_of("0123456789 ") == line.text.size() - 1;
        };
        if (lines_.empty()) throw Error(name_ + ": there are no clusters in it");
        if (is_wcd(lines_.front())) {
            read_wcd();
        } else {
            read_table(ids);
        }
        return std::move(result_);
    }

private:
    struct Line {
        std::size_t number;
        std::string text;
    };
    struct Row {
        std::size_t line;
        std::array<std::string_view, 2> cells;
        std::array<std::uint32_t, 2> records{};  // the first that each cell names, or kNotFound
    };

    [[noreturn]] void fail(std::size_t line, std::string_view cause) const {
        fail_at(name_, line, cause);
    }

    void load(const std::filesystem::path& path) {
        InputFile input(path);
        name_ = input.name();
        for_each_line(input, [&](std::size_t number, std::string_view text) {
            lines_.push_back({number, std::string(text)});
        });
    }

    void assign(std::size_t line, std::uint32_t record, std::size_t cluster,
                std::string_view name) {
        std::uint32_t& label = result_.labels[record];
        if (label != kLeftOut && label != cluster)
            fail(line, in_quotes(name) + " is in two clusters");
        label = static_cast<std::uint32_t>(cluster);
    }

    void read_wcd() {
        Cells cells;
        for (std::size_t cluster = 0; cluster < lines_.size(); ++cluster) {
            const Line& line = lines_[cluster];
            if (!line.text.ends_with('.')) fail(line.number, "a cluster must end in a full stop");
            split_cells(std::string_view(line.text).substr(0, line.text.size() - 1), kAnyDelimiter,
                        cells);
            for (const std::string_view cell : cells) {
                const std::optional<std::uint64_t> record = parse_count(cell);
                if (!record || *record >= sequences_.size())
                    fail(line.number, in_quotes(cell) + " is not the number of a record, from 0");
                assign(line.number, static_cast<std::uint32_t>(*record), cluster, cell);
            }
        }
    }

    // Lines of one cell may come before the table, as its title.
    [[nodiscard]] std::vector<Row> split_rows() const {
        const std::size_t mark = lines_.back().text.find('\t');
        const char delimiter = mark != std::string_view::npos ? '\t' : kAnyDelimiter;
        std::vector<Row> rows;
        Cells cells;
        for (const Line& line : lines_) {
            const bool complete = split_cells(line.text, delimiter, cells) == RowStatus::complete;
            drop_trailing_empty_cells(cells);
            if (complete && cells.size() == 2 && !cells[0].empty()) {
                rows.push_back({line.number, {cells[0], cells[1]}});
            } else if (!rows.empty() || cells.size() != 1 || line.number == lines_.back().number) {
                fail(line.number, "expected two columns: a record and its cluster");
            }
        }
        return rows;
    }

    // The column of records is the one that names more distinct records. The other holds clusters,
    // which may be named after their representatives.
    [[nodiscard]] std::size_t member_column(std::span<const Row> rows) const {
        std::array<std::size_t, 2> distinct{};
        for (std::size_t i = 0; i < 2; ++i) {
            std::vector<bool> seen(sequences_.size());
            for (const Row& row : rows) {
                if (row.records[i] == RecordFinder::kNotFound || seen[row.records[i]]) continue;
                seen[row.records[i]] = true;
                ++distinct[i];
            }
        }
        return distinct[1] > distinct[0] ? 1 : 0;
    }

    void read_table(Ids ids) {
        const RecordFinder finder(sequences_, ids, RecordFinder::EmptyRecords::include);
        std::vector<Row> rows = split_rows();
        for (Row& row : rows) row.records = {finder.find(row.cells[0]), finder.find(row.cells[1])};
        const std::size_t column = member_column(rows);
        std::unordered_map<std::string_view, std::size_t> clusters;
        std::vector<const Row*> unknown_rows;
        for (const Row& row : rows) {
            if (is_missing(row.cells[1 - column])) continue;
            const std::size_t cluster =
                clusters.try_emplace(row.cells[1 - column], clusters.size()).first->second;
            std::uint32_t record = row.records[column];
            if (record == RecordFinder::kNotFound) unknown_rows.push_back(&row);
            // Records that share a name are assigned together, so a repeated row stops at the
            // first.
            for (; record != RecordFinder::kNotFound && result_.labels[record] != cluster;
                 record = finder.next(record))
                assign(row.line, record, cluster, row.cells[column]);
        }
        if (unknown_rows.size() == rows.size())
            fail(rows.back().line, "neither column names a record of the input");
        // The first row may be a header.
        std::erase(unknown_rows, rows.data());
        if (unknown_rows.empty()) return;
        result_.warnings.push_back(
            {fmt::format("{} is not in the input; rows like it were left out ({} in all)",
                         in_quotes(unknown_rows[0]->cells[column]), unknown_rows.size()),
             fmt::format("{}:{}", name_, unknown_rows[0]->line)});
    }

    const Sequences& sequences_;
    ReferenceClusters result_;
    std::string name_;
    std::vector<Line> lines_;
};

}  // namespace
}  // namespace detail

ReferenceClusters read_reference_clusters(const std::filesystem::path& file,
                                          const Sequences& sequences, Ids ids) {
    return detail::ReferenceReader(file, sequences).read(ids);
}

}  // namespace slidesort
