#include "engine/sequence/sample_counts.hpp"

#include <algorithm>
#include <atomic>
#include <unordered_map>

#include <slidesort/error.hpp>

#include "engine/runtime/prefix_sums.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

SampleCounts::SampleCounts(Runtime& runtime, Values& samples, std::uint32_t records,
                           std::span<const std::string> names) {
    Values named(runtime, static_cast<std::uint32_t>(names.size()),
                 [&](std::uint32_t i) { return names[i]; });
    std::unordered_map<std::string_view, std::uint32_t> numbers;
    for (std::uint32_t i = 0; i < named.size(); ++i) numbers[named.text(i)] = i;
    const PrefixSums others(runtime, records, [&](std::size_t record) {
        const auto tabs = std::ranges::count(samples.of(static_cast<std::uint32_t>(record)), '\t');
        return std::max<std::size_t>(static_cast<std::size_t>(tabs) / 2, 1) - 1;
    });
    fill(runtime, records, others.total(), [&](std::uint32_t record, auto& counts) {
        for (std::string_view text = samples.of(record); text.ends_with('\t');) {
            const std::uint32_t sample = numbers.at(take_until(text, '\t'));
            counts.push_back({sample, parse_count(take_until(text, '\t')).value_or(0)});
        }
    });
    samples = std::move(named);
}

SampleCounts::SampleCounts(
    Runtime& runtime, const Store& store, std::size_t rows,
    const std::function<std::span<const std::uint32_t>(std::uint32_t)>& records) {
    // Pages that the bound leaves unused are never touched.
    const std::size_t most_others = store.size() + (store.wide ? store.wide->others_.size() : 0);
    fill(runtime, rows, most_others, [&](std::uint32_t row, auto& counts) {
        for (const std::uint32_t record : records(row))
            store.for_each_sample(record, [&](SampleCount count) { counts.push_back(count); });
    });
}

void SampleCounts::fill(Runtime& runtime, std::size_t rows, std::size_t most_others,
                        const AddCounts& add) {
    if (most_others >= kNoSample) throw Error("the samples have over 4,294,967,294 counts");
    firsts_ = runtime.shared_array<Entry>(rows);
    others_ = runtime.shared_array<Entry>(most_others + 1);
    others_[0] = {0, kNoSample, 0};
    std::atomic<std::uint32_t> used = 0;
    runtime.for_slices(rows, Runtime::kIndicesPerTask, [&](std::size_t begin, std::size_t end) {
        std::vector<SampleCount> counts;
        for (auto row = static_cast<std::uint32_t>(begin); row < end; ++row, counts.clear()) {
            add(row, counts);
            if (counts.size() > 1) std::ranges::sort(counts, {}, &SampleCount::sample);
            Entry* last = &(firsts_[row] = {0, counts.empty() ? kNoSample : counts[0].sample, 0});
            for (const auto [sample, abundance] : counts) {
                if (sample != last->sample) last = &(others_[last->next = ++used] = {0, sample, 0});
                if (__builtin_add_overflow(last->abundance, abundance, &last->abundance))
                    throw Error("the abundances in a sample add up to more than 64 bits hold");
            }
        }
    });
}

}  // namespace slidesort::detail
