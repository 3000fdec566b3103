// The records that have a common seed, such as that of a poly-A tail or an adapter. Too many of
// their pairs pass the KABOOM filter to test each, so they get the H filter in bulk.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/containers/hash.hpp"
#include "engine/est/est.hpp"

namespace slidesort::detail {

// What one thread has found.
struct CommonSeeds {
    struct Seed {
        std::uint32_t key;
        std::uint32_t occurrences;
    };

    std::vector<Seed> seeds;
    std::vector<std::uint32_t> records;  // that have one, with repeats
    std::uint64_t hits = 0;              // in later clusters
};

class Crowd {
public:
    static bool can_filter(const EstOptions& options) {
        return options.threshold / 2 <= kernels::kMostWindowMisses;
    }

    Crowd(SingleLinkage& linkage, PerThread<CommonSeeds>& common);

    [[nodiscard]] bool is_common(std::uint32_t key) const { return seeds_[key].occurrences > 0; }
    [[nodiscard]] bool has(std::uint32_t record) const { return places_[record] != kLeftOut; }
    // Its common seeds span beta letters, or it has one and is shorter than the window.
    [[nodiscard]] bool is_wide(std::uint32_t record) const {
        return has(record) && members_[places_[record]].is_wide();
    }
    // True only if link() takes the pair, whatever other seeds it shares. Both are in the crowd.
    [[nodiscard]] bool covers(std::uint32_t record, OrientedId target) const;
    // Fetches what covers() reads of a record, if that is in the crowd.
    void prefetch(std::uint32_t record) const {
        if (has(record)) __builtin_prefetch(members_[places_[record]].seeds.data());
    }

    // Links every pair that passes on its common seeds alone, or that shares one and has a record
    // shorter than the window. `column_windows` is as in EstTuning.
    void link(std::uint32_t column_windows);

private:
    struct Seed {
        std::uint32_t number = 0;  // the commonest first
        std::uint32_t occurrences = 0;
    };
    struct Member {
        OrientedId strand = OrientedId::forward(0);  // on which its commonest seed is canonical
        // The numbers of its common seeds, each with the way in which the strand reads it.
        std::vector<OrientedId> seeds;
        // So many of the first seeds span less than beta, so a partner must share a later one.
        std::size_t too_close = 0;
        // By k-mer of the strand: whether it lies in a seed that is nearly as common as any.
        std::vector<bool> core;

        [[nodiscard]] bool is_wide() const { return too_close < seeds.size(); }
    };
    class Search;  // in crowd_search.cpp

    static constexpr std::size_t kMembersPerTask = 256;

    Member describe(std::uint32_t record);
    void sort_members();

    SingleLinkage& linkage_;
    SmallMap<Seed> seeds_;  // by key
    std::uint32_t seed_count_ = 0;
    std::vector<std::uint32_t> places_;  // in members_, by record
    std::vector<Member> members_;
};

}  // namespace slidesort::detail
