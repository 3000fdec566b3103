// Which rank reads what.
#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include <slidesort/divided.hpp>

namespace slidesort::detail {

// A file, or a part of one. With mates, one piece stands for all files.
struct InputPiece {
    std::size_t file;
    Shard share;
    unsigned reader;
    bool dealt;    // its reader deals the records out to all ranks
    double bytes;  // 0 if unknown
};

// The records before a piece in the input, and the lines before it in its file.
struct PieceStart {
    std::uint64_t records = 0;
    std::uint64_t lines = 0;
};

// The pieces in the order of the input. Every rank calls this, and gets the same. Only with
// `divide` is any file read in parts. Throws Error if the ranks see different files.
std::vector<InputPiece> plan_input(Ranks& ranks, std::span<const std::filesystem::path> files,
                                   const ReadOptions& options, bool divide);

}  // namespace slidesort::detail
