#include "engine/pairs/aligner.hpp"

#include <fmt/format.h>

#include <ranges>

#include <slidesort/error.hpp>

#include "engine/pairs/search.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort {
namespace detail {
namespace {

constexpr std::int32_t kUnreached = -(1 << 30);

std::int32_t length_of(const std::string& text) { return static_cast<std::int32_t>(text.size()); }

}  // namespace

Aligner::Aligner(const Sequences& sequences, const PairOptions& options)
    : first_(sequences.store()),
      second_(second_collection(sequences, options).store()),
      alphabet_(first_.alphabet_with(second_)),
      model_(options.model, options.max_distance),
      mismatch_(static_cast<std::int32_t>(model_.penalties().mismatch)),
      open_(static_cast<std::int32_t>(model_.penalties().gap_open)),
      extend_(static_cast<std::int32_t>(model_.penalties().gap_extend)) {}

std::string_view Aligner::cigar(const Pair& pair) {
    if (pair.first >= first_.size() || pair.second >= second_.size() ||
        pair.distance > model_.penalties().limit) {
        throw Error("the pair to align does not come from these sequences and options");
    }
    load(pair);
    if (!align_without_gaps(pair.distance)) trace_back(spread(pair.distance));
    text_.clear();
    for (const Run run : std::views::reverse(runs_)) {
        const fmt::format_int length(run.length);
        text_.append(length.data(), length.size()).push_back(run.operation);
    }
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
            '?');
    }
}

void Aligner::prepend(char operation, std::int32_t length) {
    if (length == 0) return;
    if (runs_.empty() || runs_.back().operation != operation) runs_.push_back({operation, 0});
    runs_.back().length += length;
}

// Most pairs of reads differ by substitutions alone.
bool Aligner::align_without_gaps(std::int32_t distance) {
    if (query_.size() != target_.size()) return false;
    runs_.clear();
    std::int32_t cost = 0;
    for (auto from = query_.rbegin(), other = target_.rbegin(); cost <= distance;
         ++from, ++other, cost += mismatch_) {
        const auto [stop, other_stop] = std::mismatch(from, query_.rend(), other);
        prepend('=', static_cast<std::int32_t>(stop - from));
        if (stop == query_.rend()) return true;
        prepend('X', 1);
        from = stop;
        other = other_stop;
    }
    return false;
}

Aligner::Reach Aligner::at(std::int32_t cost, std::int32_t diagonal) const {
    if (cost < 0 || std::abs(diagonal) > width_) return {kUnreached, kUnreached, kUnreached};
    const std::int32_t cell = cost * (2 * width_ + 1) + width_ + diagonal;
    return reaches_[static_cast<std::size_t>(cell)];
}

std::int32_t Aligner::inside(std::int32_t position, std::int32_t diagonal) const {
    const bool valid =
        position >= 0 && position <= length_of(query_) && position + diagonal <= length_of(target_);
    return valid ? position : kUnreached;
}

// Returns the least cost that reaches the end of both sequences.
std::int32_t Aligner::spread(std::int32_t distance) {
    const std::int32_t corner = length_of(target_) - length_of(query_);
    width_ = std::min(std::max(distance - open_, 0) / extend_,
                      std::max(length_of(query_), length_of(target_)));
    reaches_.clear();
    for (std::int32_t cost = 0; cost <= distance; ++cost) {
        const std::int32_t opened = cost - open_ - extend_;
        for (std::int32_t k = -width_; k <= width_; ++k) {
            Reach reach{};
            reach.insertion = std::max(inside(at(opened, k + 1).any + 1, k),
                                       inside(at(cost - extend_, k + 1).insertion + 1, k));
            reach.deletion = std::max(inside(at(opened, k - 1).any, k),
                                      inside(at(cost - extend_, k - 1).deletion, k));
            reach.any = std::max({inside(at(cost - mismatch_, k).any + 1, k), reach.insertion,
                                  reach.deletion, cost == 0 && k == 0 ? 0 : kUnreached});
            if (reach.any >= 0) {
                const auto stop = std::mismatch(query_.begin() + reach.any, query_.end(),
                                                target_.begin() + (reach.any + k), target_.end());
                reach.any = static_cast<std::int32_t>(stop.first - query_.begin());
            }
            reaches_.push_back(reach);
        }
        if (at(cost, corner).any == length_of(query_)) return cost;
    }
    throw Error("the pair to align is not within its stated distance");
}

void Aligner::trace_back(std::int32_t cost) {
    runs_.clear();
    std::int32_t k = length_of(target_) - length_of(query_);
    while (cost > 0) {
        const Reach reach = at(cost, k);
        const std::int32_t substituted = inside(at(cost - mismatch_, k).any + 1, k);
        std::int32_t position = std::max({substituted, reach.insertion, reach.deletion});
        prepend('=', reach.any - position);
        if (position == substituted) {
            prepend('X', 1);
            cost -= mismatch_;
            continue;
        }
        const bool insertion = position == reach.insertion;
        do {
            prepend(insertion ? 'I' : 'D', 1);
            k += insertion ? 1 : -1;
            position -= insertion ? 1 : 0;
            cost -= extend_;
        } while (at(cost - open_, k).any != position);
        cost -= open_;
    }
    prepend('=', at(0, 0).any);
}

}  // namespace detail

std::string cigar(const Sequences& sequences, const PairOptions& options, const Pair& pair) {
    return std::string(detail::Aligner(sequences, options).cigar(pair));
}

}  // namespace slidesort
