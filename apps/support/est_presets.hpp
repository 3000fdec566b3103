// The named settings of est, for the command and the Python module.
#pragma once

#include <array>
#include <string_view>

#include <slidesort/est.hpp>

namespace slidesort::cli {

struct EstPreset {
    std::string_view name;
    EstOptions options;
};

// sanger and 454 are from the KABOOM paper. docs/est.md has the measurement behind illumina.
inline std::array<EstPreset, 3> est_presets() {
    return {{{"sanger", {}},
             {"454", {.threshold = 60, .beta = 16}},
             {"illumina", {.window = 40, .threshold = 24, .beta = 4}}}};
}

// An exhaustive search refuses a filter's numbers, but those of a preset are not the user's fault.
inline EstOptions without_unused_preset(EstOptions options, const EstOptions& preset) {
    for (const auto number : {&EstOptions::seed_length, &EstOptions::alpha, &EstOptions::beta}) {
        if (options.exhaustive && options.*number == preset.*number)
            options.*number = EstOptions().*number;
    }
    return options;
}

}  // namespace slidesort::cli
