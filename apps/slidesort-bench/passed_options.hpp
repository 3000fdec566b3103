// The options of a command, which the benchmark takes from that command's own definitions and
// passes on to it.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "apps/slidesort/options.hpp"

namespace slidesort::bench {

using Words = std::vector<std::string>;

struct PassedOption {
    Words words;          // its long name, and its value if it has one
    std::string group{};  // its heading in the command's help
    bool is_path = false;

    [[nodiscard]] const std::string& name() const { return words.front(); }
    // Whether it says how files are read, and so means nothing without one.
    [[nodiscard]] bool is_of_input() const;
    // Whether it decides which pairs there are, and not how they are written or divided.
    [[nodiscard]] bool decides_pairs() const;
};

// In the order of the command line.
class PassedOptions {
public:
    using Filter = std::function<bool(const PassedOption&)>;

    // Gives `app` each option of slidesort's `command` that it lacks. Parsing adds them here.
    void offer(CLI::App& app, const std::string& command);
    void add(PassedOption option) { options_.push_back(std::move(option)); }

    // The first such option, or null.
    [[nodiscard]] const PassedOption* find(const Filter& filter) const;
    [[nodiscard]] bool has(std::string_view name) const;
    [[nodiscard]] Words words(const Filter& filter = {}) const;
    [[nodiscard]] Words paths() const;
    // For a run in another folder.
    [[nodiscard]] PassedOptions with_full_paths() const;

private:
    std::vector<PassedOption> options_;
};

bool command_has_option(const std::string& command, const std::string& option);

inline Words operator+(Words words, const Words& more) {
    words.insert(words.end(), more.begin(), more.end());
    return words;
}

}  // namespace slidesort::bench
