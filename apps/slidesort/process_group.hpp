#pragma once

#include <functional>

#include <slidesort/divided.hpp>

namespace slidesort::cli {

// The processes that run one command. The base class is a single process; slidesort-mpi overrides
// it. The functions below serve the jobs in which each process holds all records, and searches one
// shard. Every process calls them.
class ProcessGroup : public Ranks {
public:
    [[nodiscard]] Shard shard() const { return {rank() + 1, size()}; }
    [[nodiscard]] bool is_single() const { return size() == 1; }
    // Only the root process writes output and prints messages.
    [[nodiscard]] bool is_root() const { return rank() == 0; }

    // Whether a launcher passes on standard output and standard error.
    [[nodiscard]] virtual bool has_launcher() const { return false; }

    // Throws Error unless all processes have read the same sequences.
    void check_same_input(const Sequences& sequences);
    // The root's sink gets the pairs of all processes.
    void gather(std::span<const Pair> own, const PairSink& sink);
    // The root gets the sums over all processes, in place of its own values.
    void add_up(std::span<std::uint64_t> values);
    void add_up(PairStats& stats);

private:
    // Passes take(values, place) to the root, for some of each process's values at a time.
    template <class T>
    void send_to_root(std::span<const T> own,
                      const std::function<void(std::span<const T>, std::size_t)>& take);
};

}  // namespace slidesort::cli
