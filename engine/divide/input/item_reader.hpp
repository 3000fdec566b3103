// Reads files into items, each rank its shares.
#pragma once

#include "engine/divide/items/item_store.hpp"
#include "engine/read/file_reader.hpp"

namespace slidesort::detail {

// What is known of records without holding them.
struct RecordFacts {
    std::uint64_t foreign_letters = 0;
    std::uint64_t telling_letters = 0;
    std::uint32_t shortest = kMaxLetters;  // of those that have letters
    std::uint32_t longest = 0;
    bool has_parts = false;
    bool groups_overlap = false;

    RecordFacts& operator+=(const RecordFacts& other);
    [[nodiscard]] Alphabet alphabet(Alphabet given) const {
        return given != Alphabet::automatic ? given
                                            : alphabet_by_share(foreign_letters, telling_letters);
    }
};

struct ItemReading {
    std::span<const std::filesystem::path> files;
    ReadOptions options;
    DistanceModel model;  // for the warnings
    ItemChoice choice;
    std::function<void(const Warning&)> warn;  // called on rank 0
    ReadExtras extras{};
};

struct ReadItems {
    ItemList list;
    RecordFacts facts{};  // of all ranks
    LeftOut left_out{};   // likewise, on rank 0
    // Under `keep_records`, on rank 0.
    std::vector<Source> sources{};
    std::vector<Source> mate_sources{};
    std::vector<std::string> samples{};  // the names of all in the input, sorted, on every rank
};

// Every rank calls this. In one process, the items are in the order of the input.
ReadItems read_items(Workspace& work, const ItemReading& reading);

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
