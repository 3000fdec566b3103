#include "engine/seed/kmer_table.hpp"

#include <bit>

namespace slidesort::detail {
namespace {

// A bucket has from half this many k-mers to this many, which one vector mostly holds.
constexpr std::size_t kKmersPerBucket = 6;
constexpr unsigned kMostCheckBits = 12;

}  // namespace

KmerTable::KmerTable(Runtime& runtime, const Text& text, const KeySource& hashes)
    : check_bits_(
          std::min(32 - static_cast<unsigned>(std::bit_width(text.positions)), kMostCheckBits)),
      letter_bits_(text.letter_bits),
      shift_(32 -
             std::max(static_cast<unsigned>(std::bit_width(text.distinct / kKmersPerBucket)), 1U)),
      starts_(runtime.shared_array<std::uint32_t>((std::size_t{1} << (32 - shift_)) + 1)),
      entries_(runtime.shared_array<std::uint32_t>(text.chosen != nullptr ? text.chosen->size()
                                                                          : text.positions)),
      contexts_(text.contexts.empty() ? 0 : entries_.size() + kernels::kContextPadding,
                runtime.memory()) {
    SLIDESORT_ASSERT(text.positions <= kMostPositions && text.distinct <= entries_.size());
    const unsigned bits =
        std::min(partition_bits(entries_.size() / 4, runtime.threads()), 32 - shift_);
    const std::size_t partitions = std::size_t{1} << bits;
    const std::size_t buckets = (starts_.size() - 1) / partitions;
    const Arena::Scope scope(runtime.arena());
    KeyShare all(runtime, {});
    OccurrenceList list(runtime.arena(), entries_.size(), bits, all);
    list.fill(runtime, hashes);

    starts_[0] = 0;
    runtime.for_each(partitions, [&](std::size_t p) {
        // Copies, which the compiler knows that the stores below do not change.
        const unsigned shift = shift_;
        const unsigned check_bits = check_bits_;
        std::uint32_t* const cursors = starts_.data() + 1;
        std::uint32_t* const entries = entries_.data();
        std::uint16_t* const contexts = contexts_.data();
        const std::uint32_t* const chosen = text.chosen != nullptr ? text.chosen->data() : nullptr;
        const std::span<const std::uint16_t> context_at = text.contexts;
        // Each bucket's cursor ends at its end, which is the next one's start.
        const std::span own(cursors + p * buckets, buckets);
        std::ranges::fill(own, 0);
        auto next = static_cast<std::uint32_t>(list.start_of(p));
        list.for_each_in(p, [=](Occurrence kmer) { ++cursors[kmer.key >> shift]; });
        for (std::uint32_t& cursor : own) {
            __builtin_prefetch(entries + next, 1);
            next += std::exchange(cursor, next);
        }
        list.for_each_in(p, [=](Occurrence kmer) {
            const std::uint32_t position = chosen != nullptr ? chosen[kmer.index] : kmer.index;
            const std::uint32_t slot = cursors[kmer.key >> shift]++;
            entries[slot] = position << check_bits | check_of(kmer.key, check_bits);
            if (!context_at.empty()) contexts[slot] = context_at[position];
        });
    });
}

}  // namespace slidesort::detail
