// Reads a known clustering: a table, swarm's clusters, or any of our own outputs that lists
// members.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <set>
#include <unordered_map>
#include <unordered_set>

#include <slidesort/compare.hpp>
#include <slidesort/error.hpp>

#include "engine/containers/union_find.hpp"
#include "engine/read/detect/table_shape.hpp"
#include "engine/read/results/record_finder.hpp"
#include "engine/read/text/cell_kinds.hpp"
#include "engine/read/text/cells.hpp"
#include "engine/read/text/diagnostics.hpp"
#include "engine/read/text/text_file.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/labels.hpp"

namespace slidesort {
namespace detail {
namespace {

struct LabelledRecord {
    std::uint64_t line;
    std::string record;
    std::string cluster;
};

bool is_wcd(const Line& line) {
    return line.text.ends_with('.') &&
           line.text.find_first_not_of("0123456789 ") == line.text.size() - 1;
}

bool starts_clstr_cluster(const Line& line) {
    constexpr std::string_view kStart = ">Cluster ";
    return line.text.starts_with(kStart) &&
           line.text.find_first_of(" \t", kStart.size()) == std::string_view::npos &&
           parse_count(line.text.substr(line.text.size() - 1));
}

// Its members look like "1 TAB 31aa, >name... at 96.77%".
std::vector<LabelledRecord> read_clstr(Lines lines) {
    std::vector<LabelledRecord> members;
    std::string cluster;
    for (const Line& line : lines) {
        if (starts_clstr_cluster(line)) {
            cluster = std::to_string(line.number);
            continue;
        }
        const std::size_t begin = line.text.find(", >");
        const std::size_t end = line.text.rfind("... ");
        if (end == std::string_view::npos || begin >= end)
            throw LineError(line.number, "expected a member of a cluster, as CD-HIT writes it");
        members.push_back(
            {line.number, std::string(line.text.substr(0, end).substr(begin + 3)), cluster});
    }
    return members;
}

// Ten cells, of which the first is a letter: S starts a cluster, and H is a further member.
bool is_uc(const Line& line) {
    return std::ranges::count(line.text, '\t') == 9 &&
           is_listed(line.text.substr(0, 2), "S\t H\t C\t N\t");
}

std::vector<LabelledRecord> read_uc(Lines lines) {
    std::vector<LabelledRecord> members;
    Cells cells;
    for (const Line& line : lines) {
        if (!is_uc(line)) throw LineError(line.number, "expected the ten cells of the uc format");
        split_at_tabs(line.text, cells);
        if (cells[0] == "S" || cells[0] == "H")
            members.push_back({line.number, std::string(cells[8]), std::string(cells[1])});
    }
    return members;
}

// A line of names for each cluster. Empty unless over three quarters name a record, and none does
// so twice: a table of two columns has labels, or repeats its representatives.
std::vector<LabelledRecord> read_swarms(Lines lines, const RecordFinder& finder) {
    std::vector<LabelledRecord> members;
    std::unordered_set<std::string_view> known;
    for (const Line& line : lines) {
        for (std::string_view rest = line.text; !rest.empty();) {
            const std::string_view name = take_until(rest, ' ');
            if (finder.find(name) != RecordFinder::kNotFound && !known.insert(name).second)
                return {};
            members.push_back({line.number, std::string(name), std::to_string(line.number)});
        }
    }
    return 4 * known.size() > 3 * members.size() ? members : std::vector<LabelledRecord>();
}

bool names_record(std::string_view cell, const RecordFinder& finder) {
    return finder.find(unquoted(cell)) != RecordFinder::kNotFound;
}
bool names_record(const Row& row, const RecordFinder& finder) {
    return std::ranges::any_of(row.cells,
                               [&](std::string_view cell) { return names_record(cell, finder); });
}

// The delimiter under which most rows have two cells, and name a record in one. separator_of() sees
// only shapes, and would be misled by names that hold commas or blanks.
char delimiter_of(Lines lines, const RecordFinder& finder) {
    return std::ranges::max(std::string(kDelimiters) + kBlankDelimiter, {}, [&](char delimiter) {
        auto rows = split_rows(lines.first(std::min(lines.size(), kHeadLines)), delimiter);
        std::erase_if(rows, [](const Row& row) { return row.is_comment() || row.width() < 2; });
        return std::pair(
            std::ranges::count_if(rows, [&](const Row& row) { return names_record(row, finder); }),
            rows.size());
    });
}

// The rows without comments and title lines. Throws LineError if one is wider than the first.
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

// The columns that have any text. A first column of row names is dropped if two others remain.
std::vector<std::size_t> used_columns(Rows rows) {
    std::vector<std::size_t> used;
    for (std::size_t i = 0; i < rows[0].width(); ++i) {
        if (std::ranges::any_of(rows, [&](const Row& row) { return !row[i].empty(); }))
            used.push_back(i);
    }
    if (used.size() > 2 && rows[0][0].empty()) std::erase(used, 0);
    return used;
}

// The one that names the most distinct records, since clusters may be named after records too.
std::size_t record_column(Rows rows, std::span<const std::size_t> columns,
                          const RecordFinder& finder) {
    return std::ranges::max(columns, {}, [&](std::size_t column) {
        std::set<std::uint32_t> records = {RecordFinder::kNotFound};
        for (const Row& row : rows) records.insert(finder.find(unquoted(row[column])));
        return records.size();
    });
}

// The rows of a table that have a cluster. The first may be a header.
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

class ReferenceReader {
public:
    ReferenceReader(const Sequences& sequences, Ids ids, std::string name)
        : sequences_(sequences),
          ids_(ids),
          finder_(sequences, ids, RecordFinder::EmptyRecords::include),
          name_(std::move(name)),
          result_{std::vector(sequences.size(), kLeftOut), {}} {}

