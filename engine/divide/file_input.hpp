// The input of a search from files, read into items and checked against its options.
#pragma once

#include <optional>

#include "engine/divide/input/item_reader.hpp"
#include "engine/divide/item_pairs.hpp"

namespace slidesort::detail {

// Every rank makes one, on the workspace's threads.
class FileInput {
public:
    // The reference is read at once, if there is one.
    FileInput(Workspace& work, const InputFiles& input, const PairOptions& options,
              const Tuning& tuning, ItemChoice choice);

    // Reads the input, and sets the members below.
    void read();
    // Or else passes it on in batches, with the bytes that reading holds meanwhile.
    void read_batches(const Sequences& reference,
                      const std::function<void(const Sequences&, std::uint64_t)>& consume);

    // Whether one process has all these items, and has room for their collection.
    [[nodiscard]] bool is_small(const ItemList& list) const;
    // Moves such a list into a collection, and adds the bytes that this takes to `taken`.
    Sequences load(ItemList& list, std::uint64_t& taken) const;
    // Adds what is known of the input to the statistics of its search.
    [[nodiscard]] FileStats stats(const PairStats& search) const;

    ItemList first;
    std::optional<ItemList> second;
    RecordFacts facts;  // of both
    ItemKind kind;
    Model model;

private:
    ItemList read_list(std::span<const std::filesystem::path> files, const ReadOptions& options);

    Workspace& work_;
    const InputFiles& input_;
    const PairOptions& options_;
    unsigned most_records_;
    ItemChoice choice_;
    bool has_read_ = false;
    std::uint64_t records_ = 0;
    LeftOut left_out_;
    double seconds_ = 0;
};

// Checks the options of a search from files, and runs it on the threads of a new workspace.
FileStats with_workspace(const InputFiles& input, const PairOptions& options, Tuning tuning,
                         const std::function<FileStats(Workspace&, const Tuning&)>& search);

}  // namespace slidesort::detail
