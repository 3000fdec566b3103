// Merges items that belong together, such as copies, in any number. Every rank makes the same call,
// and gets a share of the merged items.
#pragma once

#include <functional>

#include "engine/divide/items/item_store.hpp"

namespace slidesort::detail {

// A record, and the one that it was merged into: kLeftOut if it takes no part in the job. That one
// may be merged into a third.
struct Merged {
    std::uint32_t record;
    std::uint32_t head;
};

struct CopyMerging {
    Unknown unknown;
    // What a sequence keeps of its first record. Weights and samples are summed.
    ItemChoice fields;
    // Copies with letters that match nothing are not always pairs. This leaves them unmerged.
    bool only_pairs = false;
    ValueBin<Merged>* merged = nullptr;
};

// An item for each distinct sequence, with the number of its first record.
Bins merge_copies(Workspace& work, const ItemKind& kind, Fragments items,
                  const CopyMerging& merging);

// An item for each label: that of the first record by before(store, a, b). label_of(number) is
// kLeftOut for an item that is to be dropped. With `sums`, weights and samples are summed.
Bins merge_by_label(Workspace& work, const ItemKind& kind, Fragments items,
                    const std::function<std::uint32_t(std::uint32_t)>& label_of,
                    const std::function<bool(const Store&, std::uint32_t, std::uint32_t)>& before,
                    bool sums);

}  // namespace slidesort::detail
