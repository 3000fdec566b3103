// How alike a member and its representative are, where the clustering has not measured that.
#pragma once

#include <string>

#include <slidesort/clusters.hpp>

#include "engine/align/wavefront.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// One per thread. It counts edits, part by part.
class MemberAligner {
public:
    explicit MemberAligner(const Store& store)
        : store_(store),
          wavefront_(store.aligned ? Wavefront::kHammingCosts : Wavefront::kEditCosts) {}

    // One minus the edit distance over the longer length. The distance has no limit here, since the
    // ends of a chain may be far apart, and the time grows with its square.
    Likeness likeness(std::uint32_t member, std::uint32_t representative, bool both_strands);

    // An alignment of the member, or its reverse complement, with the whole representative. If it
    // lies `inside`, the gaps at its ends are free. Empty if that takes over kMaxDistance edits.
    // Valid until the next call.
    std::span<const CigarRun> align(std::uint32_t member, std::uint32_t representative,
                                    bool reverse, bool inside);

private:
    void load(std::uint32_t member, std::uint32_t representative);
    void reverse_member();
    [[nodiscard]] TextPair part(std::size_t number) const;

    const Store& store_;
    Wavefront wavefront_;
    std::string member_;
    std::string representative_;
    Cuts member_cuts_{{}};
    Cuts representative_cuts_{{}};
    Cigar of_part_;
    Cigar whole_;
};

}  // namespace slidesort::detail
