#include "engine/read/misreadings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "engine/read/cell_kinds.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_counts.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

constexpr std::size_t kJudgedLetters = 1'000'000;
// Fewer letters may be a peptide that happens to have only nucleotide codes.
constexpr std::size_t kLeastLetters = 16;

// Serial numbers share their prefix, and accessions have leading zeros. Counts differ, and either
// fall or are often 1.
bool names_end_in_counts(const Store& store) {
    std::set<std::string> prefixes;
    std::vector<std::uint64_t> counts;
    for (std::uint32_t i = 0; i < std::min(store.size(), kJudgedRecords); ++i) {
        const std::string name = store[i].name();
        const auto digits = final_count(name);
        if (!digits || digits->starts_with('0') || store[i].abundance() != 1 ||
            !prefixes.insert(name.substr(0, name.size() - digits->size())).second)
            return false;
        counts.push_back(parse_count(*digits).value_or(0));
    }
    if (std::ranges::is_sorted(counts)) return false;
    return std::ranges::is_sorted(counts, std::greater()) ||
           4 * std::ranges::count(counts, 1U) >= std::ssize(counts);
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
    if (options.abundance == Abundance::automatic && options.count_column.empty() &&
        names_end_in_counts(store)) {
        warnings.push_back(
            {"the names seem to end in counts, but each record was counted as 1; --abundance swarm "
             "reads them",
             fmt::format("record {}, {}", store.records_before + 1, in_quotes(store[0].name()))});
    }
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
