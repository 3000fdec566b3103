#include "engine/cluster/likeness.hpp"

#include <string>

#include "engine/align/wavefront.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {

Likeness likeness(Record member, Record representative, Alphabet alphabet, bool both_strands) {
    std::string a = decoded(member, alphabet);
    const std::string b = decoded(representative, alphabet);
    const auto longer = static_cast<std::int32_t>(std::max(a.size(), b.size()));
    Wavefront wavefront(Wavefront::kEditCosts);
    const auto edits_up_to = [&](std::int32_t most) {
        const auto aligned = wavefront.distance(TextPair(a, b), {}, most - 1);
        return aligned ? aligned->cost : most;
    };
    const std::int32_t forward = edits_up_to(longer);
    std::int32_t least = forward;
    if (both_strands) {
        std::ranges::reverse(a);
        std::ranges::transform(a, a.begin(), complement);
        least = edits_up_to(forward);
    }
    return {1 - static_cast<double>(least) / static_cast<double>(longer), least < forward};
}

}  // namespace slidesort::detail
