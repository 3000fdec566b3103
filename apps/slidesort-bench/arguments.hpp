// The benchmark's command line.
#pragma once

#include <optional>

#include "apps/slidesort-bench/settings.hpp"

namespace slidesort::bench {

// Nothing if help or the version was printed instead. Throws OptionError for an option that the
// chosen experiment would not use.
std::optional<Settings> parse_settings(int argc, char** argv);

}  // namespace slidesort::bench
