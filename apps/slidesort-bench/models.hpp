// What each distance model is measured with, unless the user says otherwise.
#pragma once

#include <array>
#include <string_view>

#include <slidesort/pairs.hpp>

#include "apps/slidesort-bench/settings.hpp"

namespace slidesort::bench {

struct ModelDefaults {
    std::string_view name;
    std::string_view flags;  // of slidesort
    DistanceModel model;
    std::array<unsigned, 5> distances;
    unsigned records;
    unsigned length;
};

inline constexpr std::array<ModelDefaults, 4> kModels{{
    {"edit", "", {}, {3, 1, 2, 4, 5}, 1'000'000, 51},
    {"wildcard",
     "--unknown wildcard",
     {.unknown = Unknown::wildcard},
     {3, 1, 2, 4, 5},
     1'000'000,
     51},
    {"tcrdist", "--metric tcrdist", kTcrdist, {kTcrdistDistance, 8, 12, 24, 30}, 200'000, 15},
    {"aligned",
     "--aligned --unknown wildcard",
     {.metric = Metric::hamming, .unknown = Unknown::wildcard},
     {2, 0, 5, 12, 25},
     4000,
     30'000},
}};

constexpr const ModelDefaults& defaults_of(Model model) {
    return kModels.at(static_cast<std::size_t>(model));
}

}  // namespace slidesort::bench
