#include "engine/read/read_options.hpp"

#include <slidesort/error.hpp>

namespace slidesort::detail {

void check_options(const ReadOptions& options) {
    if (options.column.empty() && !options.count_column.empty())
        throw OptionError("a count column needs a sequence column");
    if (options.column.empty() && options.against_column.empty() && !options.id_column.empty())
        throw OptionError("a column of names needs a sequence column");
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
    options.column_optional = options.against_column.empty();
    if (!options.against_column.empty()) options.column = options.against_column;
    return options;
}

}  // namespace slidesort::detail
