// What the maps of --grid share.
#pragma once

#include <functional>
#include <vector>

#include <slidesort/slidesort.hpp>

#include "apps/slidesort-bench/heat_map.hpp"
#include "apps/slidesort-bench/settings.hpp"
#include "apps/support/json.hpp"

namespace slidesort::bench {

struct CellTime {
    double seconds;
    bool stopped;  // at the limit, so that it has no statistics
    PairStats stats{};
};

class CellTimer {
public:
    explicit CellTimer(const Settings& settings);

    [[nodiscard]] unsigned threads() const { return execution_.threads; }
    // The fastest of as many runs as fit a cell's share of the time.
    [[nodiscard]] CellTime time(const std::function<PairStats(const Execution&)>& job) const;

private:
    Execution execution_;
    double seconds_;
};

// Times a job, or for Job::pairs every job, on each kind of reads. Adds an object for each cell.
HeatMap sweep_kinds(Job job, unsigned records, const CellTimer& timer, Output& table,
                    std::vector<cli::JsonObject>& json);

}  // namespace slidesort::bench
