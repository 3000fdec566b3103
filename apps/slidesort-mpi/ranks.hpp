#pragma once

#include "apps/slidesort/processes.hpp"

namespace slidesort::cli {

// The ranks of MPI_COMM_WORLD.
class MpiRanks final : public Processes {
public:
    MpiRanks();

    [[nodiscard]] unsigned rank() const override { return rank_; }
    [[nodiscard]] unsigned size() const override { return size_; }
    [[nodiscard]] bool has_launcher() const override { return true; }
    void exchange(const Messages& sent, Messages& received) override;

private:
    unsigned rank_;
    unsigned size_;
};

}  // namespace slidesort::cli
