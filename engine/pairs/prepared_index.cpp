#include "engine/pairs/prepared_index.hpp"

#include <slidesort/error.hpp>

#include "engine/pairs/planner.hpp"

namespace slidesort {
namespace detail {
namespace {

// Fewer rows cost less to compare with a query than a look-up does.
constexpr std::uint32_t kLeastIndexedRows = 64;
// A fresh split keeps its work in the cache, so it beats the index unless there are this many
// indexed rows for each query.
constexpr std::uint64_t kRowsPerQuery = 3;

}  // namespace

PreparedIndex::PreparedIndex(Runtime& runtime, const Store& store, const PairOptions& options)
    : max_distance_(options.max_distance),
      model_(options.model),
      unique_(options.unique),
      distinct_(runtime, store, {store.alphabet(), model_.unknown, !unique_, model_.both_strands}),
      blocks_(2 * distinct_.classes().size()) {
    const Model model(model_, max_distance_);
    runtime.for_each(distinct_.classes().size(), [&](std::size_t i) {
        const LengthClass& length_class = distinct_.classes()[i];
        if (length_class.count < kLeastIndexedRows) return;
        index(runtime, model, length_class, false);
        // The reference is reversed only where it is the longer.
        if (model.both_strands() && model.max_length_difference() > 0)
            index(runtime, model, length_class, true);
    });
}

std::size_t PreparedIndex::place(const LengthClass& length_class, bool reversed) const {
    return 2 * static_cast<std::size_t>(&length_class - distinct_.classes().data()) +
           (reversed ? 1 : 0);
}

void PreparedIndex::index(Runtime& runtime, const Model& model, const LengthClass& length_class,
                          bool reversed) {
    Root root{{&distinct_, &length_class},
              {&distinct_, &length_class},
              model.band(length_class.length, length_class.length),
              false,
              false};
    // A pair with a shorter query has no more edits than one with a query that much longer.
    for (std::uint32_t difference = 1; difference <= model.max_length_difference(); ++difference)
        root.band.errors =
            std::max(root.band.errors,
                     model.band(length_class.length, length_class.length + difference).errors);
    const RowList side{distinct_.rows(length_class, reversed), nullptr, length_class.count};
    const Arena::Scope scope(runtime.arena());
    const auto blocks = Planner(runtime.kernels(), root, {})
                            .index_blocks(runtime.arena(), {side, side, nullptr, {}});
    if (!blocks.empty()) blocks_[place(length_class, reversed)].emplace(runtime, side, blocks);
}

void PreparedIndex::check(const PairOptions& options) const {
    if (options.max_distance != max_distance_ || options.model != model_ ||
        options.unique != unique_)
        throw OptionError("the index was made for another distance, model or 'unique'");
}

const BlockIndex* PreparedIndex::index_for(const Root& root) const {
    const LengthClass& own = *(root.swapped ? root.left : root.right).length_class;
    const LengthClass& queries = *(root.swapped ? root.right : root.left).length_class;
    const std::optional<BlockIndex>& blocks = blocks_[place(own, root.reversed && !root.swapped)];
    return blocks && queries.count * kRowsPerQuery < own.count ? &*blocks : nullptr;
}

}  // namespace detail

Index::Index(const Sequences& reference, const PairOptions& options) : reference_(reference) {
    if (options.model.both_strands) detail::require_dna(reference.alphabet());
    detail::Runtime runtime(options.execution);
    runtime.run([&] {
        prepared_ = std::make_shared<detail::PreparedIndex>(runtime, reference.store(), options);
    });
}

}  // namespace slidesort
