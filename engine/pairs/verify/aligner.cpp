#include "engine/pairs/verify/aligner.hpp"

#include <slidesort/error.hpp>

#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

Wavefront::Costs costs_of(const kernels::Penalties& penalties) {
    return {static_cast<std::int32_t>(penalties.mismatch),
            static_cast<std::int32_t>(penalties.gap_open),
            static_cast<std::int32_t>(penalties.gap_extend)};
}

}  // namespace

Aligner::Aligner(Alphabet alphabet, const Model& model)
    : alphabet_(alphabet),
      model_(model),
      costs_(model.letter_costs(alphabet)),
      wavefront_(costs_of(model_.penalties())) {}

std::optional<std::uint32_t> Aligner::distance(RecordInParts first, RecordInParts second,
                                               std::uint32_t limit, bool reverse) {
    load(first.record, second.record, reverse);
    return distance(first.cuts, second.cuts, limit);
}

std::optional<std::uint32_t> Aligner::distance(Cuts query, Cuts target, std::uint32_t limit) {
    if (query.parts() != target.parts()) return std::nullopt;
    std::uint32_t sum = 0;
    for (std::size_t part = 0; part < query.parts(); ++part) {
        const auto cost =
            model_.rules().align(model_, part_of(query, target, part),
                                 static_cast<std::int32_t>(limit - sum), wavefront_, nullptr);
        if (!cost) return std::nullopt;
        sum += static_cast<std::uint32_t>(*cost);
    }
    return sum;
}

std::optional<Aligner::Closest> Aligner::closest(Cuts query, Cuts target, std::uint32_t limit) {
    const std::optional<std::uint32_t> forward = distance(query, target, limit);
    if (model_.both_strands() && forward != 0U) {
        reverse_complement_codes(target_);
        if (const auto turned = distance(query, target, forward.value_or(limit + 1) - 1))
            return Closest{*turned, true};
    }
    return forward ? std::optional(Closest{*forward, false}) : std::nullopt;
}

std::optional<Aligner::Closest> Aligner::closest(RecordInParts first, RecordInParts second,
                                                 std::uint32_t limit) {
    load(first.record, second.record, false);
    return closest(first.cuts, second.cuts, limit);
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
    if (query.parts() == 1 && !model_.rules().has_views() && align_without_gaps(pair.distance)) {
        cigar_.write(text_);
        return text_;
    }
    std::int32_t left = pair.distance;
    for (std::size_t part = 0; part < query.parts(); ++part) {
        const auto cost =
            model_.rules().align(model_, part_of(query, target, part), left, wavefront_, &cigar_);
        if (!cost) throw Error("the pair to align is not within its stated distance");
        left -= *cost;
        if (part > 0) text_ += '+';
        cigar_.write(text_);
    }
    return text_;
}

void Aligner::load(Record first, Record second, bool reverse) {
    const auto read = [&](Record record, std::string& codes) {
        codes.resize(record.length());
        decode_codes(record, alphabet_, codes.data());
    };
    read(first, query_);
    read(second, target_);
    if (reverse) reverse_complement_codes(target_);
}

CodePair Aligner::part_of(Cuts query, Cuts target, std::size_t part) const {
    return {{query.part_of(query_, part), target.part_of(target_, part)}, costs_};
}

// Most pairs of reads differ by substitutions alone.
bool Aligner::align_without_gaps(std::int32_t distance) {
    if (query_.size() != target_.size()) return false;
    const CodePair letters{{query_, target_}, costs_};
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

}  // namespace slidesort::detail
