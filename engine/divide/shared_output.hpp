// One output for all ranks. Each compresses its own text, and rank 0 writes the bytes.
#pragma once

#include <condition_variable>
#include <mutex>
#include <string>

#include "engine/divide/exchange/pair_sorter.hpp"
#include "engine/write/compress.hpp"

namespace slidesort::detail {

// Every rank makes one, and calls during() and end_turn() when the others do.
class SharedOutput {
public:
    SharedOutput(Workspace& work, Output& output);

    // Whole lines in any order, from several threads at once. With several ranks, only within
    // during(), where it waits while rank 0 is behind.
    void write(std::string_view text);
    // Runs `step`, while another thread passes on what it writes.
    void during(const std::function<void()>& step);

    // For PairSorter::drain: the texts of the entries, in order.
    void write_sorted(std::span<const SortedEntry> entries);
    void end_turn();

private:
    enum class State : std::uint8_t { running, ended, failed };

    void pass_on();
    void set_state(State state);

    Workspace& work_;
    Output& output_;
    Packing packing_;

    std::mutex mutex_;
    std::condition_variable changed_;
    std::string unsent_;
    State state_ = State::ended;

    Bins turn_;
    std::uint64_t pieces_ = 0;  // of this turn
};

}  // namespace slidesort::detail
