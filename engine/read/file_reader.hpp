// Reads the records of one file, in parallel.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <span>

#include "engine/read/collection_builder.hpp"

namespace slidesort::detail {

struct ReadLimits {
    // Larger chunks make fewer tasks, but a chunk and its records should fit the second-level
    // cache.
    std::size_t chunk_bytes = std::size_t{128} << 10;
    std::uint64_t records = kMaxRecords;
    // Larger batches hold more memory, and repeat the set-up of a search less often.
    std::size_t batch_bytes = std::size_t{32} << 20;
};

// Adds one file's records. Each byte of the file advances the progress by `progress_per_byte`.
void read_file(Runtime& runtime, const std::filesystem::path& path, const ReadOptions& options,
               const ReadLimits& limits, double progress_per_byte, CollectionBuilder& collection);

// read_sequences and read_batches, with limits that tests can lower.
void read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                const ReadLimits& limits, const std::function<void(const Sequences&)>& consume);
Sequences read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                     const ReadLimits& limits);

}  // namespace slidesort::detail
