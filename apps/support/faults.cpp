#include "apps/support/faults.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <climits>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <new>
#include <string>

#include <slidesort/error.hpp>

#include "apps/support/console.hpp"

namespace slidesort::cli {
namespace {

constexpr std::array kInterrupts = {SIGINT, SIGTERM, SIGHUP};
// No command has more: cluster has six, with --stats.
constexpr std::size_t kMaxOutputs = 8;

// Handlers cannot allocate, so all that they need is set aside here.
const char* program_name = "slidesort";
std::array<std::array<char, PATH_MAX>, kMaxOutputs> temporary_files{};
std::atomic<std::size_t> temporary_count = 0;
std::atomic<bool> exiting = false;

// Removes the temporary files and prints the error. Any later thread blocks until the process ends.
void report_fatal_error(std::string_view cause, std::string_view detail = "") {
    if (exiting.exchange(true)) {
        for (;;) ::pause();
    }
    for (std::size_t i = 0; i < temporary_count; ++i) ::unlink(temporary_files[i].data());
    erase_progress_bar();
    for (const std::string_view piece :
         {std::string_view(program_name), std::string_view(": error: "), cause, detail,
          std::string_view("\n")}) {
        print_raw(piece);
    }
}

void on_interrupt(int signal) {
    if (exiting) return;
    report_fatal_error("interrupted");
    std::signal(signal, SIG_DFL);
    std::raise(signal);
}

// oneTBB starts threads from other threads, where nothing can catch a failure to start one.
[[noreturn]] void on_uncaught() {
    try {
        if (const std::exception_ptr error = std::current_exception())
            std::rethrow_exception(error);
        report_fatal_error("internal failure");
    } catch (const std::bad_alloc&) {
        report_fatal_error("out of memory");
    } catch (const std::exception& error) {
        const bool no_thread = std::string_view(error.what()).starts_with("pthread_create");
        report_fatal_error(no_thread ? "out of memory or threads (try a lower -t): " : "",
                           error.what());
    }
    std::_Exit(1);
}

// The next file to be opened would take the number of a closed one, and get its text. A descriptor
// that can be neither read nor written keeps the number.
void reserve_standard_descriptors() {
    for (const int standard : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
        if (::fcntl(standard, F_GETFD) < 0) ::open("/dev/null", O_PATH);
    }
}

}  // namespace

void die(std::string_view cause) {
    report_fatal_error(cause);
    std::_Exit(1);
}

int run_guarded(const char* program, const std::function<int()>& body) {
    program_name = program;
    std::set_terminate(on_uncaught);
    reserve_standard_descriptors();
    // A signal that the parent ignores stays ignored, as nohup and a shell's `&` expect.
    for (const int signal : kInterrupts) {
        if (std::signal(signal, SIG_IGN) != SIG_IGN) std::signal(signal, on_interrupt);
    }
    // These two would kill the process silently; ignored, they become errors from write().
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);

    const auto report = [&](const Error& error, int status) {
        print_line(std::string(program) + ": error: " + error.what());
        return status;
    };
    try {
        const int status = body();
        erase_progress_bar();
        return status;
    } catch (const OutputClosed&) {
        erase_progress_bar();
        return 0;
    } catch (const OptionError& error) {
        return report(error, 2);
    } catch (const Error& error) {
        return report(error, 1);
    } catch (const std::exception&) {
        on_uncaught();
    }
}

GuardedOutput::GuardedOutput(const std::filesystem::path& path) : Output(path) {
    if (temporary_path().empty()) return;
    temporary_path().native().copy(temporary_files.at(temporary_count).data(), PATH_MAX - 1);
    ++temporary_count;
}

void ignore_interrupts() {
    for (const int signal : kInterrupts) std::signal(signal, SIG_IGN);
}

}  // namespace slidesort::cli