    ReferenceClusters read(Lines lines) {
        if (is_wcd(lines[0])) {
            read_wcd(lines);
        } else if (starts_clstr_cluster(lines[0])) {
            assign_all(read_clstr(lines), lines);
        } else if (is_uc(lines[0])) {
            assign_all(read_uc(lines), lines);
        } else if (is_starcode(lines)) {
            throw LineError(lines[0].number,
                            "this is the starcode format, which does not list a cluster's members; "
                            "write the clusters with --format tsv");
        } else if (!read_own_table(lines) && !read_own_pairs(lines)) {
            const std::vector<LabelledRecord> swarms = read_swarms(lines, finder_);
            assign_all(swarms.empty() ? read_reference_table(lines, finder_) : swarms, lines);
        }
        return std::move(result_);
    }

private:
    void assign(std::uint64_t line, std::uint32_t record, std::size_t cluster,
                std::string_view name) {
        std::uint32_t& label = result_.labels[record];
        if (label != kLeftOut && label != cluster)
            throw LineError(line, in_quotes(name) + " is in two clusters");
        label = static_cast<std::uint32_t>(cluster);
    }

    void read_wcd(Lines lines) {
        Cells cells;
        for (std::size_t cluster = 0; cluster < lines.size(); ++cluster) {
            const Line& line = lines[cluster];
            if (!line.text.ends_with('.'))
                throw LineError(line.number, "a cluster must end in a full stop");
            split_cells(line.text.substr(0, line.text.size() - 1), kAnyDelimiter, cells);
            for (const std::string_view cell : cells) {
                const std::optional<std::uint64_t> record = parse_count(cell);
                if (!record || *record >= sequences_.size())
                    throw LineError(line.number,
                                    in_quotes(cell) + " is not the number of a record, from 0");
                assign(line.number, static_cast<std::uint32_t>(*record), cluster, cell);
            }
        }
    }

