// The records to measure on, as files, so that reading is measured too.
#pragma once

#include <cstddef>
#include <deque>
#include <limits>
#include <map>
#include <optional>
#include <string>

#include "apps/slidesort-bench/child.hpp"
#include "apps/slidesort-bench/settings.hpp"
#include "apps/slidesort-bench/simulators.hpp"

namespace slidesort::bench {

// As a number of records: all of the user's.
inline constexpr unsigned kWhole = std::numeric_limits<unsigned>::max();

class Workload {
public:
    // The settings' files, or else their job's simulated records.
    explicit Workload(const Settings& settings);
    explicit Workload(const Simulation& simulation);

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] bool is_simulated() const { return files_.empty(); }
    // Whether inputs() can give the first records alone.
    bool can_be_cut();
    // The size to measure for a wanted one: kWhole, unless the files have more records.
    unsigned size_for(unsigned wanted);
    // Reads the files. Throws OptionError unless they can be cut.
    const Sequences& records();

    // The arguments that give a command so many records. They last as long as this object.
    Words inputs(std::size_t records);

private:
    std::string new_file();
    std::string rereadable(const std::string& path);
    Words simulate(std::size_t records);
    Words cut(std::size_t records);

    std::string name_;
    Simulation simulation_;
    Words files_;
    bool has_reference_ = false;
    std::optional<ReadOptions> read_;
    std::optional<Sequences> records_;
    std::deque<MemoryFile> made_;
    std::map<std::size_t, Words> inputs_;
};

}  // namespace slidesort::bench
