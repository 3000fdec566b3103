#include "engine/read/collection_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "engine/read/duplicate_names.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

void CollectionBuilder::note(const DiagnosticLines& lines,
                             const std::function<std::string(std::uint64_t)>& location) {
    for (std::size_t i = 0; i < lines.size(); ++i) {
        if (lines[i] != 0 && locations_[i].empty()) locations_[i] = location(lines[i]);
    }
}

std::shared_ptr<Store> CollectionBuilder::build(Runtime& runtime, Alphabet alphabet) {
    auto store = std::make_shared<Store>(
        std::vector<Part>(std::move_iterator(parts.begin()), std::move_iterator(parts.end())),
        alphabet);
    parts.clear();
    store->records_before =
        static_cast<std::uint32_t>(std::max<std::uint64_t>(records, store->size()) - store->size());
    for (const Warning& warning : warnings) {
        if (std::ranges::count(store->warnings, warning.what, &Warning::what) == 0)
            store->warnings.push_back(warning);
    }
    for (std::size_t i = 0; i < locations_.size(); ++i) {
        if (locations_[i].empty()) continue;
        if (static_cast<Diagnostic>(i) != Diagnostic::protein_symbol) {
            store->warnings.push_back({std::string(kDiagnosticMessages[i]), locations_[i]});
        } else if (store->alphabet() == Alphabet::dna) {
            throw Error(fmt::format("{}: {}", locations_[i], kDiagnosticMessages[i]));
        }
    }
    if (const auto record = first_duplicate_name(runtime, *store)) {
        store->warnings.push_back(
            {"some records share a name; all are kept, and --ids number tells them apart",
             fmt::format("record {}, {}", store->records_before + *record + 1,
                         in_quotes((*store)[*record].name()))});
    }
    return store;
}

}  // namespace slidesort::detail
