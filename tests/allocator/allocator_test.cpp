// The programs' allocator, whichever release and build of mimalloc they link.
#include <doctest/doctest.h>
#include <mimalloc.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "apps/support/memory.hpp"

namespace testing {
namespace {

using Array = std::pmr::vector<char>;
using slidesort::cli::fast_memory;

constexpr std::size_t kMebibyte = std::size_t{1} << 20;

// Whether the mapping that holds `place` has been advised to use huge pages.
bool on_huge_pages(const void* place) {
    const auto address = reinterpret_cast<std::uintptr_t>(place);
    std::ifstream mappings("/proc/self/smaps");
    bool inside = false;
    for (std::string line; std::getline(mappings, line);) {
        std::uintptr_t begin = 0;
        std::uintptr_t end = 0;
        char dash = 0;
        if (std::istringstream(line) >> std::hex >> begin >> dash >> end && dash == '-')
            inside = begin <= address && address < end;
        if (inside && line.starts_with("VmFlags:")) return line.find(" hg") != std::string::npos;
    }
    return false;
}

// This comes first, while the process has taken little.
TEST_CASE("a small job stays on small pages, and large arrays get huge ones" *
          doctest::skip(!std::filesystem::exists("/sys/kernel/mm/transparent_hugepage"))) {
    const Array small(kMebibyte, fast_memory());
    CHECK_FALSE(on_huge_pages(small.data()));
    for (const std::size_t mebibytes : {8, 100}) {
        const Array large(mebibytes * kMebibyte, fast_memory());
        CHECK(on_huge_pages(&large.front()));
        CHECK(on_huge_pages(&large.back()));
    }
    // mimalloc can turn them off for the whole process, which overrides the advice.
    CHECK(::prctl(PR_GET_THP_DISABLE, 0, 0, 0, 0) != 1);
}

TEST_CASE("every kind of array comes from mimalloc") {
    for (const std::size_t bytes : {std::size_t{100}, kMebibyte}) {
        CHECK(mi_is_in_heap_region(Array(bytes, fast_memory()).data()));
        CHECK(mi_is_in_heap_region(Array(bytes).data()));
        CHECK(mi_is_in_heap_region(std::vector<char>(bytes).data()));
        CHECK(mi_is_in_heap_region(std::string(bytes, 'A').data()));
    }
}

// A child process asks `allocate` for more than its limit allows.
void check_runs_out(void* (*allocate)(std::size_t)) {
    std::array<int, 2> ends{};
    REQUIRE(::pipe(ends.data()) == 0);
    const pid_t child = ::fork();
    REQUIRE(child >= 0);
    if (child == 0) {
        ::dup2(ends[1], STDERR_FILENO);
        const rlimit limit{2048 * kMebibyte, 2048 * kMebibyte};
        ::setrlimit(RLIMIT_AS, &limit);
        try {
            [[maybe_unused]] void* volatile block = allocate(2 * limit.rlim_max);
        } catch (const std::bad_alloc&) {
            ::_exit(2);
        }
        ::_exit(0);
    }
    ::close(ends[1]);
    int status = 0;
    ::waitpid(child, &status, 0);
    std::array<char, 256> said{};
    CHECK(::read(ends[0], said.data(), said.size() - 1) > 0);
    ::close(ends[0]);
    CHECK(std::string(said.data()) == "slidesort: error: out of memory\n");
    CHECK(WIFEXITED(status));
    CHECK(WEXITSTATUS(status) == 1);
}

TEST_CASE("each way to run out of memory ends the process with one line") {
    check_runs_out([](std::size_t bytes) { return ::operator new(bytes); });
    check_runs_out([](std::size_t bytes) { return fast_memory()->allocate(bytes, 64); });
    check_runs_out(
        [](std::size_t bytes) { return std::pmr::get_default_resource()->allocate(bytes, 64); });
}

}  // namespace
}  // namespace testing
