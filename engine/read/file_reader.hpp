#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <filesystem>
#include <string>
#include <vector>

#include "engine/read/record_writer.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// What the files read so far have given.
struct Harvest {
    std::deque<Part> parts;
    std::uint64_t records = 0;
    std::vector<Warning> warnings;
    std::array<std::string, kOddities> first_seen;  // "file:line", or empty

    // If set, it is called for the parts after each ReadLimits::batch_bytes of text.
    std::function<void()> take_batch;
    std::size_t batch_bytes = 0;  // the text read since

    // Keeps place(line) for the oddities that are new.
    template <class Place>
    void note(const std::array<std::uint64_t, kOddities>& lines, Place place) {
        for (std::size_t i = 0; i < kOddities; ++i) {
            if (lines[i] != 0 && first_seen[i].empty()) first_seen[i] = place(lines[i]);
        }
    }
};

struct ReadLimits {
    // A chunk and what is made of it should stay in the second-level cache.
    std::size_t chunk_bytes = std::size_t{128} << 10;
    std::uint64_t records = kMaxRecords;
    std::size_t batch_bytes = std::size_t{32} << 20;
};

// Adds one file's records. Each byte of the file is `share_per_byte` of the progress.
void read_file(Runtime& runtime, const std::filesystem::path& path, const ReadOptions& options,
               const ReadLimits& limits, double share_per_byte, Harvest& harvest);

// read_sequences and read_batches, with limits that tests can lower.
void read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                const ReadLimits& limits, const std::function<void(const Sequences&)>& consume);
Sequences read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                     const ReadLimits& limits);

}  // namespace slidesort::detail
