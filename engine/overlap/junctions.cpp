// Chooses the best one-sided overlap of each junction, and aligns it.
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "engine/align/wavefront.hpp"
#include "engine/overlap/overlap.hpp"

namespace slidesort::detail {
namespace {

// Tells apart the junctions and containments of one record with later ones, and orders them.
//
//     bits 3...   the later record
//     bit 2       set if the strands are opposite
//     bits 0, 1   0 or 1: a junction at the right or left end of the earlier record
//                 2: the shorter read is contained, or the later of two equally long; 3: the other
std::uint64_t junction_of(const Strands& strands, const OneSidedOverlap& match) {
    const bool query_is_later = match.query > match.target;
    const std::uint64_t later = std::max(match.query, match.target).id();
    // A query's last letters are at its record's right end if it is the forward strand.
    const bool at_left_end = query_is_later ? !match.target.reverse() : match.query.reverse();
    const bool second_containment = std::pair(strands.length(match.query), match.target) >
                                    std::pair(strands.length(match.target), match.query);
    const std::uint32_t containment = second_containment ? 3 : 2;
    const std::uint32_t kind =
        match.contained ? containment : static_cast<std::uint32_t>(at_left_end);
    const auto opposite =
        static_cast<std::uint32_t>(match.query.reverse() != match.target.reverse());
    return later << 3 | opposite << 2 | kind;
}

std::uint64_t later_record(std::uint64_t junction) { return junction >> 3; }

Stretch stretch_of(const Strands& strands, OrientedId strand, std::uint32_t begin,
                   std::uint32_t end) {
    const std::uint32_t length = strands.length(strand);
    return strand.reverse() ? Stretch{strand.id(), length - end, length - begin, true}
                            : Stretch{strand.id(), begin, end, false};
}

// One per thread.
class Junctions {
public:
    // Unless `cigars`, the overlaps have none.
    Junctions(const kernels::KernelSet& kernels, const Strands& strands,
              const OverlapOptions& options, bool cigars, const OneSidedOverlaps& matches)
        : kernels_(kernels),
          strands_(strands),
          options_(options),
          with_cigars_(cigars),
          matches_(matches),
          wavefront_(options.metric == Metric::edit ? Wavefront::kEditCosts
                                                    : Wavefront::kHammingCosts) {}

    // The overlaps of a record with later ones, in their order. Valid until the next call.
    std::span<const Overlap> of(std::uint32_t record) {
        prefetch(record);
        sorted_.clear();
        for (const OneSidedOverlap& match : matches_[record]) {
            sorted_.emplace_back(junction_of(strands_, match), match);
        }
        std::ranges::sort(sorted_, [&](const auto& a, const auto& b) {
            if (a.first != b.first) return a.first < b.first;
            return std::pair(a.second.score(options_.pick), b.second.query) >
                   std::pair(b.second.score(options_.pick), a.second.query);
        });
        sorted_.erase(std::ranges::unique(sorted_, {}, &Junction::first).begin(), sorted_.end());
        overlaps_.clear();
        cigars_.clear();
        cigar_places_.clear();
        options_.one_per_pair ? add_best_of_each_pair() : add_all(sorted_);
        for (std::size_t i = 0; i < overlaps_.size(); ++i)
            overlaps_[i].cigar =
                std::string_view(cigars_).substr(cigar_places_[i].first, cigar_places_[i].second);
        found += overlaps_.size();
        return overlaps_;
    }

    std::uint64_t found = 0;

private:
    using Junction = std::pair<std::uint64_t, OneSidedOverlap>;

    void add_all(std::span<const Junction> junctions) {
        for (const auto& [junction, match] : junctions) {
            if (!match.contained || !already_covered(match)) add(match);
        }
    }

    void add_best_of_each_pair() {
        const auto partner = [](const Junction& of) { return later_record(of.first); };
        for (auto begin = sorted_.begin(); begin != sorted_.end();) {
            const auto end = std::find_if(begin, sorted_.end(), [&](const Junction& other) {
                return partner(other) != partner(*begin);
            });
            add_best({begin, end});
            begin = end;
        }
    }

