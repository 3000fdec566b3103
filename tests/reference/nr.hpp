// Both linkages over all pairs, in the words of docs/nr.md. Shares no code with the engine.
#pragma once

#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include <slidesort/nr.hpp>

#include "tests/reference/distance.hpp"

namespace reference {

// The fewest edits that turn `inner` into a part of `outer`. If `known` is not empty, only its
// letters match, and inner[i] matches outer[j] only if j - i is from `low` to `high`.
inline int infix_edits(std::string_view inner, std::string_view outer, std::string_view known = {},
                       long low = -kInfinite, long high = kInfinite) {
    const Costs costs{.known = known};
    std::vector<int> column(outer.size() + 1);
    for (long i = 0; i < std::ssize(inner); ++i) {
        int diagonal = column[0]++;
        for (long j = 0; j < std::ssize(outer); ++j) {
            const bool equal = j - i >= low && j - i <= high && costs.matches(inner[i], outer[j]);
            diagonal = std::exchange(column[j + 1], std::min({diagonal + (equal ? 0 : 1),
                                                              column[j] + 1, column[j + 1] + 1}));
        }
    }
    return std::ranges::min(column);
}

struct Membership {
    std::uint32_t representative = slidesort::kLeftOut;
    int edits = 0;
    bool reverse = false;

    friend bool operator==(const Membership&, const Membership&) = default;
};

// The identity and the coverage are taken in hundredths.
class Redundancy {
public:
    Redundancy(std::vector<std::string> texts, slidesort::NrOptions options, bool dna)
        : whole_(texts), texts_(std::move(texts)), options_(std::move(options)), dna_(dna) {
        for (std::string& text : texts_) {
            if (text.ends_with('*')) text.pop_back();
        }
    }

    [[nodiscard]] long length(std::uint32_t record) const { return std::ssize(texts_[record]); }
    [[nodiscard]] long limit(std::uint32_t record) const {
        return length(record) * (100 - std::lround(100 * options_.identity)) / 100;
    }

    // kInfinite if `top` cannot represent the record for their lengths.
    [[nodiscard]] int edits(std::uint32_t record, std::uint32_t top, bool reverse) const {
        if (length(record) == 0 || length(top) < length(record) ||
            100 * length(record) < std::lround(100 * options_.min_coverage) * length(top))
            return kInfinite;
        return edits_at_any_coverage(record, top, reverse);
    }

    [[nodiscard]] int edits_at_any_coverage(std::uint32_t record, std::uint32_t top,
                                            bool reverse) const {
        const std::string_view matching =
            options_.unknown == slidesort::Unknown::mismatch ? known() : "";
        const std::string own = reverse ? reverse_complement(texts_[record]) : texts_[record];
        const int inside = infix_edits(own, texts_[top], matching);
        return length(top) == length(record)
                   ? std::min(inside, infix_edits(texts_[top], own, matching))
                   : inside;
    }

    // For the records that are not of the existing set.
    [[nodiscard]] std::vector<Membership> greedy() const {
        const std::size_t fresh = texts_.size() - options_.existing;
        std::vector<std::uint32_t> tops;
        std::vector<Membership> all(fresh);
        for (const std::uint32_t record : in_order()) {
            if (record < fresh) all[record] = closest(record, tops);
            if (record >= fresh || all[record].representative == record) tops.push_back(record);
        }
        return all;
    }

    // Each record that has no cluster yet starts one, which takes all that match any of its
    // members.
    [[nodiscard]] std::vector<Membership> components() const {
        const std::vector<std::uint32_t> order = in_order();
        std::vector<Membership> all(texts_.size());
        for (const std::uint32_t top : order) {
            if (all[top].representative != slidesort::kLeftOut) continue;
            all[top] = {top};
            std::vector members{top};
            for (std::size_t i = 0; i < members.size(); ++i) {
                for (const std::uint32_t other : order) {
                    if (all[other].representative != slidesort::kLeftOut ||
                        !(matches(other, members[i]) || matches(members[i], other)))
                        continue;
                    members.push_back(other);
                    const int forward = edits_at_any_coverage(other, top, false);
                    const int backward = dna_ && options_.both_strands
                                             ? edits_at_any_coverage(other, top, true)
                                             : forward;
                    all[other] = {top, std::min(forward, backward), backward < forward};
                }
            }
        }
        return all;
    }

    [[nodiscard]] bool matches(std::uint32_t record, std::uint32_t top) const {
        return closest(record, {top}).representative == top;
    }

private:
    // Without those that are left out.
    [[nodiscard]] std::vector<std::uint32_t> in_order() const {
        const std::size_t fresh = texts_.size() - options_.existing;
        std::vector<std::uint32_t> order(texts_.size());
        std::iota(order.begin(), order.end(), 0U);
        std::ranges::sort(order, {}, [&](std::uint32_t i) {
            return std::tuple(i < fresh, -length(i), whole_[i], i);
        });
        std::erase_if(order, [&](std::uint32_t record) {
            return whole_[record].empty() ||
                   (options_.unknown == slidesort::Unknown::skip &&
                    texts_[record].find_first_not_of(known()) != std::string::npos);
        });
        return order;
    }

    [[nodiscard]] std::string_view known() const { return dna_ ? "ACGT" : "ACDEFGHIKLMNPQRSTVWY"; }

    [[nodiscard]] Membership closest(std::uint32_t record,
                                     const std::vector<std::uint32_t>& tops) const {
        Membership best{record};
        long most = limit(record);
        for (const std::uint32_t top : tops) {
            for (int reverse = 0; reverse <= (dna_ && options_.both_strands ? 1 : 0); ++reverse) {
                const int found = edits(record, top, reverse == 1);
                if (found > most) continue;
                best = {top, found, reverse == 1};
                most = found - 1;
            }
        }
        return best;
    }

    std::vector<std::string> whole_;
    std::vector<std::string> texts_;
    slidesort::NrOptions options_;
    bool dna_;
};

}  // namespace reference
