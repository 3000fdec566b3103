#include "engine/read/build/collection_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "engine/read/build/genes.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"

namespace slidesort::detail {

void add_new_warnings(std::span<const Warning> more, std::vector<Warning>& warnings) {
    for (const Warning& warning : more) {
        if (std::ranges::count(warnings, warning.what, &Warning::what) == 0)
            warnings.push_back(warning);
    }
}

void refuse_in_dna(const Warning& protein_symbol, Alphabet alphabet) {
    if (alphabet == Alphabet::dna && !protein_symbol.where.empty())
        throw Error(fmt::format("{}: {}", protein_symbol.where, protein_symbol.what));
}

void CollectionBuilder::note(const Layout& layout, const ReadOptions& options,
                             const Location& location) {
    for (const Finding& guess : layout.guesses)
        warnings.push_back({guess.text, location(guess.line)});
    for (const Layout::Column& column : layout.wide_columns) {
        if (options.keep_samples) wide_samples.push_back(column.label);
    }
}

void CollectionBuilder::note(Findings& findings, const Location& location) {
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

void CollectionBuilder::append(CollectionBuilder later) {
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

std::shared_ptr<Store> CollectionBuilder::build(Runtime& runtime, const ReadOptions& options) {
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

std::shared_ptr<Store> CollectionBuilder::build_last(Runtime& runtime, const ReadOptions& options) {
    require_one_kind(sources);
    require_one_kind(mate_sources);
    std::shared_ptr<Store> store = build(runtime, options);
    store->sources = std::move(sources);
    store->mate_sources = std::move(mate_sources);
    if (!may_keep_none) left_out.require_any_kept(built_);
    std::ranges::copy(left_out.warnings(built_), std::back_inserter(store->warnings));
    return store;
}

}  // namespace slidesort::detail
