#include "engine/sequence/record_finder.hpp"

#include <bit>
#include <functional>

#include "engine/containers/hash.hpp"
#include "engine/sequence/labels.hpp"

namespace slidesort::detail {

// A sequence is spelled out only if its length does not decide.
bool RecordFinder::has_label(std::uint32_t record, std::string_view label) const {
    const Record stored = sequences_.store()[record];
    if (ids_ == Ids::sequence &&
        stored.length() + sequences_.store().cuts_of(record).parts() - 1 != label.size())
        return false;
    return label_of(sequences_, record, ids_) == label;
}

template <class Slot>
Slot& RecordFinder::slot_of(std::span<Slot> slots, std::string_view label) const {
    return find_slot(slots, std::hash<std::string_view>()(label), [&](std::uint32_t number) {
        return number != 0 && has_label(number - 1, label) ? 0U : 1U;
    });
}

RecordFinder::RecordFinder(const Sequences& sequences, Ids ids, EmptyRecords empty)
    : sequences_(sequences), ids_(ids), slots_(std::bit_ceil(2 * sequences.size() + 1)) {
    for (std::uint32_t record = 0; record < sequences.size(); ++record) {
        if (empty == EmptyRecords::skip && sequences.length(record) == 0) continue;
        std::uint32_t& slot = slot_of(std::span(slots_), label_of(sequences, record, ids));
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
    const std::uint32_t number = slot_of(std::span(slots_), label);
    return number == 0 ? kNotFound : number - 1;
}

}  // namespace slidesort::detail
