// What Linux says of this machine.
#pragma once

#include <cstdint>

#include "apps/support/json.hpp"

namespace slidesort::bench {

// It has no name of the host or of a user, so that the page can be sent.
cli::JsonObject describe_machine();

// All caches of the last level together, or 0 if they are unknown.
std::uint64_t last_cache_bytes();
std::uint64_t machine_memory_bytes();

}  // namespace slidesort::bench
