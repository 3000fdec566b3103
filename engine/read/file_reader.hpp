// Reads the records of files, in parallel.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include <slidesort/pairs.hpp>

#include "engine/read/build/collection_builder.hpp"
#include "engine/read/detect/read_options.hpp"
#include "engine/read/text/input_file.hpp"

namespace slidesort::detail {

struct ReadLimits {
    std::size_t chunk_bytes = kChunkBytes;
    std::uint64_t records = kMaxRecords;  // read_files() ignores it for batches
    // Larger batches hold more memory, and repeat the set-up of a search less often.
    std::size_t batch_bytes = std::size_t{32} << 20;
};

// The reading of one file of a collection.
struct FileJob {
    std::filesystem::path path;
    FileOptions options;
    unsigned threads;          // that it should keep busy
    double progress_per_byte;  // of the file
    // Only the records of this share are read: see file_share.cpp. Lines count from its start.
    Shard share{};
    std::filesystem::path mates{};  // the file of its records' mates, if they have any
    bool spooled = false;           // whether a pipe is first copied to a temporary file
    // If not empty, these are read in the place of the pipes `path` and `mates`.
    std::filesystem::path copy{};
    std::filesystem::path copy_of_mates{};
};

// Whether the file is worth trying to read in so many shares. If reading any of them throws Error,
// it must be read whole.
bool is_divisible(const std::filesystem::path& path, unsigned shares);
// Replaces the whole file with the job's share up to the next cut, standing at its first record.
// Returns the text from that cut to the next share's first record.
std::string narrow_to_share(Runtime& runtime, const FileJob& job, const Layout& layout,
                            InputFile& input, std::size_t chunk_bytes);

// Adds the records of a file to its collection, up to the end of a batch. False at the file's end.
using BatchReader = std::function<bool()>;
// It ignores `job.mates`. The arguments must outlive the result.
BatchReader open_file(Runtime& runtime, const FileJob& job, const ReadLimits& limits,
                      CollectionBuilder& collection);

// Both add all records of the job, and let the collection take the batches that end. The second
// gives each record the letters of its mate as a second part. It throws Error unless the two files
// agree in their records' number and names.
void read_file(Runtime& runtime, const FileJob& job, const ReadLimits& limits,
               CollectionBuilder& collection);
void read_with_mates(Runtime& runtime, const FileJob& job, const ReadLimits& limits,
                     CollectionBuilder& collection);

// The sample of each file. Throws Error for a sample sheet that is bad, or lacks an input file.
std::vector<std::string> samples_of_files(std::span<const std::filesystem::path> files,
                                          const ReadOptions& options);

// Warnings about files that fall into one of the samples that records have, where no option asked
// for that.
std::vector<Warning> shared_samples(std::span<const std::filesystem::path> files,
                                    const ReadOptions& options,
                                    std::span<const std::string> samples);

// Copies the pipes among these to temporary files. There are no mates, or as many as files.
std::shared_ptr<const PipeCopies> copy_pipes(Runtime& runtime,
                                             std::span<const std::filesystem::path> files,
                                             std::span<const std::filesystem::path> mates);

// The files of a collection, with the options and the sample of each.
class FileList {
public:
    // Throws for bad options, and for a sample sheet that is bad or lacks an input file.
    FileList(std::span<const std::filesystem::path> files, const ReadOptions& options,
             ReadExtras extras = {});

    // Copies the pipes to temporary files, so that all files can be read twice. Each reading is
    // then half of the progress.
    void prepare_to_read_twice(Runtime& runtime);
    void show(const Store& store) const {
        if (extras_.see) extras_.see(store);
    }

    [[nodiscard]] FileJob job(std::size_t file, unsigned threads) const;
    // Returns the number of records in each file.
    std::vector<std::size_t> read_all(Runtime& runtime, const ReadLimits& limits,
                                      CollectionBuilder& collection) const;
    // As read_sequences() and read_batches().
    [[nodiscard]] Sequences read(Runtime& runtime, const ReadLimits& limits) const;
    void read(Runtime& runtime, ReadLimits limits,
              const std::function<void(const Sequences&)>& consume) const;

private:
    std::span<const std::filesystem::path> files_;
    const ReadOptions& options_;
    ReadExtras extras_;
    std::shared_ptr<const GeneTable> gene_table_;
    std::vector<std::string> samples_;
    double readings_ = 1;
    std::vector<double> sizes_;  // empty unless all are regular files
    double total_ = 0;
};

// read_batches and read_sequences, with limits that tests can lower.
void read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                const ReadLimits& limits, const std::function<void(const Sequences&)>& consume);
Sequences read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                     const ReadLimits& limits, const ReadExtras& extras = {});

}  // namespace slidesort::detail
