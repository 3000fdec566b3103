#include "engine/dedup/molecules/gene_counts.hpp"

#include <numeric>

#include "engine/runtime/text.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort::detail {

GeneCounts::SortedTexts::SortedTexts(const ValueTable& table)
    : texts(table), numbers(table.size()), places(table.size()) {
    std::iota(numbers.begin(), numbers.end(), 0U);
    std::ranges::sort(numbers, {}, [&](std::uint32_t number) { return table[number]; });
    for (std::uint32_t place = 0; place < numbers.size(); ++place) places[numbers[place]] = place;
}

GeneCounts::GeneCounts(Workspace& work, const ValueTable& genes, const ValueTable& cells)
    : work_(work),
      aside_(work, 2 * sizeof(std::uint32_t) * (std::uint64_t{genes.size()} + cells.size()), true),
      genes_(genes),
      cells_(cells),
      counts_(work, alone(), {.firsts = genes.size()}) {}

void GeneCounts::add(std::uint32_t gene, std::uint32_t cell, std::uint32_t molecules) {
    counts_.local()({genes_.places[gene], cells_.places[cell], molecules});
    entries_.fetch_add(1, std::memory_order_relaxed);
}

void GeneCounts::write(const DedupOutputs& outputs, bool has_cells) {
    constexpr std::size_t kLineBytes = 64;
    const auto write_lines = [&](Output* output, std::size_t count, const ItemText& line) {
        if (output != nullptr) write_in_order(work_.runtime(), *output, count, kLineBytes, line);
    };
    write_lines(outputs.matrix_features, genes_.numbers.size(),
                [&](std::size_t i, TextBuffer& text) {
                    text.add(genes_.at(i), '\t', genes_.at(i), "\tGene Expression\n");
                });
    write_lines(outputs.matrix_barcodes, cells_.numbers.size(),
                [&](std::size_t i, TextBuffer& text) { text.add(cells_.at(i), '\n'); });
    if (outputs.matrix != nullptr) {
        outputs.matrix->write(
            fmt::format("%%MatrixMarket matrix coordinate integer general\n{} {} {}\n",
                        genes_.numbers.size(), cells_.numbers.size(), entries_.load()));
    }
    if (outputs.counts != nullptr)
        outputs.counts->write(has_cells ? "gene\tcell\tcount\n" : "gene\tcount\n");
    counts_.drain([&](std::span<SortedEntry> entries) {
        write_lines(outputs.matrix, entries.size(), [&](std::size_t i, TextBuffer& text) {
            const auto [gene, cell, count] = entries[i].key;
            text.add(gene + 1, ' ', cell + 1, ' ', count, '\n');
        });
        write_lines(outputs.counts, entries.size(), [&](std::size_t i, TextBuffer& text) {
            const auto [gene, cell, count] = entries[i].key;
            text.add(genes_.at(gene), '\t');
            if (has_cells) text.add(cells_.at(cell), '\t');
            text.add(count, '\n');
        });
    });
}

}  // namespace slidesort::detail
