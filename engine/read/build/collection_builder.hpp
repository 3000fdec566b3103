// Gathers packed slabs and warnings, and makes a Store of them.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/read/detect/layout.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/patches.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

inline constexpr const char* kTooManyRecords =
    "the input is over the limit of 4,294,967,295 records";

// Adds those whose `what` is not there yet.
void add_new_warnings(std::span<const Warning> more, std::vector<Warning>& warnings);
// Throws a CollectionBuilder::protein_symbol() as an Error, if there is one and this is DNA.
void refuse_in_dna(const Warning& protein_symbol, Alphabet alphabet);

// Warnings that the input may not have been read as its maker meant. Apart from names that are
// shared, they are judged from the names of the first kJudgedRecords.
inline constexpr std::uint32_t kJudgedRecords = 1000;
std::vector<Warning> likely_misreadings(Runtime& runtime, const Store& store,
                                        const ReadOptions& options);

class CollectionBuilder {
public:
    CollectionBuilder() = default;
    explicit CollectionBuilder(const ReadOptions& options)
        : patches(options.aligned ? std::make_unique<PatchMaker>() : nullptr) {}

    // Takes the findings over. Each kind keeps its first location(line), such as "file:line".
    using Location = std::function<std::string(std::uint64_t line)>;
    void note(Findings& findings, const Location& location);
    // Takes the warnings of a layout, and the names of a wide table's samples.
    void note(const Layout& layout, const ReadOptions& options, const Location& location);

    // Takes over all that was gathered from a later file.
    void append(CollectionBuilder later);

    // Moves the slabs of the first batch that has ended, or else all, into a store. The warnings
    // and the count of records stay, for the next batch.
    std::shared_ptr<Store> build(Runtime& runtime, const ReadOptions& options);
    // The same for the end of the input, with the sources, and with the warnings about the records
    // that were left out. Throws Error if all were, unless it `may_keep_none`.
    std::shared_ptr<Store> build_last(Runtime& runtime, const ReadOptions& options);

    std::deque<Slab> slabs;     // a deque, since tasks fill slabs while more are added
    std::uint64_t records = 0;  // with those of earlier batches
    std::uint64_t lines = 0;    // of the file or share that was read last
    std::vector<Warning> warnings;
    LeftOut left_out;
    std::vector<std::string> wide_samples;
    std::vector<Source> sources;
    std::vector<Source> mate_sources;
    // These are used only for an alignment.
    std::unique_ptr<PatchMaker> patches;
    std::size_t columns = 0;  // of its first record, before a region is cut
    std::string first_place;

    // If set, the reader ends a batch after every ReadLimits::batch_bytes of text.
    std::function<void()> take_batch;  // must call build()
    void take_ended_batches() const {
        while (!batch_ends.empty()) take_batch();
    }
    std::size_t batch_bytes = 0;         // read since the last batch ended
    std::deque<std::size_t> batch_ends;  // in `slabs`

    bool may_keep_none = false;
    // If false, build() leaves it to the caller to refuse DNA that has a protein_symbol().
    bool decides_alphabet = true;
    // The error to give if the input is DNA but has a symbol such as '*'. Without one, it has no
    // place.
    [[nodiscard]] const Warning& protein_symbol() const { return noted_.back(); }

private:
    std::uint64_t built_ = 0;  // the records of earlier batches
    std::array<Warning, kDiagnosticMessages.size()> noted_;
};

}  // namespace slidesort::detail
