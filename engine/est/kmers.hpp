// The words of a strand, and where each lies.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/group/small_map.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// A buffer for the words of one strand at a time.
class KmerList {
public:
    KmerList(const Runtime& runtime, const Strands& strands, std::uint32_t width)
        : kernels_(runtime.kernels()), strands_(strands), width_(width), words_(runtime.memory()) {}

    // One for each start; kernels::kNoKmer where a letter is not A, C, G or T.
    std::span<std::uint64_t> of(std::uint32_t strand) {
        const std::uint32_t length = strands_.length(strand);
        const std::size_t count = length < width_ ? 0 : length - width_ + 1;
        std::uint64_t* words = words_.room(count + 32);
        kernels_.list_kmers(strands_.words_of(strand), strands_.planes(), count, width_, words);
        return {words, count};
    }

private:
    const kernels::KernelSet& kernels_;
    const Strands& strands_;
    std::uint32_t width_;
    GrowingBuffer<std::uint64_t> words_;
};

// A record's seed words as hashes on both strands. Their sum is a key that a word shares with its
// reverse complement.
class SeedHashes {
public:
    SeedHashes(const Runtime& runtime, const Strands& strands, std::uint32_t width,
               bool both_strands)
        : kernels_(runtime.kernels()),
          strands_(strands),
          width_(width),
          both_strands_(both_strands),
          words_(runtime, strands, width),
          hashes_(runtime.memory()) {}

    // Calls visit(position, forward hash, reverse hash) for each word without an unknown letter.
    // On one strand the reverse hash is the greatest number, so that no word counts as turned.
    template <class Visit>
    void for_each(std::uint32_t record, const Visit& visit) {
        const std::uint32_t count = std::max(strands_.length(2 * record) + 1, width_) - width_;
        std::uint32_t* const forward = hashes_.room(2 * (count + std::size_t{32}));
        std::uint32_t* const backward = forward + count + 32;
        hash(2 * record, count, forward);
        if (both_strands_) {
            hash(2 * record + 1, count, backward);
        } else {
            std::fill_n(backward, count, ~0U);
        }
        const std::uint64_t* words =
            has_unknown(2 * record) ? words_.of(2 * record).data() : nullptr;
        for (std::uint32_t i = 0; i < count; ++i) {
            if (words == nullptr || words[i] != kernels::kNoKmer)
                visit(i, forward[i], backward[count - 1 - i]);
        }
    }

private:
    void hash(std::uint32_t strand, std::uint32_t count, std::uint32_t* out) const {
        kernels_.hash_kmers(strands_.words_of(strand), strands_.planes(), count, width_, out);
    }

    [[nodiscard]] bool has_unknown(std::uint32_t strand) const {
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
    KmerList words_;
    GrowingBuffer<std::uint32_t> hashes_;
};

// A small hash table from the words of one sequence to their places.
class KmerPositions {
public:
    struct Places {
        std::uint32_t count = 0;
        std::uint32_t first = 0;
        std::uint32_t last = 0;
    };

    void reset(std::size_t kmers) { places_.reset(kmers); }

    // In order of position.
    void add(std::uint64_t kmer, std::uint32_t position) {
        Places& places = places_.insert(kmer, {0, position, position});
        ++places.count;
        places.last = position;
    }

    // The count is 0 for a k-mer that was not added.
    const Places& operator[](std::uint64_t kmer) const { return places_[kmer]; }

private:
    SmallMap<Places> places_;
};

}  // namespace slidesort::detail
