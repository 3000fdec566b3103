// Finds the targets that a sequence matches.
#pragma once

#include <compare>
#include <cstdint>
#include <vector>

#include "engine/nr/candidates.hpp"

namespace slidesort::detail {

// The least is the best: the fewest edits, then the earlier target, then the forward strand.
struct NrMatch {
    static constexpr std::uint32_t kNone = ~std::uint32_t{0};

    std::uint32_t edits = kNone;
    OrientedId target = OrientedId::forward(0);  // by rank

    [[nodiscard]] bool found() const { return edits != kNone; }
    friend auto operator<=>(const NrMatch&, const NrMatch&) = default;
};

// One per thread.
class Matcher {
public:
    Matcher(Runtime& runtime, const Ranked& ranked)
        : runtime_(runtime), ranked_(ranked), candidates_(runtime, ranked) {}

    // Appends the matches within `limit` edits, of the targets that may represent this sequence. A
    // target may come more than once. If `only_best`, the index is that of the representatives, and
    // matches worse than one found may be left out.
    void search(std::uint32_t rank, std::uint32_t limit, const TargetIndex& index, bool only_best,
                std::vector<NrMatch>& matches);

    [[nodiscard]] std::uint64_t hits() const { return candidates_.hits; }
    [[nodiscard]] std::uint64_t aligned() const { return aligned_; }

private:
    Query make_query(OrientedId ranked, std::uint32_t limit, const TargetIndex& index);
    // Lowers the query's limit to its best match if `only_best`. The codes are made when first
    // needed.
    void align_selected(Query& query, QueryCodes& codes, bool only_best,
                        std::vector<NrMatch>& matches);
    void add_recent_targets(const Query& query);
    void remember(std::uint32_t target);
    void align(const Query& query, QueryCodes codes, Inner inner, std::vector<NrMatch>& matches);

    Runtime& runtime_;
    const Ranked& ranked_;
    Candidates candidates_;
    std::uint64_t aligned_ = 0;
    // The representatives that were matched last, the latest first. They fill one vector.
    static constexpr std::size_t kRecentTargets = 4;
    std::vector<std::uint32_t> recent_;
    unsigned misses_ = 0;
};

}  // namespace slidesort::detail
