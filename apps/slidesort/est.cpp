#include "apps/slidesort/cluster_job.hpp"
#include "apps/slidesort/commands.hpp"
#include "apps/support/arguments.hpp"
#include "apps/support/est_presets.hpp"

namespace slidesort::cli {
namespace {

// A number that the command line may set, in place of the preset's.
struct EstParameter {
    const char* name;
    unsigned EstOptions::* field;
    const char* help;
};
constexpr std::array<EstParameter, 6> kEstParameters = {{
    {"--window", &EstOptions::window, "The length of the windows that d2 compares (default: 100)"},
    {"--word", &EstOptions::word, "The length of the k-mers that d2 counts (default: 6)"},
    {"--threshold", &EstOptions::threshold,
     "Link two sequences if a window of each is within this d2 (default: 40)"},
    {"--seed-length", &EstOptions::seed_length,
     "The length of the k-mers that the filter uses as seeds (default: 16)"},
    {"--alpha", &EstOptions::alpha,
     "The least number of seeds that two linked sequences share (default: 3)"},
    {"--beta", &EstOptions::beta,
     "The least distance from the first shared seed to the last (default: 45)"},
}};

struct EstCommand {
    CommonOptions common;
    EstOptions preset;
    EstOptions given;
    ClusterFiles files;
};

void run(const EstCommand& command, const CLI::App& parsed) {
    EstOptions options = command.given;
    JsonObject json;
    for (const EstParameter& number : kEstParameters) {
        if (parsed.count(number.name) == 0) options.*number.field = command.preset.*number.field;
        std::string key = number.name + 2;
        std::ranges::replace(key, '-', '_');
        json.add(key, options.*number.field);
    }
    options = without_unused_preset(options, command.preset);
    check_options(options);
    ClusterJob job(
        command.common, command.files,
        {.result = fmt::format("(d2 up to {} in {} letters)", options.threshold, options.window),
         .json = json.add("exhaustive", options.exhaustive)});
    job.run([&](const Sequences& sequences, const Execution& execution) {
        options.execution = execution;
        return cluster_ests(sequences, options);
    });
}

}  // namespace

void add_est_command(CLI::App& app) {
    const auto all = std::make_shared<EstCommand>();
    CLI::App& command = *app.add_subcommand("est", "Clusters of expressed sequences, by d2");
    command.footer(R"(Writes a line for each record: representative TAB member.

Examples:
  slidesort est ests.fa.gz --representatives longest.fa -o clusters.tsv
  slidesort est --preset 454 --format wcd reads.fa
  slidesort est ests.fa --compare known_loci.tsv -o /dev/null)");
    add_common_options(command, all->common);
    Choices<EstOptions> presets;
    for (const EstPreset& preset : est_presets()) presets.emplace_back(preset.name, preset.options);
    add_choice(command, "--preset", all->preset, presets,
               "Defaults for a kind of read (default: sanger)")
        ->group("Links");
    for (const EstParameter& number : kEstParameters)
        add_number(command, number.name, all->given.*number.field, 0, kAnyNumber, number.help)
            ->group("Links");
    command
        .add_flag("--exhaustive", all->given.exhaustive,
                  "Drop the KABOOM filter, and look at every pair")
        ->group("Links");
    add_opt_out(command, "--forward-only", all->given.both_strands,
                "Do not search reverse complements")
        ->group("Links");
    add_skip_option(command, all->common.read);
    add_cluster_file_options(command, all->files, all->common.read);
    command.callback([all, &command] { run(*all, command); });
}

}  // namespace slidesort::cli
