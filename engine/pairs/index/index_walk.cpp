// The lemma of docs/algorithm.md also holds with the two sides exchanged, so the indexed blocks may
// be those of the right rows. They then bound no region of the left rows, and the children's chain
// lists no block as passed.
#include <map>
#include <vector>

#include "engine/pairs/index/reference_index.hpp"
#include "engine/pairs/model/node.hpp"
#include "engine/pairs/tree/walk.hpp"
#include "engine/runtime/prefix_sums.hpp"

namespace slidesort::detail {
namespace {

using kernels::Bunch;
using kernels::Probe;

// With fewer queries, the look-ups of one block are too short to be a task. That is at one edit:
// more edits make shorter blocks, which bring more rows.
constexpr std::uint32_t kLeastQueriesForTasks = 1024;

// The queries of one root, with one block at one offset. Its children are those in which the last
// probe matches.
struct LookUp {
    Walk* walk;
    std::uint32_t block;
    Chain chain;
    std::span<const Probe> probes;

    [[nodiscard]] bool indexed_left() const { return walk->root().swapped; }
    [[nodiscard]] RowList side(bool left) const {
        const Node root = node_of(walk->root());
        return left ? root.left : root.right;
    }
    [[nodiscard]] RowList indexed() const { return side(indexed_left()); }
    [[nodiscard]] RowList queries() const { return side(!indexed_left()); }
};

// A pair belongs to the first probe that it matches.
void add_look_ups(Arena& arena, Walk& walk, const BlockIndex& index, std::vector<LookUp>& to) {
    const Root& root = walk.root();
    walk.worker().count_split(1);
    const bool indexed_left = root.swapped;
    const auto blocks = arena.take<Block>(root.band.errors + 1);
    std::span<const Probe> earlier;
    for (std::uint32_t i = 0; i < blocks.size(); ++i) {
        blocks[i] = {index.block(i).begin, index.block(i).end, root.band.errors - i};
        const Offsets offsets = offsets_for(root, blocks[i].errors);
        for (std::int32_t offset = offsets.low; offset <= offsets.high; ++offset) {
            const std::int32_t begin =
                static_cast<std::int32_t>(blocks[i].begin) - (indexed_left ? 0 : offset);
            const std::int32_t end =
                begin + static_cast<std::int32_t>(blocks[i].end - blocks[i].begin);
            if (std::min(begin, begin + offset) < 0 || std::cmp_greater(end, root.left.length()) ||
                std::cmp_greater(end + offset, root.right.length()))
                continue;
            const auto probes = arena.take<Probe>(earlier.size() + 1);
            std::ranges::transform(earlier, probes.begin(), [](Probe probe) {
                probe.equal = false;
                return probe;
            });
            probes.back() = {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end),
                             offset, true};
            to.push_back({&walk, i, {nullptr, blocks.first(indexed_left ? i + 1 : 0), 1}, probes});
            earlier = probes;
        }
    }
    SLIDESORT_ASSERT(
        is_valid_split(blocks, root.band, (indexed_left ? root.left : root.right).length()));
}

// Look-ups of one block. Their queries are numbered on from one to the next and joined with the
// index together, so that an indexed row is copied once however many of them meet it.
class JointLookUp {
public:
    JointLookUp(Runtime& runtime, const BlockIndex& index, std::span<const LookUp> look_ups)
        : runtime_(runtime), index_(index), look_ups_(look_ups) {
        for (const LookUp& look_up : look_ups)
            firsts_.push_back(firsts_.back() + look_up.queries().count);
    }

    void run(bool parallel) const {
        const std::uint32_t block = look_ups_.front().block;
        const std::size_t met_rows = std::min<std::size_t>(
            look_ups_.front().indexed().count, firsts_.back() * index_.rows_per_key(block));
        const unsigned bits = partition_bits(std::max<std::size_t>(firsts_.back(), met_rows),
                                             parallel ? runtime_.threads() : 1);
        const Arena::Scope scope(runtime_.arena());
        KeyShare all(runtime_, {});
        OccurrenceList list(runtime_.arena(), firsts_.back(), bits, all);
        list.fill(runtime_, [this](std::size_t begin, std::span<std::uint32_t> keys) {
            make_keys(begin, keys);
        });
        runtime_.for_each(std::size_t{1} << bits, [&](std::size_t number) {
            Worker& worker = look_ups_.front().walk->worker();
            const Arena::Scope partition_scope(worker.arena);
            descend(worker, index_.join(worker.arena, block, list.partition(worker.arena, number)));
        });
    }

private:
    void make_keys(std::size_t begin, std::span<std::uint32_t> keys) const {
        for (std::size_t i = list_holding(firsts_, begin); !keys.empty(); begin = firsts_[++i]) {
            const LookUp& look_up = look_ups_[i];
            const Probe probe = look_up.probes.back();
            const auto some = keys.first(std::min(keys.size(), firsts_[i + 1] - begin));
            BlockKeys{runtime_.kernels(), look_up.queries().rows, probe.begin, probe.end,
                      look_up.indexed_left() ? probe.offset : 0}(begin - firsts_[i], some);
            keys = keys.subspan(some.size());
        }
    }

