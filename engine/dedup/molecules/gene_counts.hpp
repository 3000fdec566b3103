// The molecules of each gene in each cell, as a table and as a 10x folder.
#pragma once

#include <slidesort/dedup.hpp>

#include "engine/divide/exchange/sorter.hpp"
#include "engine/sequence/values.hpp"

namespace slidesort::detail {

class GeneCounts {
public:
    // The tables are complete, and outlive it. Without a cell tag, `cells` has the empty text.
    GeneCounts(Workspace& work, const ValueTable& genes, const ValueTable& cells);

    // Once for each gene and cell, by their numbers in the tables, from several threads.
    void add(std::uint32_t gene, std::uint32_t cell, std::uint32_t molecules);
    // Genes are in alphabetical order, and so are the cells of each.
    void write(const DedupOutputs& outputs, bool has_cells);

private:
    struct SortedTexts {
        explicit SortedTexts(const ValueTable& table);
        [[nodiscard]] std::string_view at(std::size_t place) const { return texts[numbers[place]]; }

        const ValueTable& texts;
        std::vector<std::uint32_t> numbers;  // in alphabetical order
        std::vector<std::uint32_t> places;   // in that, by number
    };

    Workspace& work_;
    Workspace::Aside aside_;
    SortedTexts genes_;
    SortedTexts cells_;
    Sorter counts_;
    std::atomic<std::uint64_t> entries_ = 0;
};

}  // namespace slidesort::detail
