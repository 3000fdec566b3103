#include "apps/support/threads.hpp"

#include <fmt/format.h>
#include <sys/resource.h>

#include <algorithm>
#include <cstdint>

#include "apps/support/console.hpp"

namespace slidesort::cli {
namespace {

// A thread reserves this much address space for its stack and its allocator, and touches little.
constexpr std::uint64_t kAddressesPerThread = std::uint64_t{72} << 20;

// So many are started if they are asked for, since they may well fit.
constexpr unsigned kAlwaysGranted = 4;

// Under `ulimit -v`, threads get half of the limit and the data the rest.
unsigned threads_that_fit(unsigned asked) {
    const unsigned wanted = asked != 0 ? asked : available_threads();
    rlimit limit{};
    if (::getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return wanted;
    return static_cast<unsigned>(std::clamp<std::uint64_t>(
        limit.rlim_cur / 2 / kAddressesPerThread, std::clamp(asked, 1U, kAlwaysGranted), wanted));
}

}  // namespace

ThreadLimit::ThreadLimit(unsigned threads)
    : count_(threads_that_fit(threads)),
      control_(tbb::global_control::max_allowed_parallelism, count_) {
    if (count_ >= threads) return;
    print_line(
        fmt::format("slidesort: warning: -t {}: the limit on virtual memory (ulimit -v) has "
                    "room for only {}, which gives the same result",
                    threads, count_));
}

}  // namespace slidesort::cli
