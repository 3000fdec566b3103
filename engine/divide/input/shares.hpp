// Which rank reads what, and what the ranks tell each other afterwards.
#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include "engine/divide/input/item_reader.hpp"

namespace slidesort::detail {

// What one rank reads at a time: a file with any mates, or its share of a file that all ranks read.
struct InputShare {
    std::size_t file;
    Shard shard;
    unsigned reader;
    bool dealt;    // its reader deals the records out to all ranks
    double bytes;  // 0 if unknown
};

// The shares in the order of the input. Every rank calls this, and gets the same. Only with
// `divide` do several ranks read one file. Throws Error if the ranks see different files.
std::vector<InputShare> plan_shares(Ranks& ranks, std::span<const std::filesystem::path> files,
                                    const ReadOptions& options, bool divide);

// What was found in a share. Its lines and records count from the share's start.
struct ShareReport {
    std::uint64_t records = 0;
    std::uint64_t lines = 0;
    RecordFacts facts;
    std::vector<Warning> warnings;
    Warning protein_symbol;  // as in CollectionBuilder
    std::vector<LeftOutTally> left_out;
    std::vector<std::string> samples;
};

// Every rank calls this, and gets the reports of the shares that other ranks have read.
void exchange_reports(Ranks& ranks, std::span<const InputShare> shares,
                      std::span<ShareReport> reports);

}  // namespace slidesort::detail
