// A collection of CDR3s as TCRdist's search reads it.
#pragma once

#include <span>
#include <vector>

#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/node.hpp"

namespace slidesort::detail {

// The sequences of one class whose parts have the same lengths.
struct Shape {
    ClassRef owner;
    std::vector<std::uint32_t> lengths;
    // Whether they have wildcards. A wildcard is of no one class, so no filter applies to them.
    bool wild = false;
    Buffer<std::uint32_t> rows{};  // ascending; empty for the whole class
    const char* codes = nullptr;   // of all the class's rows, end to end

    [[nodiscard]] std::uint32_t count() const {
        return rows.empty() ? owner.count() : static_cast<std::uint32_t>(rows.size());
    }
    [[nodiscard]] std::uint32_t row(std::size_t i) const {
        return rows.empty() ? static_cast<std::uint32_t>(i) : rows[i];
    }
};

class Cores {
public:
    // Holds the rows that the shard owns.
    Cores(Runtime& runtime, const Distinct& set, const Model& model, Shard shard = {});

    // In order of length.
    [[nodiscard]] std::span<const Shape> shapes() const { return shapes_; }

    // A row for each sequence, in the arena: the classes of its letters at these places.
    [[nodiscard]] RowList project(const Shape& shape, std::span<const std::uint32_t> places) const;

private:
    void add_shapes(ClassRef owner, const char* codes, const Model& model, Shard shard);

    Runtime& runtime_;
    std::vector<Buffer<char>> codes_;  // by class
    std::vector<Shape> shapes_;
    // A letter's class, with the bit of each plane in a slot of its own.
    std::array<std::uint64_t, kCodes> spread_class_{};
};

}  // namespace slidesort::detail
