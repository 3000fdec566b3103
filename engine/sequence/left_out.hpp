// The account of the records that a job leaves out.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <vector>

#include <slidesort/sequences.hpp>

namespace slidesort::detail {

// A record counts under the first reason that is found. Warnings come in this order.
enum class Reason : std::uint8_t {
    empty,
    short_row,
    status,
    word,
    not_a_sequence,
    missing_group,
    unknown_gene,
    outside_region,
    unknown_letters,
    too_many_unknown,
};

// The records that one column leaves out for one reason.
struct LeftOutTally {
    Reason reason;
    std::string column{};   // as messages show it; empty outside tables
    std::string example{};  // likewise; empty if there is nothing to quote
    std::uint64_t records = 1;
    // The first of them: its line within a parser, and later its place.
    std::uint64_t line = 0;
    std::string where{};

    // Keeps the first example. Of unknown genes it keeps a list, and `more` may be one too.
    void add_example(std::string_view more);
};

class LeftOut {
public:
    // The tally of this reason and column, which starts at 0 records.
    LeftOutTally& of(Reason reason, std::string_view column);
    // These add records that come later in the input, so the first place and example stay.
    void add(const LeftOutTally& later);
    LeftOut& operator+=(const LeftOut& later);

    [[nodiscard]] std::span<const LeftOutTally> tallies() const { return tallies_; }
    [[nodiscard]] std::map<std::string, std::uint64_t> by_reason() const;

    // One for each reason, in an input of so many records.
    [[nodiscard]] std::vector<Warning> warnings(std::uint64_t records) const;
    // Throws Error if all of so many records are left out.
    void require_any_kept(std::uint64_t records) const;

private:
    std::vector<LeftOutTally> tallies_;
};

}  // namespace slidesort::detail
