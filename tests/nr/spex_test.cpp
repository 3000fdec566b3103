#include "engine/nr/spex.hpp"

#include <map>

#include "tests/support/search.hpp"

namespace testing {
namespace {

Texts selected(const Texts& texts, const NrOptions& options) {
    const Sequences sequences = sequences_of(texts, Alphabet::protein);
    detail::Runtime runtime(options.execution);
    const detail::Ranked ranked(runtime, sequences.store(), options);
    const detail::SelectedChunks chunks = detail::select_chunks(runtime, ranked, options);
    Texts lines(texts.size());
    for (std::uint32_t rank = 0; rank < ranked.size(); ++rank) {
        const std::uint32_t record = ranked.record(rank);
        for (std::size_t i = chunks.starts[rank]; i < chunks.starts[rank + 1]; ++i)
            lines[record] += texts[record].substr(chunks.begins[i], options.chunk) + " ";
    }
    return lines;
}

TEST_CASE("slotted SPEX selects the chunks of the paper's example") {
    // The paper's first sequence is given as the existing set, so that it comes first.
    CHECK(selected({"AABCDEFGHIJKLMNOP", "GHAACDEFGHIJKLMQ", "ABCDEFGHIJKLMNOP"},
                   {.chunk = 4, .quantum = 4, .iterations = 1, .existing = 1}) ==
          Texts{"AABC ABCD EFGH IJKL MNOP ", "GHAA CDEF EFGH IJKL ", "ABCD EFGH IJKL MNOP "});
}

// Figure 2 of the paper with exact counts, on sequences that are in rank order.
Texts naive_spex(const Texts& texts, const NrOptions& options) {
    std::map<std::string, int> counts;
    Texts lines;
    for (unsigned round = options.iterations; round-- > 0;) {
        const unsigned width = options.chunk - round * options.quantum;
        lines.clear();
        for (const std::string& text : texts) {
            lines.emplace_back();
            for (unsigned at = 0, since = options.quantum; at + width <= text.size();
                 ++at, ++since) {
                int repeated = round + 1 == options.iterations ? 2 : 0;
                for (unsigned i = 0; repeated < 2 && i <= options.quantum; ++i)
                    repeated += counts[text.substr(at + i, width - options.quantum)] > 1 ? 1 : 0;
                int& count = counts[text.substr(at, width)];
                if (count == 0 && (repeated < 2 || since < options.quantum)) continue;
                ++count;
                since = 0;
                lines.back() += text.substr(at, width) + " ";
            }
        }
    }
    return lines;
}

TEST_CASE("iterated SPEX selects what exact counts would, where no hashes collide") {
    unsigned agreeing = 0;
    for (unsigned seed = 0; seed < 20; ++seed) {
        Random random(seed);
        Texts texts = {random.text(60, "ACDE")};
        while (texts.size() < 6)
            texts.push_back(random.relative(texts[0], 3, 60 - texts.size(), "ACDE"));
        const NrOptions options{.chunk = 9, .quantum = 3};
        agreeing += selected(texts, options) == naive_spex(texts, options) ? 1 : 0;
    }
    // 300 chunks meet 100 counts among a million counters, which collide in one case in twenty.
    CHECK(agreeing >= 16);
}

}  // namespace
}  // namespace testing
