#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include <slidesort/nr.hpp>

#include "engine/nr/nr.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort {
namespace detail {
namespace {

// A length is safe if an unrelated sequence matches any other with less than this chance.
constexpr double kSafeChance = 0.01;
// A warning is worth its line if this share of the records is shorter than that.
constexpr double kManyShort = 0.05;
// A run is slow from this many seconds on, if it also takes this many times as long as indexing.
constexpr double kSlowSeconds = 20;
constexpr double kSlowFactor = 30;
// The blocks select if they save this factor over aligning all pairs.
constexpr double kSelectiveFactor = 10;

class Forecaster {
public:
    Forecaster(const Store& store, const NrOptions& options)
        : model_(store),
          error_rate_(error_rate(options.identity)),
          strands_(store.alphabet() == Alphabet::dna && options.both_strands ? 2 : 1),
          letters_(static_cast<double>(store.letters())) {
        Runtime runtime(options.execution);
        runtime.run([&] {
            runtime.assign(lengths_, store.size());
            runtime.for_each_index(store.size(), [&](std::size_t record) {
                lengths_[record] = store[static_cast<std::uint32_t>(record)].length();
            });
            sort_in_parallel(runtime, std::span(lengths_), std::greater());
        });
        lengths_.resize(lengths_.size() - shorter_than(1));
    }

    [[nodiscard]] double search_seconds(std::optional<std::uint32_t> width = {}) const {
        return 1e-9 * strands_ * total_cost(model_, lengths_, error_rate_, width).all;
    }
    [[nodiscard]] double index_seconds() const { return 1e-9 * CostModel::index_cost(letters_); }

    // The chance jumps up at each length that allows one more edit, so the first safe length will
    // not do.
    [[nodiscard]] std::size_t safe_length() const {
        const auto unsafe = [&](std::uint32_t length) {
            return model_.chance_matches(length, error_rate_.floor_of(length),
                                         strands_ * letters_) >= kSafeChance;
        };
        std::uint32_t last_unsafe = 0;
        // Once twice the length has passed without a chance match, the chance only falls.
        for (std::uint32_t length = 1; length <= 2 * last_unsafe + 2; length += 1 + length / 1024) {
            if (length > kMaxLetters) return kMaxLetters + 1;
            if (unsafe(length)) last_unsafe = length;
        }
        return last_unsafe + 1;
    }

    [[nodiscard]] std::size_t records() const { return lengths_.size(); }
    [[nodiscard]] std::size_t shorter_than(std::size_t length) const {
        return static_cast<std::size_t>(lengths_.end() -
                                        std::ranges::upper_bound(lengths_, length, std::greater()));
    }

private:
    CostModel model_;
    Fraction error_rate_;
    double strands_;
    double letters_;
    std::vector<std::uint32_t> lengths_;  // falling
};

std::string in_words(double seconds) {
    constexpr double kMinute = 60;
    constexpr double kHour = 60 * kMinute;
    constexpr double kDay = 24 * kHour;
    if (seconds < 2 * kMinute) return fmt::format("{:.0f} seconds", std::round(seconds / 10) * 10);
    if (seconds < 2 * kHour) return fmt::format("{:.0f} minutes", seconds / kMinute);
    return seconds < 2 * kDay ? fmt::format("{:.0f} hours", seconds / kHour)
                              : fmt::format("{:.0f} days", seconds / kDay);
}

}  // namespace
}  // namespace detail

NrForecast forecast_redundancy(const Sequences& sequences, const NrOptions& options) {
    using namespace detail;
    const Forecaster forecaster(sequences.store(), options);
    NrForecast forecast{forecaster.index_seconds() + forecaster.search_seconds(),
                        forecaster.safe_length()};
    forecast.short_records = forecaster.shorter_than(forecast.safe_length);
    const std::string where = fmt::format("at identity {}", options.identity);

    const unsigned threads = Runtime(options.execution).threads();
    const double seconds = forecast.exact_seconds / threads;
    if (options.filter == NrFilter::blocks && seconds >= kSlowSeconds &&
        forecast.exact_seconds > kSlowFactor * forecaster.index_seconds()) {
        forecast.warnings.push_back(
            {fmt::format("the exact search may take about {} on {} thread{}, less if many records "
                         "are redundant; --filter kmers is much faster, but may miss a match",
                         in_words(seconds), threads, threads == 1 ? "" : "s"),
             where});
    }
    if (forecaster.records() > 1 && static_cast<double>(forecast.short_records) >
                                        kManyShort * static_cast<double>(forecaster.records())) {
        forecast.warnings.push_back(
            {forecast.safe_length > kMaxLetters
                 ? std::string("unrelated sequences of any length reach this identity by chance; "
                               "raise --identity")
                 : fmt::format(
                       "{} of {} records are shorter than {} letters, and may match an unrelated "
                       "sequence by chance; raise --identity, or set --min-coverage",
                       forecast.short_records, forecaster.records(), forecast.safe_length),
             where});
    }
    if (options.linkage == NrLinkage::single && options.filter != NrFilter::blocks) {
        forecast.warnings.push_back(
            {"this filter may miss a match, so single linkage no longer guarantees that no "
             "sequence matches one of another cluster; --filter blocks does",
             where});
    }
    return forecast;
}

bool blocks_are_selective(const Sequences& sequences, const NrOptions& options) {
    const detail::Forecaster forecaster(sequences.store(), options);
    const double seconds = forecaster.search_seconds();
    return seconds < 1 || seconds * detail::kSelectiveFactor < forecaster.search_seconds(0);
}

}  // namespace slidesort
