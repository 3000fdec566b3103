#include "engine/est/similarity.hpp"

#include "engine/runtime/assert.hpp"

namespace slidesort::detail {

Similarity::Similarity(const Runtime& runtime, const Strands& strands, const EstOptions& options)
    : kernels_(runtime.kernels()),
      strands_(strands),
      options_(options),
      vocabulary_(1U << 2 * options.word),
      query_list_(runtime, strands, options.word),
      target_list_(runtime, strands, options.word),
      seed_list_(runtime, strands, options.seed_length),
      query_set_(vocabulary_),
      target_set_(vocabulary_),
      tables_(2 * std::size_t{vocabulary_}),
      scratch_(runtime.memory()) {}

bool Similarity::links(std::uint32_t query, OrientedId target) {
    ++tested;
    const std::uint32_t window =
        std::min({options_.window, strands_.record_length(query), strands_.length(target)});
    const auto threshold =
        static_cast<std::uint32_t>(std::uint64_t{options_.threshold} * window / options_.window);
    SLIDESORT_ASSERT(window >= options_.word);
    const std::uint32_t span = window - options_.word + 1;
    if (std::exchange(listed_query_, query) != query) {
        query_kmers_ = query_list_.of(OrientedId::forward(query));
        query_set_.assign(query_kmers_);
    }
    // The H filter, window by window: a k-mer that the other sequence lacks adds 2 or more to d².
    const Kmers target_passing =
        query_set_.passing_windows(target_list_.of(target), span, threshold / 2);
    if (target_passing.empty()) return false;
    target_set_.assign(target_passing);
    const Kmers query_passing = target_set_.passing_windows(query_kmers_, span, threshold / 2);
    if (query_passing.empty()) return false;

    const std::uint32_t beta = options_.beta - std::min(options_.beta, options_.window - window);
    if (!options_.exhaustive && !shares_seeds(query, target, beta)) return false;
    ++measured;
    const bool within = kernels_.d2_within(
        {query_passing.data(), static_cast<std::uint32_t>(query_passing.size()),
         target_passing.data(), static_cast<std::uint32_t>(target_passing.size()), span, threshold,
         vocabulary_, tables_.data(),
         scratch_.room(query_passing.size() + 2 * target_passing.size() + kernels::kPadding)});
    linked += within ? 1 : 0;
    return within;
}

bool Similarity::shares_seeds(std::uint32_t query, OrientedId target, std::uint32_t beta) {
    if (std::exchange(seeded_query_, query) != query) {
        const Kmers kmers = seed_list_.of(OrientedId::forward(query));
        seeds_.reset(kmers.size());
        for (std::uint32_t i = 0; i < kmers.size(); ++i) {
            if (kmers[i] != kernels::kNoKmer) seeds_.add(kmers[i], i);
        }
    }
    const Kmers kmers = seed_list_.of(target);
    std::uint64_t common = 0;
    std::uint32_t first_in_query = ~0U;
    std::uint32_t last_in_query = 0;
    std::uint32_t first_in_target = ~0U;
    for (std::uint32_t j = 0; j < kmers.size(); ++j) {
        const KmerPositions::Positions& positions = seeds_[kmers[j]];
        if (positions.count == 0) continue;
        common += positions.count;
        first_in_query = std::min(first_in_query, positions.first);
        last_in_query = std::max(last_in_query, positions.last);
        first_in_target = std::min(first_in_target, j);
        if (common >= options_.alpha && last_in_query - first_in_query >= beta &&
            j - first_in_target >= beta)
            return true;
    }
    return false;
}

}  // namespace slidesort::detail
