// Timed runs of the library, from the file to the last pair.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>

#include <slidesort/slidesort.hpp>

#include "apps/slidesort-bench/settings.hpp"
#include "apps/support/json.hpp"
#include "engine/benchmark/benchmark.hpp"

namespace slidesort::bench {

struct Configuration {
    std::size_t records;
    unsigned distance;
    unsigned chain;
    unsigned threads;
    std::string kernel_set;
    bool as_in_paper = false;
    Job job = Job::pairs;
    Model model = Model::edit;

    friend auto operator<=>(const Configuration&, const Configuration&) = default;
};

struct Measurement {
    Configuration configuration;
    double seconds = 0;
    PairStats stats{};             // its phases start with reading
    std::uint64_t checksum = 0;    // of the result, in any order
    std::uint64_t peak_bytes = 0;  // of the library's arrays

    [[nodiscard]] double records_per_second() const {
        return static_cast<double>(configuration.records) / seconds;
    }
    [[nodiscard]] double candidates_per_pair() const {
        return static_cast<double>(stats.candidates) /
               static_cast<double>(std::max<std::uint64_t>(stats.pairs, 1));
    }
    [[nodiscard]] cli::JsonObject json() const;
};

// The fastest of the runs that fit in `seconds`; at least one.
Measurement measure(const std::filesystem::path& file, const Configuration& configuration,
                    double seconds);

// Throws Error unless the pairs are those of every earlier run with the same records and distance.
class Checksums {
public:
    void check(const Measurement& run);

private:
    std::map<std::pair<std::size_t, unsigned>, std::uint64_t> checksums_;
};

}  // namespace slidesort::bench
