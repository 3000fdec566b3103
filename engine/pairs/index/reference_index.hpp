// The first split of each length class of a reference, for searches within one distance.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "engine/pairs/index/block_index.hpp"
#include "engine/pairs/model/model.hpp"

namespace slidesort::detail {

struct SearchJob;

// Between two collections: whether an index would serve this root.
bool has_few_queries(const Root& root);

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

}  // namespace slidesort::detail
