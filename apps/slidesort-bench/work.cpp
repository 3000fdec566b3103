#include "apps/slidesort-bench/work.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <limits>
#include <memory>

#include <slidesort/error.hpp>

#include "apps/slidesort-bench/child.hpp"
#include "apps/slidesort/program.hpp"
#include "apps/support/stopwatch.hpp"
#include "engine/benchmark/benchmark.hpp"

namespace slidesort::bench {
namespace {

// A child's first argument. The second is the folder that it enters, since posix_spawn cannot do
// that before glibc 2.29. Its standard input holds the trace so far, which it updates.
constexpr std::string_view kTracedRun = "--traced-run";
constexpr std::string_view kPlainRun = "--plain-run";

// The start of that file. The times of the steps follow.
struct TraceHead {
    double work_seconds = 0;
    double critical_seconds = 0;
    double last_run_seconds = 0;
    double child_seconds = 0;  // all that the child saw of itself, with the tracer's own time
    std::size_t steps = 0;
};

template <class T>
void load(int file, std::span<T> values, std::size_t offset = 0) {
    if (::pread(file, values.data(), values.size_bytes(), static_cast<off_t>(offset)) !=
        static_cast<ssize_t>(values.size_bytes()))
        throw Error("cannot read the trace");
}

template <class T>
void save(int file, std::span<T> values, std::size_t offset = 0) {
    if (::pwrite(file, values.data(), values.size_bytes(), static_cast<off_t>(offset)) !=
        static_cast<ssize_t>(values.size_bytes()))
        throw Error("cannot store the trace");
}

// Returns the seconds from its start to its end.
double run_child(std::string_view mode, std::vector<std::string> words, int trace_file,
                 bool elsewhere) {
    const ScratchFolder folder;
    words.insert(words.begin(),
                 {"slidesort-bench", std::string(mode), elsewhere ? folder.path() : "."});
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    posix_spawn_file_actions_t files;
    ::posix_spawn_file_actions_init(&files);
    ::posix_spawn_file_actions_adddup2(&files, trace_file, STDIN_FILENO);
    ::posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    const cli::Stopwatch clock;
    pid_t child = 0;
    int status =
        ::posix_spawn(&child, "/proc/self/exe", &files, nullptr, arguments.data(), environ);
    ::posix_spawn_file_actions_destroy(&files);
    if (status != 0 || ::waitpid(child, &status, 0) != child || status != 0)
        throw Error("the command to be traced has failed");
    return clock.seconds();
}

}  // namespace

Work measure_work(const std::vector<std::string>& command, double seconds, bool elsewhere) {
    constexpr int kLeastRuns = 3;
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(
        ::fdopen(::memfd_create("trace", MFD_CLOEXEC), "r+"), std::fclose);
    if (!stream) throw Error("cannot make a file in memory for the trace");
    const int file = ::fileno(stream.get());
    TraceHead head;
    save(file, std::span(&head, 1));

    const cli::Stopwatch clock;
    double real = std::numeric_limits<double>::max();
    double traced = real;
    double start_and_end = real;
    for (int runs = 0; runs < kLeastRuns || clock.seconds() < seconds; ++runs) {
        const double whole = run_child(kTracedRun, command, file, elsewhere);
        load(file, std::span(&head, 1));
        start_and_end = std::min(start_and_end, whole - head.child_seconds);
        traced = std::min(traced, head.last_run_seconds + whole - head.child_seconds);
        real = std::min(real, run_child(kPlainRun, command, file, elsewhere));
    }
    return {head.work_seconds + start_and_end, head.critical_seconds + start_and_end, start_and_end,
            traced, real};
}

bool serve_work_run(std::span<char*> arguments) {
    if (arguments.size() < 3 || (arguments[1] != kTracedRun && arguments[1] != kPlainRun))
        return false;
    std::filesystem::current_path(arguments[2]);
    const auto command = [&] {
        cli::run_slidesort(static_cast<int>(arguments.size() - 2), &arguments[2]);
    };
    if (arguments[1] == kPlainRun) {
        run_on_this_thread(command);
        return true;
    }
    const cli::Stopwatch clock;
    TraceHead head;
    load(STDIN_FILENO, std::span(&head, 1));
    {
        WorkTrace trace{.step_seconds = std::vector<double>(head.steps)};
        load(STDIN_FILENO, std::span(trace.step_seconds), sizeof head);
        run_on_this_thread(command, &trace);
        save(STDIN_FILENO, std::span(trace.step_seconds), sizeof head);
        head = {trace.work_seconds, trace.critical_seconds, trace.last_run_seconds, 0,
                trace.step_seconds.size()};
    }
    head.child_seconds = clock.seconds();
    save(STDIN_FILENO, std::span(&head, 1));
    return true;
}

}  // namespace slidesort::bench
