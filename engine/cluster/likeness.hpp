// How alike a member and its representative are, where the clustering has not measured that.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>

#include <slidesort/clusters.hpp>

#include "engine/align/wavefront.hpp"
#include "engine/cluster/edit_table.hpp"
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
    // ends of a chain may be far apart.
    Likeness likeness(std::uint32_t member, std::uint32_t representative, bool both_strands) {
        load(member, representative, both_strands);
        const std::int32_t longer = longer_length();
        std::int32_t limit = wavefront_limit();
        Edits edits = {longer, longer};
        if (surplus() <= limit) {
            edits[0] = wavefront_edits(false, limit).value_or(longer);
            if (both_strands)
                edits[1] = wavefront_edits(true, std::min(limit, edits[0] - 1)).value_or(longer);
        }
        // Each count is that of some alignment, and is exact if the distance is within the limit.
        while (std::ranges::min(edits) > limit) {
            limit = std::min(std::ranges::min(edits), std::max(4 * limit, surplus() + kFirstSlack));
            edits = table_edits(both_strands, limit);
        }
        const std::int32_t least = std::ranges::min(edits);
        measured_ = {member, representative, least < edits[0], least};
        return {1 - static_cast<double>(least) / static_cast<double>(longer), least < edits[0]};
    }

    // An alignment of the member, or its reverse complement, with the whole representative. If it
    // lies `inside`, the gaps at its ends are free. Empty if that takes over kMaxDistance edits.
    // Valid until the next call.
    std::span<const CigarRun> align(std::uint32_t member, std::uint32_t representative,
                                    bool reverse, bool inside) {
        const bool known = !inside && measured_.member == member &&
                           measured_.representative == representative &&
                           measured_.reverse == reverse;
        if (!known) load(member, representative, reverse);
        if (known && member_cuts_.parts() == 1 && measured_.edits > kMostEdits) return {};
        const std::int32_t limit = known ? std::min(measured_.edits, kMostEdits) : kMostEdits;
        const bool by_table = !inside && limit > wavefront_limit() &&
                              member_.size() * EditTable::band_words(limit) <= kMostTracedWords;
        whole_.clear();
        for (std::size_t i = 0; i < member_cuts_.parts(); ++i) {
            const auto [query, target] = part(i, reverse);
            const TextPair letters(query, target);
            std::optional<Wavefront::Result> aligned;
            if (!by_table || (!known && surplus() <= wavefront_limit())) {
                aligned = wavefront_.align(letters, {0, inside ? letters.target_length : 0, inside},
                                           by_table ? wavefront_limit() : limit, of_part_);
            }
            if (!aligned && by_table && table_.align(query, target, limit, of_part_))
                aligned = Wavefront::Result{0, letters.target_length};
            if (!aligned) return {};
            append_part(aligned->target_end, letters.target_length);
        }
        return whole_.runs();
    }

    [[nodiscard]] std::uint64_t table_words() const { return table_.filled_words; }

private:
    using Edits = std::array<std::int32_t, 2>;  // on the forward and the reverse strand

    static constexpr auto kMostEdits = static_cast<std::int32_t>(kMaxDistance);
    // The table's first band allows so many edits more than the lengths differ by.
    static constexpr std::int32_t kFirstSlack = 192;
    // The table then takes 4 MB, as the wavefront does for kMaxDistance edits.
    static constexpr std::size_t kMostTracedWords = 1 << 18;

    void load(std::uint32_t member, std::uint32_t representative, bool with_reverse) {
        const auto read = [&](std::uint32_t record, std::string& codes) {
            codes.resize(store_[record].length());
            decode_codes(store_[record], store_.alphabet(), codes.data());
        };
        measured_ = {};
        read(member, member_);
        read(representative, representative_);
        if (with_reverse) reverse_complement_codes(reversed_ = member_);
        member_cuts_ = store_.cuts_of(member);
        representative_cuts_ = store_.cuts_of(representative);
        if (member_cuts_.parts() != representative_cuts_.parts())
            member_cuts_ = representative_cuts_ = Cuts({});
    }

    [[nodiscard]] std::int32_t longer_length() const {
        return static_cast<std::int32_t>(std::max(member_.size(), representative_.size()));
    }

    [[nodiscard]] std::int32_t surplus() const {
        return static_cast<std::int32_t>(
            std::abs(std::ssize(member_) - std::ssize(representative_)));
    }

    // Up to so many edits, the wavefront costs less than the table's narrowest band. The table does
    // not count columns.
    [[nodiscard]] std::int32_t wavefront_limit() const {
        if (store_.aligned) return std::max(longer_length(), kMostEdits);
        return static_cast<std::int32_t>(std::sqrt(longer_length()));
    }

    std::optional<std::int32_t> wavefront_edits(bool reverse, std::int32_t limit) {
        std::int32_t edits = 0;
        for (std::size_t i = 0; i < member_cuts_.parts(); ++i) {
            const auto [query, target] = part(i, reverse);
            const auto aligned = wavefront_.distance(TextPair(query, target), {},
                                                     std::min(limit, longer_length()) - edits);
            if (!aligned) return std::nullopt;
            edits += aligned->cost;
        }
        return edits;
    }

    Edits table_edits(bool both_strands, std::int32_t limit) {
        Edits edits{};
        for (std::size_t i = 0; i < member_cuts_.parts(); ++i) {
            const auto [query, target] = part(i, false);
            const Edits more = table_.distances(query, part(i, both_strands).first, target, limit);
            for (std::size_t strand = 0; strand < edits.size(); ++strand)
                edits[strand] = std::min(edits[strand] + more[strand], longer_length());
        }
        return edits;
    }

    void append_part(std::int32_t target_end, std::int32_t target_length) {
        auto start = static_cast<std::uint32_t>(target_end);
        for (const CigarRun run : of_part_.runs()) start -= run.operation == 'I' ? 0 : run.length;
        whole_.append('D', start);
        for (const CigarRun run : of_part_.runs()) whole_.append(run.operation, run.length);
        whole_.append('D', static_cast<std::uint32_t>(target_length - target_end));
    }

    [[nodiscard]] std::pair<std::string_view, std::string_view> part(std::size_t number,
                                                                     bool reverse) const {
        return {member_cuts_.part_of(reverse ? reversed_ : member_, number),
                representative_cuts_.part_of(representative_, number)};
    }

    const Store& store_;
    Wavefront wavefront_;
    EditTable table_;
    std::string member_;  // as codes, like the next two
    std::string reversed_;
    std::string representative_;
    Cuts member_cuts_{{}};
    Cuts representative_cuts_{{}};
    // What likeness() has found for the pair that is loaded.
    struct {
        std::uint32_t member = kLeftOut;
        std::uint32_t representative = kLeftOut;
        bool reverse = false;
        std::int32_t edits = 0;
    } measured_;
    Cigar of_part_;
    Cigar whole_;
};

}  // namespace slidesort::detail
