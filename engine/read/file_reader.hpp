// Reads the records of one file, in parallel.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>

#include <slidesort/pairs.hpp>

#include "engine/read/build/collection_builder.hpp"
#include "engine/read/detect/read_options.hpp"
#include "engine/read/text/input_file.hpp"

namespace slidesort::detail {

struct ReadLimits {
    std::size_t chunk_bytes = kChunkBytes;
    std::uint64_t records = kMaxRecords;
    // Larger batches hold more memory, and repeat the set-up of a search less often.
    std::size_t batch_bytes = std::size_t{32} << 20;
};

// One file's part in reading a collection.
struct FileJob {
    std::filesystem::path path;
    FileOptions options;
    unsigned threads;          // that it should keep busy
    double progress_per_byte;  // of the file
    // Only the records of this part are read: see file_share.hpp. Lines count from its start.
    Shard share{};
};

// Adds the file's records, and returns the number of its lines.
std::uint64_t read_file(Runtime& runtime, const FileJob& job, const ReadLimits& limits,
                        CollectionBuilder& collection);

// read_sequences and read_batches, with limits that tests can lower.
void read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                const ReadLimits& limits, const std::function<void(const Sequences&)>& consume);
Sequences read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                     const ReadLimits& limits);

}  // namespace slidesort::detail
