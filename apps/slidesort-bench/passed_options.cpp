#include "apps/slidesort-bench/passed_options.hpp"

#include <CLI/CLI.hpp>

#include "apps/slidesort/program.hpp"

namespace slidesort::bench {
namespace {

struct Commands {
    Commands() { cli::add_commands(app, single); }

    cli::Processes single;
    CLI::App app;
};

constexpr std::string_view kGroupsHeading = "Groups, parts and samples";

}  // namespace

bool PassedOption::is_of_input() const {
    return group == "Input" || group == kGroupsHeading || name() == "--mate" ||
           name() == "--interleaved";
}

bool PassedOption::decides_pairs() const {
    if (name().starts_with("--sample-")) return false;
    return is_of_input() || group == "Distance" || name().starts_with("--against") ||
           name() == "--top" || name() == "--nearest" || name() == "--unique";
}

void PassedOptions::offer(CLI::App& app, const std::string& command) {
    const Commands commands;
    for (const CLI::Option* own : commands.app.get_subcommand(command)->get_options()) {
        if (own->get_lnames().empty()) continue;
        const std::string name = "--" + own->get_lnames().front();
        if (app.get_option_no_throw(name) != nullptr) continue;
        const std::string names =
            own->get_snames().empty() ? name : "-" + own->get_snames().front() + "," + name;
        const std::string type = own->get_type_name();
        const PassedOption passed{{name}, own->get_group(), type == "FILE" || type == "DIR"};
        const auto take_value = [this, passed](const std::string& value) {
            options_.emplace_back(passed).words.push_back(value);
        };
        CLI::Option* const option =
            own->get_items_expected_max() == 0
                ? app.add_flag_callback(
                         names, [this, passed] { add(passed); }, own->get_description())
                      ->disable_flag_override()
                : app.add_option_function<std::string>(names, take_value, own->get_description())
                      ->type_name(type)
                      ->trigger_on_parse();
        option->group("Of " + command + (passed.group == "Options" ? "" : ": " + passed.group));
    }
}

const PassedOption* PassedOptions::find(const Filter& filter) const {
    const auto found = std::ranges::find_if(options_, filter);
    return found == options_.end() ? nullptr : &*found;
}

bool PassedOptions::has(std::string_view name) const {
    return find([&](const PassedOption& option) { return option.name() == name; }) != nullptr;
}

Words PassedOptions::words(const Filter& filter) const {
    Words all;
    for (const PassedOption& option : options_) {
        if (!filter || filter(option)) all = all + option.words;
    }
    return all;
}

Words PassedOptions::paths() const {
    Words all;
    for (const PassedOption& option : options_) {
        if (option.is_path) all.push_back(option.words.back());
    }
    return all;
}

PassedOptions PassedOptions::with_full_paths() const {
    PassedOptions full = *this;
    for (PassedOption& option : full.options_) {
        if (option.is_path) option.words.back() = std::filesystem::absolute(option.words.back());
    }
    return full;
}

bool command_has_option(const std::string& command, const std::string& option) {
    const Commands commands;
    return commands.app.get_subcommand(command)->get_option_no_throw(option) != nullptr;
}

}  // namespace slidesort::bench
