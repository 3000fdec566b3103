// Reads back what write_pairs and write_forest wrote.
#pragma once

#include <functional>
#include <span>

#include <slidesort/output.hpp>

namespace slidesort::detail {

struct PairLine {
    std::size_t file;  // its place in the list
    std::size_t number;
    std::string_view text;
    const Pair* pair;  // null if one of its records was left out of the input
};

// As read_pairs(), and shows each line to `inspect` first, if that is set.
void read_pair_lines(std::span<const std::filesystem::path> files, const Sequences& sequences,
                     Ids ids, const PairSink& sink,
                     const std::function<void(const PairLine&)>& inspect);

}  // namespace slidesort::detail
