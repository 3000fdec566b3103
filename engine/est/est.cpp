#include "engine/est/est.hpp"

#include <fmt/format.h>

#include <slidesort/error.hpp>

#include "engine/cluster/ranking.hpp"
#include "engine/runtime/phase_clock.hpp"
#include "engine/sequence/order.hpp"

namespace slidesort {
namespace detail {
namespace {

void choose_longest(SingleLinkage& linkage, const Store& store, Clusters& clusters) {
    const auto outranks = [&](std::uint32_t a, std::uint32_t b) {
        if (store[a].length() != store[b].length()) return store[a].length() > store[b].length();
        return record_before(store, a, b);
    };
    const auto for_each_record = [&](const auto& visit) {
        linkage.runtime.for_each_index(
            store.size(), [&](std::size_t record) { visit(static_cast<std::uint32_t>(record)); });
    };
    const Representatives longest(
        linkage.runtime, store.size(), for_each_record,
        [&](std::uint32_t record) { return linkage.sets.find(record); }, outranks);
    linkage.runtime.assign(clusters.representative, store.size());
    for_each_record([&](std::uint32_t record) {
        clusters.representative[record] = store[record].length() == 0 ? kLeftOut : longest[record];
    });
    clusters.count = count_representatives(linkage.runtime, clusters);
}

}  // namespace

Clusters cluster_ests(const Sequences& sequences, const EstOptions& options,
                      const EstTuning& tuning) {
    check_options(options);
    require_plain_records(sequences.store(), "est");
    if (sequences.alphabet() != Alphabet::dna)
        throw OptionError("ESTs are DNA, and these sequences are protein (or use --alphabet dna)");
    Clusters clusters{.both_strands = options.both_strands};
    run_phases(options.execution, clusters.stats, [&](Runtime& runtime, PhaseClock& clock) {
        SingleLinkage linkage(runtime, sequences.store(), options);
        if (tuning.likely_pairs_first) link_likely_pairs(linkage);
        clock.end("likely");
        options.exhaustive ? link_all_pairs(linkage) : link_across_clusters(linkage, tuning);
        clock.end("search");
        choose_longest(linkage, sequences.store(), clusters);
        for (const Similarity& test : linkage.tests) {
            clusters.stats.candidates += test.tested;
            clusters.stats.verified += test.measured;
            clusters.stats.pairs += test.linked;
        }
        clock.end("cluster");
    });
    return clusters;
}

}  // namespace detail

void check_options(const EstOptions& options) {
    const auto check = [](std::string_view what, unsigned value, unsigned least, unsigned most) {
        if (value < least || value > most)
            throw OptionError(
                fmt::format("the {} must be from {} to {}, not {}", what, least, most, value));
    };
    // The word's limit keeps a table of all k-mers small, and the window's keeps d² in 30 bits.
    check("word", options.word, 1, 10);
    check("window", options.window, options.word, 10'000);
    check("threshold", options.threshold, 0, 1'000'000);
    check("seed length", options.seed_length, 1, 31);
    check("alpha", options.alpha, 1, detail::kMaxLetters);
    const EstOptions usual;
    if (options.exhaustive && (options.seed_length != usual.seed_length ||
                               options.alpha != usual.alpha || options.beta != usual.beta))
        throw OptionError("an exhaustive search has no filter, so no seed length, alpha or beta");
}

Clusters cluster_ests(const Sequences& sequences, const EstOptions& options) {
    return detail::cluster_ests(sequences, options, {});
}

}  // namespace slidesort
