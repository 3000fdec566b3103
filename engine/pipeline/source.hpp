// The first stage of a job: its records, from collections in memory or from files.
#pragma once

#include <functional>

#include <slidesort/divided.hpp>

#include "engine/divide/division.hpp"
#include "engine/divide/input/item_reader.hpp"

namespace slidesort::detail {

// What a job needs of its files.
struct Needs {
    ItemChoice fields{};
    bool collections = false;  // all records in memory, on every rank
    bool batches = false;      // against a reference, it can take the input a batch at a time
    bool searches = true;      // if not, there is nothing to warn of
    // What it takes for each record in memory, beyond a search.
    std::uint64_t bytes_per_record = 0;
};

// Every rank makes one. It runs a job on the threads of a workspace.
class RecordSource {
public:
    explicit RecordSource(const Request& request);
    RecordSource(const InputFiles& input, const PairOptions& options, const Tuning& tuning,
                 Needs needs);

    // Calls job(division, records) for all records at once, or for each batch. It returns its
    // statistics, and this returns their sum.
    FileStats run(const std::function<PairStats(Division&, Records&)>& job);

    Workspace work;
    // Where the records of items lie in their files, on rank 0.
    std::vector<Source> sources;
    std::vector<Source> mate_sources;

private:
    // A collection in memory, or else its items.
    struct Side {
        std::optional<Sequences> held{};
        std::optional<ItemList> items{};
        std::vector<std::string> samples{};
    };

    void read_and_run();
    Side read(std::span<const std::filesystem::path> files, const ReadOptions& options);
    void hold(Side& side, ItemKind kind);
    [[nodiscard]] std::uint64_t bytes_to_hold(const Side& side) const;
    [[nodiscard]] bool is_small(const Side& side) const;
    void run_on_batches(const Side& reference);
    void run_on_held(const Side& first, const Side* second, std::uint64_t also_taken = 0);
    void run_on_items(Side& first, std::optional<Side>& second);
    void run_on(Records& records, const Side& first, const Side* second);
    void note(const Sequences& sequences);
    void warn(std::span<const Warning> warnings) const;

    const Request* request_ = nullptr;
    InputFiles input_;
    PairOptions options_;
    Tuning tuning_;
    Needs needs_;
    std::function<PairStats(Division&, Records&)> job_;
    std::optional<Index> index_;
    RecordFacts facts_;  // of all items
    LeftOut left_out_;
    FileStats stats_{.search = {.phases = {{"read"}}}};
    std::uint64_t taken_ = 0;  // of the limit, by collections
    std::uint64_t runs_ = 0;
};

}  // namespace slidesort::detail
