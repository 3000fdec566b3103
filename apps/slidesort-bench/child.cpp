#include "apps/slidesort-bench/child.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <set>
#include <sstream>

#include "apps/support/console.hpp"

namespace slidesort::bench {
namespace {

void read_lines(int descriptor, const LineSink& sink) {
    std::vector<char> piece(std::size_t{1} << 16);
    std::string rest;
    for (;;) {
        const ssize_t bytes = ::read(descriptor, piece.data(), piece.size());
        if (bytes <= 0) break;
        const std::size_t known = rest.size();
        rest.append(piece.data(), static_cast<std::size_t>(bytes));
        std::size_t begin = 0;
        for (std::size_t end = rest.find('\n', known); end != std::string::npos;
             end = rest.find('\n', begin)) {
            sink(std::string_view(rest).substr(begin, end - begin));
            begin = end + 1;
        }
        rest.erase(0, begin);
    }
    if (!rest.empty()) sink(rest);
}

// Returns the error among the messages.
std::string pass_on_warnings(const std::string& messages) {
    static std::set<std::string> printed;
    constexpr std::string_view kError = "slidesort-bench: error: ";
    std::string error;
    std::istringstream lines(messages);
    for (std::string line; std::getline(lines, line);) {
        if (line.starts_with(kError)) {
            error = line.substr(kError.size());
        } else if (printed.insert(line).second) {
            cli::print_line(line);
        }
    }
    return error;
}

}  // namespace

MemoryFile::MemoryFile() : descriptor_(::memfd_create("slidesort-bench", 0)) {
    if (descriptor_ < 0) throw Error("cannot make a file in memory");
}

MemoryFile::~MemoryFile() { ::close(descriptor_); }

std::string MemoryFile::path() const { return fmt::format("/proc/self/fd/{}", descriptor_); }

std::string MemoryFile::text() const {
    std::ostringstream text;
    text << std::ifstream(path()).rdbuf();
    return text.str();
}

ScratchFolder::ScratchFolder() {
    std::error_code missing;
    path_ = std::filesystem::temp_directory_path(missing) / "slidesort-bench-XXXXXX";
    if (missing) throw Error("TMPDIR: " + missing.message());
    if (::mkdtemp(path_.data()) == nullptr) throw Error(path_ + ": cannot make the folder");
}

ScratchFolder::~ScratchFolder() {
    std::error_code ignored;
    std::filesystem::remove_all(path_, ignored);
}

void run_process(Words arguments, const std::string& kernel_set, const LineSink& sink) {
    // A kernel set has no option.
    ::setenv("SLIDESORT_ISA", kernel_set.c_str(), 1);
    arguments.insert(arguments.begin(), "slidesort-bench");
    std::vector<char*> pointers(arguments.size() + 1);
    std::ranges::transform(arguments, pointers.begin(),
                           [](std::string& word) { return word.data(); });
    const MemoryFile messages;
    std::array<int, 2> pipe{};
    if (::pipe2(pipe.data(), O_CLOEXEC) != 0) throw Error("cannot make a pipe");
    posix_spawn_file_actions_t files;
    ::posix_spawn_file_actions_init(&files);
    ::posix_spawn_file_actions_adddup2(&files, pipe[1], STDOUT_FILENO);
    ::posix_spawn_file_actions_adddup2(&files, messages.descriptor(), STDERR_FILENO);
    pid_t child = 0;
    const int failure =
        ::posix_spawn(&child, "/proc/self/exe", &files, nullptr, pointers.data(), environ);
    ::posix_spawn_file_actions_destroy(&files);
    ::close(pipe[1]);
    read_lines(pipe[0], sink);
    ::close(pipe[0]);
    int status = 0;
    if (failure != 0 || ::waitpid(child, &status, 0) != child)
        throw Error(
            fmt::format("cannot start a run: {}", std::strerror(failure != 0 ? failure : errno)));

    const std::string error = pass_on_warnings(messages.text());
    if (WIFSIGNALED(status))
        throw Error(
            fmt::format("a run was ended by the signal '{}'", ::strsignal(WTERMSIG(status))));
    if (WEXITSTATUS(status) == 2) throw OptionError(error);
    if (WEXITSTATUS(status) != 0) throw Error(error.empty() ? "a run has failed" : error);
}

}  // namespace slidesort::bench
