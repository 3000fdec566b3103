// The seeds that occur in more than one of the clusters found so far.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/containers/buckets.hpp"
#include "engine/est/single_linkage.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {

// The records are put in order: those shorter than the window first, then cluster by cluster, the
// largest last. A record is paired only with those after its own cluster.
class SharedSeeds {
public:
    // One seed of a record, and the records of later clusters that have it too.
    struct Entry {
        // A run for each cluster: the number of strands in this and all further runs, the number in
        // this run, and then the index() of each strand. A first number of 0 ends the list.
        const std::uint32_t* later;
        std::uint32_t key;
        OrientedId strand;  // the strand of the record that reads the seed as those in `later` do
    };

    explicit SharedSeeds(SingleLinkage& linkage);

    std::span<const Entry> operator[](std::uint32_t record) const { return entries_[record]; }

private:
    void sort_records(SingleLinkage& linkage);
    void keep_shared(const Bunches& found, ConcurrentBag<Entry>::Writer& entries);
    std::uint32_t* write_runs(std::span<const std::uint32_t> members, std::uint32_t key,
                              std::uint32_t* out, ConcurrentBag<Entry>::Writer& entries) const;

    std::pmr::memory_resource* memory_;
    std::vector<std::uint32_t> records_;  // in the order above
    std::vector<std::uint32_t> ends_;  // by place in records_: the place after its cluster's last
    PerThread<std::vector<Buffer<std::uint32_t>>> lists_;
    Buckets<Entry> entries_;
};

}  // namespace slidesort::detail
