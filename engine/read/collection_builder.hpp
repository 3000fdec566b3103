// Gathers packed parts and warnings, and makes a Store of them.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "engine/read/diagnostics.hpp"
#include "engine/read/patch_maker.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

class CollectionBuilder {
public:
    CollectionBuilder() = default;
    explicit CollectionBuilder(const ReadOptions& options)
        : patches(options.aligned ? std::make_unique<PatchMaker>() : nullptr) {}

    // Keeps location(line), such as "file:line", for each diagnostic that has none yet.
    void note(const Findings& findings, const std::function<std::string(std::uint64_t)>& location);

    // Takes over all that was gathered from a later file.
    void append(CollectionBuilder later);

    // Moves the parts of the first batch that has ended, or else all, into a store. The warnings
    // and the count of records stay, for the next batch.
    std::shared_ptr<Store> build(Runtime& runtime, const ReadOptions& options);

    std::deque<Part> parts;     // a deque, since tasks fill parts while more are added
    std::uint64_t records = 0;  // with those of earlier batches
    std::vector<Warning> warnings;
    std::vector<Source> sources;
    std::vector<Source> mate_sources;
    // These are of an alignment alone.
    std::unique_ptr<PatchMaker> patches;
    std::size_t columns = 0;  // of its first record, before a region is cut
    std::string first_place;

    // If set, the reader ends a batch after every ReadLimits::batch_bytes of text, and calls this.
    std::function<void()> take_batch;
    std::size_t batch_bytes = 0;         // read since the last batch ended
    std::deque<std::size_t> batch_ends;  // in `parts`

    // If false, build() leaves it to the caller to refuse DNA that has a protein_symbol().
    bool decides_alphabet = true;
    // The error that it is in DNA. Its place is empty if there is none.
    [[nodiscard]] const Warning& protein_symbol() const {
        return noted_[static_cast<std::size_t>(Diagnostic::protein_symbol)];
    }

private:
    [[nodiscard]] bool has(Diagnostic diagnostic) const {
        return !noted_[static_cast<std::size_t>(diagnostic)].where.empty();
    }

    std::uint32_t built_ = 0;  // the records of earlier batches
    std::array<Warning, kDiagnosticMessages.size()> noted_;
};

}  // namespace slidesort::detail
