// The sequences of a long alignment as their differences from a consensus.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "engine/pairs/model/link.hpp"

namespace slidesort::detail {

// A letter in a column, which is neither the consensus nor a blank.
struct Variant {
    // The numbers of its column's variants.
    std::uint32_t column_begin;
    std::uint32_t column_end;
    char code;
    char consensus;
};

// Variants are numbered by column, and then by code.
class Variants {
public:
    // Both sets are patched, have the same length and are not empty.
    Variants(Runtime& runtime, LinkSets sets);

    [[nodiscard]] std::uint32_t size() const { return before_[before_.size() - 1]; }
    const Variant& operator[](std::uint32_t number) const { return all_[number]; }

    // Those of a sequence, in ascending order.
    [[nodiscard]] std::span<const std::uint32_t> of(const Distinct& set, std::uint32_t id) const {
        const Buffer<std::uint32_t>& own = lists_[&set == &first_ ? 0 : 1][id];
        return {own.begin(), own.end()};
    }
    // The number of variants in the columns before this one.
    [[nodiscard]] std::uint32_t before(std::uint32_t column) const { return before_[column]; }

private:
    const Distinct& first_;
    std::array<std::vector<Buffer<std::uint32_t>>, 2> lists_;  // by id
    Buffer<std::uint32_t> before_;
    Buffer<Variant> all_;
};

}  // namespace slidesort::detail
