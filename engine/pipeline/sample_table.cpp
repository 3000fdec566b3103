#include "engine/pipeline/sample_table.hpp"

#include <algorithm>

namespace slidesort::detail {
namespace {

// Threads would wait for each other in a small table, and copies of a large one take memory.
constexpr std::size_t kMostCopiedCells = 65536;
// The cells are in memory if they take at most this fraction of a load.
constexpr std::uint64_t kLoadsPerTable = 4;

[[noreturn]] void refuse_overflow() {
    throw Error("a cell of the samples' table is more than 64 bits hold");
}

std::uint64_t checked_sum(std::uint64_t a, std::uint64_t b) {
    if (__builtin_add_overflow(a, b, &a)) refuse_overflow();
    return a;
}

}  // namespace

SampleTable::SampleTable(Workspace& work, std::size_t rows, std::size_t columns, bool square)
    : work_(work),
      rows_(rows),
      columns_(columns),
      square_(square),
      fits_(rows * columns * sizeof(std::uint64_t) <= work.load_bytes() / kLoadsPerTable),
      bytes_(work, fits_ ? rows * columns * sizeof(std::uint64_t) : 0),
      cells_(fits_ ? rows * columns : 0),
      own_cells_([this] { return std::vector<std::uint64_t>(cells_.size()); }),
      spilled_(work, work.ranks(), {}) {}

SampleTable::Adder::Adder(SampleTable& table) : table_(table) {
    if (!table.fits_) {
        spill_.emplace(table.spilled_.local());
        spills_ = &table.spills_.local();
    } else {
        cells_ = (table.cells_.size() <= kMostCopiedCells ? table.own_cells_.local() : table.cells_)
                     .data();
    }
}

// A square table in memory has only its upper half, until close().
void SampleTable::Adder::add(SampleCount a, SampleCount b) const {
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
        checked_sum(std::atomic_ref(cell).fetch_add(value[0], std::memory_order_relaxed), value[0]);
    }
}

void SampleTable::close() {
    for (const std::vector<std::uint64_t>& own : own_cells_)
        std::ranges::transform(cells_, own, cells_.begin(), checked_sum);
    share_array<std::uint64_t>(work_.ranks(), cells_, checked_sum);
    work_.runtime().for_each(square_ ? rows_ : 0, [&](std::size_t row) {
        for (std::size_t column = 0; column < row; ++column)
            cells_[row * columns_ + column] = cells_[column * columns_ + row];
    });
}

void SampleTable::for_each_row(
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

void SampleTable::require_cells_in_memory() const {
    if (!fits_)
        throw TooLittleMemory(
            work_.limit_for(kLoadsPerTable * rows_ * columns_ * sizeof(std::uint64_t)));
}

std::vector<std::uint64_t> SampleTable::take_cells() {
    close();
    return std::move(cells_);
}

}  // namespace slidesort::detail
