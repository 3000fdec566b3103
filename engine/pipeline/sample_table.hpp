// The cells of the table of samples. They are in memory if they fit. Otherwise each addition waits
// in a file, and a row is summed when it is written.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "engine/divide/exchange/sorter.hpp"
#include "engine/sequence/sample_counts.hpp"

namespace slidesort::detail {

class SampleTable {
public:
    // A `square` table has the same samples in rows and columns, and is symmetric.
    SampleTable(Workspace& work, std::size_t rows, std::size_t columns, bool square)
        : work_(work),
          rows_(rows),
          columns_(columns),
          square_(square),
          bytes_(rows * columns * sizeof(std::uint64_t)),
          fits_(has_room_for(1)),
          copied_(rows * columns <= kMostCopiedCells && has_room_for(1 + work.most_threads())),
          aside_(work, (fits_ ? bytes_ : 0) + (copied_ ? work.most_threads() * bytes_ : 0)),
          cells_(fits_ ? rows * columns : 0),
          own_cells_([this] { return std::vector<std::uint64_t>(cells_.size()); }),
          spilled_(work, work.ranks(), {}) {}

    // Adds the product of two abundances, for one thread. Samples are numbered as rows and columns.
    class Adder {
    public:
        explicit Adder(SampleTable& table) : table_(table) {
            if (table.fits_) {
                cells_ = (table.copied_ ? table.own_cells_.local() : table.cells_).data();
            } else {
                spill_.emplace(table.spilled_.local());
                spills_ = &table.spills_.local();
            }
        }

        // For a pair of records. In a square table it counts both ways round.
        void add_pair(SampleCount a, SampleCount b) const {
            add(a, b);
            if (table_.square_ && a.sample == b.sample) add(a, b);
        }
        // In a square table, the cell's mirror image gets the same: in memory, once close() runs.
        void add(SampleCount a, SampleCount b) const {
            std::array<std::uint64_t, 2> value{};  // padded, for the sorter
            if (__builtin_mul_overflow(a.abundance, b.abundance, value.data())) refuse_overflow();
            if (spill_) [[unlikely]] {
                const std::string_view bytes = bytes_of<std::uint64_t>({value.data(), 1});
                (*spill_)({a.sample, b.sample, ++*spills_}, bytes);
                if (table_.square_ && a.sample != b.sample)
                    (*spill_)({b.sample, a.sample, *spills_}, bytes);
                return;
            }
            if (table_.square_ && a.sample > b.sample) std::swap(a.sample, b.sample);
            std::uint64_t& cell = cells_[a.sample * table_.columns_ + b.sample];
            if (cells_ != table_.cells_.data()) {
                cell = checked_sum(cell, value[0]);
            } else {
                checked_sum(std::atomic_ref(cell).fetch_add(value[0], std::memory_order_relaxed),
                            value[0]);
            }
        }

    private:
        SampleTable& table_;
        std::uint64_t* cells_ = nullptr;
        std::optional<Sorter::Adder> spill_;
        std::uint32_t* spills_ = nullptr;
    };

    // Every rank calls this. Rank 0 visits each row in turn, with the sums of all ranks.
    void for_each_row(
        const std::function<void(std::size_t, std::span<const std::uint64_t>)>& visit) {
        std::size_t next = work_.ranks().rank() == 0 ? 0 : rows_;
        if (fits_) {
            close();
            for (; next < rows_; ++next)
                visit(next, std::span(cells_).subspan(next * columns_, columns_));
            return;
        }
        std::vector<std::uint64_t> sums(columns_);
        const auto end_rows_before = [&](std::size_t row) {
            for (; next < row; std::ranges::fill(sums, 0)) visit(next++, sums);
        };
        spilled_.drain([&](std::span<SortedEntry> entries) {
            for (const SortedEntry& entry : entries) {
                end_rows_before(entry.key.first);
                sums[entry.key.second] =
                    checked_sum(sums[entry.key.second], value_at<std::uint64_t>(entry.start));
            }
        });
        end_rows_before(rows_);
    }

    // Or, in one process: all cells, row after row, after require_cells_in_memory().
    std::vector<std::uint64_t> take_cells() {
        close();
        return std::move(cells_);
    }

    void require_cells_in_memory() const {
        if (!fits_) throw TooLittleMemory(work_.limit_for(kLoadsPerTable * bytes_));
    }

private:
    [[nodiscard]] bool has_room_for(std::uint64_t tables) const {
        return tables * bytes_ <= work_.load_bytes() / kLoadsPerTable;
    }

    void close() {
        for (const std::vector<std::uint64_t>& own : own_cells_)
            std::ranges::transform(cells_, own, cells_.begin(), checked_sum);
        share_array<std::uint64_t>(work_.ranks(), cells_, checked_sum);
        work_.runtime().for_each(square_ ? rows_ : 0, [&](std::size_t row) {
            for (std::size_t column = 0; column < row; ++column)
                cells_[row * columns_ + column] = cells_[column * columns_ + row];
        });
    }

    // Threads would wait for each other in a small table, and copies of a large one take memory.
    static constexpr std::size_t kMostCopiedCells = 65536;
    // The cells are in memory if they take at most this fraction of a load.
    static constexpr std::uint64_t kLoadsPerTable = 4;

    [[noreturn]] static void refuse_overflow() {
        throw Error("a cell of the samples' table is more than 64 bits hold");
    }

    static std::uint64_t checked_sum(std::uint64_t a, std::uint64_t b) {
        if (__builtin_add_overflow(a, b, &a)) refuse_overflow();
        return a;
    }

    Workspace& work_;
    std::size_t rows_;
    std::size_t columns_;
    bool square_;
    std::uint64_t bytes_;  // of the cells
    bool fits_;
    bool copied_;  // whether each thread adds to cells of its own
    Workspace::Aside aside_;
    std::vector<std::uint64_t> cells_;
    PerThread<std::vector<std::uint64_t>> own_cells_;
    Sorter spilled_;
    PerThread<std::uint32_t> spills_;  // tell the keys of one cell apart
};

}  // namespace slidesort::detail
