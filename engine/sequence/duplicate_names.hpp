#pragma once

#include <cstdint>
#include <optional>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// The first record that has the same name as an earlier one. Unnamed records do not count.
std::optional<std::uint32_t> first_duplicate_name(Runtime& runtime, const Store& store);

}  // namespace slidesort::detail
