// Joins each record of paired-end input with its mate.
#pragma once

#include <span>
#include <string>

#include "engine/read/build/collection_builder.hpp"

namespace slidesort::detail {

// A file of first reads, and that of their mates.
struct MateFiles {
    std::string first_name;
    std::string second_name;
    std::size_t first_records;
    std::size_t second_records;
};

// Gives each record of `firsts` the letters of its mate as a second part. Throws Error unless the
// files agree in their records' number and names.
void join_mates(Runtime& runtime, std::span<const MateFiles> files, CollectionBuilder& firsts,
                CollectionBuilder seconds);

}  // namespace slidesort::detail
