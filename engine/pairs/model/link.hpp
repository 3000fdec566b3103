// What the walk finds: pairs of distinct sequences, each of which stands for pairs of records.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>

#include "engine/containers/union_find.hpp"
#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {

// As a Pair, but with the ids that Distinct gives its sequences.
struct Link {
    std::uint32_t first;
    std::uint32_t second;
    std::uint16_t distance;
    bool reverse;
};
static_assert(kMaxAlignedDistance <= UINT16_MAX, "a link holds any distance");
inline constexpr std::uint32_t kRejected = kMaxAlignedDistance + 1;

// Called from several threads at once. It must isolate any parallel work of its own.
using LinkSink = std::function<void(std::span<const Link>)>;

struct BlockRange;

// Who takes the links, and which of them it needs.
struct LinkConsumer {
    LinkSink sink;
    // Whether a sequence with several records is linked with itself.
    bool copies = true;
    // If set, sequences that are connected in it need no link, and no link needs its least
    // distance.
    UnionFind* joined = nullptr;
    // Within one collection only.
    Shard shard{};
    // Of the whole job, for the progress meter.
    double share = 1;
    // If set, only the pairs that this range owns are sought.
    const BlockRange* range = nullptr;
    // With `joined`, if not empty: by distance, sets in which a pair that is at least so far apart
    // needs no link either.
    std::span<UnionFind* const> joined_from{};
};

// The collections that a link's ids refer to: the same object in a search within one.
struct LinkSets {
    const Distinct& first;
    const Distinct& second;

    [[nodiscard]] bool same() const { return &first == &second; }

    // How many pairs of records a link stands for.
    [[nodiscard]] std::uint64_t pairs_of(const Link& link) const {
        const std::uint64_t copies = first.records(link.first).size();
        if (same() && link.first == link.second) return copies * (copies - 1) / 2;
        return copies * second.records(link.second).size();
    }
};

// Under `top`, a collection may be its own reference. A link then stands for the pairs of its first
// sequence's records with their partners, and no record is its own partner.
struct Partners {
    [[nodiscard]] bool is_self(std::uint32_t first, std::uint32_t second) const {
        return own && (numbers == nullptr ? first == second : numbers[first] == numbers[second]);
    }
    // Whether a link stands for its pairs either way round.
    [[nodiscard]] bool unordered(LinkSets sets) const { return sets.same() && !own; }
    // That a link gives each record of its first sequence, in a collection without `numbers`.
    [[nodiscard]] std::uint64_t count(LinkSets sets, const Link& link) const {
        const auto seconds = sets.second.records(link.second);
        const bool self =
            own && std::ranges::binary_search(seconds, sets.first.records(link.first).front());
        return seconds.size() - (self ? 1 : 0);
    }

    bool own = false;
    const std::uint32_t* numbers = nullptr;  // of the records in the job, where they differ
};

}  // namespace slidesort::detail
