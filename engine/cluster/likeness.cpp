#include "engine/cluster/likeness.hpp"

#include <string>
#include <vector>

#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// Ukkonen's furthest-reaching diagonals. Returns `limit` if the distance is at least that.
long edits_below(std::string_view a, std::string_view b, long limit) {
    constexpr long kUnreached = -(1L << 40);
    const long goal = std::ssize(b) - std::ssize(a);
    // With e edits, diagonal q is at index e + q + 2, between two unreached ones on each side.
    std::vector<long> before = {kUnreached, -1, kUnreached};
    std::vector<long> reach;
    for (long edits = 0; edits < limit; ++edits) {
        reach.assign(2 * edits + 5, kUnreached);
        for (long q = std::max(-edits, -std::ssize(a)); q <= std::min(edits, std::ssize(b)); ++q) {
            const long* from = &before[edits + q + 1];
            const long end = std::min(std::ssize(a), std::ssize(b) - q);
            long at = std::min(std::max({from[-1], from[0] + 1, from[1] + 1}), end);
            while (at < end && a[at] == b[at + q]) ++at;
            if (q == goal && at == end) return edits;
            reach[edits + q + 2] = at;
        }
        std::swap(before, reach);
    }
    return limit;
}

}  // namespace

Likeness likeness(Record member, Record representative, Alphabet alphabet, bool both_strands) {
    std::string a = decoded(member, alphabet);
    const std::string b = decoded(representative, alphabet);
    const long longer = std::max(std::ssize(a), std::ssize(b));
    const long forward = edits_below(a, b, longer);
    long least = forward;
    if (both_strands) {
        std::ranges::reverse(a);
        std::ranges::transform(a, a.begin(), complement);
        least = edits_below(a, b, forward);
    }
    return {1 - static_cast<double>(least) / static_cast<double>(longer), least < forward};
}

}  // namespace slidesort::detail