    // Whether the lines have the input's sequences with falling counts, which could pass for
    // labels.
    [[nodiscard]] bool is_starcode(Lines lines) const {
        std::vector<std::uint64_t> counts;
        Cells cells;
        for (const Line& line : lines) {
            split_at_tabs(line.text, cells);
            const auto count = cells.size() == 2 ? parse_count(cells[1]) : std::nullopt;
            if (!count || !is_sequence(cells[0])) return false;
            counts.push_back(*count);
        }
        if (!std::ranges::is_sorted(counts, std::greater()) ||
            (ids_ == Ids::sequence && counts.front() == counts.back()))
            return false;
        const RecordFinder by_letters(sequences_, Ids::sequence, RecordFinder::EmptyRecords::skip);
        return std::ranges::all_of(lines, [&](const Line& line) {
            return by_letters.find(line.text.substr(0, line.text.find('\t'))) !=
                   RecordFinder::kNotFound;
        });
    }

    // Our `tsv` format, in which a quote, a '#' or NA belongs to a name. Its members come in input
    // order, which tells those of one name apart. False for any other file.
    bool read_own_table(Lines lines) {
        std::vector<std::uint32_t> labels(sequences_.size(), kLeftOut);
        Cells cells;
        std::uint32_t record = 0;
        for (const Line& line : lines) {
            split_at_tabs(line.text, cells);
            if (cells.size() != 2 || finder_.find(cells[0]) == RecordFinder::kNotFound)
                return false;
            while (record < labels.size() && label_of(sequences_, record, ids_) != cells[1])
                ++record;
            if (record == labels.size()) return false;
            labels[record++] = finder_.find(cells[0]);
        }
        result_.labels = std::move(labels);
        return true;
    }

    // A forest or a list of pairs, whose clusters are the connected components. False for any other
    // file.
    bool read_own_pairs(Lines lines) {
        const Execution execution{.threads = 1};
        Runtime runtime(execution);
        UnionFind sets(runtime, sequences_.size());
        Cells cells;
        for (const Line& line : lines) {
            split_at_tabs(line.text, cells);
            if (cells.size() < 3 || !parse_count(cells[2])) return false;
            const std::array ends = {finder_.find(cells[0]), finder_.find(cells[1])};
            if (std::ranges::max(ends) == RecordFinder::kNotFound) return false;
            sets.join(ends[0], ends[1]);
        }
        for (std::uint32_t record = 0; record < sequences_.size(); ++record)
            result_.labels[record] = sets.find(finder_.find(label_of(sequences_, record, ids_)));
        return true;
    }

    void assign_all(std::span<const LabelledRecord> rows, Lines lines) {
        std::unordered_map<std::string_view, std::size_t> clusters;
        std::vector<const LabelledRecord*> unknown_rows;
        for (const LabelledRecord& row : rows) {
            const std::size_t cluster =
                clusters.try_emplace(row.cluster, clusters.size()).first->second;
            std::uint32_t record = finder_.find(row.record);
            if (record == RecordFinder::kNotFound) unknown_rows.push_back(&row);
            // Records that share a name are assigned together, so a repeated row stops at the
            // first.
            for (; record != RecordFinder::kNotFound && result_.labels[record] != cluster;
                 record = finder_.next(record))
                assign(row.line, record, cluster, row.record);
        }
        if (unknown_rows.size() == rows.size())
            throw LineError(lines.back().number, "neither column names a record of the input");
        // The first row may be a header.
        std::erase(unknown_rows, rows.data());
        if (unknown_rows.empty()) return;
        result_.warnings.push_back(
            {fmt::format("{} is not in the input; rows like it were left out ({} in all)",
                         in_quotes(unknown_rows[0]->record), unknown_rows.size()),
             fmt::format("{}:{}", name_, unknown_rows[0]->line)});
    }

    const Sequences& sequences_;
    Ids ids_;
    RecordFinder finder_;
    std::string name_;
    ReferenceClusters result_;
};

}  // namespace
}  // namespace detail

ReferenceClusters read_reference_clusters(const std::filesystem::path& file,
                                          const Sequences& sequences, Ids ids) {
    using namespace detail;
    ReferenceClusters clusters;
    read_lines(file, [&](Lines lines) {
        clusters = ReferenceReader(sequences, ids, input_name(file)).read(lines);
    });
    return clusters;
}

}  // namespace slidesort
