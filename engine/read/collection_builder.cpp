#include "engine/read/collection_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "engine/read/duplicate_names.hpp"
#include "engine/read/misreadings.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

std::vector<Source> one_kind(std::vector<Source> sources) {
    const Source* first = nullptr;
    for (const Source& source : sources) {
        if (source.lines.empty()) continue;
        if (first == nullptr) first = &source;
        if (source.kind == first->kind) continue;
        throw Error(
            fmt::format("{}:{}: its format or header is not that of {}, so their records "
                        "cannot be copied into one file",
                        source.name, std::max<std::uint64_t>(source.header_lines, 1), first->name));
    }
    return sources;
}

}  // namespace

void CollectionBuilder::note(const Findings& findings,
                             const std::function<std::string(std::uint64_t)>& location) {
    for (std::size_t i = 0; i < findings.size(); ++i) {
        if (findings[i].line == 0 || !noted_[i].where.empty()) continue;
        noted_[i] = {fmt::format(fmt::runtime(kDiagnosticMessages[i]), findings[i].text),
                     location(findings[i].line)};
    }
}

void CollectionBuilder::append(CollectionBuilder later) {
    std::ranges::move(later.parts, std::back_inserter(parts));
    std::ranges::move(later.warnings, std::back_inserter(warnings));
    std::ranges::move(later.sources, std::back_inserter(sources));
    records += later.records;
    for (std::size_t i = 0; i < noted_.size(); ++i) {
        if (noted_[i].where.empty()) noted_[i] = std::move(later.noted_[i]);
    }
}

std::shared_ptr<Store> CollectionBuilder::build(Runtime& runtime, const ReadOptions& options) {
    const std::size_t count = batch_ends.empty() ? parts.size() : batch_ends.front();
    const auto end = parts.begin() + static_cast<std::ptrdiff_t>(count);
    if (patches) {
        const auto words = patches->copy_of_template(runtime);
        std::for_each(parts.begin(), end, [&](Part& part) { part.template_words = words; });
    }
    auto store = std::make_shared<Store>(
        std::vector<Part>(std::move_iterator(parts.begin()), std::move_iterator(end)),
        options.alphabet);
    parts.erase(parts.begin(), end);
    if (!batch_ends.empty()) batch_ends.pop_front();
    for (std::size_t& later : batch_ends) later -= count;
    store->records_before = std::exchange(built_, built_ + store->size());
    for (const Warning& warning : warnings) {
        if (std::ranges::count(store->warnings, warning.what, &Warning::what) == 0)
            store->warnings.push_back(warning);
    }
    store->gather_values(runtime);
    store->group_columns = options.group_by;
    store->sources = one_kind(std::move(sources));
    store->mate_sources = one_kind(std::move(mate_sources));
    store->aligned = options.aligned;
    store->first_place = first_place;
    store->counts_end_names = options.abundance == Abundance::swarm;
    store->words_left_out = has(Diagnostic::missing_value) || has(Diagnostic::word);
    for (std::size_t i = 0; i < noted_.size(); ++i) {
        const auto diagnostic = static_cast<Diagnostic>(i);
        // One warning speaks for empty cells and missing values.
        if (!has(diagnostic) ||
            (diagnostic == Diagnostic::empty_record && has(Diagnostic::missing_value)))
            continue;
        if (diagnostic != Diagnostic::protein_symbol) {
            store->warnings.push_back(noted_[i]);
        } else if (decides_alphabet && store->alphabet() == Alphabet::dna) {
            throw Error(fmt::format("{}: {}", noted_[i].where, noted_[i].what));
        }
    }
    std::ranges::copy(likely_misreadings(*store, options), std::back_inserter(store->warnings));
    if (!options.keep_names) {
        store->drop_names();
        return store;
    }
    store->spell_out_few_names(runtime);
    // A reference may be named by what its records have in common, such as an epitope.
    if (options.against_files > 0 && !options.against_id_column.empty()) return store;
    if (const auto record = first_duplicate_name(runtime, *store)) {
        store->warnings.push_back(
            {"some records share a name; all are kept, and --ids number tells them apart",
             fmt::format("record {}, {}", store->records_before + *record + 1,
                         in_quotes((*store)[*record].name()))});
    }
    return store;
}

}  // namespace slidesort::detail
