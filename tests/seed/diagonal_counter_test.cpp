#include "engine/seed/diagonal_counter.hpp"

#include <set>

#include "engine/containers/hash.hpp"
#include "engine/seed/kmer_table.hpp"
#include "tests/support/cases.hpp"

namespace testing {
namespace {

using slidesort::detail::DiagonalCounter;
using slidesort::detail::DiagonalRange;
using slidesort::detail::KmerTable;
using slidesort::detail::Runtime;

constexpr unsigned kLetterBits = 2;
constexpr unsigned kContextLetters = 16 / kLetterBits;

// Whether at most one edit makes the text begin with the query. Past its end a text has any letter.
bool begins_within_one_edit(std::string_view text, std::string_view query) {
    const auto begins = [](std::string_view t, std::string_view q) {
        return q.starts_with(t) || t.starts_with(q);
    };
    for (std::size_t i = 0; i < query.size() && query.starts_with(text.substr(0, i)); ++i) {
        if (begins(text.substr(i + 1), query.substr(i + 1)) ||
            begins(text.substr(i), query.substr(i + 1)) ||
            begins(text.substr(i + 1), query.substr(i)))
            return true;
    }
    return query.empty();
}

std::uint16_t packed(std::string_view context) {
    unsigned bits = 0;
    for (std::size_t i = 0; i < context.size(); ++i)
        bits |= static_cast<unsigned>(kBases.find(context[i])) << i * kLetterBits;
    return static_cast<std::uint16_t>(bits);
}

// A text in which each position has one of a few k-mers, and a context.
struct IndexedText {
    IndexedText(Random& random, Runtime& runtime)
        : kmers(random.pick({1U, 7U, 300U})),
          letters(random.pick<std::string_view>({"AC", kBases})),
          with_contexts(random.one_in(2)) {
        std::vector<std::uint16_t> bits;
        for (auto left = random.pick({1U, 50U, 3000U}); left > 0; --left) {
            hashes.push_back(slidesort::detail::hash_of(random.below(kmers)));
            contexts.push_back(random.text(kContextLetters, letters));
            if (with_contexts) bits.push_back(packed(contexts.back()));
        }
        table = {
            runtime,
            {size(), nullptr, random.between(1, size()), bits, with_contexts ? kLetterBits : 0},
            [&](std::size_t first, std::span<std::uint32_t> out) {
                std::copy_n(hashes.data() + first, out.size(), out.begin());
            }};
    }

    [[nodiscard]] std::uint32_t size() const { return static_cast<std::uint32_t>(hashes.size()); }

    unsigned kmers;
    std::string_view letters;
    bool with_contexts;
    std::vector<std::uint32_t> hashes;
    Texts contexts;
    KmerTable table;
};

// The diagonals of the windows that have so many of these hits.
std::set<int> in_full_windows(const std::multiset<int>& hits, int spread, unsigned least) {
    std::set<int> diagonals;
    for (int low = hits.empty() ? 1 : *hits.begin() - spread;
         !hits.empty() && low <= *hits.rbegin(); ++low) {
        if (std::distance(hits.lower_bound(low), hits.upper_bound(low + spread)) < least) continue;
        for (int diagonal = low; diagonal <= low + spread; ++diagonal) diagonals.insert(diagonal);
    }
    return diagonals;
}

std::set<int> diagonals_of(std::span<const DiagonalRange> ranges) {
    std::set<int> diagonals;
    for (const DiagonalRange range : ranges) {
        REQUIRE((diagonals.empty() || range.low > *diagonals.rbegin()));
        for (int diagonal = range.low; diagonal <= range.high; ++diagonal)
            diagonals.insert(diagonal);
    }
    return diagonals;
}

void check_query(Random& random, const IndexedText& text, DiagonalCounter& counter) {
    const unsigned length = random.between(1, 200);
    const unsigned begin = random.one_in(2) ? 0 : random.below(text.size());
    const unsigned end = random.one_in(2) ? text.size() : random.between(begin + 1, text.size());
    std::vector<slidesort::kernels::SeedHits> seeds;
    std::multiset<int> hits;
    for (unsigned left = random.between(1, 12); left > 0; --left) {
        const std::uint32_t hash = text.hashes[random.below(text.size())];
        const std::string context =
            random.text(text.with_contexts ? random.below(kContextLetters + 1) : 0, text.letters);
        auto& seed = seeds.emplace_back(text.table.find(hash, random.below(length)));
        seed.context = packed(context);
        seed.context_mask = static_cast<std::uint16_t>((1U << context.size() * kLetterBits) - 1);
        for (unsigned at = begin; at < end; ++at) {
            if (text.hashes[at] == hash &&
                begins_within_one_edit(text.contexts[at].substr(0, context.size()), context))
                hits.insert(static_cast<int>(at) - static_cast<int>(seed.begin));
        }
    }
    const auto spread = random.pick({0U, 3U, 40U});
    REQUIRE(counter.load({text.table.entries(), seeds.data(), seeds.size(), begin, end, length},
                         spread) == hits.size());
    for (const unsigned least : {1U, random.between(2, 30)}) {
        const std::set<int> wanted = in_full_windows(hits, static_cast<int>(spread), least);
        const int first = -static_cast<int>(length + spread);
        REQUIRE(diagonals_of(counter.ranges(least, first, true)) == wanted);
        // Bins may add diagonals, and they begin where the query first touches the text.
        const std::set<int> found = diagonals_of(counter.ranges(least, first, false));
        REQUIRE(std::ranges::all_of(wanted, [&](int diagonal) {
            return found.contains(diagonal) ||
                   diagonal < static_cast<int>(begin) - static_cast<int>(length);
        }));
    }
}

TEST_CASE("the diagonals with many hits in a k-mer table are those that a scan of the text finds") {
    for (const std::string& set : kernel_sets()) {
        const Execution execution{.kernel_set = set};
        Runtime runtime(execution);
        DiagonalCounter counter(runtime);
        for (unsigned seed = 0; seed < seeds(150); ++seed) {
            INFO(set, ", seed ", seed);
            Random random(seed);
            runtime.run([&] { check_query(random, IndexedText(random, runtime), counter); });
        }
    }
}

}  // namespace
}  // namespace testing
