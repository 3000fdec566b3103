// Records to measure on, the same on every run.
#pragma once

#include <functional>
#include <string>

#include "apps/slidesort-bench/settings.hpp"

namespace slidesort::bench {

// Gives records 0, 1, 2 and so on. Bisulfite turns a read's C into T, except before G.
std::function<std::string(std::size_t)> simulator(Model model, std::size_t records, unsigned length,
                                                  bool bisulfite);

std::string describe_simulation(Model model, unsigned length, bool bisulfite);

}  // namespace slidesort::bench
