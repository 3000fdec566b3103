#include "apps/slidesort-bench/baseline.hpp"

#include "apps/slidesort-bench/models.hpp"

namespace slidesort::bench {
namespace {

// All CPUs, then 1, 2, 4 and so on.
std::vector<unsigned> thread_counts() {
    std::vector<unsigned> counts{available_threads()};
    for (unsigned threads = 1; threads < counts.front(); threads *= 2) counts.push_back(threads);
    return counts;
}

void settle_search(Settings& settings) {
    const PassedOptions& passed = settings.passed;
    const bool models = has_models(settings.job);
    const auto& usual = defaults_of(settings.model).distances;
    if (settings.distances.empty() && models && !passed.has("--error-rate") &&
        !passed.has("--levels"))
        settings.distances.assign(usual.begin(), usual.end());
    if (settings.distances.empty() && settings.has_sweep("d"))
        throw OptionError("with these options, --sweep d needs -d");
    // A long alignment has no chain, and under these options a forced one can be very slow.
    const bool chains = models && settings.model != Model::aligned && !passed.has("--error-rate") &&
                        !passed.has("--free-ends") && !passed.has("--v-column");
    if (settings.chains.empty())
        settings.chains = chains ? std::vector{0U, 1U, 2U, 3U} : std::vector{0U};
}

void settle_sizes(Settings& settings, Workload& workload) {
    std::vector<unsigned>& sizes = settings.sizes;
    if (sizes.empty() && workload.is_simulated()) {
        // Enough records to keep many threads busy.
        const unsigned size = defaults_of(settings.job, settings.model).records *
                              std::clamp(settings.threads.front() / 8, 1U, 4U);
        sizes = {size, size / 4, size / 2, size * 2, size * 4};
    } else if (sizes.empty() && settings.has_sweep("size")) {
        const auto size = static_cast<unsigned>(workload.records().size());
        sizes = {kWhole, size / 8 + 1, size / 4 + 1, size / 2 + 1};
    } else if (sizes.empty()) {
        sizes = {kWhole};
    }
    for (unsigned& size : sizes) size = workload.size_for(size);
}

}  // namespace

Configuration settle_baseline(Settings& settings, Workload& workload) {
    if (settings.threads.empty()) settings.threads = thread_counts();
    if (settings.callers.empty()) settings.callers = thread_counts();
    if (settings.batches.empty()) settings.batches = {1, 16, 256, 4096};
    if (settings.kernel_sets.empty()) settings.kernel_sets = kernel_sets();
    const bool gave_chains = !settings.chains.empty();
    settle_search(settings);
    if (settings.sweeps.empty()) {
        settings.sweeps = {"threads", "kernels", "work"};
        if (!settings.distances.empty()) settings.sweeps.emplace_back("d");
        if (gave_chains || settings.chains.size() > 1) settings.sweeps.emplace_back("k");
        if (workload.can_be_cut()) settings.sweeps.emplace_back("size");
    }
    settle_sizes(settings, workload);
    Configuration baseline{settings.sizes[0], std::nullopt, settings.chains[0], settings.threads[0],
                           settings.kernel_sets[0]};
    if (!settings.distances.empty()) baseline.distance = settings.distances[0];
    return baseline;
}

Report report_on(const Settings& settings, const Workload& workload) {
    Report report{fmt::format("slidesort {} on {}", version(), workload.name())};
    report.json.add("workload", workload.name())
        .add("model", defaults_of(settings.model).name)
        .add("options", printable(fmt::format("{}", fmt::join(settings.passed.words(), " "))));
    return report;
}

}  // namespace slidesort::bench
