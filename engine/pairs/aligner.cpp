#include "engine/pairs/aligner.hpp"

#include <slidesort/error.hpp>

#include "engine/pairs/request.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort {
namespace detail {
namespace {

Wavefront::Costs costs_of(const kernels::Penalties& penalties) {
    return {static_cast<std::int32_t>(penalties.mismatch),
            static_cast<std::int32_t>(penalties.gap_open),
            static_cast<std::int32_t>(penalties.gap_extend)};
}

}  // namespace

Aligner::Aligner(const Sequences& sequences, const PairOptions& options)
    : first_(sequences.store()),
      second_(second_collection(sequences, options).store()),
      alphabet_(first_.alphabet_with(second_)),
      model_(options.model, options.max_distance),
      wavefront_(costs_of(model_.penalties())) {}

std::string_view Aligner::cigar(const Pair& pair) {
    if (pair.first >= first_.size() || pair.second >= second_.size() ||
        pair.distance > model_.penalties().limit) {
        throw Error("the pair to align does not come from these sequences and options");
    }
    load(pair);
    if (!align_without_gaps(pair.distance) &&
        !wavefront_.align(TextPair(query_, target_), {}, pair.distance, cigar_))
        throw Error("the pair to align is not within its stated distance");
    text_.clear();
    cigar_.write(text_);
    return text_;
}

void Aligner::load(const Pair& pair) {
    const auto read = [&](Record record, std::string& text) {
        text.resize(record.length());
        decode(record, alphabet_, text.data());
    };
    read(first_[pair.first], query_);
    read(second_[pair.second], target_);
    if (pair.reverse) {
        std::ranges::reverse(target_);
        std::ranges::transform(target_, target_.begin(), complement);
    }
    if (model_.unknown() == Unknown::mismatch &&
        has_unknown_letters(first_[pair.first], alphabet_)) {
        std::ranges::replace_if(
            query_,
            [&](char letter) {
                return alphabet_ == Alphabet::dna
                           ? code_of(letter) > code_of('G')
                           : kUnknownAminoAcids.find(letter) != std::string_view::npos;
            },
            '!');  // which no sequence has
    }
}

// Most pairs of reads differ by substitutions alone.
bool Aligner::align_without_gaps(std::int32_t distance) {
    if (query_.size() != target_.size()) return false;
    const TextPair letters(query_, target_);
    const std::int32_t mismatch = costs_of(model_.penalties()).mismatch;
    cigar_.clear();
    for (std::int32_t at = 0, cost = 0; cost <= distance; ++at, cost += mismatch) {
        const std::int32_t equal = letters.equal_run(at, at, letters.query_length - at);
        cigar_.append('=', static_cast<std::uint32_t>(equal));
        at += equal;
        if (at == letters.query_length) return true;
        cigar_.append('X', 1);
    }
    return false;
}

}  // namespace detail

std::string cigar(const Sequences& sequences, const PairOptions& options, const Pair& pair) {
    return std::string(detail::Aligner(sequences, options).cigar(pair));
}

}  // namespace slidesort
