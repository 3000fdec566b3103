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

Aligner::Aligner(Alphabet alphabet, const Model& model)
    : alphabet_(alphabet), model_(model), wavefront_(costs_of(model_.penalties())) {}

std::optional<std::uint32_t> Aligner::distance(RecordInParts first, RecordInParts second,
                                               std::uint32_t limit) {
    if (first.cuts.parts() != second.cuts.parts()) return std::nullopt;
    load(first.record, second.record, false);
    std::uint32_t sum = 0;
    for (std::size_t part = 0; part < first.cuts.parts(); ++part) {
        const auto found = wavefront_.distance(
            TextPair(first.cuts.part_of(query_, part), second.cuts.part_of(target_, part)), {},
            static_cast<std::int32_t>(limit - sum));
        if (!found) return std::nullopt;
        sum += static_cast<std::uint32_t>(found->cost);
    }
    return sum;
}

std::string_view Aligner::cigar(const Store& first, const Store& second, const Pair& pair) {
    if (pair.first >= first.size() || pair.second >= second.size() ||
        pair.distance > model_.penalties().limit ||
        first.cuts_of(pair.first).parts() != second.cuts_of(pair.second).parts()) {
        throw Error("the pair to align does not come from these sequences and options");
    }
    load(first[pair.first], second[pair.second], pair.reverse);
    const Cuts query = first.cuts_of(pair.first);
    const Cuts target = second.cuts_of(pair.second);
    text_.clear();
    if (query.parts() == 1 && align_without_gaps(pair.distance)) {
        cigar_.write(text_);
        return text_;
    }
    std::int32_t left = pair.distance;
    for (std::size_t part = 0; part < query.parts(); ++part) {
        const auto found = wavefront_.align(
            TextPair(query.part_of(query_, part), target.part_of(target_, part)), {}, left, cigar_);
        if (!found) throw Error("the pair to align is not within its stated distance");
        left -= found->cost;
        if (part > 0) text_ += '+';
        cigar_.write(text_);
    }
    return text_;
}

void Aligner::load(Record first, Record second, bool reverse) {
    const auto read = [&](Record record, std::string& text) {
        text.resize(record.length());
        decode(record, alphabet_, text.data());
    };
    read(first, query_);
    read(second, target_);
    if (reverse) {
        std::ranges::reverse(target_);
        std::ranges::transform(target_, target_.begin(), complement);
    }
    if (model_.unknown() == Unknown::mismatch && has_unknown_letters(first, alphabet_)) {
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
    const detail::Store& first = sequences.store();
    const detail::Store& second = detail::second_collection(sequences, options).store();
    detail::Aligner aligner(first.alphabet_with(second), {options.model, options.max_distance});
    return std::string(aligner.cigar(first, second, pair));
}

}  // namespace slidesort
