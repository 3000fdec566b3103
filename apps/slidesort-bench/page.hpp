// The HTML page of a run, which needs no other file.
#pragma once

#include <optional>
#include <string>

#include "apps/slidesort-bench/changes.hpp"
#include "apps/slidesort-bench/experiments.hpp"

namespace slidesort::bench {

// `run` is the report's JSON, parsed.
std::string page_of(const Report& report, const JsonValue& run,
                    const std::optional<Changes>& changes);

}  // namespace slidesort::bench
