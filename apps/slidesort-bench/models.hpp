// What each distance model is measured with, unless the user says otherwise.
#pragma once

#include <array>
#include <string_view>

#include <slidesort/pairs.hpp>

#include "apps/slidesort-bench/settings.hpp"

namespace slidesort::bench {

struct ModelDefaults {
    std::string_view name;
    std::array<unsigned, 5> distances;
    unsigned records;
    unsigned length;
};

inline constexpr std::array<ModelDefaults, 4> kModels{{
    {"edit", {3, 1, 2, 4, 5}, 1'000'000, 51},
    {"wildcard", {3, 1, 2, 4, 5}, 1'000'000, 51},
    {"tcrdist", {kTcrdistDistance, 8, 12, 24, 30}, 200'000, 15},
    {"aligned", {2, 0, 5, 12, 25}, 4000, 30'000},
}};

constexpr const ModelDefaults& defaults_of(Model model) {
    return kModels.at(static_cast<std::size_t>(model));
}

// The simulated records of any job. It has no distances unless it has models.
constexpr ModelDefaults defaults_of(Job job, Model model) {
    if (has_models(job)) return defaults_of(model);
    if (job == Job::barcodes || job == Job::dedup) return {"", {}, 1'000'000, 100};
    return {"", {}, 25'000, 350};
}

}  // namespace slidesort::bench
