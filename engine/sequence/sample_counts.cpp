#include "engine/sequence/sample_counts.hpp"

#include <map>
#include <unordered_map>

#include "engine/runtime/runtime.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

SampleCounts::SampleCounts(Runtime& runtime, Values& samples, std::uint32_t records,
                           std::span<const std::string> names)
    : row_of_(records), rows_(samples.size()) {
    Values named(runtime, static_cast<std::uint32_t>(names.size()),
                 [&](std::uint32_t i) { return names[i]; });
    std::unordered_map<std::string_view, std::uint32_t> numbers;
    for (std::uint32_t i = 0; i < named.size(); ++i) numbers[named.text(i)] = i;
    runtime.for_each(rows_.size(), [&](std::size_t row) {
        std::map<std::uint32_t, std::uint64_t> sums;
        for (std::string_view text = samples.text(static_cast<std::uint32_t>(row));
             text.ends_with('\t');) {
            const std::uint32_t sample = numbers.at(take_until(text, '\t'));
            sums[sample] += parse_count(take_until(text, '\t')).value_or(0);
        }
        for (const auto& [sample, sum] : sums) rows_[row].push_back({sample, sum});
    });
    for (std::uint32_t record = 0; record < records; ++record)
        row_of_[record] = samples.number(record);
    samples = std::move(named);
}

}  // namespace slidesort::detail
