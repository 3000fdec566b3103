// Lists and hashes the k-mers of a strand.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "engine/containers/hash.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// The k-mer kernels write whole steps of 32 values, so their output needs this much more room.
inline constexpr std::size_t kKmerSlack = 32;

constexpr std::uint32_t kmer_count(std::uint32_t length, std::uint32_t width) {
    return std::max(length + 1, width) - width;
}

// A buffer for the exact k-mers, of up to 31 bases, of one strand at a time.
class KmerList {
public:
    KmerList(const Runtime& runtime, const Strands& strands, std::uint32_t width)
        : kernels_(runtime.kernels()), strands_(strands), width_(width), kmers_(runtime.memory()) {}

    // By position; kernels::kNoKmer where a letter is not A, C, G or T. Valid until the next call.
    std::span<std::uint64_t> of(OrientedId strand) {
        const std::size_t count = kmer_count(strands_.length(strand), width_);
        std::uint64_t* kmers = kmers_.room(count + kKmerSlack);
        kernels_.list_kmers(strands_.words_of(strand), strands_.planes(), count, width_, kmers);
        return {kmers, count};
    }

private:
    const kernels::KernelSet& kernels_;
    const Strands& strands_;
    std::uint32_t width_;
    GrowingBuffer<std::uint64_t> kmers_;
};

// Hashes each k-mer of a DNA record, and its reverse complement. The sum of the two hashes is a key
// that is the same on both strands, and the smaller hash marks the canonical strand.
class CanonicalKmers {
public:
    CanonicalKmers(const Runtime& runtime, const Strands& strands, std::uint32_t width,
                   bool both_strands)
        : kernels_(runtime.kernels()),
          strands_(strands),
          width_(width),
          both_strands_(both_strands),
          exact_(runtime, strands, width),
          hashes_(runtime.memory()) {}

    // Calls visit(position, forward hash, reverse hash) for each k-mer of only A, C, G and T.
    // Unless `both_strands`, the reverse hash is the greatest number, so forward is canonical.
    template <class Visit>
    void for_each(std::uint32_t record, const Visit& visit) {
        const OrientedId strand = OrientedId::forward(record);
        const std::uint32_t count = kmer_count(strands_.length(strand), width_);
        std::uint32_t* const forward = hashes_.room(2 * (count + kKmerSlack));
        std::uint32_t* const reverse = forward + count + kKmerSlack;
        kernels_.hash_kmers(strands_.words_of(strand), strands_.planes(), count, width_, forward);
        if (both_strands_) {
            kernels_.hash_kmers(strands_.words_of(strand.flipped()), strands_.planes(), count,
                                width_, reverse);
        } else {
            std::fill_n(reverse, count, ~0U);
        }
        const std::uint64_t* kmers = has_unknown(strand) ? exact_.of(strand).data() : nullptr;
        for (std::uint32_t i = 0; i < count; ++i) {
            if (kmers == nullptr || kmers[i] != kernels::kNoKmer)
                visit(i, forward[i], reverse[count - 1 - i]);
        }
    }

private:
    [[nodiscard]] bool has_unknown(OrientedId strand) const {
        if (strands_.planes() == kernels::kLowPlanes) return false;
        const std::uint64_t* word = strands_.words_of(strand);
        std::uint64_t upper = 0;
        for (std::uint32_t at = 0; at < strands_.length(strand);
             at += 64, word += kernels::kAllPlanes)
            upper |= word[2] | word[3] | word[4];
        return upper != 0;
    }

    const kernels::KernelSet& kernels_;
    const Strands& strands_;
    std::uint32_t width_;
    bool both_strands_;
    KmerList exact_;
    GrowingBuffer<std::uint32_t> hashes_;
};

// How often each k-mer of one sequence occurs, and where first and last.
class KmerPositions {
public:
    struct Positions {
        std::uint32_t count = 0;
        std::uint32_t first = 0;
        std::uint32_t last = 0;
    };

    void reset(std::size_t kmers) { positions_.reset(kmers); }

    // In order of position.
    void add(std::uint64_t kmer, std::uint32_t position) {
        Positions& positions = positions_.insert(kmer, {0, position, position});
        ++positions.count;
        positions.last = position;
    }

    // The count is 0 for a k-mer that was not added.
    const Positions& operator[](std::uint64_t kmer) const { return positions_[kmer]; }

private:
    SmallMap<Positions> positions_;
};

}  // namespace slidesort::detail
