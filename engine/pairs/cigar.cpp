#include "engine/pairs/request.hpp"
#include "engine/pairs/verify/aligner.hpp"

namespace slidesort {

std::string cigar(const Sequences& sequences, const PairOptions& options, const Pair& pair) {
    const detail::Store& first = sequences.store();
    const detail::Store& second = detail::second_collection(sequences, options).store();
    detail::Aligner aligner(first.alphabet_with(second),
                            {options.model, options.max_distance, std::nullopt, first.aligned});
    return std::string(aligner.cigar(first, second, pair));
}

}  // namespace slidesort
