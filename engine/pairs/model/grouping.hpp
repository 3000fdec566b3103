// Which sequences may be compared, by their records' groups.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "engine/pairs/model/link.hpp"

namespace slidesort::detail {

// Throws OptionError unless both collections have the same kinds of group columns.
void check_groups(std::span<const GroupColumn> first, std::span<const GroupColumn> second);

// Throws OptionError unless two collections have equally many V genes in a record, and the metric
// scores any that they have.
void check_v_genes(Metric metric, std::size_t first, std::size_t second);

// By the texts of two records' groups.
bool are_comparable_groups(std::span<const GroupColumn> columns, std::string_view a,
                           std::string_view b);

// Whether two different groups may be compared: the records have V genes, or any has several genes
// in one column.
bool groups_overlap(const Store& store);

// Sequences that may be compared have the same key. Without lists of genes the converse holds too.
// With them, the genes that any list connects count as one.
class Grouping {
public:
    Grouping(Runtime& runtime, const Store& first, const Store& second);
    Grouping(Runtime& runtime, LinkSets sets)
        : Grouping(runtime, sets.first.store(), sets.second.store()) {}

    [[nodiscard]] bool active() const { return !first_.group_columns.empty(); }
    [[nodiscard]] bool overlapping() const { return overlapping_; }

    [[nodiscard]] std::uint32_t key(const Distinct& set, std::uint32_t id) const {
        const std::vector<std::uint32_t>& keys = keys_[&set.store() == &first_ ? 0 : 1];
        return keys.empty() ? set.group(id) : keys[set.group(id)];
    }
    [[nodiscard]] bool comparable(LinkSets sides, std::uint32_t left_id,
                                  std::uint32_t right_id) const {
        const auto& [left, right] = sides;
        return key(left, left_id) == key(right, right_id) &&
               (!overlapping_ ||
                are_comparable_groups(first_.group_columns,
                                      left.store().groups.text(left.group(left_id)),
                                      right.store().groups.text(right.group(right_id))));
    }

    // Of two collections: the share of one's records whose key the other has too.
    [[nodiscard]] double share_in_other(const Store& store) const;
    // The share of all pairs that have equal keys, from some drawn rows.
    [[nodiscard]] double meeting_share(LinkSets sets) const;

private:
    const Store& first_;
    bool overlapping_;
    std::array<std::vector<std::uint32_t>, 2> keys_;  // by group; empty if each is its own key
};

}  // namespace slidesort::detail
