// Turns every way that a run can fail into one line, an exit status and no partial file.
#pragma once

#include <filesystem>
#include <functional>
#include <string_view>

#include <slidesort/output.hpp>

namespace slidesort::cli {

// Returns the exit status: that of `body`, 1 for bad input or failed I/O, or 2 for bad usage.
int run_guarded(const char* program, const std::function<int()>& body);

// For where an exception cannot be thrown.
[[noreturn]] void die(std::string_view cause);

// An Output whose temporary file is removed also when the process dies without unwinding.
class GuardedOutput : public Output {
public:
    explicit GuardedOutput(const std::filesystem::path& path);
};

// Called before the outputs are committed, so that Ctrl-C cannot leave only some of them replaced.
void ignore_interrupts();

}  // namespace slidesort::cli
