// Gathers packed slabs and warnings, and makes a Store of them.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <iterator>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/read/build/genes.hpp"
#include "engine/read/detect/layout.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"
#include "engine/sequence/patches.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

inline constexpr const char* kTooManyRecords =
    "the input is over the limit of 4,294,967,295 records";

// Adds those whose `what` is not there yet.
inline void add_new_warnings(std::span<const Warning> more, std::vector<Warning>& warnings) {
    for (const Warning& warning : more) {
        if (std::ranges::count(warnings, warning.what, &Warning::what) == 0)
            warnings.push_back(warning);
    }
}

// Throws a CollectionBuilder::protein_symbol() as an Error, if there is one and this is DNA.
inline void refuse_in_dna(const Warning& protein_symbol, Alphabet alphabet) {
    if (alphabet == Alphabet::dna && !protein_symbol.where.empty())
        throw Error(fmt::format("{}: {}", protein_symbol.where, protein_symbol.what));
}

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

    void note(Findings& findings, const Location& location) {
        for (std::size_t i = 0; i < noted_.size(); ++i) {
            const Finding& first = findings.firsts[i];
            if (first.line == 0 || !noted_[i].where.empty()) continue;
            noted_[i] = {fmt::format(fmt::runtime(kDiagnosticMessages[i]), first.text),
                         location(first.line)};
        }
        for (LeftOutTally tally : findings.left_out.tallies()) {
            tally.where = location(tally.line);
            left_out.add(tally);
        }
        findings.left_out = {};
    }

    // Takes the warnings of a layout, and the names of a wide table's samples.
    void note(const Layout& layout, const ReadOptions& options, const Location& location) {
        for (const Finding& guess : layout.guesses)
            warnings.push_back({guess.text, location(guess.line)});
        for (const Layout::Column& column : layout.wide_columns) {
            if (options.keep_samples) wide_samples.push_back(column.label);
        }
    }

    // Takes over all that was gathered from a later file.
    void append(CollectionBuilder later) {
        std::ranges::move(later.slabs, std::back_inserter(slabs));
        std::ranges::move(later.warnings, std::back_inserter(warnings));
        std::ranges::move(later.sources, std::back_inserter(sources));
        std::ranges::move(later.mate_sources, std::back_inserter(mate_sources));
        std::ranges::move(later.wide_samples, std::back_inserter(wide_samples));
        records += later.records;
        left_out += later.left_out;
        for (std::size_t i = 0; i < noted_.size(); ++i) {
            if (noted_[i].where.empty()) noted_[i] = std::move(later.noted_[i]);
        }
    }

    // Moves the slabs of the first batch that has ended, or else all, into a store. The warnings
    // and the count of records stay, for the next batch.
    std::shared_ptr<Store> build(Runtime& runtime, const ReadOptions& options) {
        const std::size_t count = batch_ends.empty() ? slabs.size() : batch_ends.front();
        const auto end = slabs.begin() + static_cast<std::ptrdiff_t>(count);
        if (patches) {
            const auto words = patches->copy_of_template(runtime);
            std::for_each(slabs.begin(), end, [&](Slab& slab) { slab.template_words = words; });
        }
        auto store = std::make_shared<Store>(
            std::vector<Slab>(std::move_iterator(slabs.begin()), std::move_iterator(end)),
            options.alphabet);
        slabs.erase(slabs.begin(), end);
        if (!batch_ends.empty()) batch_ends.pop_front();
        for (std::size_t& later : batch_ends) later -= count;
        store->records_before = std::exchange(built_, built_ + store->size());
        add_new_warnings(warnings, store->warnings);
        store->gather_values(runtime);
        store->group_columns = options.group_by;
        store->v_genes = options.v_columns.size();
        key_genes(runtime, *store);
        if (!wide_samples.empty())
            store->wide.emplace(runtime, store->samples, store->size(), wide_samples);
        store->aligned = options.aligned;
        store->first_place = first_place;
        store->counts_end_names = counts_end_names(options.abundance);
        std::copy_if(noted_.begin(), noted_.end() - 1, std::back_inserter(store->warnings),
                     [](const Warning& warning) { return !warning.where.empty(); });
        if (decides_alphabet) refuse_in_dna(protein_symbol(), store->alphabet());
        if (options.max_unknown) {
            left_out += drop_unknown(runtime, *store, *options.max_unknown);
        } else if (options.skip_unknown) {
            left_out += count_unknown(runtime, *store);
            store->counts_skipped = true;
        }
        store->left_out = left_out;
        if (options.keep_names) store->spell_out_few_names(runtime);
        add_new_warnings(likely_misreadings(runtime, *store, options), store->warnings);
        if (!options.keep_names) store->drop_names();
        return store;
    }

    // The same for the end of the input, with the sources, and with the warnings about the records
    // that were left out. Throws Error if all were, unless it `may_keep_none`.
    std::shared_ptr<Store> build_last(Runtime& runtime, const ReadOptions& options) {
        require_one_kind(sources);
        require_one_kind(mate_sources);
        std::shared_ptr<Store> store = build(runtime, options);
        store->sources = std::move(sources);
        store->mate_sources = std::move(mate_sources);
        if (!may_keep_none) left_out.require_any_kept(built_);
        std::ranges::copy(left_out.warnings(built_), std::back_inserter(store->warnings));
        return store;
    }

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
