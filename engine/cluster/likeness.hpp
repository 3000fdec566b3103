// How alike a member and its representative are, where the clustering has not measured that.
#pragma once

#include <algorithm>
#include <string>

#include <slidesort/clusters.hpp>

#include "engine/align/wavefront.hpp"
#include "engine/sequence/letters.hpp"
#include "engine/sequence/rows.hpp"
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
    Likeness likeness(std::uint32_t member, std::uint32_t representative, bool both_strands) {
        load(member, representative);
        const auto longer =
            static_cast<std::int32_t>(std::max(member_.size(), representative_.size()));
        const auto edits_up_to = [&](std::int32_t most) {
            std::int32_t edits = 0;
            for (std::size_t i = 0; i < member_cuts_.parts() && edits < most; ++i) {
                const auto aligned = wavefront_.distance(part(i), {}, most - edits - 1);
                edits = aligned ? edits + aligned->cost : most;
            }
            return edits;
        };
        const std::int32_t forward = edits_up_to(longer);
        std::int32_t least = forward;
        if (both_strands) {
            reverse_member();
            least = edits_up_to(forward);
        }
        return {1 - static_cast<double>(least) / static_cast<double>(longer), least < forward};
    }

    // An alignment of the member, or its reverse complement, with the whole representative. If it
    // lies `inside`, the gaps at its ends are free. Empty if that takes over kMaxDistance edits.
    // Valid until the next call.
    std::span<const CigarRun> align(std::uint32_t member, std::uint32_t representative,
                                    bool reverse, bool inside) {
        load(member, representative);
        if (reverse) reverse_member();
        whole_.clear();
        for (std::size_t i = 0; i < member_cuts_.parts(); ++i) {
            const TextPair letters = part(i);
            const auto aligned =
                wavefront_.align(letters, {0, inside ? letters.target_length : 0, inside},
                                 static_cast<std::int32_t>(kMaxDistance), of_part_);
            if (!aligned) return {};
            auto start = static_cast<std::uint32_t>(aligned->target_end);
            for (const CigarRun run : of_part_.runs())
                start -= run.operation == 'I' ? 0 : run.length;
            whole_.append('D', start);
            for (const CigarRun run : of_part_.runs()) whole_.append(run.operation, run.length);
            whole_.append('D',
                          static_cast<std::uint32_t>(letters.target_length - aligned->target_end));
        }
        return whole_.runs();
    }

private:
    void load(std::uint32_t member, std::uint32_t representative) {
        member_ = decoded(store_[member], store_.alphabet());
        representative_ = decoded(store_[representative], store_.alphabet());
        member_cuts_ = store_.cuts_of(member);
        representative_cuts_ = store_.cuts_of(representative);
        if (member_cuts_.parts() != representative_cuts_.parts())
            member_cuts_ = representative_cuts_ = Cuts({});
    }

    void reverse_member() {
        std::ranges::reverse(member_);
        std::ranges::transform(member_, member_.begin(), complement);
    }

    [[nodiscard]] TextPair part(std::size_t number) const {
        return {member_cuts_.part_of(member_, number),
                representative_cuts_.part_of(representative_, number)};
    }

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
