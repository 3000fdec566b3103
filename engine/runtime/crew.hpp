// Gives a job its threads as it proves large enough for them. Each thread costs megabytes and
// milliseconds, and the input's size alone does not tell: a small one can take hours to search.
#pragma once

#include <functional>

namespace slidesort::detail {

// Of the threads that are `allowed`, how many a job of so much CPU time should have.
unsigned threads_worth(double seconds, unsigned allowed);

// The CPU time of the whole process, so that a later step starts with the threads of the one
// before.
double process_seconds();

// Runs `job` in an arena for so many threads. Only those work in it that spent() is worth.
void run_with_crew(unsigned threads, const std::function<void()>& job,
                   const std::function<double()>& spent = process_seconds);

// These three concern the job that this thread runs with a crew, if any.
bool has_crew();
// Says that it will take at least this CPU time, so that its threads need not wait for that.
void expect_seconds(double seconds);
// How many of the threads that it is `allowed` it has got so far.
unsigned threads_at_work(unsigned allowed);

}  // namespace slidesort::detail
