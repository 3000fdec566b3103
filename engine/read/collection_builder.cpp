#include "engine/read/collection_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "engine/read/duplicate_names.hpp"
#include "engine/read/misreadings.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

void CollectionBuilder::note(const Findings& findings,
                             const std::function<std::string(std::uint64_t)>& location) {
    for (std::size_t i = 0; i < findings.size(); ++i) {
        if (findings[i].line == 0 || !noted_[i].where.empty()) continue;
        noted_[i] = {fmt::format(fmt::runtime(kDiagnosticMessages[i]), findings[i].text),
                     location(findings[i].line)};
    }
}

std::shared_ptr<Store> CollectionBuilder::build(Runtime& runtime, const ReadOptions& options) {
    auto store = std::make_shared<Store>(
        std::vector<Part>(std::move_iterator(parts.begin()), std::move_iterator(parts.end())),
        options.alphabet);
    parts.clear();
    store->records_before =
        static_cast<std::uint32_t>(std::max<std::uint64_t>(records, store->size()) - store->size());
    for (const Warning& warning : warnings) {
        if (std::ranges::count(store->warnings, warning.what, &Warning::what) == 0)
            store->warnings.push_back(warning);
    }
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
        } else if (store->alphabet() == Alphabet::dna) {
            throw Error(fmt::format("{}: {}", noted_[i].where, noted_[i].what));
        }
    }
    std::ranges::copy(likely_misreadings(*store, options), std::back_inserter(store->warnings));
    if (const auto record = first_duplicate_name(runtime, *store)) {
        store->warnings.push_back(
            {"some records share a name; all are kept, and --ids number tells them apart",
             fmt::format("record {}, {}", store->records_before + *record + 1,
                         in_quotes((*store)[*record].name()))});
    }
    return store;
}

}  // namespace slidesort::detail
