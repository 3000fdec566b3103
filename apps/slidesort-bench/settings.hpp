#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "apps/slidesort-bench/passed_options.hpp"

namespace slidesort::bench {

enum class Job : std::uint8_t { pairs, cluster, overlap, est, nr, barcodes, dedup, index };
inline constexpr std::array kJobNames = {"pairs", "cluster",  "overlap", "est",
                                         "nr",    "barcodes", "dedup",   "index"};

constexpr const char* name_of(Job job) { return kJobNames.at(static_cast<std::size_t>(job)); }
// Whether it has the distance models and the chain length of pairs.
constexpr bool has_models(Job job) {
    return job == Job::pairs || job == Job::cluster || job == Job::index;
}

// Each has its simulated data: reads, reads with N, CDR3s, and aligned genomes with runs of N.
enum class Model : std::uint8_t { edit, wildcard, tcrdist, aligned };

// The first value of each list is the baseline. A sweep varies one list and holds the others there.
struct Settings {
    Words files;  // none for simulated data
    Job job = Job::pairs;
    PassedOptions passed;       // with those that --model stands for
    Model model = Model::edit;  // the nearest to those options
    unsigned length = 0;        // 0 is the job's default
    std::vector<unsigned> threads;
    std::vector<unsigned> distances;
    std::vector<unsigned> chains;  // 0 is the automatic plan
    std::vector<unsigned> sizes;
    std::vector<unsigned> batches;
    std::vector<unsigned> callers;
    Words kernel_sets;
    Words sweeps;
    unsigned planned_threads = 64;  // of the traced command
    std::string command_options;    // its further options, with blanks between
    unsigned seconds = 60;
    bool check = false;
    bool paper = false;
    bool grid = false;
    std::string earlier;  // the JSON of a run to compare with
    std::string json = "slidesort-bench.json";
    std::string svg = "slidesort-bench.svg";
    std::string html = "slidesort-bench.html";

    [[nodiscard]] bool has_sweep(std::string_view name) const {
        return std::ranges::count(sweeps, name) > 0;
    }
};

}  // namespace slidesort::bench
