// The seed words that occur in more than one of the clusters found so far.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/est/linker.hpp"
#include "engine/group/buckets.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {

// The records are put in order: those shorter than the window first, then cluster by cluster, the
// largest last. A record is paired only with those after its own cluster.
class SharedSeeds {
public:
    // A record has this word, and so have those in `later`.
    struct Use {
        // A run for each cluster: how many strands this and the further runs have, how many this
        // one has, and then its strands. A count of 0 ends the list.
        const std::uint32_t* later;
        std::uint32_t key;
        std::uint32_t strand;  // of the record, on which the word is as in `later`'s strands
    };

    explicit SharedSeeds(Linker& linker);

    std::span<const Use> operator[](std::uint32_t record) const { return uses_[record]; }

private:
    void arrange(Linker& linker);
    void keep_mixed(const Groups& found, ConcurrentBag<Use>::Writer& uses);
    std::uint32_t* write_runs(std::span<const std::uint32_t> members, std::uint32_t key,
                              std::uint32_t* out, ConcurrentBag<Use>::Writer& uses) const;

    std::pmr::memory_resource* memory_;
    std::vector<std::uint32_t> records_;  // in the order above
    std::vector<std::uint32_t> ends_;     // for each of those, where its cluster's end
    PerThread<std::vector<Buffer<std::uint32_t>>> lists_;
    Buckets<Use> uses_;
};

}  // namespace slidesort::detail
