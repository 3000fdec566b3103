// Runs the programs as a user would.
#pragma once

#include <doctest/doctest.h>
#include <fmt/format.h>
#include <sys/wait.h>

#include <algorithm>

#include "tests/support/files.hpp"

namespace testing {

// Whether the build has htslib.
inline constexpr bool kReadsAlignments = SLIDESORT_HAS_HTSLIB != 0;

struct Outcome {
    int status;
    std::string out;
    std::string err;
};

inline bool installed(std::string_view program) {
    return std::system(fmt::format("command -v {} > /dev/null", program).c_str()) == 0;
}

// A folder in which commands run under bash, with the built programs on the path.
class Shell : public Folder {
public:
    Outcome run(std::string_view command) {
        Folder logs;
        const fs::path script =
            logs.write("script", fmt::format("cd '{}'; PATH='{}':$PATH\n{}\n", path().string(),
                                             SLIDESORT_PROGRAMS, command));
        const std::string line = fmt::format(
            "bash -o pipefail '{0}' </dev/null >'{0}.out' 2>'{0}.err'", script.string());
        const int status = std::system(line.c_str());
        return {WEXITSTATUS(status), contents(logs / "script.out"), contents(logs / "script.err")};
    }

    // The standard output of a command that must succeed.
    std::string output(std::string_view command) {
        const Outcome outcome = run(command);
        INFO(std::string(command), "\n", outcome.err);
        CHECK(outcome.status == 0);
        return outcome.out;
    }

    // The peak resident memory of a run, in MiB.
    double peak_of(std::string_view command) {
        return std::stod(output(fmt::format(
                   R"({} --stats s.json && sed -n 's/.*"peak_memory_bytes": //p' s.json)",
                   command))) /
               (1 << 20);
    }

    // The command must fail with one line that holds `cause`, and leave no new file.
    void check_fails(std::string_view command, int status, std::string_view cause) {
        const long before = entries();
        const Outcome outcome = run(command);
        INFO(std::string(command), "\n", outcome.err);
        CHECK(outcome.status == status);
        CHECK(holds(outcome.err, cause));
        CHECK(std::ranges::count(outcome.err, '\n') == 1);
        CHECK(outcome.out == "");
        CHECK(entries() == before);
    }
};

// A shell whose folder has a copy of tests/cases.
struct WithCases : Shell {
    WithCases() { fs::copy(SLIDESORT_CASES, path()); }

    // The command gives this output, and this one warning or none.
    void check(std::string_view arguments, std::string_view out, std::string_view warning = "") {
        const Outcome outcome = run(fmt::format("slidesort {} -q", arguments));
        INFO(std::string(arguments), "\n", outcome.err);
        CHECK(outcome.status == 0);
        CHECK(outcome.out == std::string(out));
        CHECK(std::ranges::count(outcome.err, '\n') == (warning.empty() ? 0 : 1));
        CHECK(holds(outcome.err, warning));
    }
};

}  // namespace testing
