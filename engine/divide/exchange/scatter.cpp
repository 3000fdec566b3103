#include "engine/divide/exchange/scatter.hpp"

#include <cmath>

namespace slidesort::detail {

std::vector<Pass> plan_passes(const Workspace& work, const Ranks& ranks, double least_ranges,
                              double least_passes) {
    const auto rounded_up = [](double number) {
        return static_cast<std::uint32_t>(std::max(std::ceil(number), 1.0));
    };
    const std::uint32_t each = rounded_up(least_ranges / ranks.size());
    const std::uint32_t in_pass = std::min(rounded_up(each / std::max(least_passes, 1.0)),
                                           std::max(work.most_bins() / ranks.size(), 1U));
    std::vector<Pass> passes;
    for (std::uint32_t first = 0; first < each; first += in_pass) {
        passes.push_back({first * ranks.size(), std::min(in_pass, each - first) * ranks.size(),
                          each * ranks.size()});
    }
    return passes;
}

Bins scatter(Workspace& work, Ranks& ranks, Fragments source, Pass pass,
             const std::function<void(Fragments, PassWriter&)>& route) {
    Bins bins(work, pass.count);
    for_each_run(work, source, [&](std::size_t number, Fragments run) {
        PassWriter writer(work, bins, number, pass);
        route(run, writer);
        writer.flush();
    });
    bins.exchange(ranks);
    return bins;
}

}  // namespace slidesort::detail
