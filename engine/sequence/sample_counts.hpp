// The counts of a wide table, in which a record is in several samples.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "engine/sequence/values.hpp"

namespace slidesort::detail {

struct SampleCount {
    std::uint32_t sample;
    std::uint64_t abundance;
};

class SampleCounts {
public:
    // A record's value in `samples` has "NAME TAB COUNT TAB" for each of its samples, of which
    // `names` lists all. Afterwards `samples` holds the names alone.
    SampleCounts(Runtime& runtime, Values& samples, std::uint32_t records,
                 std::span<const std::string> names);

    // Each sample at most once.
    [[nodiscard]] std::span<const SampleCount> of(std::uint32_t record) const {
        return rows_[row_of_[record]];
    }

private:
    std::vector<std::uint32_t> row_of_;
    std::vector<std::vector<SampleCount>> rows_;
};

}  // namespace slidesort::detail
