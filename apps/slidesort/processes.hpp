// The processes that run one command. The base class is a single process; slidesort-mpi overrides
// it.
#pragma once

#include <slidesort/divided.hpp>

namespace slidesort::cli {

class Processes : public Ranks {
public:
    [[nodiscard]] bool is_single() const { return size() == 1; }
    // Only the root process writes output and prints messages.
    [[nodiscard]] bool is_root() const { return rank() == 0; }
    // Whether a launcher passes on standard output and standard error.
    [[nodiscard]] virtual bool has_launcher() const { return false; }
};

}  // namespace slidesort::cli
