#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include <slidesort/sequences.hpp>

namespace slidesort::bench {

enum class Job : std::uint8_t { pairs, cluster, overlap, est, nr };
inline constexpr std::array kCommandOfJob = {"pairs", "cluster", "overlap", "est", "nr"};

// Each has its simulated data: reads, reads with N, CDR3s, and aligned genomes with runs of N.
enum class Model : std::uint8_t { edit, wildcard, tcrdist, aligned };

// The first value of each list is the baseline. A sweep varies one list and holds the others there.
struct Settings {
    std::string file;  // empty for simulated reads
    ReadOptions read;
    bool reads_with_options = false;  // whether any of those was given
    Job job = Job::pairs;
    Model model = Model::edit;
    unsigned length = 0;  // 0 is the job's default
    std::vector<unsigned> threads;
    std::vector<unsigned> distances;
    std::vector<unsigned> chains;  // 0 is the automatic plan
    std::vector<unsigned> sizes;
    std::vector<std::string> kernel_sets;
    std::vector<std::string> sweeps;
    unsigned planned_threads = 64;  // of the traced command
    std::string command_options;    // its further options, with blanks between
    unsigned seconds = 60;
    bool check = false;
    bool paper = false;
    bool grid = false;
    std::string json = "slidesort-bench.json";
    std::string svg = "slidesort-bench.svg";
};

}  // namespace slidesort::bench
