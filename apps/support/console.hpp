// Standard error: messages and the progress bar.
#pragma once

#include <atomic>
#include <functional>
#include <string_view>

#include "apps/support/numbers.hpp"
#include "apps/support/stopwatch.hpp"

namespace slidesort::cli {

// Safe in a signal handler.
void print_raw(std::string_view text);
void erase_progress_bar();

// Control characters in `text` are spelled out, so that it stays one line.
void print_line(std::string_view text);

// Shows only on a terminal, and not for a very short run. Elsewhere, such as in a log, a long run
// gets a line with the time left now and then.
class ProgressBar {
public:
    explicit ProgressBar(bool wanted);

    // For Execution::progress. `activity` must outlive the result.
    std::function<void(double)> callback(std::string_view activity);
    void hide() { shown_ = false; }

private:
    void draw(std::string_view activity, double began, double done);

    bool shown_;
    bool on_terminal_;
    Stopwatch clock_;
    std::atomic<double> next_draw_;
};

}  // namespace slidesort::cli
