// The cells of the table of samples. They are in memory if they fit. Otherwise each addition waits
// in a file, and a row is summed when it is written.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "engine/divide/exchange/sorter.hpp"
#include "engine/sequence/sample_counts.hpp"

namespace slidesort::detail {

class SampleTable {
public:
    // A `square` table has the same samples in rows and columns, and is symmetric.
    SampleTable(Workspace& work, std::size_t rows, std::size_t columns, bool square);

    // Adds the product of two abundances, for one thread. Samples are numbered as rows and columns.
    class Adder {
    public:
        // For a pair of records. In a square table it counts both ways round.
        void add_pair(SampleCount a, SampleCount b) const {
            add(a, b);
            if (table_.square_ && a.sample == b.sample) add(a, b);
        }
        // In a square table, the cell's mirror image gets the same.
        void add(SampleCount a, SampleCount b) const;

    private:
        friend SampleTable;
        explicit Adder(SampleTable& table);

        SampleTable& table_;
        std::uint64_t* cells_ = nullptr;
        std::optional<Sorter::Adder> spill_;
        std::uint32_t* spills_ = nullptr;
    };
    Adder local() { return Adder(*this); }

    // Every rank calls this. Rank 0 visits each row in turn, with the sums of all ranks.
    void for_each_row(
        const std::function<void(std::size_t, std::span<const std::uint64_t>)>& visit);
    // Or, in one process: all cells, row after row. Throws TooLittleMemory unless they fit.
    std::vector<std::uint64_t> take_cells();
    void require_cells_in_memory() const;

private:
    void close();

    Workspace& work_;
    std::size_t rows_;
    std::size_t columns_;
    bool square_;
    bool fits_;
    Workspace::Aside bytes_;
    std::vector<std::uint64_t> cells_;
    PerThread<std::vector<std::uint64_t>> own_cells_;
    Sorter spilled_;
    PerThread<std::uint32_t> spills_;  // tell the keys of one cell apart
};

}  // namespace slidesort::detail
