// A collection from sequences or a table in memory.
#include <fmt/format.h>

#include <utility>

#include <slidesort/error.hpp>
#include <slidesort/sequences.hpp>

#include "engine/read/build/collection_builder.hpp"
#include "engine/read/build/gene_table.hpp"
#include "engine/read/detect/layout.hpp"
#include "engine/read/parse/format_parsers.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort {
namespace detail {
namespace {

// add(records, i) adds record i, whose size `letters` gives.
template <class Add>
Sequences collect_records(std::span<const std::string_view> letters, const FileOptions& options,
                          CollectionBuilder collection, const Add& add) {
    if (letters.size() > kMaxRecords) throw Error(kTooManyRecords);
    // A slab is one task. Smaller slabs balance the threads, and larger ones have less overhead.
    constexpr std::size_t kSlabBytes = std::size_t{256} << 10;
    constexpr std::size_t kBytesPerRecord = 8;  // besides its letters
    std::vector<std::size_t> starts{0};
    for (std::size_t i = 0, bytes = 0; i < letters.size(); ++i) {
        bytes += letters[i].size() + kBytesPerRecord;
        if (bytes < kSlabBytes && i + 1 < letters.size()) continue;
        starts.push_back(i + 1);
        bytes = 0;
    }

    Runtime runtime(options.execution);
    std::shared_ptr<const Store> store;
    runtime.run([&] {
        collection.slabs.resize(starts.size() - 1);
        std::vector<Findings> findings(collection.slabs.size());
        PerThread<RecordBuilder> builders([&] { return RecordBuilder(runtime.memory(), options); });
        const auto make_slab = [&](std::size_t p) {
            RecordBuilder& records = builders.local();
            records.columns = collection.columns;
            records.doubles_quotes = false;
            try {
                for (records.line = starts[p] + 1; records.line <= starts[p + 1]; ++records.line)
                    add(records, records.line - 1);
            } catch (const LineError& error) {
                throw Error(fmt::format("record {}: {}", error.line(), error.what()));
            }
            collection.slabs[p] = records.slab.pack(runtime, collection.patches.get());
            std::swap(findings[p], records.findings);
        };
        // The first record of an alignment decides its length.
        std::size_t made = 0;
        while (options.aligned && collection.columns == 0 && made < collection.slabs.size()) {
            make_slab(made++);
            collection.columns = builders.local().columns;
            collection.first_place = fmt::format("record {}", builders.local().first_line);
        }
        runtime.for_each(collection.slabs.size() - made,
                         [&](std::size_t p) { make_slab(made + p); });
        for (Findings& found : findings)
            collection.note(found,
                            [](std::uint64_t line) { return fmt::format("record {}", line); });
        // A list may be one of many batches, whose few strings can all be empty by chance.
        collection.may_keep_none = options.column.empty();
        store = collection.build_last(runtime, options);
    });
    return Sequences(store);
}

void refuse_file_options(const ReadOptions& options) {
    if (!options.mates.empty() || options.interleaved || options.keep_records)
        throw OptionError("mates and kept records are for files");
    if (options.delimiter || options.header_line)
        throw OptionError("a delimiter and a header line are for files");
    if (wants_samples(options) && options.sample_column.empty() && !options.wide &&
        options.sample_from != SampleFrom::name)
        throw OptionError(
            "sequences in memory have samples only from a sample column, their names or a wide "
            "table");
}

Layout layout_of(std::span<const Column> columns, const ReadOptions& options,
                 const RowSource& rows) {
    Layout layout{.format = Format::table, .has_header = true, .columns = columns.size()};
    for (const Column& column : columns) layout.headings.emplace_back(trim(column.name));
    try {
        choose_columns(layout, options, 0, [&](std::size_t column) {
            const auto cells = columns[column].cells;
            const auto some = cells.first(std::min(cells.size(), kHeadLines));
            return Cells(some.begin(), some.end());
        });
        if (options.wide) find_sample_columns(layout, rows);
    } catch (const LineError& error) {
        throw OptionError(error.what());
    }
    return layout;
}

}  // namespace
}  // namespace detail

Sequences make_sequences(std::span<const std::string_view> letters, const ReadOptions& options,
                         std::span<const std::uint64_t> abundances) {
    using namespace detail;
    if (!abundances.empty() && abundances.size() != letters.size())
        throw OptionError(fmt::format("there are {} sequences and {} abundances", letters.size(),
                                      abundances.size()));
    if (counts_end_names(options.abundance))
        throw OptionError("sequences in memory have no names to take counts from");
    if (!options.group_by.empty() || !options.sample_column.empty() || options.wide ||
        options.sample_from == SampleFrom::name)
        throw OptionError("groups and samples need a table");
    if (!options.v_columns.empty()) throw OptionError("V genes need a table");
    check_v_columns(options);
    refuse_file_options(options);
    const FileOptions unnamed{{.alphabet = options.alphabet,
                               .execution = options.execution,
                               .region = options.region,
                               .aligned = options.aligned,
                               .skip_unknown = options.skip_unknown,
                               .max_unknown = options.max_unknown}};
    check_options(unnamed);
    return collect_records(letters, unnamed, CollectionBuilder(unnamed),
                           [&](RecordBuilder& records, std::size_t i) {
                               records.open();
                               records.add_parts(letters[i]);
                               if (!abundances.empty() && options.abundance != Abundance::none)
                                   records.set_abundance(abundances[i]);
                               records.close();
                           });
}

Sequences make_table(std::span<const Column> columns, const ReadOptions& options) {
    using namespace detail;
    check_options(options);
    refuse_file_options(options);
    if (options.column.empty()) throw OptionError("a table needs a sequence column");
    const std::size_t size = columns.empty() ? 0 : columns[0].cells.size();
    for (const Column& column : columns) {
        if (column.cells.size() != size)
            throw OptionError(fmt::format("column {} has {} cells, and the first has {}",
                                          in_quotes(column.name), column.cells.size(), size));
    }
    PerThread<Cells> rows([&] { return Cells(columns.size()); });
    const auto row = [&](std::size_t i) -> const Cells& {
        Cells& cells = rows.local();
        std::ranges::transform(columns, cells.begin(),
                               [&](const Column& column) { return trim(column.cells[i]); });
        return cells;
    };
    const Layout layout = layout_of(columns, options, [&](const auto& visit) {
        for (std::size_t i = 0; i < size; ++i) visit(row(i));
    });
    CollectionBuilder collection(options);
    collection.note(layout, options, [](std::uint64_t /*line*/) { return "the table"; });
    FileOptions own{options};
    own.gene_table = GeneTable::of(options);
    return collect_records(columns[layout.sequence_columns.front().index].cells, own,
                           std::move(collection), [&](RecordBuilder& records, std::size_t i) {
                               records.open();
                               add_row(layout, row(i), columns.size(), records);
                           });
}

}  // namespace slidesort
