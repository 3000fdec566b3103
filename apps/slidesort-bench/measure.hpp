// Timed runs of a command. Each is a process of its own, so that it has its own peak of memory.
#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include <slidesort/slidesort.hpp>

#include "apps/slidesort-bench/settings.hpp"
#include "apps/support/json.hpp"

namespace slidesort::bench {

// A child's first argument, before those of slidesort.
inline constexpr std::string_view kCommandRun = "--command-run";

struct Configuration {
    std::size_t records;               // as Workload::inputs() takes them
    std::optional<unsigned> distance;  // if empty, the command decides
    unsigned chain;
    unsigned threads;
    std::string kernel_set;

    // -t, -d and -k.
    [[nodiscard]] Words options() const;
};

struct Measurement {
    Configuration configuration;
    std::uint64_t records = 0;  // that were read
    std::uint64_t distance = 0;
    double seconds = 0;
    PairStats stats{};             // its phases start with reading, and `pairs` are what was found
    std::uint64_t checksum = 0;    // of the output's lines, in any order
    std::uint64_t peak_bytes = 0;  // resident

    [[nodiscard]] double records_per_second() const {
        return static_cast<double>(records) / seconds;
    }
    [[nodiscard]] double candidates_per_pair() const {
        return static_cast<double>(stats.candidates) /
               static_cast<double>(std::max<std::uint64_t>(stats.pairs, 1));
    }
    // 0 if it has no such phase.
    [[nodiscard]] double seconds_of(std::string_view phase) const;
    [[nodiscard]] cli::JsonObject json() const;
};

// One run takes the checksum, which slows it. Of the further runs that fit in `seconds`, at least
// one, this returns the fastest. `command` is a child's mode and its arguments.
Measurement measure(const Words& command, const Configuration& configuration, double seconds);

// Throws Error unless the results are those of every earlier run with the same records and
// distance.
class Checksums {
public:
    void check(const Measurement& run);

private:
    std::map<std::pair<std::size_t, std::optional<unsigned>>,
             std::pair<std::uint64_t, std::uint64_t>>
        results_;
};

}  // namespace slidesort::bench
