// The options of a read, checked, and as they apply to each file.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include <slidesort/error.hpp>
#include <slidesort/sequences.hpp>

#include "engine/runtime/refusal.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

class GeneTable;

inline void check_v_columns(const ReadOptions& options) {
    const std::size_t count = options.v_columns.size();
    if (count == 0) {
        refuse_if(!options.germline.empty() || options.organism != ReadOptions().organism ||
                      !options.against_v_columns.empty(),
                  "a gene table, an organism and the reference's V columns need a V column");
        return;
    }
    refuse_if(options.column.empty() || count != options.more_columns.size() + 1,
              "each sequence column needs one V column, in the same order");
    refuse_if(
        (!options.against_v_columns.empty() && options.against_v_columns.size() != count) ||
            (!options.against_column.empty() && options.more_against_columns.size() + 1 != count),
        "with V genes, the reference needs as many sequence and V columns as the input");
    refuse_if(std::ranges::count(options.v_columns, "") > 0 ||
                  std::ranges::count(options.against_v_columns, "") > 0,
              "a column's name is empty");
    refuse_if(options.germline.empty(),
              "V genes need --germline: tcrdist3's table of genes, such as its "
              "tcrdist/db/combo_xcr_2024-03-05.tsv");
}

// Throws OptionError for options that are out of range or contradict each other.
inline void check_options(const ReadOptions& options) {
    check_v_columns(options);
    const bool table = !options.column.empty();
    const bool paired = !options.mates.empty() || options.interleaved;
    refuse_if(!table && !options.count_column.empty(), "a count column needs a sequence column");
    refuse_if(!table && options.against_column.empty() &&
                  !(options.id_column.empty() && options.against_id_column.empty()),
              "a column of names needs a sequence column");
    refuse_if(!table && !(options.group_by.empty() && options.sample_column.empty()),
              "groups and a sample column need a table, with its sequence column");
    refuse_if((!table && !options.more_columns.empty()) ||
                  (options.against_column.empty() && !options.more_against_columns.empty()),
              "the columns of further parts need that of the first");
    const auto unnamed = [](const GroupColumn& column) { return column.name.empty(); };
    const auto lacks_name = [](const auto& names) { return std::ranges::count(names, "") > 0; };
    refuse_if(std::ranges::any_of(options.group_by, unnamed) || lacks_name(options.more_columns) ||
                  lacks_name(options.against_group_by) || lacks_name(options.more_against_columns),
              "a column's name is empty");
    refuse_if(!options.against_group_by.empty() &&
                  options.against_group_by.size() != options.group_by.size(),
              "the reference's group columns must be as many as the input's");
    refuse_if(paired && (table || options.wide),
              "mates are files of reads; in a table, give each part's column");
    refuse_if(options.interleaved && !options.mates.empty(),
              "interleaved reads have their mates in the same file");
    refuse_if(options.aligned && (paired || !options.more_columns.empty() ||
                                  !options.more_against_columns.empty()),
              "a record of an alignment has one part, so no mate or further column");
    refuse_if(options.abundance != Abundance::automatic && !options.count_column.empty(),
              "a count column needs the automatic abundance");
    refuse_if(options.wide &&
                  (options.abundance != Abundance::automatic || !options.count_column.empty()),
              "a wide table has its own counts");
    refuse_if(options.wide && !table && (options.keep_records || options.header_line == 0U),
              "sequences that are column names need a header, and have no rows to keep or label");
    refuse_if(std::ranges::count(std::array{options.wide, !options.sample_column.empty(),
                                            !options.sample_sheet.empty(),
                                            options.sample_from != SampleFrom::automatic},
                                 true) > 1,
              "samples come from just one of a wide table, a sample column, a sample sheet and "
              "--sample-from");
    const char delimiter = options.delimiter.value_or('\t');
    refuse_if(delimiter != '\t' && (delimiter < ' ' || delimiter > '~' || delimiter == '"' ||
                                    is_letter(delimiter) || is_digit(delimiter)),
              "a delimiter is a tab, a space or a punctuation mark other than the quote");
    const double most = options.max_unknown.value_or(0);
    refuse_if(std::isnan(most) || most < 0 || most > 1,
              "the share of unknown letters must be from 0 to 1");
    const auto [first, last] = options.region;
    refuse_if(first == 0 || last == 0, "a region counts letters from 1, or from -1 at the end");
    refuse_if((first > 0) == (last > 0) && first > last, "a region must not end before it begins");
}

using PipeCopies = std::map<std::filesystem::path, Source>;

// What a job asks of its reads beyond the public options.
struct ReadExtras {
    Qualities qualities = Qualities::none;
    // The UMI that follows this in a read's name is the record's first part, whatever the region.
    std::optional<char> umi_separator{};
    // Sees the collection, or each batch of one rank in order, before it becomes items.
    std::function<void(const Store&)> see{};
    // If set, these are read in the place of the pipes.
    std::shared_ptr<const PipeCopies> copies{};
    // Whether `keep_records` holds for a reference too.
    bool keeps_reference = false;
};

// The options as they apply to one file. `against_files` is 1 for a reference, and otherwise 0.
struct FileOptions : ReadOptions {
    // The separator and header line are the input's, and hold for this reference only if they fit.
    bool borrows_shape = false;
    std::string sample{};  // of the records that name none
    Qualities qualities = Qualities::none;
    std::optional<char> umi_separator{};
    std::shared_ptr<const GeneTable> gene_table{};  // with V columns
};

// For file `index` of `count`.
inline FileOptions options_for_file(const ReadOptions& all, std::size_t index, std::size_t count) {
    FileOptions options{all};
    options.against_files = count - index <= all.against_files ? 1 : 0;
    if (!all.v_columns.empty()) options.column_optional = false;
    // If only the reference is a table, the separator and header line are its own.
    const bool of_reference = all.column.empty() && !all.wide && !all.against_column.empty();
    if (options.against_files == 0 && of_reference) {
        options.delimiter.reset();
        options.header_line.reset();
    }
    if (options.against_files == 0) return options;
    options.borrows_shape = !of_reference && (all.delimiter || all.header_line);
    options.interleaved = options.wide = false;
    options.region = {};
    options.keep_records = false;
    options.column_optional = options.against_column.empty() && options.group_by.empty() &&
                              options.against_id_column.empty() && options.v_columns.empty();
    if (!options.against_v_columns.empty()) options.v_columns = options.against_v_columns;
    if (!options.against_column.empty()) {
        options.column = options.against_column;
        options.more_columns = options.more_against_columns;
    }
    if (!options.against_id_column.empty()) options.id_column = options.against_id_column;
    for (std::size_t i = 0; i < options.against_group_by.size(); ++i)
        options.group_by[i].name = options.against_group_by[i];
    return options;
}

inline bool wants_samples(const ReadOptions& options) {
    return options.keep_samples || !options.sample_column.empty() ||
           !options.sample_sheet.empty() || options.sample_from != SampleFrom::automatic;
}

}  // namespace slidesort::detail
