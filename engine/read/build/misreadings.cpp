// Signs, in a whole collection, that it was not read as its maker meant.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <set>

#include "engine/containers/hash.hpp"
#include "engine/containers/key_table.hpp"
#include "engine/read/build/collection_builder.hpp"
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

// Whether the names come in pairs, as those of mates do. "s.1" and "s.2" alone prove nothing.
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

constexpr std::uint32_t kNoRecord = ~std::uint32_t{0};

// Up to 8 bytes of a padded name, as a number that compares as any name of its size does.
std::uint64_t word_at(std::string_view name, std::size_t at) {
    return __builtin_bswap64(word_of(name, at));
}

// Shorter first, so that serial numbers are in order.
bool precedes(std::string_view a, std::string_view b) {
    if (a.size() != b.size()) return a.size() < b.size();
    for (std::size_t at = 0; at < a.size(); at += 8) {
        if (word_at(a, at) != word_at(b, at)) return word_at(a, at) < word_at(b, at);
    }
    return false;
}

// Names in ascending order are distinct. Archives and simulators number their reads, so this test
// often saves hashing them.
bool names_ascend(Runtime& runtime, std::span<const Slab> slabs) {
    std::atomic<bool> ascend = true;
    runtime.for_each(slabs.size(), [&](std::size_t p) {
        if (!ascend) return;
        std::array spellers{NameSpeller(runtime.memory()), NameSpeller(runtime.memory())};
        std::string_view previous =
            p == 0 ? "" : spellers[1]({slabs[p - 1], slabs[p - 1].count - 1});
        for (std::uint32_t i = 0; i < slabs[p].count; ++i) {
            const std::string_view name = spellers[i % 2]({slabs[p], i});
            if (!precedes(std::exchange(previous, name), name)) {
                ascend = false;
                return;
            }
        }
    });
    return ascend;
}

// The first record that has the same name as an earlier one. Unnamed records do not count.
std::optional<std::uint32_t> first_duplicate_name(Runtime& runtime, const Store& store) {
    const bool named = std::ranges::any_of(
        store.slabs(), [](const Slab& slab) { return slab.names.longest() > 0; });
    if (!named || names_ascend(runtime, store.slabs())) return std::nullopt;

    const auto keys = [&](std::size_t record, std::span<std::uint32_t> out) {
        NameSpeller spell(runtime.memory());
        for (std::uint32_t& key : out) {
            // Unnamed records are salted with their number, or all would share one key.
            const auto number = static_cast<std::uint32_t>(record++);
            const std::string_view name = spell(store[number]);
            key = hash_of_text(name, name.empty() ? number : 0);
        }
    };
    PerThread<std::uint32_t> firsts(kNoRecord);
    for_each_repeat(runtime, store.size(), keys, [&](const Bunches& found) {
        std::uint32_t& first = firsts.local();
        for (const kernels::Bunch bunch : found.bunches) {
            for (std::uint32_t i = bunch.left_begin + 1;
                 i < bunch.left_end && found.left[i] < first; ++i) {
                const std::string name = store[found.left[i]].name();
                const auto earlier = found.left.subspan(bunch.left_begin, i - bunch.left_begin);
                const auto same = [&](std::uint32_t other) { return store[other].name() == name; };
                if (!name.empty() && std::ranges::any_of(earlier, same)) first = found.left[i];
            }
        }
    });
    const std::uint32_t first =
        firsts.combine([](std::uint32_t a, std::uint32_t b) { return std::min(a, b); });
    return first == kNoRecord ? std::nullopt : std::optional(first);
}

}  // namespace

std::vector<Warning> likely_misreadings(Runtime& runtime, const Store& store,
                                        const ReadOptions& options) {
    std::vector<Warning> warnings;
    const auto warn = [&](const std::string& what, std::uint32_t record = 0) {
        warnings.push_back({what, fmt::format("record {}, {}", store.records_before + record + 1,
                                              in_quotes(store[record].name()))});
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
            "reads seem to alternate with their mates, but each was taken alone; where a command "
            "has it, --interleaved joins them");
    if (options.alphabet == Alphabet::automatic && store.alphabet() == Alphabet::protein &&
        is_degenerate_dna(store)) {
        warnings.push_back(
            {"the sequences were taken for proteins, since over 10% of their letters "
             "are not ACGTUN; for degenerate DNA, use --alphabet dna",
             "the input"});
    }
    // A reference may be named by what its records have in common, such as an epitope.
    if (!options.keep_names || (options.against_files > 0 && !options.against_id_column.empty()))
        return warnings;
    if (const auto record = first_duplicate_name(runtime, store))
        warn("some records share a name; all are kept, and --ids number tells them apart", *record);
    return warnings;
}

}  // namespace slidesort::detail