    // Only the alignments of the other junctions tell whether a containment is a line at all.
    void add_best(std::span<const Junction> junctions) {
        const auto errors = [](const Junction& of) -> std::uint32_t { return of.second.errors; };
        const OneSidedOverlap& best = std::ranges::min_element(junctions, {}, errors)->second;
        if (!best.contained) {
            add(best);
            return;
        }
        const std::size_t first = overlaps_.size();
        add_all(junctions);
        const auto kept = static_cast<std::size_t>(
            std::ranges::min_element(overlaps_.begin() + static_cast<std::ptrdiff_t>(first),
                                     overlaps_.end(), {}, &Overlap::errors) -
            overlaps_.begin());
        overlaps_[first] = overlaps_[kept];
        cigar_places_[first] = cigar_places_[kept];
        overlaps_.resize(first + 1);
        cigar_places_.resize(first + 1);
    }

    // Records come in order. It takes one step to fetch where a partner's letters are, and one for
    // them.
    [[gnu::always_inline]] void prefetch(std::uint32_t record) const {
        if (record + 2 >= strands_.records()) return;
        for (const OneSidedOverlap& match : matches_[record + 2])
            strands_.prefetch_place(std::max(match.query, match.target));
        for (const OneSidedOverlap& match : matches_[record + 1]) {
            const std::uint64_t start = strands_.start(std::max(match.query, match.target));
            strands_.prefetch(start);
            strands_.prefetch(start + strands_.length(std::max(match.query, match.target)) + 63);
        }
    }

    // Whether an overlap of the same two strands already has all of the contained read.
    [[nodiscard]] bool already_covered(const OneSidedOverlap& match) const {
        // A contained read is on its forward strand, so the target alone says if the two are
        // opposite.
        SLIDESORT_ASSERT(!match.query.reverse());
        const auto same = [&](const Overlap& overlap) {
            return std::max(overlap.query.record, overlap.target.record) ==
                       std::max(match.query, match.target).id() &&
                   (overlap.query.reverse != overlap.target.reverse) == match.target.reverse();
        };
        for (auto at = overlaps_.rbegin(); at != overlaps_.rend() && same(*at); ++at) {
            const Stretch& own = at->query.record == match.query.id() ? at->query : at->target;
            if (own.end - own.begin == strands_.length(match.query)) return true;
        }
        return false;
    }

    void add(const OneSidedOverlap& match) {
        const std::uint32_t query_length = strands_.length(match.query);
        const std::uint32_t query_begin = match.contained ? 0 : query_length - match.extent;
        const std::uint32_t target_begin = match.contained ? match.extent : 0;
        const StrandPair letters{
            strands_,
            strands_.start(match.query) + query_begin,
            strands_.start(match.target) + target_begin,
            static_cast<std::int32_t>(query_length - query_begin),
            static_cast<std::int32_t>(strands_.length(match.target) - target_begin),
            &kernels_};
        const auto aligned = wavefront_.align(letters, {.free_end = true},
                                              static_cast<std::int32_t>(match.errors), cigar_);
        if (!aligned) throw std::logic_error("an overlap has no alignment");
        SLIDESORT_ASSERT(aligned->cost == match.errors);
        const auto covered = static_cast<std::uint32_t>(aligned->target_end);

        // PAF gives the alignment along the target's forward strand.
        if (with_cigars_ && match.target.reverse()) cigar_.reverse();
        const std::size_t cigar_begin = cigars_.size();
        if (with_cigars_) cigar_.write(cigars_);
        cigar_places_.emplace_back(cigar_begin, cigars_.size() - cigar_begin);
        overlaps_.push_back(
            {stretch_of(strands_, match.query, query_begin, query_length),
             stretch_of(strands_, match.target, target_begin, target_begin + covered),
             match.contained,
             match.errors,
             cigar_.matches(),
             {}});
    }

    const kernels::KernelSet& kernels_;
    const Strands& strands_;
    const OverlapOptions& options_;
    bool with_cigars_;
    const OneSidedOverlaps& matches_;
    std::vector<Junction> sorted_;  // by junction, the best first
    std::vector<Overlap> overlaps_;
    std::string cigars_;
    std::vector<std::pair<std::size_t, std::size_t>> cigar_places_;  // start and length in cigars_

    Wavefront wavefront_;
    Cigar cigar_;
};

}  // namespace

void align_junctions(Runtime& runtime, const Strands& strands, const OverlapOptions& options,
                     bool cigars, const OneSidedOverlaps& matches, const DeliverOverlaps& deliver,
                     PairStats& stats) {
    PerThread<Junctions> junctions(
        [&] { return Junctions(runtime.kernels(), strands, options, cigars, matches); });
    deliver(runtime, [&](std::uint32_t record) { return junctions.local().of(record); });
    for (const Junctions& own : junctions) stats.pairs += own.found;
}

}  // namespace slidesort::detail
