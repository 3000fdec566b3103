// Records to measure on, the same on every run.
#pragma once

#include <functional>
#include <string>

#include "apps/slidesort-bench/settings.hpp"

namespace slidesort::bench {

struct Simulation {
    unsigned length = 0;
    Model model = Model::edit;
    Job job = Job::pairs;
    bool bisulfite = false;  // which turns a read's C into T, except before G
};

// Gives the text of records 0, 1, 2 and so on, as a file has it.
using Entries = std::function<std::string(std::size_t)>;

Entries simulator(const Simulation& simulation, std::size_t records);
std::string describe(const Simulation& simulation);

// For Job::barcodes: the list, and the pattern for a file that holds it.
std::string simulated_barcodes();
std::string simulated_pattern(const std::string& list);

}  // namespace slidesort::bench
