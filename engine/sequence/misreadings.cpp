#include "engine/sequence/misreadings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

constexpr std::size_t kJudgedLetters = 1'000'000;
// Fewer letters may be a peptide that happens to have only nucleotide codes.
constexpr std::size_t kLeastLetters = 16;

// Serial numbers share their prefix, and accessions have leading zeros. Counts differ, and either
// fall or, in swarm's style, are often 1. The suffixes of barcodes are often 1 too.
bool names_end_in_counts(const Store& store, Abundance style) {
    std::set<std::string> prefixes;
    std::vector<std::uint64_t> counts;
    for (std::uint32_t i = 0; i < std::min(store.size(), kJudgedRecords); ++i) {
        const std::string name = store[i].name();
        const auto digits = final_count(name, style);
        if (!digits || digits->starts_with('0') || store[i].abundance() != 1 ||
            !prefixes.insert(name.substr(0, name.size() - digits->size())).second)
            return false;
        counts.push_back(parse_count(*digits).value_or(0));
    }
    if (std::ranges::is_sorted(counts)) return false;
    return std::ranges::is_sorted(counts, std::greater()) ||
           (style == Abundance::swarm && 4 * std::ranges::count(counts, 1U) >= std::ssize(counts));
}

// Each name is that of the read before or after it, in turn. "s.1" and "s.2" alone prove nothing.
bool names_alternate(const Store& store) {
    const std::uint32_t count = std::min(store.size(), kJudgedRecords);
    for (std::uint32_t i = 1; i < count; ++i) {
        if (are_mates(store[i - 1].name(), store[i].name()) != (i % 2 == 1)) return false;
    }
    return count >= 4 || (count == 2 && store[0].name().ends_with("/1"));
}

// Only nucleotide codes, at least half of them plain bases.
bool is_degenerate_dna(const Store& store) {
    std::size_t letters = 0;
    std::size_t bases = 0;
    for (std::uint32_t i = 0; i < store.size() && letters < kJudgedLetters; ++i) {
        const std::string text = decoded(store[i], Alphabet::protein);
        if (!is_nucleotides(text)) return false;
        letters += text.size();
        bases += count_bases(text);
    }
    return letters >= kLeastLetters && 2 * bases >= letters;
}

}  // namespace

std::vector<Warning> likely_misreadings(const Store& store, const ReadOptions& options) {
    std::vector<Warning> warnings;
    const auto warn = [&](const std::string& what) {
        warnings.push_back({what, fmt::format("record {}, {}", store.records_before + 1,
                                              in_quotes(store[0].name()))});
    };
    if (options.abundance == Abundance::automatic && options.count_column.empty()) {
        const bool swarm = names_end_in_counts(store, Abundance::swarm);
        if (swarm || names_end_in_counts(store, Abundance::suffix))
            warn(
                fmt::format("the names seem to end in counts, but each record was counted as 1; "
                            "--abundance {} reads them",
                            swarm ? "swarm" : "suffix"));
    }
    if (store.cuts.empty() && options.column.empty() && options.against_files == 0 &&
        names_alternate(store))
        warn(
            "reads seem to alternate with their mates, but each was taken alone; in pairs and "
            "cluster, --interleaved joins them");
    if (options.alphabet == Alphabet::automatic && store.alphabet() == Alphabet::protein &&
        is_degenerate_dna(store)) {
        warnings.push_back(
            {"the sequences were taken for proteins, since over 10% of their letters "
             "are not ACGTUN; for degenerate DNA, use --alphabet dna",
             "the input"});
    }
    return warnings;
}

}  // namespace slidesort::detail
