// Reads and decompresses an input in parallel, and passes its chunks through the caller's stages.
#pragma once

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <memory>
#include <vector>

#include "engine/read/text/input_file.hpp"
#include "engine/runtime/crew.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// A Task is an InputChunk with whatever else the stages need. It serves one chunk after another.
template <class Task>
class ChunkPipeline {
public:
    using Work = std::function<void(Task&)>;

    ChunkPipeline(Runtime& runtime, InputFile& input, unsigned threads, double progress_per_byte)
        : runtime_(runtime),
          input_(input),
          progress_per_byte_(progress_per_byte),
          tasks_(Runtime::slots_for(
              threads_worth(input.seconds_to_read().value_or(HUGE_VAL), threads))) {
        expect_seconds(input.seconds_to_read().value_or(0));
    }

    Stage parallel(const Work& work) {
        return {false, [this, work](std::size_t slot) { work(*tasks_[slot]); }};
    }
    Stage in_order(const Work& work) { return {true, parallel(work).work}; }

    // Runs to the end of the input, or until it is `paused`. `scan` is parallel and gets a chunk
    // with its breaks, `accept` follows in order, and then the later stages. If the chunk turns out
    // to be damaged, its sound start is scanned again before it is accepted.
    template <class... Stages>
    void run(const Work& scan, const Work& accept, const Stages&... later) {
        const auto start = [&](std::size_t slot) { return !paused && claim(tasks_[slot]); };
        const Stage load = parallel([&](Task& task) {
            input_.load(task);
            task.find_breaks(runtime_.kernels());
            scan(task);
        });
        const Stage check = in_order([&](Task& task) {
            if (!input_.check(task)) {
                task.find_breaks(runtime_.kernels());
                scan(task);
            }
            accept(task);
        });
        const auto decode = [&](auto step) -> Work {
            return [this, step](Task& task) {
                if (task.has_slice) (input_.decompressor()->*step)(task.slice);
            };
        };
        if (input_.decompressor() == nullptr) {
            runtime_.pipeline(tasks_.size(), start, {load, check, later...});
        } else {
            runtime_.pipeline(tasks_.size(), start,
                              {parallel(decode(&Decompressor::guess)),
                               in_order(decode(&Decompressor::confirm)), load, check, later...});
        }
        // Freeing the buffers of many threads takes a while.
        if (!paused) runtime_.for_each(tasks_.size(), [&](std::size_t i) { tasks_[i].reset(); });
    }

    // While it is set, no further chunk starts. Those under way pass all stages.
    std::atomic<bool> paused = false;

private:
    bool claim(std::unique_ptr<Task>& task) {
        if (!task) task = std::make_unique<Task>(runtime_.memory());
        const bool claimed = input_.claim(*task);
        const std::uint64_t position = std::max(input_.position(), reported_);
        runtime_.report(progress_per_byte_ * static_cast<double>(position - reported_));
        reported_ = position;
        return claimed;
    }

    Runtime& runtime_;
    InputFile& input_;
    double progress_per_byte_;
    std::uint64_t reported_ = 0;  // the position up to which progress has been reported
    std::vector<std::unique_ptr<Task>> tasks_;  // by slot
};

}  // namespace slidesort::detail
