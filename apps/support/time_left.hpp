// How long a job will still take, from its pace so far.
#pragma once

#include <fmt/format.h>

#include <string>

namespace slidesort::cli {

// Such as "about 4 minutes left". Empty for a job of under a minute, or while its pace is unknown.
inline std::string time_left(double seconds, double done) {
    constexpr double kLeastSeconds = 3;
    constexpr double kMinute = 60;
    constexpr double kHour = 60 * kMinute;
    if (seconds < kLeastSeconds || done <= 0 || seconds / done <= kMinute) return {};
    const double left = seconds / done - seconds;
    if (left < 2 * kMinute) return fmt::format("about {:.0f} s left", left);
    return left < 2 * kHour ? fmt::format("about {:.0f} minutes left", left / kMinute)
                            : fmt::format("about {:.0f} hours left", left / kHour);
}

}  // namespace slidesort::cli
