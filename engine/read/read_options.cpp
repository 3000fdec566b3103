#include "engine/read/read_options.hpp"

#include <algorithm>

#include <slidesort/error.hpp>

namespace slidesort::detail {

void check_options(const ReadOptions& options) {
    if (options.column.empty() && !options.count_column.empty())
        throw OptionError("a count column needs a sequence column");
    if (options.column.empty() && options.against_column.empty() &&
        !(options.id_column.empty() && options.against_id_column.empty()))
        throw OptionError("a column of names needs a sequence column");
    if (options.column.empty() && !(options.group_by.empty() && options.sample_column.empty()))
        throw OptionError("groups and a sample column need a table, with its sequence column");
    if ((options.column.empty() && !options.more_columns.empty()) ||
        (options.against_column.empty() && !options.more_against_columns.empty()))
        throw OptionError("the columns of further parts need that of the first");
    const auto unnamed = [](const GroupColumn& column) { return column.name.empty(); };
    if (std::ranges::any_of(options.group_by, unnamed) ||
        std::ranges::count(options.more_columns, "") +
                std::ranges::count(options.against_group_by, "") +
                std::ranges::count(options.more_against_columns, "") >
            0)
        throw OptionError("a column's name is empty");
    if (!options.against_group_by.empty() &&
        options.against_group_by.size() != options.group_by.size())
        throw OptionError("the reference's group columns must be as many as the input's");
    if (!options.mates.empty() && !options.column.empty())
        throw OptionError("mates are files of reads; in a table, give each part's column");
    if (options.aligned && !(options.mates.empty() && options.more_columns.empty() &&
                             options.more_against_columns.empty()))
        throw OptionError("a record of an alignment has one part, so no mate or further column");
    if (options.abundance != Abundance::automatic && !options.count_column.empty())
        throw OptionError("a count column needs the automatic abundance");
    const auto [first, last] = options.region;
    if (first == 0 || last == 0)
        throw OptionError("a region counts letters from 1, or from -1 at the end");
    if ((first > 0) == (last > 0) && first > last)
        throw OptionError("a region must not end before it begins");
}

ReadOptions options_for_file(ReadOptions options, std::size_t index, std::size_t count) {
    options.against_files = count - index <= options.against_files ? 1 : 0;
    if (options.against_files == 0) return options;
    options.region = {};
    options.keep_records = false;
    options.column_optional = options.against_column.empty() && options.group_by.empty() &&
                              options.against_id_column.empty();
    if (!options.against_column.empty()) {
        options.column = options.against_column;
        options.more_columns = options.more_against_columns;
    }
    if (!options.against_id_column.empty()) options.id_column = options.against_id_column;
    for (std::size_t i = 0; i < options.against_group_by.size(); ++i)
        options.group_by[i].name = options.against_group_by[i];
    return options;
}

}  // namespace slidesort::detail
