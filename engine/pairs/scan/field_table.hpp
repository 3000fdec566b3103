// The table of a tile's k-mers, against which the fields of left rows are counted.
#pragma once

#include <span>

#include "engine/pairs/model/node.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Nanoseconds to pass a pair on to the verifier.
inline constexpr double kListedPairCost = 8;

// One count of fields. Each stage costs more than the one before, and strikes off more pairs.
struct FieldStage {
    std::uint32_t reach;
    bool sliding;
};

// How a table is cut, so that it serves these roots.
class FieldShape {
public:
    FieldShape(const Runtime& runtime, std::span<const Root> roots);

    [[nodiscard]] const kernels::FieldTable& table() const { return table_; }
    [[nodiscard]] std::uint32_t errors() const { return errors_; }
    // The middle of the rows, which is enough for unrelated ones; all of them; and all, sliding.
    [[nodiscard]] std::array<FieldStage, 3> stages() const {
        return {{{first_reach_, false}, {table_.reach, false}, {table_.reach, true}}};
    }

    // In nanoseconds: for a left row that keeps a partner, for one that is unrelated to the tile,
    // and to make the table for this many letters of reach.
    [[nodiscard]] double count_cost(FieldStage stage) const;
    [[nodiscard]] double unrelated_cost() const;
    [[nodiscard]] double mark_cost(std::uint32_t reach, double rows) const;

private:
    kernels::FieldTable table_{};
    std::uint32_t errors_ = 0;
    std::uint32_t first_reach_ = 0;
    std::uint32_t first_fields_ = 0;
    double field_cost_;
};

// Rows of one length, in lanes that follow those of the length before.
struct TileRows {
    kernels::Rows rows;
    std::uint32_t count;
};

// Lives in the arena. A segment is made when a stage first needs it.
class FieldTable {
public:
    FieldTable(Runtime& runtime, const FieldShape& shape, std::span<const TileRows> by_length);

    [[nodiscard]] std::uint32_t reach() const { return reach_; }
    void extend(std::uint32_t reach);

    // As the kernel, for a stage within the table's reach.
    [[nodiscard]] kernels::FieldsLeft count(FieldStage stage, kernels::Rows rows,
                                            std::span<std::uint32_t> chosen,
                                            kernels::TileBits* partners) const;

private:
    Runtime& runtime_;
    kernels::FieldTable table_;
    std::uint32_t errors_;
    std::span<const TileRows> by_length_;
    std::uint32_t reach_ = 0;
};

// The lanes from `begin` to before `end`.
kernels::TileBits lanes_between(std::uint32_t begin, std::uint32_t end);

}  // namespace slidesort::detail
