#pragma once

#include "apps/slidesort/process_group.hpp"

namespace slidesort::cli {

// The ranks of MPI_COMM_WORLD, with rank 0 as the root. One thread at a time calls MPI.
class MpiRanks final : public ProcessGroup {
public:
    MpiRanks();

    [[nodiscard]] Shard shard() const override { return shard_; }
    [[nodiscard]] bool has_launcher() const override { return true; }
    void check_same_input(const Sequences& sequences) override;
    PairStats gather(const Search& search, bool sorted, const PairSink& sink) override;

private:
    Shard shard_;
};

}  // namespace slidesort::cli
