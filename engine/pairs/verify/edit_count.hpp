// Counts the edits of a batch of pairs, each by the kernel and in the band that cost least for it.
#pragma once

#include "engine/runtime/arena.hpp"
#include "kernels/kernels.hpp"

namespace slidesort::detail {

// As the `myers` kernel, and exact on a single diagonal. It changes the order of the pairs.
void count_edits(const kernels::KernelSet& kernels, Arena& arena, const kernels::Batch& batch);

// The nanoseconds for a pair that has all the band's errors.
double edit_count_cost(const kernels::KernelSet& kernels, std::uint32_t left_length,
                       std::uint32_t right_length, kernels::Band band);

}  // namespace slidesort::detail
