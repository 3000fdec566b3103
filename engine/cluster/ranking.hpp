// The order of distinct sequences: by a weight, highest first, then alphabetically.
// Between groups that are never compared, the order is arbitrary.
#pragma once

#include <cstdint>

#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {

class Ranking {
public:
    // Throws Error if the abundances add up to more than 64 bits hold.
    static Ranking by_abundance(Runtime& runtime, const Distinct& distinct);

    [[nodiscard]] std::uint64_t weight(std::uint32_t id) const { return weights_[id]; }
    void prefetch(std::uint32_t id) const { __builtin_prefetch(&weights_[id]); }
    [[nodiscard]] bool outranks(std::uint32_t a, std::uint32_t b) const;

    // The ids whose flag is set, best first. Without flags, all.
    [[nodiscard]] Buffer<std::uint32_t> sorted(Runtime& runtime,
                                               std::span<const std::uint8_t> flags) const;

private:
    Ranking(Runtime& runtime, const Distinct& distinct);

    const Distinct& distinct_;
    bool groups_overlap_;
    Buffer<std::uint64_t> weights_;
};

}  // namespace slidesort::detail
