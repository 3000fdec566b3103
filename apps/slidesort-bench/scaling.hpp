// What a run's sweep of threads says, in words. It is a header so that a test can give it the
// numbers of a larger machine.
#pragma once

#include <fmt/format.h>

#include <algorithm>
#include <string>
#include <vector>

namespace slidesort::bench {

struct Scaling {
    struct Phase {
        std::string name;
        std::vector<double> seconds;
    };

    unsigned cpus = 0;
    // In rising order. The other lists have a value for each.
    std::vector<unsigned> threads{};
    std::vector<double> seconds{};
    std::vector<Phase> phases{};
    std::vector<double> bandwidth{};   // bytes a second
    std::vector<double> arithmetic{};  // steps a second

    // How many of the counts have a CPU for each thread. Only those are judged.
    [[nodiscard]] std::size_t judged() const {
        return static_cast<std::size_t>(std::ranges::upper_bound(threads, cpus) - threads.begin());
    }

    // Whether a gain in speed, from the count before `step`, is under half of the ideal gain.
    [[nodiscard]] bool stalls(std::size_t step, double gain) const {
        return gain - 1 < (static_cast<double>(threads[step]) / threads[step - 1] - 1) / 2;
    }

    // Of the phases that stall at the fewest threads, that which loses the most time.
    [[nodiscard]] std::string first_phase_to_stop() const {
        constexpr double kLeastShare = 0.05;  // of a run; a shorter phase is mostly noise
        if (judged() < 2) return "Unknown: it takes two numbers of threads within the CPUs.";
        for (std::size_t step = 1; step < judged(); ++step) {
            const double ideal = static_cast<double>(threads[step]) / threads[step - 1];
            const auto lost = [&](const Phase& phase) {
                const double before = phase.seconds[step - 1];
                const double after = phase.seconds[step];
                return after > kLeastShare * seconds[step] && stalls(step, before / after)
                           ? after - before / ideal
                           : 0;
            };
            const auto worst = std::ranges::max_element(phases, {}, lost);
            if (worst == phases.end() || lost(*worst) == 0) continue;
            return fmt::format(
                "\"{}\". From {} to {} threads its speed-up is {:.2f}, of an ideal {:.3g}, and it "
                "then takes {:.0f}% of the run.",
                worst->name, threads[step - 1], threads[step],
                worst->seconds[step - 1] / worst->seconds[step], ideal,
                100 * worst->seconds[step] / seconds[step]);
        }
        return fmt::format(
            "None up to {} threads: at every step, each phase that takes 5% of the run gains at "
            "least half of the ideal.",
            threads[judged() - 1]);
    }

    // Looks at the first step at which the whole job stalls.
    [[nodiscard]] std::string limit() const {
        if (judged() < 2) return "Unknown: it takes two numbers of threads within the CPUs.";
        for (std::size_t step = 1; step < judged(); ++step) {
            const double job = seconds[step - 1] / seconds[step];
            if (!stalls(step, job)) continue;
            const double memory = bandwidth[step] / bandwidth[step - 1];
            const double cores = arithmetic[step] / arithmetic[step - 1];
            const char* verdict = "No: the machine has more to give, so the limit is in the job.";
            if (stalls(step, memory)) verdict = "Probably: the job stalls where bandwidth does.";
            if (stalls(step, cores))
                verdict =
                    "Not shown: even arithmetic stalls, so the threads share cores, with each "
                    "other or with other programs.";
            return fmt::format(
                "{} From {} to {} threads the job's speed-up is {:.2f}, that of bandwidth {:.2f}, "
                "and that of arithmetic {:.2f}.",
                verdict, threads[step - 1], threads[step], job, memory, cores);
        }
        return fmt::format(
            "Not up to {} threads: at every step, the job gains at least half of the ideal.",
            threads[judged() - 1]);
    }
};

}  // namespace slidesort::bench
