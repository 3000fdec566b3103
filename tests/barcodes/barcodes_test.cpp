#include <doctest/doctest.h>
#include <fmt/format.h>

#include <set>

#include "engine/barcodes/barcode_list.hpp"
#include "engine/barcodes/flank_bounds.hpp"
#include "tests/reference/barcodes.hpp"
#include "tests/support/cases.hpp"

namespace testing {
namespace {

Sequences collection_of(const std::vector<std::string>& letters) {
    return make_sequences(std::vector<std::string_view>(letters.begin(), letters.end()),
                          {.alphabet = Alphabet::dna});
}

// Distinct entries, some of which are close to each other.
std::vector<std::string> random_entries(Random& random, unsigned count, unsigned least,
                                        unsigned most, std::string_view letters) {
    std::vector<std::string> entries;
    std::set<std::string> seen;
    for (unsigned i = 0; i < count; ++i) {
        const unsigned length = random.between(least, most);
        const std::string entry =
            entries.empty() || random.one_in(2)
                ? random.text(length, letters)
                : random.relative(entries[random.below(entries.size())], 2, length, letters);
        if (seen.insert(entry).second) entries.push_back(entry);
    }
    return entries;
}

struct PatternCase {
    explicit PatternCase(Random& random)
        : letters(random.pick<std::string_view>({"ACGT", "ACGT", "ACGT", "AT", "AAAAAC"})) {
        naive = {.anchored = random.one_in(3),
                 .distance = static_cast<int>(random.below(3)),
                 .indels = !random.one_in(4)};
        options.pattern = naive.anchored ? "^" : "";
        for (const char kind : random.pick<std::string_view>(
                 {"CLUC", "CLC", "CBC", "LCLCLU", "LU", "L", "UCL", "NCLB", "CU", "BCNL", "CLL"}))
            add_segment(random, kind);
        options.metric = naive.indels ? Metric::edit : Metric::hamming;
        if (options.pattern.find_first_of("ACGT") != std::string::npos) {
            naive.flank_distance = static_cast<int>(random.below(5));
            options.flank_distance = naive.flank_distance;
        }
        if (!options.lists.empty()) {
            options.max_distance = naive.distance;
            options.resolve_ties = !random.one_in(4);
        }
    }

    void add_segment(Random& random, char kind) {
        reference::PatternSegment& segment =
            naive.segments.emplace_back(reference::PatternSegment{kind});
        if (kind == 'C') {
            segment.entries = {
                random.text(random.one_in(20) ? 70 : random.between(2, 12), letters)};
            options.pattern += segment.entries[0];
        } else if (kind == 'L') {
            const unsigned least = random.between(5, 9);
            segment.entries = random_entries(random, random.between(1, 6), least,
                                             least + random.pick({0U, 0U, 2U}), letters);
            const std::string name = std::to_string(options.lists.size());
            options.lists.emplace(name, collection_of(segment.entries));
            options.pattern += fmt::format("{{B:{}}}", name);
        } else {
            segment.least = random.between(kind == 'N' ? 0 : 1, 5);
            segment.most = segment.least + random.pick({0U, 0U, 2U});
            options.pattern += fmt::format("{{{}{}-{}}}", kind, segment.least, segment.most);
        }
    }

    [[nodiscard]] std::string read(Random& random) const {
        std::string whole;
        for (unsigned copies = random.pick({0U, 1U, 1U, 1U, 2U, 3U}); copies > 0; --copies) {
            std::string copy;
            for (const reference::PatternSegment& own : naive.segments) {
                copy +=
                    own.entries.empty()
                        ? random.text(own.least + random.below(own.most - own.least + 1), letters)
                        : own.entries[random.below(own.entries.size())];
            }
            copy = random.edited(copy, random.pick({0U, 0U, 1U, 2U, 4U}), "ACGTN");
            if (random.one_in(2)) whole += random.text(random.below(20), letters);
            whole += random.one_in(3) ? reference::reverse_complement(copy) : copy;
        }
        return whole + random.text(random.pick({0U, 0U, 3U, 30U}), letters);
    }