    // Deals the bunches out to the look-ups, each with that look-up's queries only.
    void descend(Worker& worker, const Bunches& found) const {
        struct Share {
            Bunch* bunches;
            std::uint32_t* queries;
            std::uint32_t bunch_count;
            std::uint32_t query_count;
        };
        if (found.bunches.empty()) return;
        Arena& arena = worker.arena;
        const RowList rows = gather(arena, look_ups_.front().indexed(), found.left);
        if (look_ups_.size() == 1) {
            descend(worker, look_ups_.front(), rows, found.right, found.bunches);
            return;
        }
        const auto owners = arena.take<std::uint32_t>(found.right.size());
        const auto shares = arena.take_zeroed<Share>(look_ups_.size());
        for (std::size_t i = 0; i < owners.size(); ++i) {
            owners[i] = static_cast<std::uint32_t>(list_holding(firsts_, found.right[i]));
            ++shares[owners[i]].query_count;
        }
        for (Share& share : shares) {
            share = {arena.take<Bunch>(share.query_count).data(),
                     arena.take_padded<std::uint32_t>(share.query_count).data(), 0, 0};
        }
        for (const Bunch bunch : found.bunches) {
            for (std::uint32_t i = bunch.right_begin; i < bunch.right_end; ++i) {
                Share& share = shares[owners[i]];
                if (i == bunch.right_begin || owners[i] != owners[i - 1]) {
                    share.bunches[share.bunch_count++] = {bunch.left_begin, bunch.left_end,
                                                          share.query_count, 0};
                }
                share.queries[share.query_count++] =
                    found.right[i] - static_cast<std::uint32_t>(firsts_[owners[i]]);
                share.bunches[share.bunch_count - 1].right_end = share.query_count;
            }
        }
        for (std::size_t i = 0; i < shares.size(); ++i) {
            const Share& share = shares[i];
            descend(worker, look_ups_[i], rows, {share.queries, share.query_count},
                    {share.bunches, share.bunch_count});
        }
    }

    // The bunches have the indexed rows on their left.
    static void descend(Worker& worker, const LookUp& look_up, const RowList& rows,
                        std::span<const std::uint32_t> queries, std::span<Bunch> bunches) {
        if (bunches.empty()) return;
        const Arena::Scope scope(worker.arena);
        Node all{rows, gather(worker.arena, look_up.queries(), queries), &look_up.chain,
                 look_up.probes};
        if (!look_up.indexed_left()) {
            std::swap(all.left, all.right);
            for (Bunch& bunch : bunches)
                bunch = {bunch.right_begin, bunch.right_end, bunch.left_begin, bunch.left_end};
        }
        look_up.walk->descend(worker, all, bunches);
    }

    Runtime& runtime_;
    const BlockIndex& index_;
    std::span<const LookUp> look_ups_;
    std::vector<std::size_t> firsts_{0};  // of each look-up's queries, and their end
};

// The roots all have the indexed class on one side.
void walk_class(std::span<Walk> walks, const BlockIndex& index) {
    Runtime& runtime = walks.front().runtime();
    const Arena::Scope scope(runtime.arena());
    std::vector<LookUp> look_ups;
    for (Walk& walk : walks) add_look_ups(runtime.arena(), walk, index, look_ups);
    std::ranges::sort(look_ups, {}, &LookUp::block);

    // A run has no more queries than the index has rows, which bounds the memory of its list.
    std::vector<std::span<const LookUp>> runs;
    std::uint64_t in_run = 0;
    std::uint64_t work = 0;
    for (const LookUp& look_up : look_ups) {
        const std::uint64_t queries = look_up.queries().count;
        if (runs.empty() || runs.back().front().block != look_up.block ||
            in_run + queries > look_up.indexed().count) {
            runs.emplace_back(&look_up, 0);
            in_run = 0;
        }
        runs.back() = {runs.back().data(), runs.back().size() + 1};
        in_run += queries;
        work += queries * std::max(look_up.walk->root().band.errors, 1U);
    }
    const bool parallel = work > runs.size() * kLeastQueriesForTasks;
    runtime.for_each(runs.size(), parallel,
                     [&](std::size_t i) { JointLookUp(runtime, index, runs[i]).run(parallel); });
}

}  // namespace

std::vector<Root> ReferenceIndex::walk(SearchJob& job, std::span<const Root> roots) const {
    std::vector<Root> rest;
    std::map<const BlockIndex*, std::vector<Walk>> walks;
    for (const Root& root : roots) {
        const std::optional<BlockIndex>& blocks = blocks_[place_of(root)];
        if (blocks && has_few_queries(root)) {
            walks[&*blocks].emplace_back(job, root, job.tuning);
        } else {
            rest.push_back(root);
        }
    }
    job.runtime.for_each(walks.size(), [&](std::size_t i) {
        auto& [blocks, own] = *std::next(walks.begin(), static_cast<std::ptrdiff_t>(i));
        walk_class(own, *blocks);
        for (const Walk& tree : own) job.runtime.advance(job.share_of({&tree.root(), 1}));
    });
    return rest;
}

}  // namespace slidesort::detail
