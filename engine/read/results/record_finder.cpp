#include "engine/read/results/record_finder.hpp"

#include <bit>
#include <functional>

#include "engine/containers/hash.hpp"
#include "engine/sequence/labels.hpp"

namespace slidesort::detail {

std::size_t RecordFinder::slot_of(std::string_view label) const {
    const Store& store = sequences_.store();
    const auto has_label = [&](std::uint32_t record) {
        // A sequence is spelled out only if its length does not decide.
        return (ids_ != Ids::sequence ||
                store[record].length() + store.cuts_of(record).parts() - 1 == label.size()) &&
               label_of(sequences_, record, ids_) == label;
    };
    const std::uint32_t& slot = find_slot(
        std::span(slots_), std::hash<std::string_view>()(label),
        [&](std::uint32_t number) { return number != 0 && has_label(number - 1) ? 0U : 1U; });
    return static_cast<std::size_t>(&slot - slots_.data());
}

RecordFinder::RecordFinder(const Sequences& sequences, Ids ids, EmptyRecords empty)
    : sequences_(sequences), ids_(ids), slots_(std::bit_ceil(2 * sequences.size() + 1)) {
    for (std::uint32_t record = 0; record < sequences.size(); ++record) {
        if (empty == EmptyRecords::skip && sequences.length(record) == 0) continue;
        std::uint32_t& slot = slots_[slot_of(label_of(sequences, record, ids))];
        if (slot == 0) {
            slot = record + 1;
            continue;
        }
        if (next_.empty()) next_.assign(sequences.size(), kNotFound);
        next_[record] = next_[slot - 1];
        next_[slot - 1] = record;
    }
}

std::uint32_t RecordFinder::find(std::string_view label) const {
    const std::uint32_t number = slots_[slot_of(label)];
    return number == 0 ? kNotFound : number - 1;
}

}  // namespace slidesort::detail
