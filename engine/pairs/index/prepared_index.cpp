#include "engine/pairs/index/prepared_index.hpp"

#include <slidesort/error.hpp>

namespace slidesort {
namespace detail {

PreparedIndex::PreparedIndex(Runtime& runtime, const Store& store, const PairOptions& options)
    : max_distance_(options.max_distance),
      model_(options.model),
      unique_(options.unique),
      distinct_(runtime, store, {store.alphabet(), model_.unknown, !unique_, model_.both_strands}),
      blocks_(runtime, distinct_, Model(model_, max_distance_, std::nullopt, store.aligned)) {}

void PreparedIndex::check(const PairOptions& options) const {
    if (options.max_distance != max_distance_ || options.model != model_ ||
        options.unique != unique_)
        throw OptionError("the index was made for another distance, model or 'unique'");
}

}  // namespace detail

Index::Index(const Sequences& reference, const PairOptions& options) : reference_(reference) {
    check_options(PairOptions{options.max_distance, options.model}, reference.store().aligned);
    if (options.model.both_strands) detail::require_dna(reference.alphabet());
    detail::Runtime runtime(options.execution);
    runtime.run([&] {
        prepared_ = std::make_shared<detail::PreparedIndex>(runtime, reference.store(), options);
    });
}

}  // namespace slidesort
