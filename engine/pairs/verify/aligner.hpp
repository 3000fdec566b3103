// Aligns one pair of records at a time, part by part.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <slidesort/pairs.hpp>

#include "engine/pairs/model/metric.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

struct RecordInParts {
    Record record;
    Cuts cuts;
};

// One per thread.
class Aligner {
public:
    Aligner(Alphabet alphabet, const Model& model);

    // The sum over the parts, or nothing if that is above the limit or their numbers differ.
    std::optional<std::uint32_t> distance(RecordInParts first, RecordInParts second,
                                          std::uint32_t limit, bool reverse = false);
    // The same for the codes that the caller has put in these.
    [[nodiscard]] std::string& query() { return query_; }
    [[nodiscard]] std::string& target() { return target_; }
    std::optional<std::uint32_t> distance(Cuts query, Cuts target, std::uint32_t limit);
    // The same on the closer of the model's strands, which is the forward one on a tie. It may
    // turn the target.
    struct Closest {
        std::uint32_t distance;
        bool reverse;
    };
    std::optional<Closest> closest(Cuts query, Cuts target, std::uint32_t limit);
    std::optional<Closest> closest(RecordInParts first, RecordInParts second, std::uint32_t limit);
    // Of a pair of these collections. Valid until the next call. Throws Error if the pair is not
    // within its stated distance.
    std::string_view cigar(const Store& first, const Store& second, const Pair& pair);

private:
    void load(Record first, Record second, bool reverse);
    [[nodiscard]] CodePair part_of(Cuts query, Cuts target, std::size_t part) const;
    // Fills cigar_, if substitutions alone cost no more than the distance.
    bool align_without_gaps(std::int32_t distance);

    Alphabet alphabet_;
    Model model_;
    const LetterCosts& costs_;
    Wavefront wavefront_;
    std::string query_;  // as codes
    std::string target_;
    Cigar cigar_;
    std::string text_;
};

}  // namespace slidesort::detail
