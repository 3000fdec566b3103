#include "apps/slidesort/manuals.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <CLI/CLI.hpp>

#include <slidesort/execution.hpp>

namespace slidesort::cli {
namespace {

struct Flag {
    std::vector<std::string> names;  // with their dashes
    std::string value;               // "", "N", "FILE" or "edit|hamming"
    std::string help;

    [[nodiscard]] bool takes_file() const { return value == "FILE"; }
    // Separated by blanks; empty if any value will do.
    [[nodiscard]] std::string choices() const {
        std::string words = value.find('|') == std::string::npos ? "" : value;
        std::ranges::replace(words, '|', ' ');
        return words;
    }
};

std::vector<const CLI::App*> commands_of(const CLI::App& app) { return app.get_subcommands({}); }

std::vector<Flag> flags_of(const CLI::App& command) {
    std::vector<Flag> flags;
    for (const CLI::Option* option : command.get_options()) {
        Flag flag{{},
                  option->get_expected_max() > 0 ? option->get_type_name() : "",
                  option->get_description()};
        for (const std::string& name : option->get_snames()) flag.names.push_back("-" + name);
        for (const std::string& name : option->get_lnames()) flag.names.push_back("--" + name);
        if (!flag.names.empty()) flags.push_back(flag);
    }
    return flags;
}

// Puts a backslash before each of these characters.
std::string backslashed(std::string_view text, std::string_view special) {
    std::string result;
    for (const char c : text) {
        if (special.find(c) != std::string_view::npos) result += '\\';
        result += c;
    }
    return result;
}

// A long list of choices may break after any of them.
std::string roff(std::string_view text) {
    std::string result = R"(\&)";
    for (const char c : backslashed(text, "-")) result += c == '|' ? R"(|\:)" : std::string(1, c);
    return result;
}

std::string shell_quoted(std::string_view text) {
    std::string result = "'";
    for (const char c : text) result += c == '\'' ? R"('\'')" : std::string(1, c);
    return result + "'";
}

}  // namespace

std::string man_page(const CLI::App& app) {
    std::string page = fmt::format(R"(.TH SLIDESORT 1 "" "slidesort {}" "User Commands"
.SH NAME
slidesort \- find every pair of similar sequences in a collection
.SH SYNOPSIS
.B slidesort
.I COMMAND
.RI [ OPTIONS ] " FILE" ...
.SH DESCRIPTION
{}
The files are read as one collection: FASTA, FASTQ, lists or tables, plain, gzip or zstd; or SAM, BAM or CRAM.
\- is standard input.
Results go to standard output, and all else to standard error.
)",
                                   version(), app.get_description());
    for (const CLI::App* command : commands_of(app)) {
        page += fmt::format(".SH \"slidesort {}\"\n{}.\n", command->get_name(),
                            command->get_description());
        for (const Flag& flag : flags_of(*command)) {
            page += fmt::format(".TP\n\\fB{}\\fR \\fI{}\\fR\n{}\n",
                                roff(fmt::format("{}", fmt::join(flag.names, ", "))),
                                roff(flag.value), roff(flag.help));
        }
        if (!command->get_footer().empty())
            page += fmt::format(".PP\n.nf\n{}\n.fi\n", roff(command->get_footer()));
    }
    return page + R"(.SH ENVIRONMENT
.TP
.B SLIDESORT_ISA
scalar, avx2, avx512 or neon: forces a kernel set.
.SH "EXIT STATUS"
0 when done, also with no result; 1 for bad input, failed I/O or too little memory; 2 for bad usage.
.SH "SEE ALSO"
The manual in share/doc/slidesort, under the same prefix as the program.
)";
}

std::string bash_completion(const CLI::App& app) {
    std::string commands;
    std::string values;
    std::string names;
    for (const CLI::App* command : commands_of(app)) {
        commands += command->get_name() + ' ';
        std::string all;
        for (const Flag& flag : flags_of(*command)) {
            for (const std::string& name : flag.names) {
                all += name + ' ';
                if (flag.choices().empty()) continue;
                values += fmt::format("        {}:{}:*) words='{}' ;;\n", command->get_name(), name,
                                      flag.choices());
            }
        }
        names += fmt::format("        {}:*:-*) words='{}' ;;\n", command->get_name(), all);
    }
    return fmt::format(R"(_slidesort() {{
    local words=
    case ${{COMP_WORDS[1]}}:$3:$2 in
{}{}    esac
    [[ $COMP_CWORD -gt 1 ]] || words='{}--help --version'
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}}
complete -o default -F _slidesort slidesort
)",
                       values, names, commands);
}

std::string zsh_completion(const CLI::App& app) {
    std::string commands;
    std::string cases;
    for (const CLI::App* command : commands_of(app)) {
        commands += ' ' + shell_quoted(command->get_name() + ':' + command->get_description());
        cases += fmt::format("    {}) _arguments '*:file:_files'", command->get_name());
        for (const Flag& flag : flags_of(*command)) {
            std::string value = flag.value.empty() ? "" : ":" + flag.value + ':';
            if (flag.takes_file()) value += "_files";
            if (!flag.choices().empty()) value += '(' + flag.choices() + ')';
            for (const std::string& name : flag.names)
                cases +=
                    " \\\n        " + shell_quoted(fmt::format(
                                          "{}[{}]{}", name, backslashed(flag.help, "[]:"), value));
        }
        cases += " ;;\n";
    }
    return fmt::format(R"(#compdef slidesort
if (( CURRENT == 2 )); then
    local -a commands=({} )
    _describe command commands
    return
fi
shift words
(( CURRENT-- ))
case $words[1] in
{}esac
)",
                       commands, cases);
}

std::string fish_completion(const CLI::App& app) {
    std::string text;
    for (const CLI::App* command : commands_of(app)) {
        text += fmt::format("complete -c slidesort -n __fish_use_subcommand -f -a {} -d {}\n",
                            command->get_name(), shell_quoted(command->get_description()));
        for (const Flag& flag : flags_of(*command)) {
            text += fmt::format("complete -c slidesort -n '__fish_seen_subcommand_from {}'",
                                command->get_name());
            for (const std::string& name : flag.names)
                text += name.starts_with("--") ? " -l " + name.substr(2) : " -s " + name.substr(1);
            if (!flag.value.empty()) text += flag.takes_file() ? " -r" : " -x";
            if (!flag.choices().empty()) text += " -a " + shell_quoted(flag.choices());
            text += " -d " + shell_quoted(flag.help) + '\n';
        }
    }
    return text;
}

}  // namespace slidesort::cli
