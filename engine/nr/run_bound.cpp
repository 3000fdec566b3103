#include "engine/nr/run_bound.hpp"

#include <array>
#include <atomic>
#include <bit>

namespace slidesort::detail {
namespace {

// A letter is counted if it fills at least one word in so many.
constexpr std::uint64_t kWordsPerRun = 256;
// Places that are much closer than the band is wide tell nothing new.
constexpr std::uint32_t kPlacesPerBand = 16;

std::uint32_t words_of(std::uint32_t length) { return (length + kWordLetters - 1) / kWordLetters; }

// Which of the 64 letters from a position on have this code.
std::uint64_t letters_equal(const Strands& strands, std::uint64_t position, std::uint32_t code) {
    std::uint64_t differ = 0;
    for (std::uint32_t p = 0; p < strands.planes(); ++p)
        differ |= strands.bits(position, p) ^ (std::uint64_t{0} - (code >> p & 1));
    return ~differ;
}

// The least that a number must rise and fall in all, to pass through one interval after another.
class Variation {
public:
    void pass(std::int32_t low, std::int32_t high) {
        const std::int32_t rise = std::max(low - high_, 0);
        const std::int32_t fall = std::max(low_ - high, 0);
        sum_ += static_cast<std::uint32_t>(rise + fall);
        low_ = std::clamp(low_, low, high);
        high_ = std::clamp(high_, low, high);
    }
    [[nodiscard]] std::uint32_t sum() const { return sum_; }

private:
    // Where the number can be with no more than that.
    std::int32_t low_ = -static_cast<std::int32_t>(kMaxLetters);
    std::int32_t high_ = static_cast<std::int32_t>(kMaxLetters);
    std::uint32_t sum_ = 0;
};

}  // namespace

RunBound::RunBound(Runtime& runtime, const Ranked& ranked, std::uint32_t least_errors)
    : ranked_(ranked) {
    std::vector<std::uint32_t> ranks;
    std::uint64_t words = 0;
    for (const auto& [begin, end] :
         {std::pair(0U, ranked.existing()), std::pair(ranked.existing(), ranked.size())}) {
        for (std::uint32_t rank = begin; rank < end && ranked.errors(rank) >= least_errors;
             ++rank) {
            ranks.push_back(rank);
            words += ranked.length(rank) / kWordLetters;
        }
    }
    const Strands& strands = ranked.strands();
    std::array<std::atomic<std::uint64_t>, 1U << kernels::kAllPlanes> filled{};
    runtime.for_each(ranks.size(), [&](std::size_t i) {
        const std::uint64_t start = ranked.start(OrientedId::forward(ranks[i]));
        for (std::uint64_t at = start; at + kWordLetters <= start + ranked.length(ranks[i]);
             at += kWordLetters) {
            std::uint32_t code = 0;
            for (std::uint32_t p = 0; p < strands.planes(); ++p)
                code |= static_cast<std::uint32_t>(strands.bits(at, p) & 1) << p;
            if (~letters_equal(strands, at, code) == 0) ++filled[code];
        }
    });
    for (std::size_t code = 0; code < filled.size(); ++code) {
        if (filled[code] > words / kWordsPerRun) codes_.push_back(static_cast<std::uint8_t>(code));
    }
    if (codes_.empty()) return;
    counts_.resize(2 * (std::size_t{ranks.back()} + 1));
    runtime.for_each(ranks.size(), [&](std::size_t i) {
        count({ranks[i], false});
        if (ranked.both_strands()) count({ranks[i], true});
    });
}

void RunBound::count(OrientedId strand) {
    const std::uint32_t length = ranked_.length(strand.id());
    std::vector<std::uint32_t>& counts = counts_[strand.index()];
    for (const std::uint8_t code : codes_) {
        counts.push_back(0);
        for (std::uint32_t at = 0; at < length; at += kWordLetters) {
            const std::uint64_t equal =
                letters_equal(ranked_.strands(), ranked_.start(strand) + at, code)
                << (kWordLetters - std::min(length - at, kWordLetters));
            counts.push_back(counts.back() + static_cast<std::uint32_t>(std::popcount(equal)));
        }
    }
}

// Along an alignment, take how often the inner one has had a letter, less how often the outer one
// has. Only an edit changes that, and by one. The same holds for all other letters together.
std::uint32_t RunBound::least_edits(OrientedId inner, OrientedId outer, std::int32_t low,
                                    std::int32_t high, std::span<std::uint32_t> ahead) const {
    if (std::max(inner.index(), outer.index()) >= counts_.size() ||
        counts_[inner.index()].empty() || counts_[outer.index()].empty())
        return 0;
    // Of the letter and of all others, before a word.
    const auto counted = [&](OrientedId strand, std::size_t letter, std::uint32_t word) {
        const std::uint32_t length = ranked_.length(strand.id());
        const std::uint32_t count = counts_[strand.index()][letter * (words_of(length) + 1) + word];
        return std::pair(static_cast<std::int32_t>(count),
                         static_cast<std::int32_t>(std::min(word * kWordLetters, length) - count));
    };
    const std::uint32_t length = ranked_.length(inner.id());
    const auto outer_letter = [&](std::uint32_t word, std::int32_t diagonal) {
        return static_cast<std::uint32_t>(
            std::clamp(static_cast<std::int32_t>(std::min(word * kWordLetters, length)) + diagonal,
                       0, static_cast<std::int32_t>(ranked_.length(outer.id()))));
    };
    const std::uint32_t step =
        static_cast<std::uint32_t>(high - low) / (kPlacesPerBand * kWordLetters) + 1;
    std::uint32_t least = 0;
    for (std::size_t letter = 0; letter < codes_.size(); ++letter) {
        Variation same;
        Variation others;
        const std::int32_t in_all = counted(inner, letter, words_of(length)).first;
        for (std::uint32_t word = words_of(length);; word -= std::min(word, step)) {
            const auto own = counted(inner, letter, word);
            const auto fewest = counted(outer, letter, outer_letter(word, low) / kWordLetters);
            const auto most = counted(outer, letter, words_of(outer_letter(word, high)));
            same.pass(own.first - most.first, own.first - fewest.first);
            others.pass(own.second - most.second, own.second - fewest.second);
            // Each letter that matches nothing is an edit.
            const std::int32_t unmatched =
                ranked_.matches_itself(codes_[letter]) ? 0 : in_all - own.first;
            const std::uint32_t edits =
                std::max({same.sum(), others.sum(), static_cast<std::uint32_t>(unmatched)});
            least = std::max(least, edits);
            if (!ahead.empty()) ahead[word] = std::max(ahead[word], edits);
            if (word == 0) break;
        }
    }
    for (std::size_t word = ahead.size(); word-- > 1;)
        ahead[word - 1] = std::max(ahead[word - 1], ahead[word]);
    return least;
}

}  // namespace slidesort::detail
