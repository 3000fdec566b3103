#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <string_view>
#include <vector>

#include <slidesort/output.hpp>

#include "engine/containers/hash.hpp"
#include "engine/sequence/labels.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Finds records by the label that output gives them. It takes 8 to 16 bytes a record, and 4 more if
// any label is shared.
class RecordFinder {
public:
    static constexpr std::uint32_t kNotFound = ~std::uint32_t{0};
    static_assert(kNotFound >= kMaxRecords, "records are numbered below kMaxRecords");

    enum class EmptyRecords : std::uint8_t { include, skip };

    RecordFinder(const Sequences& sequences, Ids ids, EmptyRecords empty)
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

    // The first record with this label, or kNotFound.
    [[nodiscard]] std::uint32_t find(std::string_view label) const {
        const std::uint32_t number = slots_[slot_of(label)];
        return number == 0 ? kNotFound : number - 1;
    }
    // From the first record of a label, this leads through all others and then gives kNotFound.
    [[nodiscard]] std::uint32_t next(std::uint32_t record) const {
        return next_.empty() ? kNotFound : next_[record];
    }

private:
    [[nodiscard]] std::size_t slot_of(std::string_view label) const {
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

    const Sequences& sequences_;
    Ids ids_;
    std::vector<std::uint32_t> slots_;  // a label's first record, counted from 1
    std::vector<std::uint32_t> next_;   // empty while no label is shared
};

}  // namespace slidesort::detail
