// Small searches that tell a user whether to trust the hits, and why there are few.
#pragma once

#include <string>
#include <vector>

#include "engine/barcodes/pattern.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// The share of simulated reads that have a hit, where the constants are right and all other letters
// are random.
double chance_rate(Runtime& runtime, const Pattern& pattern);

// The first reads of the input.
class FirstReads {
public:
    void add(const Store& batch);

    // Whether there are some, and none is longer than the pattern.
    [[nodiscard]] bool end_with(const Pattern& pattern) const;
    // What parts of the pattern, and likely corrections of it, are found in them.
    [[nodiscard]] std::string describe(Runtime& runtime, const Pattern& pattern) const;

private:
    std::vector<std::string> reads_;
    std::size_t letters_ = 0;
};

}  // namespace slidesort::detail
