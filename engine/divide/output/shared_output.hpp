// One output for all ranks. Each compresses its own text, and rank 0 writes the bytes.
#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>
#include <string>

#include "engine/divide/exchange/sorter.hpp"

namespace slidesort::detail {

// Every rank makes one, and calls during() and end_turn() when the others do.
class SharedOutput {
public:
    SharedOutput(Workspace& work, Output& output);

    // What this rank writes to. Within during(), it takes whole lines in any order, and waits while
    // rank 0 is behind. Otherwise the ranks' texts follow each other at end_turn().
    Output& own() { return diverted_ ? *diverted_ : output_; }
    // Runs `step`, while another thread passes on what it writes.
    void during(const std::function<void()>& step);
    void end_turn();
    // Writes the sorter's entries, each a text, but for any that `drops` selects. Returns the
    // number that all ranks have written.
    std::uint64_t write_all(Sorter& sorter,
                            const std::function<bool(const SortedEntry&)>& drops = {});

private:
    enum class State : std::uint8_t { running, ended, failed };

    void take(std::string_view bytes);
    void pass_on();
    void set_state(State state);

    Workspace& work_;
    Output& output_;
    std::optional<Output> diverted_;

    std::mutex mutex_;
    std::condition_variable changed_;
    std::string unsent_;
    State state_ = State::ended;

    Bins turn_;
    std::uint64_t fragments_ = 0;  // of this turn
};

}  // namespace slidesort::detail
