// Which q-grams each target has near each place, with a bit for each target. One operation on words
// then tests a q-gram of the query against many targets.
#pragma once

#include <array>
#include <cstdint>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "engine/nr/cost_model.hpp"
#include "engine/nr/ranked.hpp"

namespace slidesort::detail {

// Within e edits, a target lacks at most q e of the query's q-grams, whichever is the inner one.
// docs/methods/nr.md has the proof. A q-gram has 4 bases or 2 residues, so it selects where a query
// has too few letters outside its repeats for blocks. The rows are made when they are first needed.
class GramTable {
public:
    static constexpr std::size_t kGroupTargets = 512;
    using Bits [[gnu::vector_size(16)]] = std::uint64_t;
    using Row = std::array<Bits, kGroupTargets / 128>;

    // A query, and the targets from `first` to before `end`, among those of the table.
    struct Search {
        OrientedId query;
        std::uint32_t limit;
        std::span<const std::uint32_t> ranks;  // of all targets, in order of falling length
        std::size_t first;
        std::size_t end;
    };

    GramTable() = default;
    GramTable(std::size_t targets, std::pmr::memory_resource* memory)
        : memory_(memory), groups_((targets + kGroupTargets - 1) / kGroupTargets) {}

    // Whether the test would rule out most unrelated targets.
    [[nodiscard]] static bool selects(const Ranked& ranked, const SearchSize& size);
    // Nanoseconds to test one strand against these targets, if the test rules out
    // those that share only the query's repeats. It has `free` other letters.
    [[nodiscard]] static std::optional<double> cost(const Ranked& ranked, const SearchSize& size,
                                                    std::uint32_t free);
    // The targets that may match, in order and in the arena. Those that are much longer than the
    // query all pass.
    [[nodiscard]] std::span<std::uint32_t> passing(Arena& arena, const Ranked& ranked,
                                                   const Search& search) const;

private:
    struct Group {
        std::mutex mutex;
        Buffer<Row> rows;  // by q-gram, and then by the first of their bins
    };

    const Row* rows_of(Arena& arena, const Ranked& ranked, std::span<const std::uint32_t> ranks,
                       Group& group) const;

    std::pmr::memory_resource* memory_ = nullptr;
    mutable std::vector<Group> groups_;
};

}  // namespace slidesort::detail
