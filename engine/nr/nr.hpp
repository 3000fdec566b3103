// The two linkages of nr, their levels, and the search that they make for each sequence.
#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <slidesort/nr.hpp>

#include "engine/containers/hash.hpp"
#include "engine/containers/union_find.hpp"
#include "engine/nr/candidates.hpp"
#include "engine/nr/run_bound.hpp"
#include "engine/nr/target_index.hpp"

namespace slidesort::detail {

// The representatives so far, indexed for one error rate. A search within few edits is far cheaper
// than one within many, and most members have a close representative. So a sequence is searched at
// rising limits until it finds one.
class Level {
public:
    Level(Runtime& runtime, const Ranked& ranked, const CostModel& model, Fraction error_rate,
          std::unique_ptr<Filter> filter, std::optional<std::uint32_t> width);

    [[nodiscard]] std::uint32_t limit(std::uint32_t length) const {
        return error_rate_.floor_of(length);
    }
    [[nodiscard]] const TargetIndex& representatives() const { return index_; }
    [[nodiscard]] const CostModel& model() const { return model_; }
    // Other targets, indexed in the same way.
    [[nodiscard]] std::unique_ptr<TargetIndex> index_of(std::span<const std::uint32_t> ranks) const;

    // Changes the width of the blocks if that pays, before these sequences are searched.
    void prepare_for(std::span<const std::uint32_t> batch);
    // `batch` is null, or comes from index_of() and has them all.
    void add_representatives(std::span<const std::uint32_t> ranks,
                             std::unique_ptr<TargetIndex> batch = nullptr);
    // Empties the index, and takes the width that suits the batch that comes next.
    void forget_representatives(std::span<const std::uint32_t> batch);
    // Empties the index, for a search that has nothing to do with the earlier ones.
    void start_over();

private:
    struct WidthChoice {
        std::uint32_t width;
        double saving;  // in nanoseconds, over the width at hand
    };
    [[nodiscard]] WidthChoice best_width(std::span<const std::uint32_t> batch) const;
    [[nodiscard]] bool worth_keeping(const TargetIndex& batch, std::span<const std::uint32_t> ranks,
                                     double letters) const;

    Runtime& runtime_;
    const Ranked& ranked_;
    const CostModel& model_;
    Fraction error_rate_;
    std::unique_ptr<Filter> filter_;
    bool fixed_width_;
    TargetIndex index_;
    // Of all representatives so far, and of those that the index has forgotten.
    double targets_ = 0;
    double letters_ = 0;
    double forgotten_letters_ = 0;
    double time_lost_ = 0;  // to a width that is not the best
};

// No choice here changes an exact result. Tests vary them to reach every path with few sequences.
struct NrTuning {
    std::size_t largest_batch = ~std::size_t{0};  // 1 is the serial algorithm
    std::optional<std::uint32_t> width{};         // of the blocks
    bool every_level = false;
    std::uint32_t first_cap =
        128;  // the first limit for a long sequence, and the least for a RunBound
    bool always_contexts = false;
    bool always_runs = false;       // look for runs in short lists too, and never count their hits
    bool always_sweep = false;      // after every batch
    bool always_all_kmers = false;  // for targets as long as the query, where its blocks do not do
    std::optional<bool> grams{};    // whether to test q-grams; by default, where that pays
    std::size_t least_cores = 24;   // so many targets of the query's length are worth its core
    double least_family =
        32;  // single linkage: the hits on so many relatives cost about one more search
    // It gives up on bundles once they have cost so many alignments for each target so far.
    std::size_t bundle_bands = 2048;
};

// For the block filter: adds the bands of a query whose blocks have so many hits, by a GramTable.
// False if the hits should be counted. Inner targets would then take `inner_cost` nanoseconds more.
bool select_in_family(Candidates& candidates, const CostModel& model, const NrTuning& tuning,
                      std::size_t blocks, std::size_t hits, double inner_cost);

// In order of error rate. The last has that of the options.
std::vector<std::unique_ptr<Level>> make_levels(Runtime& runtime, const Ranked& ranked,
                                                const CostModel& model, const NrOptions& options,
                                                const NrTuning& tuning);

// The time in nanoseconds to search each of these sequences, on one strand, among all those before
// it. They are in order of falling length.
struct TotalCost {
    double inner_queries = 0;  // if no target had the query's length
    double all = 0;
};
TotalCost total_cost(const CostModel& model, std::span<const std::uint32_t> lengths,
                     Fraction error_rate, std::optional<std::uint32_t> width = {});

// The least is the best: the fewest edits, then the earlier target, then the forward strand.
struct NrMatch {
    static constexpr std::uint32_t kNone = ~std::uint32_t{0};

    std::uint32_t edits = kNone;
    OrientedId target = OrientedId::forward(0);  // by rank

