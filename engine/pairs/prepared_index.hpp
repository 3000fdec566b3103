// What an Index holds.
#pragma once

#include <optional>
#include <vector>

#include "engine/pairs/block_index.hpp"
#include "engine/pairs/model.hpp"

namespace slidesort::detail {

class PreparedIndex {
public:
    PreparedIndex(Runtime& runtime, const Store& store, const PairOptions& options);

    [[nodiscard]] const Distinct& distinct() const { return distinct_; }
    // Throws OptionError unless the options are those that the index was made for.
    void check(const PairOptions& options) const;
    // Null where splitting the root afresh is as quick.
    [[nodiscard]] const BlockIndex* index_for(const Root& root) const;

private:
    void index(Runtime& runtime, const Model& model, const LengthClass& length_class,
               bool reversed);
    [[nodiscard]] std::size_t place(const LengthClass& length_class, bool reversed) const;

    unsigned max_distance_;
    DistanceModel model_;
    bool unique_;
    Distinct distinct_;
    std::vector<std::optional<BlockIndex>> blocks_;  // by class and strand
};

}  // namespace slidesort::detail
