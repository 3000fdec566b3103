// What an Index holds.
#pragma once

#include "engine/pairs/index/reference_index.hpp"

namespace slidesort::detail {

class PreparedIndex {
public:
    PreparedIndex(Runtime& runtime, const Store& store, const PairOptions& options);

    [[nodiscard]] const Distinct& distinct() const { return distinct_; }
    // Throws OptionError unless the options are those that the index was made for.
    void check(const PairOptions& options) const;
    [[nodiscard]] const ReferenceIndex& blocks() const { return blocks_; }

private:
    unsigned max_distance_;
    DistanceModel model_;
    bool unique_;
    Distinct distinct_;
    ReferenceIndex blocks_;
};

}  // namespace slidesort::detail
