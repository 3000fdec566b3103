#include "apps/slidesort-bench/check.hpp"

#include <array>
#include <charconv>

#include "apps/slidesort-bench/brute_force.hpp"
#include "apps/slidesort-bench/child.hpp"
#include "apps/slidesort-bench/index_run.hpp"
#include "apps/support/numbers.hpp"

namespace slidesort::bench {
namespace {

// From a line of pairs --ids number.
Pair pair_of_line(std::string_view line) {
    std::array<std::uint32_t, 3> cells{};
    const char* const end = line.data() + line.size();
    const char* at = line.data();
    for (std::uint32_t& cell : cells) {
        at = std::from_chars(at, end, cell).ptr;
        if (at != end) ++at;
    }
    return {cells[0] - 1, cells[1] - 1, static_cast<std::uint16_t>(cells[2]), line.ends_with('-')};
}

CheckResult check_command(const Words& arguments, const std::string& kernel_set) {
    auto [input, options, against] = cli::parse_pair_search(arguments);
    std::vector<std::filesystem::path> files(input.files.begin(), input.files.end());
    if (!against.empty()) {
        files.emplace_back(against);
        input.read.against_files = 1;
    }
    const Words command =
        Words{std::string(kCommandRun), "pairs", "-q", "--ids", "number"} + arguments;
    return BruteForce(read_sequences(files, input.read), input.read, options)
        .check([&](const PairSink& sink) {
            run_process(command, kernel_set, [&](std::string_view line) {
                const Pair pair = pair_of_line(line);
                sink({&pair, 1});
            });
        });
}

CheckResult check_index(const Words& arguments, const std::string& kernel_set, unsigned batch) {
    cli::PairSearch command = cli::parse_pair_search(arguments);
    // --unique holds within each batch.
    if (command.search.unique) throw OptionError("--check of the index excludes --unique");
    command.search.execution.kernel_set = kernel_set;
    const ServedIndex served(command);
    ReadOptions read = command.common.read;
    std::vector<std::filesystem::path> files(command.common.files.begin(),
                                             command.common.files.end());
    files.emplace_back(command.against);
    read.against_files = 1;
    return BruteForce(read_sequences(files, read), read, command.search, served.queries())
        .check([&](const PairSink& sink) {
            for (std::size_t first = 0; first < served.queries(); first += batch)
                served.search(first, std::min<std::size_t>(batch, served.queries() - first), sink);
        });
}

}  // namespace

void report_check(const Settings& settings, const Configuration& baseline, const Words& inputs,
                  Report& report, Output& table) {
    const Words arguments =
        inputs + baseline.options() + settings.passed.words([](const PassedOption& option) {
            return option.decides_pairs() || option.group == "Memory";
        });
    const CheckResult checked =
        settings.job == Job::index
            ? check_index(arguments, baseline.kernel_set, settings.batches.front())
            : check_command(arguments, baseline.kernel_set);
    table.write(fmt::format("\nBrute force agrees on the {} of {}.\n",
                            cli::counted(checked.pairs, "partner"),
                            cli::counted(checked.records, "sampled record")));
    report.json.add("checked_records", checked.records).add("checked_pairs", checked.pairs);
}

}  // namespace slidesort::bench
