#include "engine/est/similarity.hpp"

namespace slidesort::detail {

void Similarity::KmerSet::assign(Words words) {
    if (++mark_ == 0) {
        std::ranges::fill(marks_, 0);
        mark_ = 1;
    }
    std::uint8_t* const marks = marks_.data();
    const std::uint64_t unknown = marks_.size() - 1;
    const std::uint8_t mark = mark_;
    for (const std::uint64_t word : words) marks[std::min(word, unknown)] = mark;
    marks[unknown] = 0;
}

// A window is read from its end. Once it has a miss too many, so has every window that starts
// between its own start and that miss.
template <class Iterator>
std::size_t Similarity::KmerSet::first_dense(const Iterator& words, std::size_t count,
                                             std::size_t span, std::size_t misses) const {
    const std::uint64_t unknown = marks_.size() - 1;
    for (std::size_t begin = 0; begin + span <= count;) {
        std::size_t at = begin + span;
        std::size_t seen = 0;
        while (seen <= misses && at > begin)
            seen += marks_[std::min(words[--at], unknown)] != mark_ ? 1 : 0;
        if (seen <= misses) return begin;
        begin = at + 1;
    }
    return count;
}

Similarity::Words Similarity::KmerSet::dense_part(Words words, std::size_t span,
                                                  std::size_t misses) const {
    words = words.subspan(first_dense(words.begin(), words.size(), span, misses));
    return words.first(words.size() - first_dense(words.rbegin(), words.size(), span, misses));
}

Similarity::Similarity(const Runtime& runtime, const Strands& strands, const EstOptions& options)
    : kernels_(runtime.kernels()),
      strands_(strands),
      options_(options),
      vocabulary_(1U << 2 * options.word),
      left_list_(runtime, strands, options.word),
      right_list_(runtime, strands, options.word),
      seed_list_(runtime, strands, options.seed_length),
      left_set_(vocabulary_),
      right_set_(vocabulary_),
      tables_(2 * std::size_t{vocabulary_}),
      scratch_(runtime.memory()) {}

bool Similarity::links(std::uint32_t record, std::uint32_t strand) {
    ++tested;
    const std::uint32_t window =
        std::min({options_.window, strands_.length(2 * record), strands_.length(strand)});
    const auto threshold =
        static_cast<std::uint32_t>(std::uint64_t{options_.threshold} * window / options_.window);
    const std::uint32_t span = window - options_.word + 1;
    if (std::exchange(left_record_, record) != record) {
        left_ = left_list_.of(2 * record);
        left_set_.assign(left_);
    }
    // The H filter, window by window: a word that the other sequence lacks adds 2 or more to d².
    const Words right = left_set_.dense_part(right_list_.of(strand), span, threshold / 2);
    if (right.empty()) return false;
    right_set_.assign(right);
    const Words left = right_set_.dense_part(left_, span, threshold / 2);
    if (left.empty()) return false;

    const std::uint32_t beta = options_.beta - std::min(options_.beta, options_.window - window);
    if (!options_.exhaustive && !shares_seeds(record, strand, beta)) return false;
    ++measured;
    const bool within = kernels_.d2_within(
        {left.data(), static_cast<std::uint32_t>(left.size()), right.data(),
         static_cast<std::uint32_t>(right.size()), span, threshold, vocabulary_, tables_.data(),
         scratch_.room(left.size() + 2 * right.size() + kernels::kPadding)});
    linked += within ? 1 : 0;
    return within;
}

bool Similarity::shares_seeds(std::uint32_t record, std::uint32_t strand, std::uint32_t beta) {
    if (std::exchange(seeded_record_, record) != record) {
        const Words words = seed_list_.of(2 * record);
        seeds_.reset(words.size());
        for (std::uint32_t i = 0; i < words.size(); ++i) {
            if (words[i] != kernels::kNoKmer) seeds_.add(words[i], i);
        }
    }
    const Words words = seed_list_.of(strand);
    std::uint64_t common = 0;
    std::uint32_t first_left = ~0U;
    std::uint32_t last_left = 0;
    std::uint32_t first_right = ~0U;
    for (std::uint32_t j = 0; j < words.size(); ++j) {
        const KmerPositions::Places& places = seeds_[words[j]];
        if (places.count == 0) continue;
        common += places.count;
        first_left = std::min(first_left, places.first);
        last_left = std::max(last_left, places.last);
        first_right = std::min(first_right, j);
        if (common >= options_.alpha && last_left - first_left >= beta && j - first_right >= beta)
            return true;
    }
    return false;
}

}  // namespace slidesort::detail
