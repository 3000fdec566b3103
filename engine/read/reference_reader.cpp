// Reads a known clustering.
#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>
#include <unordered_set>

#include <slidesort/compare.hpp>

#include "engine/read/cells.hpp"
#include "engine/read/text_file.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/labels.hpp"

namespace slidesort {
namespace detail {
namespace {

// As R, pandas and spreadsheets write that a record has no cluster.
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
    };
    using Names = std::unordered_multimap<std::string, std::uint32_t>;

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
        std::vector<std::string_view> cells;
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
        std::vector<std::string_view> cells;
        for (const Line& line : lines_) {
            const bool sound = split_cells(line.text, delimiter, cells) == RowStatus::complete;
            drop_trailing_empty_cells(cells);
            if (sound && cells.size() == 2 && !cells[0].empty()) {
                rows.push_back({line.number, {cells[0], cells[1]}});
            } else if (!rows.empty() || cells.size() != 1 || line.number == lines_.back().number) {
                fail(line.number, "expected two columns: a record and its cluster");
            }
        }
        return rows;
    }

    // The records' column has the more distinct names of records.
    static std::size_t member_column(std::span<const Row> rows, const Names& names) {
        std::array<std::unordered_set<std::string_view>, 2> known;
        for (const Row& row : rows) {
            for (std::size_t i = 0; i < 2; ++i) {
                if (names.contains(std::string(row.cells[i]))) known[i].insert(row.cells[i]);
            }
        }
        return known[1].size() > known[0].size() ? 1 : 0;
    }

    void read_table(Ids ids) {
        Names names;
        for (std::uint32_t i = 0; i < sequences_.size(); ++i) {
            names.emplace(label_of(sequences_, i, ids), i);
        }
        const std::vector<Row> rows = split_rows();
        const std::size_t column = member_column(rows, names);
        std::unordered_map<std::string_view, std::size_t> clusters;
        std::vector<const Row*> strangers;
        for (const Row& row : rows) {
            if (is_missing(row.cells[1 - column])) continue;
            const std::string_view name = row.cells[column];
            const auto [begin, end] = names.equal_range(std::string(name));
            const std::size_t cluster =
                clusters.try_emplace(row.cells[1 - column], clusters.size()).first->second;
            // Records of one name have one label, so a repeated row need only meet the first.
            for (auto at = begin; at != end && result_.labels[at->second] != cluster; ++at)
                assign(row.line, at->second, cluster, name);
            if (begin == end) strangers.push_back(&row);
        }
        if (strangers.size() == rows.size())
            fail(rows.back().line, "neither column names a record of the input");
        // The first row may be a header.
        std::erase(strangers, rows.data());
        if (strangers.empty()) return;
        result_.warnings.push_back(
            {fmt::format("{} is not in the input; rows like it were left out ({} in all)",
                         in_quotes(strangers[0]->cells[column]), strangers.size()),
             fmt::format("{}:{}", name_, strangers[0]->line)});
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
