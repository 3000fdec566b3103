#include "engine/sequence/left_out.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <set>

#include <slidesort/error.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"
#include "engine/sequence/store.hpp"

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
    {"unknown_gene", "has an allele that the gene table lacks for this organism", ": "},
    {"outside_region", "has no letter in the region"},
    {"unknown_letters", "has an unknown letter"},
    {"too_many_unknown", "has too many unknown letters"},
});
static_assert(kReasons.size() == static_cast<std::size_t>(Reason::too_many_unknown) + 1);

// Visits at least the records that have an unknown letter. Few do, so it scans the slab as a whole.
template <class Visit>
void for_each_suspect(const Slab& slab, Alphabet alphabet, const Visit& visit) {
    if (slab.upper.empty() && !slab.patched()) return;
    const std::uint32_t letters = slab.letters.start(slab.count);
    for (std::uint32_t at = 0, next = 0; at < letters; at += 64) {
        const std::uint32_t count = std::min(letters - at, 64U);
        if (!slab.patched() &&
            unknown_letters(SlabPlanes(slab).words(at, count, alphabet), alphabet) == 0)
            continue;
        for (; next < slab.count && slab.letters.start(next) < at + count; ++next) {
            if (slab.letters.start(next + 1) > at) visit(Record{slab, next});
        }
    }
}

template <class Test>
LeftOut tally_records(Runtime& runtime, const Store& store, Reason reason, const Test& test) {
    struct Found {
        std::uint32_t records = 0;
        std::uint32_t first = 0;
    };
    std::vector<Found> by_slab(store.slabs().size());
    runtime.for_each(by_slab.size(), [&](std::size_t p) {
        Found found;
        for_each_suspect(store.slabs()[p], store.alphabet(), [&](Record record) {
            if (test(record) && found.records++ == 0) found.first = record.number();
        });
        by_slab[p] = found;
    });
    LeftOut left_out;
    for (const auto [records, first] : by_slab) {
        if (records == 0) continue;
        LeftOutTally& tally = left_out.of(reason, "");
        if (std::exchange(tally.records, tally.records + records) > 0) continue;
        const std::string name = store[first].name();
        tally.example = in_quotes(decoded(store[first], store.alphabet()));
        tally.where = fmt::format("record {}{}", store.records_before + first + 1,
                                  name.empty() ? "" : ", " + in_quotes(name));
    }
    return left_out;
}

}  // namespace

// The list has the alphabetically first, so it does not depend on how the input was divided.
void LeftOutTally::add_example(std::string_view more) {
    constexpr std::size_t kMostGenes = 20;
    if (example.empty()) example = more;
    if (reason != Reason::unknown_gene || example.find(more) != std::string::npos) return;
    // A gene is in quotes, which sort before the words that end a full list. It has no comma.
    std::set<std::string_view> genes;
    for (std::string_view list : {std::string_view(example), more}) {
        while (!list.empty()) genes.insert(trim(take_until(list, ',')));
    }
    if (genes.size() > kMostGenes) {
        genes.erase(std::next(genes.begin(), kMostGenes), genes.end());
        genes.insert("and others");
    }
    example = fmt::format("{}", fmt::join(genes, ", "));
}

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
    tally.add_example(later.example);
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

// Which letters are unknown depends on the alphabet, so this is decided after reading.
LeftOut count_unknown(Runtime& runtime, const Store& store) {
    return tally_records(runtime, store, Reason::unknown_letters, [&](Record record) {
        return has_unknown_letters(record, store.alphabet());
    });
}

LeftOut drop_unknown(Runtime& runtime, Store& store, double most) {
    // In whole numbers, so that 3 letters of 10 are not more than 0.3.
    constexpr std::uint64_t kBillion = 1'000'000'000;
    const auto billionths = static_cast<std::uint64_t>(std::llround(most * kBillion));
    const Alphabet alphabet = store.alphabet();
    const auto too_many = [&](Record record) {
        std::uint32_t length = record.length();
        if (length > 0 && code_at(letter_words(record, length - 1, 1, alphabet), 0) == code_of('*'))
            --length;
        std::uint64_t unknown = 0;
        for (std::uint32_t at = 0; at < length; at += 64) {
            const LetterWords words =
                letter_words(record, at, std::min(length - at, 64U), alphabet);
            unknown += static_cast<unsigned>(std::popcount(unknown_letters(words, alphabet)));
        }
        return unknown * kBillion > billionths * length;
    };
    LeftOut left_out = tally_records(
        runtime, store, most == 0 ? Reason::unknown_letters : Reason::too_many_unknown, too_many);
    if (!left_out.tallies().empty()) store.drop_letters(runtime, too_many);
    return left_out;
}

}  // namespace slidesort::detail
