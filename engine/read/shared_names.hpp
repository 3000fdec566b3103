#pragma once

#include <cstdint>
#include <optional>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// The first record whose header gives it the name of an earlier one.
std::optional<std::uint32_t> first_repeated_name(Runtime& runtime, const Store& store);

}  // namespace slidesort::detail
