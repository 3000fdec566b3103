// The roots of TCRdist: one for two shapes, whose view writes the cores in classes of amino acids.
#pragma once

#include <memory>

#include "engine/pairs/model/tcrdist.hpp"

namespace slidesort::detail {

// The letters of a set as codes: for each class, those of its rows end to end.
std::vector<Buffer<char>> codes_by_class(Runtime& runtime, const Distinct& set);

inline bool is_wild_residue(char code) {
    const auto own = static_cast<unsigned char>(code);
    return members_of(own, Alphabet::protein) != 1U << own;
}

// Sequences of one class that have one shape.
struct ShapeRows {
    ClassRef owner;
    Shape shape;
    const char* class_codes;
    // Whether they have wildcards. A wildcard is of no one class, so no filter applies to them.
    bool wild = false;
    Buffer<std::uint32_t> rows{};  // ascending; empty for the whole class

    [[nodiscard]] std::uint32_t count() const {
        return rows.empty() ? owner.count() : static_cast<std::uint32_t>(rows.size());
    }
    // Without letters, which a view adds.
    [[nodiscard]] RowList list() const { return {{}, rows.data(), count()}; }
    [[nodiscard]] const char* codes(std::size_t row) const {
        return class_codes + row * owner.length();
    }
};

class CoreRoots {
public:
    CoreRoots(const Model& model, const Tuning& tuning) : model_(model), tuning_(tuning) {}

    // Adds those for the pairs of two lists, which must outlast them. Each pair costs `gene_cost`
    // besides its letters. Within one class, they have only the pairs whose left row is the lower.
    void add(const ShapeRows& left, const ShapeRows& right, std::uint32_t gene_cost = 0);
    [[nodiscard]] std::span<const Root> roots() const { return roots_; }

private:
    const Model& model_;
    const Tuning& tuning_;
    std::vector<std::unique_ptr<RootView>> views_;
    std::vector<Root> roots_;
};

// As MetricRules::with_roots().
void with_core_roots(Runtime& runtime, LinkSets sets, const Model& model, const Tuning& tuning,
                     const RootVisitor& visit);

}  // namespace slidesort::detail
