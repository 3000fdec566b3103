#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include <slidesort/output.hpp>

#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Finds records by the label that output gives them. It takes 8 to 16 bytes a record, and 4 more if
// any label is shared.
class RecordFinder {
public:
    static constexpr std::uint32_t kNotFound = ~std::uint32_t{0};
    static_assert(kNotFound >= kMaxRecords, "records are numbered below kMaxRecords");

    enum class EmptyRecords : std::uint8_t { include, skip };

    RecordFinder(const Sequences& sequences, Ids ids, EmptyRecords empty);

    // The first record with this label, or kNotFound.
    [[nodiscard]] std::uint32_t find(std::string_view label) const;
    // From the first record of a label, this leads through all others and then gives kNotFound.
    [[nodiscard]] std::uint32_t next(std::uint32_t record) const {
        return next_.empty() ? kNotFound : next_[record];
    }

private:
    [[nodiscard]] std::size_t slot_of(std::string_view label) const;

    const Sequences& sequences_;
    Ids ids_;
    std::vector<std::uint32_t> slots_;  // a label's first record, counted from 1
    std::vector<std::uint32_t> next_;   // empty while no label is shared
};

}  // namespace slidesort::detail
