#pragma once

#include <span>
#include <vector>

#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/node.hpp"

namespace slidesort::detail {

// Every pair of length classes that can hold a close pair, on each strand. Those of one side and
// strand are together, in order of the right length and then of the left.
std::vector<Root> list_roots(const Distinct& first, const Distinct& second, const Model& model);

// A column is the roots that share their right rows.
std::span<const Root> first_column(std::span<const Root> roots);

}  // namespace slidesort::detail
