#include "engine/sequence/left_out.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include <slidesort/error.hpp>

namespace slidesort::detail {
namespace {

struct ReasonText {
    std::string_view key;  // in --stats and left_out(), and so fixed
    std::string_view cause;
    std::string_view before_example = ", such as ";
    std::string_view advice{};
};

// Indexed by Reason.
constexpr auto kReasons = std::to_array<ReasonText>({
    {"empty", "is empty", " or says that the value is missing, such as "},
    {"short_row", "is missing: the row has too few cells"},
    {"status", "is a status and no sequence"},
    {"word", "is a total or another word", ", such as ",
     "; --alphabet protein keeps words that may be peptides"},
    {"not_a_sequence", "is not a sequence"},
    {"missing_group", "is empty, so there is no group", ", or says so, such as "},
    {"outside_region", "has no letter in the region"},
    {"unknown_letters", "has an unknown letter"},
    {"too_many_unknown", "has too many unknown letters"},
});
static_assert(kReasons.size() == static_cast<std::size_t>(Reason::too_many_unknown) + 1);

}  // namespace

LeftOutTally& LeftOut::of(Reason reason, std::string_view column) {
    const auto found = std::ranges::find_if(tallies_, [&](const LeftOutTally& tally) {
        return tally.reason == reason && tally.column == column;
    });
    return found != tallies_.end()
               ? *found
               : tallies_.emplace_back(LeftOutTally{reason, std::string(column), {}, 0});
}

void LeftOut::add(const LeftOutTally& later) {
    LeftOutTally& tally = of(later.reason, later.column);
    if (tally.records == 0) tally.where = later.where;
    if (tally.example.empty()) tally.example = later.example;
    tally.records += later.records;
}

LeftOut& LeftOut::operator+=(const LeftOut& later) {
    for (const LeftOutTally& tally : later.tallies_) add(tally);
    return *this;
}

std::map<std::string, std::uint64_t> LeftOut::by_reason() const {
    std::map<std::string, std::uint64_t> counts;
    for (const LeftOutTally& tally : tallies_)
        counts[std::string(kReasons[static_cast<std::size_t>(tally.reason)].key)] += tally.records;
    return counts;
}

std::vector<Warning> LeftOut::warnings(std::uint64_t records) const {
    LeftOut merged;
    std::array<std::string, kReasons.size()> columns;
    for (LeftOutTally tally : tallies_) {
        std::string& own = columns[static_cast<std::size_t>(tally.reason)];
        if (!tally.column.empty()) own += (own.empty() ? "column " : " or ") + tally.column;
        tally.column.clear();
        merged.add(tally);
    }
    std::ranges::sort(merged.tallies_, {}, &LeftOutTally::reason);
    std::vector<Warning> warnings;
    for (const LeftOutTally& tally : merged.tallies_) {
        const auto reason = static_cast<std::size_t>(tally.reason);
        const ReasonText& text = kReasons[reason];
        warnings.push_back(
            {fmt::format(
                 "{} of {} record{} {} {} {}{}{}{}", fmt::group_digits(tally.records),
                 fmt::group_digits(records), records == 1 ? "" : "s",
                 tally.records == 1 ? "was left out, because its" : "were left out, because their",
                 columns[reason].empty() ? "sequence" : columns[reason], text.cause,
                 tally.example.empty() ? "" : text.before_example, tally.example, text.advice),
             tally.where});
    }
    return warnings;
}

void LeftOut::require_any_kept(std::uint64_t records) const {
    std::uint64_t sum = 0;
    for (const LeftOutTally& tally : tallies_) sum += tally.records;
    if (records == 0 || sum < records) return;
    std::string causes;
    for (const Warning& warning : warnings(records)) causes += warning.what + "; ";
    throw Error(fmt::format("{}: {}so no record is left", tallies_.front().where, causes));
}

}  // namespace slidesort::detail
