// The keys under which a growing index holds a record, and those under which a query seeks it.
// A close pair shares at least one: see docs/algorithm.md.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/pairs/model/metric.hpp"

namespace slidesort::detail {

// The letters of one key: a chain of blocks, where they lie in the record or in the query.
struct KeyRuns {
    struct Run {
        std::uint32_t begin;
        std::uint32_t end;

        friend auto operator<=>(const Run&, const Run&) = default;
    };

    friend auto operator<=>(const KeyRuns&, const KeyRuns&) = default;

    std::uint32_t salt;  // stands for the record's shape, and for which blocks these are
    std::vector<Run> runs;
};

// The blocks of the records of one shape.
class KeyPlan {
public:
    // Only a metric with views tells apart the shapes of one length.
    static Shape shape_under(const Model& model, Cuts cuts, std::uint32_t length);

    // The model is that of the index. No two of its plans have the same number.
    KeyPlan(const Model& model, Alphabet alphabet, Shape shape, std::uint32_t number);

    [[nodiscard]] const std::vector<KeyRuns>& keys() const { return keys_; }
    // Appends the keys of a query of that shape, under a model whose distance is no greater.
    // False if that would make more than `most` in all.
    bool add_probes(const Model& model, const Shape& query, std::size_t most,
                    std::vector<KeyRuns>& probes) const;

private:
    struct Shifts;

    [[nodiscard]] std::uint32_t salt_of(std::span<const std::uint32_t> chain) const;
    [[nodiscard]] KeyRuns::Run block(std::uint32_t i) const;
    bool add_shifted(Shifts& shifts, std::int64_t offset, std::vector<KeyRuns>& probes) const;
    void add_beside_gap(const Places& places, std::uint32_t errors,
                        std::vector<KeyRuns>& probes) const;

    Shape shape_;
    std::uint32_t number_;
    std::uint32_t letters_;    // that are cut into blocks
    std::uint32_t first_ = 0;  // of those, after a free end
    std::uint32_t blocks_ = 0;
    std::uint32_t chain_ = 1;
    std::vector<std::uint32_t> core_;  // under a metric with views, their places
    std::vector<KeyRuns> keys_;
};

}  // namespace slidesort::detail
