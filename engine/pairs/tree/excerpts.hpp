// Among very many rows, most keys are shared by chance. Each occurrence then carries an excerpt of
// its row, so that nearly all such meetings end before the row is fetched from main memory.
#pragma once

#include <cstdint>
#include <span>

#include "engine/containers/key_filter.hpp"
#include "engine/pairs/model/node.hpp"

namespace slidesort::detail {

// A KeySource for the excerpts that start at this letter.
struct RowExcerpts {
    kernels::Rows rows;
    std::uint32_t begin;

    void operator()(std::size_t row, std::span<std::uint32_t> excerpts) const;
};

// Leaves out occurrences that share their key with no excerpt within `errors` on the other side. A
// right list without slices stands for the left list, and stays empty. If `ordered`, only pairs
// whose left index is the lower count.
PartitionLists thin_by_excerpts(Runtime& runtime, const Root& root, std::uint32_t errors,
                                const OccurrenceList& left, std::span<const OccurrenceList> right,
                                std::size_t partition, bool ordered);

}  // namespace slidesort::detail