    std::string_view letters;
    reference::BarcodePattern naive;
    BarcodeOptions options;
};

std::string lines_of_hits(const Sequences& reads, const BarcodeOptions& options) {
    constexpr std::array kStatuses = {"ok", "resolved", "ambiguous"};
    std::string lines;
    find_barcodes(reads, options, [&](std::span<const BarcodeHit> hits) {
        for (const BarcodeHit& hit : hits) {
            lines += fmt::format("{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\n", hit.read,
                                 hit.reverse ? '-' : '+', hit.start, hit.end,
                                 kStatuses[static_cast<std::size_t>(hit.status)], hit.barcode,
                                 hit.umi, hit.flank_edits, hit.barcode_edits);
        }
    });
    return lines;
}

TEST_CASE("the hits of random patterns are those of the definition") {
    const std::vector<std::string> sets = kernel_sets();
    std::string all;
    // With too few seeds, some kind of hit never comes up.
    for (unsigned seed = 0; seed < std::max(seeds(64), 20U); ++seed) {
        Random random(seed);
        PatternCase test(random);
        INFO("seed ", seed, ", ", test.options.pattern);
        std::vector<std::string> reads(10);
        for (std::string& read : reads) read = test.read(random);
        test.options.execution = {.threads = 1 + seed % 2, .kernel_set = sets[seed % sets.size()]};
        const std::string found = lines_of_hits(collection_of(reads), test.options);
        REQUIRE(found == reference::barcode_lines(test.naive, reads, test.options.resolve_ties));
        all += found;
    }
    for (const char* const word : {"\t+\t", "\t-\t", "\tok\t", "\tresolved\t", "\tambiguous\t"})
        CHECK(all.find(word) != std::string::npos);
}

using EntryMatches = std::set<std::tuple<std::uint32_t, std::uint32_t, int>>;

EntryMatches naive_matches(const std::vector<std::string>& entries, const std::string& text,
                           unsigned radius, bool indels) {
    EntryMatches matches;
    const long band = indels ? radius : 0;
    for (std::uint32_t i = 0; i < entries.size(); ++i) {
        for (std::size_t length = entries[i].size() - band;
             length <= std::min(entries[i].size() + band, text.size()); ++length) {
            const int cost = reference::distance(entries[i], text.substr(0, length),
                                                 {.known = "ACGT"}, -band, band);
            if (std::cmp_less_equal(cost, radius)) matches.emplace(i, length, cost);
        }
    }
    return matches;
}

TEST_CASE("a list's index finds every entry that is close to the start of a text") {
    using namespace slidesort::detail;
    const std::vector<std::string> sets = kernel_sets();
    std::size_t matched = 0;
    for (unsigned seed = 0; seed < seeds(40); ++seed) {
        Random random(seed);
        const unsigned distance = random.pick({1U, 2U, 2U, 3U, 4U, 5U, 8U});
        const unsigned least = random.pick({10U, 16U, 16U, 21U, 34U});
        const bool indels = !random.one_in(4);
        INFO("seed ", seed);
        const std::vector<std::string> entries =
            random_entries(random, random.pick({30U, 2200U, 2200U}), least,
                           least + (random.one_in(5) ? 1 : 0), kBases);
        const Execution execution{.kernel_set = sets[seed % sets.size()]};
        Runtime runtime(execution);
        const BarcodeList list(runtime, collection_of(entries), distance, indels);
        const Pattern whole({.pattern = "^{U1-100}"});
        FlankBounds reads(runtime, whole);
        BarcodeList::Scratch scratch(runtime.memory());
        for (unsigned radius = distance - std::min(distance, 2U); radius <= distance; ++radius) {
            const std::string text =
                random.edited(entries[random.below(entries.size())], radius, "ACGTN") +
                random.text(random.below(4), kBases);
            reads.scan(collection_of({"GAT" + text}).store(), {0, 1});
            std::vector<EntryMatch> matches;
            list.find(reads.strand(0, false), 3, radius, scratch, matches);
            EntryMatches found;
            for (const EntryMatch own : matches) found.emplace(own.entry, own.length, own.cost);
            CHECK(found.size() == matches.size());
            REQUIRE(found == naive_matches(entries, text, radius, indels));
            matched += found.size();
        }
    }
    CHECK(matched > seeds(40));
}

TEST_CASE("a read meets few entries of a large list, and ties wait without changing the order") {
    Random random(1);
    const std::vector<std::string> entries = random_entries(random, 60'000, 16, 16, kBases);
    std::vector<std::string> reads(seeds(4000));
    for (std::string& read : reads) {
        read = random.text(40, kBases) + "CTACACGACGCTCTTCCGATCT" +
               random.edited(entries[random.below(100)], random.below(3), kBases) +
               random.text(10, kBases) + std::string(12, 'T') + random.text(200, kBases);
    }
    BarcodeOptions options = barcode_preset("10x3v2-long", "cells");
    options.lists.emplace("cells", collection_of(entries));
    options.max_distance = 2;
    options.execution.threads = 1;
    const BarcodeStats stats = find_barcodes(collection_of(reads), options, [](auto /*hits*/) {});
    CHECK(stats.all.reads_with_hit == reads.size());
    CHECK(stats.all.resolved > 0);
    CHECK(stats.input.search.candidates < 1000 * reads.size());
    const std::string alone = lines_of_hits(collection_of(reads), options);
    options.execution.threads = 2;
    CHECK(lines_of_hits(collection_of(reads), options) == alone);
}

}  // namespace
}  // namespace testing
