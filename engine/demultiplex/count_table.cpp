// The table of barcodes by samples.
#include "engine/demultiplex/outputs.hpp"
#include "engine/runtime/sort.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort::detail {
namespace {

// The counts of one barcode.
struct CountRow {
    std::span<const BarcodeCount> cells;
    std::uint64_t total = 0;
};

std::vector<CountRow> rows_of_counts(std::span<const BarcodeCount> counts) {
    std::vector<CountRow> rows;
    for (const BarcodeCount& own : counts) {
        if (rows.empty() || rows.back().cells.front().key != own.key) rows.push_back({{&own, 0}});
        CountRow& row = rows.back();
        row = {{row.cells.data(), row.cells.size() + 1}, row.total + own.count};
    }
    return rows;
}

}  // namespace

void write_counts(Runtime& runtime, const CountTable& table, Output& output) {
    TextBuffer header(runtime.memory());
    header.add(std::string_view("barcode"));
    if (table.kept) header.add('\t', table.kept_heading);
    std::vector<std::uint32_t> columns;
    columns.reserve(table.samples.size());
    for (const auto& [name, number] : table.samples) {
        header.add('\t', std::string_view(name));
        columns.push_back(number);
    }
    header.add('\n');
    header.flush(output);

    const BarcodeNames names(table.pattern);
    const auto add_row = [&](std::string_view key, std::span<const BarcodeCount> cells,
                             TextBuffer& text) {
        text.end_at(names.write(key, text.room(names.longest())));
        if (table.kept) text.add('\t', std::string_view(table.kept->store()[entry_at(key)].name()));
        for (const std::uint32_t sample : columns) {
            const auto cell = std::ranges::lower_bound(cells, sample, {}, &BarcodeCount::sample);
            text.add('\t', cell != cells.end() && cell->sample == sample ? cell->count : 0);
        }
        text.add('\n');
    };
    const std::size_t row_bytes = names.longest() + 4 * columns.size();
    const Pattern& pattern = table.pattern;
    if (pattern.barcodes() == 1 && pattern.lists() == 1) {
        const BarcodeList& list = *pattern.segments[pattern.place_of_barcode()].list;
        const Store& entries = list.records().store();
        write_in_order(runtime, output, entries.size(), row_bytes, [&](std::size_t i, auto& text) {
            const auto entry = static_cast<std::uint32_t>(i);
            if (!list.holds(entries[entry])) return;
            std::array<char, kEntryBytes> bytes{};
            put_entry(entry, bytes.data());
            const std::string_view key(bytes.data(), bytes.size());
            add_row(key, std::ranges::equal_range(table.counts, key, {}, &BarcodeCount::key), text);
        });
        return;
    }
    std::vector<CountRow> rows = rows_of_counts(table.counts);
    sort_in_parallel(runtime, std::span(rows), [](const CountRow& a, const CountRow& b) {
        return a.total != b.total ? a.total > b.total : a.cells.data() < b.cells.data();
    });
    write_in_order(runtime, output, rows.size(), row_bytes, [&](std::size_t i, TextBuffer& text) {
        add_row(rows[i].cells.front().key, rows[i].cells, text);
    });
}

}  // namespace slidesort::detail
