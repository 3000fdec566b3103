// A known clustering as a table: which cells name records, and which their clusters.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "engine/read/text/head_lines.hpp"
#include "engine/sequence/record_finder.hpp"

namespace slidesort::detail {

struct LabelledRecord {
    std::uint64_t line;
    std::string record;
    std::string cluster;
};

// The rows that have a cluster. The first may be a header. Throws LineError.
std::vector<LabelledRecord> read_reference_table(Lines lines, const RecordFinder& finder);

}  // namespace slidesort::detail
