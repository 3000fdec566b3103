// One strand of a query against one segment: what a filter is given, and where it puts its choice.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "engine/nr/target_index.hpp"
#include "engine/seed/diagonal_counter.hpp"

namespace slidesort::detail {

using kernels::SeedHits;

// Which of the two is turned into a substring of the other. At unequal lengths it is the query.
enum class Inner : std::uint8_t { query, target };

struct Query {
    OrientedId ranked;
    std::uint32_t length;
    std::uint32_t limit;  // on the edits
    std::uint32_t width;
    std::span<const std::uint32_t> hashes;  // of its k-mers, by position
    ContextShape context{};
    std::span<const std::uint16_t> contexts{};  // of its k-mers
};

// One per thread, and made on that thread.
class Candidates {
public:
    // Query letter i may align with the target's letter i + q, for q from low to high.
    struct Band {
        std::uint32_t rank;
        std::int32_t low;
        std::int32_t high;
        Inner inner;
    };

    // A list of so many is never taken for one of runs.
    static constexpr std::uint32_t kFewEntries = 32;

    Candidates(Runtime& runtime, const Ranked& ranked)
        : arena_(runtime.arena()), ranked_(ranked), counter_(runtime), queries_(runtime, ranked) {}

    // False if no target of the segment may represent the query. The bands so far are kept.
    bool start(const Query& query, const Segment& segment);

    [[nodiscard]] const Query& query() const { return query_; }
    [[nodiscard]] Arena& arena() const { return arena_; }
    // The targets that may represent the query, or those of them that may be the inner one.
    [[nodiscard]] SearchSize size(Inner inner = Inner::query) const;

    [[nodiscard]] const Segment& segment() const { return *segment_; }

    // The lists of the query's k-mers at these places, in the arena. Their contexts leave out the
    // query's last `unused` letters.
    [[nodiscard]] std::span<SeedHits> look_up(std::span<const std::uint32_t> begins,
                                              std::uint32_t unused = 0) const;
    // Whether the k-mer comes again and again within a target, as in a run or a tandem repeat.
    [[nodiscard]] bool is_in_runs(const SeedHits& seed) const;
    // The targets that have an entry in any of these lists, in the arena.
    [[nodiscard]] std::span<std::uint32_t> holders(std::span<const SeedHits> seeds) const;
    // The targets that have enough of the query's q-grams, in order and in the arena; or nothing
    // if that test would rule out few.
    [[nodiscard]] std::optional<std::span<std::uint32_t>> gram_holders() const;
    [[nodiscard]] GramSearch gram_search() const {
        return {query_.ranked, query_.limit, segment_->ranks, first_, first_equal_, end_};
    }
    QueryTile& query_tile() { return queries_; }
    [[nodiscard]] SearchSize size_of(std::span<const std::uint32_t> holders) const;
    // The next two are as load() and ranges() of DiagonalCounter.
    void count(std::span<const SeedHits> seeds, std::uint32_t spread);
    std::span<DiagonalRange> ranges(Inner inner, std::uint32_t least, bool exact = false);

    // Selects the targets in which an alignment can lie on these diagonals of the segment's text.
    // The ranges are in order.
    void add(Inner inner, std::span<const DiagonalRange> ranges);
    void add_all(Inner inner);
    void add_holders(Inner inner, std::span<const std::uint32_t> holders);
    // Selects all diagonals of a target that may represent the query.
    void add_target(const Query& query, std::uint32_t rank, Inner inner = Inner::query);

    [[nodiscard]] std::vector<Band>& bands() { return bands_; }

    std::uint64_t hits = 0;

private:
    [[nodiscard]] std::size_t first_target(Inner inner) const {
        return inner == Inner::query ? first_ : first_equal_;
    }

    Arena& arena_;
    const Ranked& ranked_;
    DiagonalCounter counter_;
    QueryTile queries_;
    Query query_{};
    const Segment* segment_ = nullptr;
    // The segment's targets that count, and among them the first that is as short as the query.
    std::size_t first_ = 0;
    std::size_t first_equal_ = 0;
    std::size_t end_ = 0;
    std::vector<Band> bands_;
};

}  // namespace slidesort::detail
