// The first stage of a job: its records, from collections in memory or from files.
#pragma once

#include <functional>

#include <slidesort/divided.hpp>

#include "engine/divide/division.hpp"
#include "engine/divide/input/item_reader.hpp"
#include "engine/runtime/returning_memory.hpp"

namespace slidesort::detail {

// What a job needs of its files.
struct Needs {
    ItemChoice fields{};
    bool collections = false;  // all records in memory, on every rank
    bool batches = false;      // against a reference, it can take the input a batch at a time
    bool searches = true;      // if not, there is nothing to warn of
    // What it takes for each record in memory, beyond a search.
    std::uint64_t bytes_per_record = 0;
    ReadExtras extras{};
};

// Every rank makes one. It runs a job on the threads of a workspace.
class RecordSource {
public:
    explicit RecordSource(const Request& request);
    RecordSource(const InputFiles& input, const PairOptions& options, const Tuning& tuning,
                 Needs needs);

    [[nodiscard]] Workspace& work() { return work_; }
    // Calls job(records) for all records at once, or for each batch, and adds up its statistics.
    FileStats run(const std::function<PairStats(Records&)>& job);
    // Within the job: where the reference's records lie in their file, if those were kept.
    [[nodiscard]] std::span<const Source> reference_sources() const;

private:
    // A collection in memory, or else its items. If it was made of items, those are gone.
    struct Side {
        [[nodiscard]] Volume items() const {
            return read ? volume_of(read->list.items()) : Volume();
        }

        Sequences held{nullptr};
        std::optional<ReadItems> read{};
    };

    void read_and_run();
    Side read(std::span<const std::filesystem::path> files, const ReadOptions& options);
    const Sequences& hold(Side& side, ItemKind kind);
    [[nodiscard]] std::uint64_t bytes_to_hold(const Side& side) const;
    [[nodiscard]] bool is_small(const Side& side) const;
    void run_on_batches(const Sequences& reference);
    void run_on_held(const Sequences& first, const Sequences* second, std::uint64_t also_taken = 0);
    void run_on_items(ReadItems& first);
    void run_on(Records& records);
    void note(const Sequences& sequences);
    void warn(std::span<const Warning> warnings) const;

    Workspace work_;
    const Request* request_ = nullptr;
    InputFiles input_;
    PairOptions options_;
    ReturningMemory memory_{memory_of(options_.execution)};
    Tuning tuning_;
    Needs needs_;
    std::function<PairStats(Records&)> job_;
    Side first_;
    Side second_;  // the reference, if there is one
    std::optional<Index> index_;
    RecordFacts facts_;  // of all items
    LeftOut left_out_;
    FileStats stats_{.search = {.phases = {{"read"}}}};
    std::uint64_t taken_ = 0;  // of the limit, by collections
    std::uint64_t runs_ = 0;
};

}  // namespace slidesort::detail
