// Receptors with V genes, in the order in which their search meets them: in cells of equal group
// and genes, and within a cell in runs of equal shape.
#pragma once

#include <array>
#include <string_view>
#include <unordered_map>

#include "engine/pairs/model/cores.hpp"
#include "engine/pairs/model/grouping.hpp"

namespace slidesort::detail {

// The ends of a core are the residues that have the same partners wherever the gap is: the first
// two and the last three, if both CDR3s have kLeastWithEnds residues.
inline constexpr std::uint32_t kFirstOfCore = 2;
inline constexpr std::uint32_t kLastOfCore = 3;
inline constexpr std::uint32_t kLeastWithEnds = 10;

class Receptors {
public:
    // A byte for each row, in columns that a scan reads 16 rows at a time. They describe the first
    // two chains: the classes at the ends of their cores, their lengths up to a cap, and how many
    // of those classes are blank, since the CDR3 is short or has a wildcard there.
    static constexpr std::size_t kChains = 2;
    static constexpr std::size_t kEnds = kChains * (kFirstOfCore + kLastOfCore);
    static constexpr std::size_t kFirstLength = kEnds;
    static constexpr std::size_t kBlanks = kFirstLength + kChains;
    static constexpr std::size_t kColumns = kBlanks + 1;
    static constexpr std::uint32_t kLengthCap = 50;  // sums of differences then fit in a byte

    struct Row {
        const char* codes;
        std::uint32_t id;
        std::uint32_t run;
    };
    struct Run {
        std::uint32_t begin;  // its first row; that of the next run is its end
        std::uint32_t first_length;
        std::uint32_t length;
        bool wild;
    };
    struct Cell {
        std::uint32_t begin;  // its first run, likewise
        std::uint32_t group;  // by Grouping::key()
        // The next cell that differs in its group or first gene.
        std::uint32_t next_family;
    };

    Receptors(Runtime& runtime, const Distinct& set, const Grouping& grouping, bool wildcards);

    [[nodiscard]] std::uint32_t cell_count() const {
        return static_cast<std::uint32_t>(cells.size() - 1);
    }
    [[nodiscard]] std::uint32_t rows_in(std::uint32_t run) const {
        return runs[run + 1].begin - runs[run].begin;
    }
    // These have an entry for each chain. A gene is its number in loops[chain].
    [[nodiscard]] const std::uint32_t* genes(std::uint32_t cell) const {
        return &genes_[cell * chains];
    }
    [[nodiscard]] const std::uint32_t* lengths(std::uint32_t run) const {
        return &lengths_[run * chains];
    }
    // For the pattern tree.
    [[nodiscard]] ShapeRows shape_rows(Runtime& runtime, std::uint32_t run) const;

    std::size_t chains;
    std::vector<std::vector<std::string_view>> loops;  // by chain: the distinct ones
    Buffer<Row> rows;
    std::array<Buffer<std::int8_t>, kColumns> columns;
    // Each has one more entry, for the end of the last.
    std::pmr::vector<Run> runs;
    std::pmr::vector<Cell> cells;

private:
    Buffer<std::uint32_t> make_cells(Runtime& runtime, const Grouping& grouping);
    void make_runs(Runtime& runtime, const Buffer<std::uint32_t>& cell_of_group, bool wildcards);
    void describe(std::size_t row);
    [[nodiscard]] const char* codes_of(const LengthClass& own) const {
        return codes_[static_cast<std::size_t>(&own - set_.classes().data())].data();
    }

    const Distinct& set_;
    std::vector<Buffer<char>> codes_;
    std::pmr::vector<std::uint32_t> genes_;
    std::pmr::vector<std::uint32_t> lengths_;
};

}  // namespace slidesort::detail
