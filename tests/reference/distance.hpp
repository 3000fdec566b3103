// Distances by the textbook dynamic program, on text. Shares no code with the engine.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

namespace reference {

inline constexpr int kInfinite = 1 << 28;

struct Costs {
    int mismatch = 1;
    int gap_open = 0;
    int gap_extend = 1;
    // If not empty, only these letters can match.
    std::string_view known{};
    // If not null, the members of each character, or "." for any letter.
    const std::vector<std::string>* members = nullptr;
    // At each end, so many letters of one sequence may be left out.
    std::size_t free_ends = 0;
    // A distance above this need not be exact, but stays above it.
    int limit = kInfinite;

    [[nodiscard]] bool matches(char a, char b) const {
        if (a == b || members == nullptr)
            return a == b && (known.empty() || known.find(a) != std::string_view::npos);
        const std::string_view of_a = members->at(static_cast<unsigned char>(a));
        const std::string_view of_b = members->at(static_cast<unsigned char>(b));
        return of_a == "." || of_b == "." || of_a.find_first_of(of_b) != std::string::npos;
    }
};

// The least cost of an alignment that stays on the diagonals from `low` to `high`.
inline int distance(std::string_view a, std::string_view b, const Costs& costs = {},
                    long low = -kInfinite, long high = kInfinite) {
    std::vector<int> best(b.size() + 1, kInfinite);
    std::vector<int> vertical(b.size() + 1, kInfinite);
    const auto may_end = [&](std::size_t of_a, std::size_t of_b) {
        return std::min(of_a, of_b) == 0 && std::max(of_a, of_b) <= costs.free_ends;
    };
    int least = kInfinite;
    for (std::size_t i = 0; i <= a.size(); ++i) {
        int diagonal = kInfinite;
        int horizontal = kInfinite;
        for (std::size_t j = 0; j <= b.size(); ++j) {
            const int above = best[j];
            vertical[j] = std::min(vertical[j], above + costs.gap_open) + costs.gap_extend;
            if (j > 0)
                horizontal = std::min(horizontal, best[j - 1] + costs.gap_open) + costs.gap_extend;
            if (i > 0 && j > 0 && !costs.matches(a[i - 1], b[j - 1])) diagonal += costs.mismatch;
            best[j] = std::min({diagonal, vertical[j], horizontal, kInfinite});
            if (i + j <= costs.free_ends && may_end(i, j)) best[j] = 0;
            const long offset = static_cast<long>(j) - static_cast<long>(i);
            if (offset < low || offset > high) best[j] = vertical[j] = horizontal = kInfinite;
            diagonal = above;
        }
        for (std::size_t out = 0; out <= std::min(costs.free_ends, b.size()); ++out) {
            if (may_end(a.size() - i, out)) least = std::min(least, best[b.size() - out]);
        }
        // No cell of a later row is below all of this one.
        if (std::ranges::min(best) > costs.limit) break;
    }
    return least;
}

// The same without gaps.
inline int substitutions(std::string_view a, std::string_view b, const Costs& costs) {
    if (a.size() != b.size()) return kInfinite;
    int sum = 0;
    for (std::size_t i = 0; i < a.size(); ++i)
        sum += costs.matches(a[i], b[i]) ? 0 : costs.mismatch;
    return sum;
}

inline std::string reverse_complement(std::string_view letters) {
    constexpr std::string_view kFrom = "ACGTRYKMBDHV";
    constexpr std::string_view kTo = "TGCAYRMKVHDB";
    std::string out(letters.rbegin(), letters.rend());
    for (char& letter : out) {
        if (const std::size_t at = kFrom.find(letter); at != std::string_view::npos)
            letter = kTo[at];
    }
    return out;
}

// Of a gap that may be at either end of its alignment.
inline int gap_cost(std::size_t letters, bool first, bool last, const Costs& costs) {
    const std::size_t free = ((first ? 1 : 0) + (last ? 1 : 0)) * costs.free_ends;
    return letters <= free ? 0
                           : costs.gap_open + static_cast<int>(letters - free) * costs.gap_extend;
}

// The cost of the alignment that `cigar` describes, or -1 if it does not fit the sequences.
inline int cigar_cost(std::string_view cigar, std::string_view query, std::string_view target,
                      const Costs& costs) {
    int cost = 0;
    std::size_t run = 0;
    char previous = 0;
    for (const char c : cigar) {
        if (c >= '0' && c <= '9') {
            run = run * 10 + static_cast<std::size_t>(c - '0');
            continue;
        }
        const std::size_t in_query = c == 'D' ? 0 : run;
        const std::size_t in_target = c == 'I' ? 0 : run;
        if (run == 0 || c == previous || in_query > query.size() || in_target > target.size())
            return -1;
        for (std::size_t i = 0; i < std::min(in_query, in_target); ++i) {
            if (c != (costs.matches(query[i], target[i]) ? '=' : 'X')) return -1;
        }
        if (c == 'X') cost += static_cast<int>(run) * costs.mismatch;
        query.remove_prefix(in_query);
        target.remove_prefix(in_target);
        if (c == 'I' || c == 'D')
            cost += gap_cost(run, previous == 0, query.empty() && target.empty(), costs);
        run = 0;
        previous = c;
    }
    return query.empty() && target.empty() && run == 0 ? cost : -1;
}

}  // namespace reference
