// The order of distinct sequences: by a weight, highest first, then alphabetically.
#pragma once

#include <cstdint>

#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {

class Ranking {
public:
    // Throws Error if the abundances add up to more than 64 bits hold.
    static Ranking by_abundance(Runtime& runtime, const Distinct& distinct);

    [[nodiscard]] std::uint64_t weight(std::uint32_t id) const { return weights_[id]; }
    [[nodiscard]] bool outranks(std::uint32_t a, std::uint32_t b) const;

    // The ids, best first.
    [[nodiscard]] Buffer<std::uint32_t> sorted(Runtime& runtime) const;

private:
    Ranking(Runtime& runtime, const Distinct& distinct)
        : distinct_(distinct), weights_(distinct.id_bound(), runtime.memory()) {}

    const Distinct& distinct_;
    Buffer<std::uint64_t> weights_;
};

}  // namespace slidesort::detail
