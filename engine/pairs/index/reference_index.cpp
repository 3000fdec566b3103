#include "engine/pairs/index/reference_index.hpp"

#include "engine/pairs/model/metric.hpp"
#include "engine/pairs/tree/planner.hpp"

namespace slidesort::detail {
namespace {

// Fewer rows cost less to compare with a query than a look-up does.
constexpr std::uint32_t kLeastIndexedRows = 64;
// A fresh split keeps its work in the cache, so it beats the index unless there are this many
// indexed rows for each query.
constexpr std::uint64_t kRowsPerQuery = 3;
// Indexing a block takes about as long as making this many lists of its keys.
constexpr std::uint64_t kListsPerIndexedBlock = 3;

const ClassRef& reference_side(const Root& root) { return root.swapped ? root.left : root.right; }

// A pair with a shorter query has no more edits than one with a query that much longer.
std::uint32_t most_errors(const Model& model, std::uint32_t length) {
    std::uint32_t errors = 0;
    for (std::uint32_t difference = 0;
         difference <= model.max_length_difference(length + difference); ++difference)
        errors = std::max(errors, model.band(length, length + difference).errors);
    return errors;
}

}  // namespace

bool has_few_queries(const Root& root) {
    return (root.swapped ? root.right : root.left).count() * kRowsPerQuery <
           reference_side(root).count();
}

ReferenceIndex::ReferenceIndex(Runtime& runtime, const Distinct& reference, const Model& model)
    : reference_(reference), blocks_(2 * reference.classes().size()) {
    // A root with groups is split by those first. Long alignments and views do not split the
    // reference's own rows at all.
    if (!reference.store().group_columns.empty() || reference.store().patched() ||
        model.rules().has_views())
        return;
    // The reference is reversed only where it is the longer.
    const bool reversed_too = model.both_strands() && model.max_length_difference(kMaxLetters) > 0;
    runtime.for_each(blocks_.size(), [&](std::size_t place) {
        if (place % 2 == 0 || reversed_too) index(runtime, model, place);
    });
}

ReferenceIndex::ReferenceIndex(Runtime& runtime, const Distinct& reference, const Model& model,
                               std::span<const Root> roots)
    : reference_(reference), blocks_(2 * reference.classes().size()) {
    std::vector<std::uint64_t> lists(blocks_.size());
    for (const Root& root : roots) {
        for (std::uint32_t errors = 0; has_few_queries(root) && errors <= root.band.errors;
             ++errors)
            lists[place_of(root)] += root.swapped ? 1 : offsets_for(root, errors).count();
    }
    runtime.for_each(blocks_.size(), [&](std::size_t place) {
        const std::uint32_t length = reference.classes()[place / 2].length;
        if (lists[place] > 0 &&
            lists[place] > kListsPerIndexedBlock * (most_errors(model, length) + 1))
            index(runtime, model, place);
    });
}

std::size_t ReferenceIndex::place_of(const Root& root) const {
    return 2 * static_cast<std::size_t>(reference_side(root).length_class -
                                        reference_.classes().data()) +
           (root.reversed && !root.swapped ? 1 : 0);
}

void ReferenceIndex::index(Runtime& runtime, const Model& model, std::size_t place) {
    const LengthClass& length_class = reference_.classes()[place / 2];
    if (length_class.count < kLeastIndexedRows) return;
    Root root{{&reference_, &length_class},
              {&reference_, &length_class},
              model.band(length_class.length, length_class.length),
              false,
              false};
    root.band.errors = most_errors(model, length_class.length);
    const RowList side{reference_.rows(length_class, place % 2 == 1), nullptr, length_class.count};
    const std::vector<Block> blocks = Planner(runtime.kernels(), root, {})
                                          .first_split(runtime.arena(), {side, side, nullptr, {}})
                                          .blocks;
    if (!blocks.empty()) blocks_[place].emplace(runtime, side, blocks);
}

}  // namespace slidesort::detail
