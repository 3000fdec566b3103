// The hits of a pattern by their definition: every placement is listed, and then they are ranked.
#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "tests/reference/distance.hpp"

namespace reference {

struct PatternSegment {
    char kind;                           // C for a constant, L for a list, or B, U or N
    std::vector<std::string> entries{};  // of a constant, just one
    std::size_t least = 0;
    std::size_t most = 0;
};

struct BarcodePattern {
    std::vector<PatternSegment> segments{};
    bool anchored = false;
    int distance = 1;
    int flank_distance = 0;
    bool indels = true;
};

struct Placement {
    int total = 0;
    int entry_cost = 0;
    bool reverse = false;
    std::vector<std::size_t> cuts;
    std::vector<std::string> entries;

    friend auto operator<=>(const Placement&, const Placement&) = default;
};

class Placements {
public:
    Placements(const BarcodePattern& pattern, const std::string& read) : pattern_(pattern) {
        for (const bool reverse : {false, true}) {
            strand_ = reverse ? reverse_complement(read) : read;
            for (std::size_t at = 0; at <= read.size(); ++at) {
                if (!pattern.anchored || (at == 0 && !reverse)) extend({0, 0, reverse, {at}, {}});
            }
        }
        std::ranges::sort(all);
    }

    std::vector<Placement> all;

private:
    [[nodiscard]] int cost(const std::string& text, std::size_t begin, std::size_t end) const {
        if (end - begin > text.size() + 9 || end - begin + 9 < text.size()) return kInfinite;
        const long band = pattern_.indels ? kInfinite : 0;
        return distance(text, strand_.substr(begin, end - begin), {.known = "ACGT"}, -band, band);
    }

    // At a free end, no other piece from the inner cut may be cheaper, or as cheap and longer.
    [[nodiscard]] bool is_best(std::size_t segment, std::size_t begin, std::size_t end) const {
        const std::string& text = pattern_.segments[segment].entries[0];
        const int own = cost(text, begin, end);
        for (std::size_t other = 0; other <= strand_.size(); ++other) {
            if (segment == 0 && !pattern_.anchored && other <= end &&
                std::pair(cost(text, other, end), other) < std::pair(own, begin))
                return false;
            if (segment + 1 == pattern_.segments.size() && other >= begin &&
                std::pair(cost(text, begin, other), end) < std::pair(own, other))
                return false;
        }
        return true;
    }

    void extend(const Placement& so_far) {
        const std::size_t number = so_far.cuts.size() - 1;
        if (number == pattern_.segments.size()) {
            all.push_back(so_far);
            return;
        }
        const PatternSegment& segment = pattern_.segments[number];
        const std::size_t begin = so_far.cuts.back();
        for (std::size_t end = begin; end <= strand_.size(); ++end) {
            const auto take = [&](int flank, int own, std::size_t entry) {
                Placement next = so_far;
                next.cuts.push_back(end);
                next.total += flank + own;
                next.entry_cost += own;
                if (segment.kind == 'L') next.entries.push_back(segment.entries[entry]);
                extend(next);
            };
            if (segment.entries.empty() && end - begin >= segment.least &&
                end - begin <= segment.most)
                take(0, 0, 0);
            for (std::size_t i = 0; i < segment.entries.size(); ++i) {
                const int own = cost(segment.entries[i], begin, end);
                if (segment.kind == 'L' && own <= pattern_.distance) take(0, own, i);
                if (segment.kind == 'C' &&
                    so_far.total - so_far.entry_cost + own <= pattern_.flank_distance &&
                    is_best(number, begin, end))
                    take(own, 0, 0);
            }
        }
    }

    const BarcodePattern& pattern_;
    std::string strand_;
};

// For each hit of a read, in order along it: the placements that it removes at its own cost.
inline std::vector<std::vector<Placement>> ties_of_hits(const BarcodePattern& pattern,
                                                        const std::string& read) {
    const auto stretch = [&](const Placement& own) {
        return own.reverse ? std::pair(read.size() - own.cuts.back(), read.size() - own.cuts[0])
                           : std::pair(own.cuts[0], own.cuts.back());
    };
    std::vector<std::vector<Placement>> hits;
    for (std::vector<Placement> left = Placements(pattern, read).all; !left.empty();) {
        const Placement first = left[0];
        std::vector<Placement>& tied = hits.emplace_back();
        std::erase_if(left, [&](const Placement& own) {
            const bool overlaps = stretch(own).first < stretch(first).second &&
                                  stretch(first).first < stretch(own).second;
            if (overlaps && own.total == first.total) tied.push_back(own);
            return overlaps;
        });
    }
    std::ranges::sort(hits, {}, [&](const auto& tied) { return stretch(tied[0]); });
    return hits;
}

inline std::string line_of_hit(const BarcodePattern& pattern, const std::string& read,
                               const Placement& hit, const std::string& status) {
    const std::string strand = hit.reverse ? reverse_complement(read) : read;
    std::string barcode;
    std::string umi;
    for (std::size_t i = 0, list = 0; i < pattern.segments.size(); ++i) {
        const PatternSegment& segment = pattern.segments[i];
        const std::string piece = strand.substr(hit.cuts[i], hit.cuts[i + 1] - hit.cuts[i]);
        if (segment.kind == 'U') umi += piece;
        if (segment.kind != 'B' && segment.kind != 'L') continue;
        barcode += barcode.empty() ? "" : "+";
        barcode += segment.kind == 'B' ? piece : hit.entries[list++];
    }
    std::string line = hit.reverse ? "-" : "+";
    for (const std::string& cell :
         {std::to_string(hit.cuts[0]), std::to_string(hit.cuts.back()), status, barcode, umi,
          std::to_string(hit.total - hit.entry_cost), std::to_string(hit.entry_cost)})
        line += '\t' + cell;
    return line;
}

// The lines of the tsv format without its header. Reads are named by their numbers.
inline std::string barcode_lines(const BarcodePattern& pattern,
                                 const std::vector<std::string>& reads, bool resolve) {
    const auto is_tied = [](const std::vector<Placement>& tied) {
        return std::ranges::count(tied, tied[0].entries, &Placement::entries) < std::ssize(tied);
    };
    std::vector<std::vector<std::vector<Placement>>> hits;
    hits.reserve(reads.size());
    std::map<std::vector<std::string>, int> exact;
    for (const std::string& read : reads) {
        for (const auto& tied : hits.emplace_back(ties_of_hits(pattern, read)))
            exact[tied[0].entries] += !is_tied(tied) && tied[0].entry_cost == 0 ? 1 : 0;
    }
    std::string lines;
    for (std::size_t i = 0; i < reads.size(); ++i) {
        for (const std::vector<Placement>& tied : hits[i]) {
            const auto beats_others = [&](const Placement& own) {
                return std::ranges::all_of(tied, [&](const Placement& other) {
                    return other.entries == own.entries ||
                           exact[other.entries] < exact[own.entries];
                });
            };
            const auto winner = std::ranges::find_if(tied, beats_others);
            const bool decided = winner != tied.end() && (resolve || !is_tied(tied));
            const char* const status = is_tied(tied) ? "resolved" : "ok";
            lines += std::to_string(i + 1) + '\t' +
                     line_of_hit(pattern, reads[i], decided ? *winner : tied[0],
                                 decided ? status : "ambiguous") +
                     '\n';
        }
    }
    return lines;
}

}  // namespace reference
