#pragma once

#include <functional>

#include <slidesort/pairs.hpp>

namespace slidesort::cli {

// The processes that run one command, a shard each. The base class is a single process;
// slidesort-mpi overrides it.
class ProcessGroup {
public:
    using Search = std::function<PairStats(const PairSink&)>;

    ProcessGroup() = default;
    ProcessGroup(const ProcessGroup&) = delete;
    ProcessGroup& operator=(const ProcessGroup&) = delete;
    virtual ~ProcessGroup() = default;

    [[nodiscard]] virtual Shard shard() const { return {}; }
    [[nodiscard]] bool is_single() const { return shard().parts == 1; }
    // Only the root process writes output and prints messages.
    [[nodiscard]] bool is_root() const { return shard().part == 1; }

    // Whether a launcher passes on standard output and standard error.
    [[nodiscard]] virtual bool has_launcher() const { return false; }

    // Throws Error unless all processes have read the same sequences.
    virtual void check_same_input(const Sequences& /*sequences*/) {}

    // Runs `search` in every process. The root's sink gets all their pairs, and the root gets the
    // summed counts. If `sorted`, each search must give its pairs in order, and the order is kept.
    virtual PairStats gather(const Search& search, bool /*sorted*/, const PairSink& sink) {
        return search(sink);
    }
};

}  // namespace slidesort::cli