    [[nodiscard]] bool found() const { return edits != kNone; }
    friend auto operator<=>(const NrMatch&, const NrMatch&) = default;
};

// Finds the targets that a sequence matches. One per thread.
class Matcher {
public:
    // With `sets` of ranks, a search joins its matches there, and aligns no target that is in the
    // query's set already.
    Matcher(Runtime& runtime, const Ranked& ranked, const RunBound& runs, bool lossless,
            const NrTuning& tuning, UnionFind* sets = nullptr)
        : runtime_(runtime),
          ranked_(ranked),
          runs_(runs),
          sets_(sets),
          lossless_(lossless),
          many_edits_(tuning.first_cap),
          least_cores_(tuning.least_cores),
          candidates_(runtime, ranked) {}

    // Appends the matches within `limit` edits, of the targets that may represent this sequence. A
    // target may come more than once. If `only_best`, the index is that of the representatives, and
    // matches worse than one found may be left out.
    void search(std::uint32_t rank, std::uint32_t limit, const TargetIndex& index, bool only_best,
                std::vector<NrMatch>& matches);
    // Joins the query with the targets that it is a part of. Returns how many bands that took.
    std::uint64_t link(OrientedId ranked, std::span<const std::uint32_t> targets);
    // The fewest edits between a sequence and an earlier one, however many they are.
    NrMatch measure(std::uint32_t rank, std::uint32_t target);

    [[nodiscard]] std::uint64_t hits() const { return candidates_.hits; }
    [[nodiscard]] std::uint64_t aligned() const { return aligned_; }

private:
    Query make_query(OrientedId ranked, std::uint32_t limit, const TargetIndex& index);
    // Lowers the query's limit to its best match if `only_best`. The codes are made when first
    // needed.
    void align_selected(Query& query, QueryCodes& codes, bool only_best,
                        std::vector<NrMatch>& matches);
    void link_selected(Query& query, QueryCodes& codes, std::vector<NrMatch>& matches);
    void drop_hopeless(const Query& query);
    std::uint32_t least_edits(const Query& query, const Candidates::Band& band,
                              std::span<std::uint32_t> ahead = {}) const;
    const std::uint32_t* edits_ahead(const Query& query, const Candidates::Band& band);
    void try_middles(Query& query, QueryCodes codes);
    void try_cores(Query& query, QueryCodes codes, bool only_best);
    void add_recent_targets(const Query& query);
    void remember(std::uint32_t target);
    // If `bounded`, only the alignments that stay in their bands must be found.
    void align(const Query& query, QueryCodes codes, std::span<Candidates::Band> selected,
               bool bounded, std::vector<NrMatch>& matches);
    void run_kernel(QueryCodes codes, std::uint32_t limit, std::span<kernels::InfixBand> bands);

    Runtime& runtime_;
    const Ranked& ranked_;
    const RunBound& runs_;
    UnionFind* sets_;
    bool lossless_;             // as the filter of every index that it searches
    std::uint32_t many_edits_;  // from this limit on, an alignment is worth some work to avoid
    std::size_t least_cores_;
    SmallMap<std::uint32_t> core_edits_;  // by rank
    std::int64_t saved_by_cores_ = 0;     // bands
    Candidates candidates_;
    std::vector<Candidates::Band> waiting_;  // while link_selected() tries a few others
    std::uint64_t aligned_ = 0;
    // The representatives that were matched last, the latest first. They fill one vector.
    static constexpr std::size_t kRecentTargets = 4;
    std::vector<std::uint32_t> recent_;
    unsigned misses_ = 0;
};

Clusters remove_redundancy(const Sequences& sequences, const NrOptions& options,
                           const NrTuning& tuning);

// A copy has the match of the sequence before it, or joins that one.
void settle_copies(const Ranked& ranked, std::span<NrMatch> matches);

// By rank: the best match among the representatives, which is not found for a representative.
std::pmr::vector<NrMatch> match_greedily(Runtime& runtime, const Ranked& ranked,
                                         std::span<const std::unique_ptr<Level>> levels,
                                         const NrTuning& tuning, PairStats& stats);
// Joins all matches among these ranks, which are in order. False if that would be slow, and then it
// may have joined only some. `greedy` is by rank, and has the matches that are known.
bool link_bundles(Runtime& runtime, const Ranked& ranked, const CostModel& model,
                  const NrTuning& tuning, UnionFind& sets, PerThread<Matcher>& matchers,
                  std::span<const std::uint32_t> ranks, std::span<const NrMatch> greedy);
// By rank: the match with the first sequence of its connected component, whatever edits that takes.
std::pmr::vector<NrMatch> match_components(Runtime& runtime, const Ranked& ranked,
                                           std::span<const std::unique_ptr<Level>> levels,
                                           const NrTuning& tuning, PairStats& stats);

}  // namespace slidesort::detail
