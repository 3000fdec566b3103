// The first split of each length class of a reference, for searches within one distance.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include <slidesort/error.hpp>

#include "engine/containers/buckets.hpp"
#include "engine/containers/key_table.hpp"
#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/node.hpp"

namespace slidesort::detail {

struct SearchJob;

// Between two collections: whether an index would serve this root.
bool has_few_queries(const Root& root);

// The first split of one length class, made once and kept.
class BlockIndex {
public:
    BlockIndex(Runtime& runtime, const RowList& side, std::span<const Block> blocks);

    [[nodiscard]] const Block& block(std::size_t i) const {
        SLIDESORT_ASSERT(i < blocks_.size());
        return blocks_[i];
    }

    // About how many rows have the key of a typical one in this block.
    [[nodiscard]] std::size_t rows_per_key(std::size_t block) const { return rows_per_key_[block]; }

    // The rows that have a query's key in this block, on the left, and those queries on the right.
    Bunches join(Arena& arena, std::size_t block, std::span<const Occurrence> queries) const;

private:
    struct Entry {
        std::uint32_t hash;
        std::uint32_t row;
    };

    std::vector<Block> blocks_;
    std::vector<std::size_t> rows_per_key_;
    std::vector<HashIndex<Entry, &Entry::hash>> tables_;
};

class ReferenceIndex {
public:
    // For queries that are not known yet.
    ReferenceIndex(Runtime& runtime, const Distinct& reference, const Model& model);
    // For these roots: only the classes that they would otherwise key many times over.
    ReferenceIndex(Runtime& runtime, const Distinct& reference, const Model& model,
                   std::span<const Root> roots);

    // Walks the roots whose first split is quicker to look up than to make, and returns the others.
    // In index_walk.cpp.
    std::vector<Root> walk(SearchJob& job, std::span<const Root> roots) const;

private:
    void index(Runtime& runtime, const Model& model, std::size_t place);
    // In blocks_.
    [[nodiscard]] std::size_t place_of(const Root& root) const;

    const Distinct& reference_;
    std::vector<std::optional<BlockIndex>> blocks_;  // by class and strand
};

// What an Index holds.
class PreparedIndex {
public:
    PreparedIndex(Runtime& runtime, const Store& store, const PairOptions& options)
        : max_distance_(options.max_distance),
          model_(options.model),
          unique_(options.unique),
          distinct_(runtime, store,
                    {store.alphabet(), model_.unknown, !unique_, model_.both_strands}),
          blocks_(runtime, distinct_, Model(model_, max_distance_, std::nullopt, store.aligned)) {}

    [[nodiscard]] const Distinct& distinct() const { return distinct_; }
    // Throws OptionError unless the index was made for these options, or for a greater distance.
    void check(const PairOptions& options) const {
        if (options.max_distance > max_distance_ || options.model != model_ ||
            options.unique != unique_)
            throw OptionError(
                "the index was made for a lower distance, or for another model or 'unique'");
    }

    [[nodiscard]] const ReferenceIndex& blocks() const { return blocks_; }

private:
    unsigned max_distance_;
    DistanceModel model_;
    bool unique_;
    Distinct distinct_;
    ReferenceIndex blocks_;
};

}  // namespace slidesort::detail
