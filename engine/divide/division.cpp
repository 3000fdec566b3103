#include "engine/divide/division.hpp"

#include <algorithm>

#include "engine/divide/exchange/scatter.hpp"
#include "engine/pairs/model/grouping.hpp"
#include "engine/pairs/pattern_tree.hpp"

namespace slidesort::detail {
namespace {

// Besides its row, a record takes about this much in the merging and in the root's lists.
constexpr std::uint64_t kWalkBytesPerRecord = 24;
// A thread's arena, and its rows and scratch for each letter of the longest record.
constexpr std::uint64_t kWalkBytesPerThread = std::uint64_t{2} << 20;
constexpr std::uint64_t kWalkBytesPerLetter = 64;
// A long alignment has no rows, and takes this much for each column.
constexpr std::uint64_t kWalkBytesPerColumn = 12;
// A budget of so many times the estimate is not expected to fail, however dense the rows.
constexpr std::uint64_t kSafeBudgetFactor = 32;

std::uint64_t bytes_of_one_walk(const Request& request, std::uint64_t threads) {
    const std::uint64_t longest = std::max(request.first.longest(), request.second.longest());
    if (request.first.patched())
        return threads * kWalkBytesPerThread + kWalkBytesPerColumn * longest;
    const auto of = [&](const Store& store) {
        return store.letters() * planes_of(request.alphabet) /
                   (request.model.both_strands() ? 4 : 8) +
               kWalkBytesPerRecord * store.size();
    };
    return threads * (kWalkBytesPerThread + kWalkBytesPerLetter * longest) + of(request.first) +
           (request.two_collections && request.options.index == nullptr ? of(request.second) : 0);
}

}  // namespace

Division::Division(Records& records)
    : work(records.work),
      options(records.held ? records.held->options : records.options),
      tuning(records.tuning),
      records_(records),
      own_partners_(held() != nullptr ? held()->own_partners
                                      : top_of(options) > 0 && !items()->second),
      two_collections_(held() != nullptr ? held()->two_collections
                                         : own_partners_ || items()->second),
      firsts_(held() != nullptr ? held()->first.size() : items()->first.records),
      model_(held() != nullptr ? held()->model
                               : Model(options.model, options.max_distance, items()->longest)),
      clock_(work.runtime(), stats_) {}

PairStats Division::search(Consumer& consumer) {
    consumer_ = &consumer;
    const auto take = [&](const Load& load) { consumer.take(load); };
    const Request* const request = held();
    // Shards of one collection must all see the same rows to agree on who has a pair.
    const bool indivisible =
        request != nullptr &&
        (consumer.needs_collections || request->first.aligned || work.ranks().size() > 1 ||
         (request->options.shard.parts > 1 && !two_collections_));
    if (indivisible) {
        if (work.ranks().size() > 1) consumer.expect_many_loads();
        consumer.during([&] {
            if (!load_held(take)) throw TooLittleMemory(needed_);
        });
        if (work.ranks().size() == 1) return stats_;
    } else {
        if (request != nullptr) {
            if (tuning.most_records_in_load == ~0U && load_held(take)) return stats_;
            make_held_items();
        }
        consumer.expect_many_loads();
        if (top_of(options) > 0) {
            search_for_nearest(*items());
        } else {
            search_items(model_, items()->sides(), 1, take);
        }
        clock_.end("search");
    }
    add_up_ranks();
    consumer.join_loads(stats_);
    return stats_;
}

bool Division::load_held(const TakeLoad& take) {
    const Request& request = *held();
    // A sixteenth of the limit is for buffers, and for the links that an attempt keeps.
    const std::uint64_t besides =
        records_.taken_bytes + work.aside() + consumer_->uncounted_per_record * firsts_;
    const std::uint64_t budget = work.limit() / 16 * 15 - std::min(work.limit() / 16 * 15, besides);
    const std::uint64_t estimate =
        work.limited() ? bytes_of_one_walk(request, work.runtime().threads()) : 0;
    needed_ = (besides + 2 * estimate) / 15 * 16;
    if (estimate > budget) return false;

    Attempt attempt(work, budget, budget / kSafeBudgetFactor < estimate);
    PairStats stats;
    const auto load = [&](Runtime& runtime) {
        PhaseClock clock(runtime, stats);
        const MergedInput merged(runtime, request);
        stats.distinct = merged.first.size() + (merged.second ? merged.second->size() : 0);
        clock.end("merge");
        const auto search = [&](LinkConsumer links) {
            if (!request.two_collections) links.shard = request.options.shard;
            if (top_of(request.options) > 0) {
                search_nearest(runtime, request, merged, links.sink, stats);
            } else {
                walk_pattern_tree(runtime, merged.sets(), request.model, request.tuning, links,
                                  stats, merged.index());
            }
        };
        take({runtime, attempt, request.sequences, nullptr, merged.sets(), false, stats, clock,
              search});
    };
    const bool done = attempt.run(options.execution, *request.kernels, load);
    needed_ = std::max(needed_, besides + attempt.needed());
    if (done) stats_ += stats;
    if (done) clock_.restart();
    return done;
}

void Division::load_again(const TakeLoad& take) {
    const PairStats of_search = stats_;
    if (!load_held(take)) throw TooLittleMemory(needed_);
    stats_ = of_search;
}

void Division::make_held_items() {
    const Request& request = *held();
    taken_.emplace(work, records_.taken_bytes, true);
    const auto items_of = [&](const Store& store, bool is_first) {
        ItemChoice choice = consumer_->fields;
        choice.wanted = request.merging(is_first).wanted;
        ItemList list{Bins(work, 1), 0, store.size()};
        make_items(work, store, 0, choice, std::bind_front(&Bins::add, &list.bins, 0U));
        return list;
    };
    ItemKind kind{request.alphabet, request.first.group_columns,
                  groups_overlap(request.first) || groups_overlap(request.second)};
    kind.v_genes = std::max(request.first.v_genes, request.second.v_genes);
    if (consumer_->fields.notes) kind.samples = records_.samples[2];
    Items& made = records_.items.emplace(Items{
        items_of(request.first, true), std::nullopt, kind,
        std::max(request.first.longest(), request.second.longest()), !request.first.cuts.empty()});
    if (two_collections_) made.second = items_of(request.second, false);
    work.plan_for(volume_over(alone(), made.sides()).bytes);
}

ItemList Division::merge_copies(const CopyMerging& merging) {
    Items& all = *items();
    const auto merged = [&](const ItemList& list) {
        ItemList own{detail::merge_copies(work, all.kind, list.items(), merging), 0, list.records};
        stats_.distinct += volume_over(work.ranks(), own.items()).entries;
        return own;
    };
    if (all.second) all.second = merged(*all.second);
    ItemList before = std::exchange(all.first, merged(all.first));
    if (!merging.fields.notes) all.kind.notes = false;
    weighted_ = merging.only_pairs;
    PerThread<std::uint64_t> pairs_of_copies;
    for_all_items(work, weighted_ && !two_collections_ ? all.first.items() : Fragments(), [&] {
        return [&sum = pairs_of_copies.local()](const Item& item) {
            sum += item.weight * (item.weight - 1) / 2;
        };
    });
    stats_.pairs += pairs_of_copies.combine(std::plus());
    clock_.end("merge");
    return before;
}

void Division::for_each_store(const std::function<void(const Store&)>& visit) {
    if (items() == nullptr) {
        if (work.ranks().rank() == 0) visit(held()->first);
        return;
    }
    for (Fragments rest = items()->first.items(); !rest.empty();) {
        std::size_t count = 1;
        const double most = work.planned_load(alone(), 0);
        for (double bytes = 0; count < rest.size() && bytes < most / 2; ++count)
            bytes += bytes_to_handle(volume_of(rest.subspan(count, 1)));
        Runtime runtime(work.runtime().execution(), work.runtime().kernels());
        visit(load_items(runtime, work, items()->kind, {rest.first(count)}).store());
        rest = rest.subspan(count);
    }
}

void Division::search_items(const Model& model, const Sides& sides, double share,
                            const TakeLoad& take) {
    const auto during = std::bind_front(&Consumer::during, consumer_);
    search_ranges({work, model, items()->kind, tuning, stats_, weighted_, share, take, during},
                  sides);
}

// Passes on the links that are among the closest so far, for any of their records.
void Division::offer_links(const Load& load, std::span<const Link> found, unsigned least_new,
                           const LinkSink& sink) {
    // A sequence is at a distance from itself only by letters that match nothing.
    const bool far_from_self = model_.unknown() == Unknown::mismatch;
    std::vector<Link> kept;
    std::vector<std::uint32_t> selves;
    for (const Link& link : found) {
        if (link.distance < least_new || !closest_) continue;
        const auto seconds = load.sets.second.records(link.second);
        selves.clear();
        if (own_partners_ && (link.distance == 0 || far_from_self)) {
            for (const std::uint32_t record : seconds) selves.push_back(load.number_of(record));
            std::ranges::sort(selves);
        }
        bool is_kept = false;
        for (const std::uint32_t record : load.sets.first.records(link.first)) {
            const std::uint32_t number = load.number_of(record);
            const std::size_t partners =
                seconds.size() - (std::ranges::binary_search(selves, number) ? 1 : 0);
            is_kept = closest_->offer(number, link.distance, partners) || is_kept;
        }
        if (is_kept) kept.push_back(link);
    }
    sink(kept);
}

// Each round is a divided search of its own, for the records that no earlier round has settled.
void Division::search_for_nearest(const Items& items) {
    Ranks& ranks = work.ranks();
    const unsigned top = top_of(options);
    const unsigned limit = model_.penalties().limit;
    closest_bytes_.emplace(work, firsts_ * Closest::bytes_per_query(top, limit), true);
    Closest& closest = closest_.emplace(work.runtime(), firsts_, top, limit);
    const Fragments reference = (items.second ? *items.second : items.first).items();
    Fragments queries = items.first.items();
    Bins unsettled(work, 1);

    const auto take = [&](const Load& load, unsigned least_new, bool passes_on) {
        Load nearest = load;
        nearest.search = [&](LinkConsumer links) {
            links.sink = [&, sink = links.sink](std::span<const Link> found) {
                offer_links(load, found, least_new, sink);
            };
            // Partners that are counted must not come again after a failed attempt.
            top > 1 ? load.search_once(links.sink) : load.search(links);
        };
        passes_on ? consumer_->take(nearest) : nearest.search({.sink = [](auto /*links*/) {}});
    };
    const auto share_least = [&](std::span<std::uint16_t> values) {
        share_array<std::uint16_t>(ranks, values,
                                   [](std::uint16_t a, std::uint16_t b) { return std::min(a, b); });
    };
    // A query has no more partners than there are records, so no sum overflows.
    const auto share_sums = [&](std::span<std::uint32_t> values) {
        share_array<std::uint32_t>(ranks, values,
                                   [](std::uint32_t a, std::uint32_t b) { return a + b; });
    };
    const auto round = [&](Round own) {
        const Model model(options.model, own.distance);
        const auto pass = [&](bool passes_on) {
            search_items(model, {queries, reference}, passes_on ? own.share : 0,
                         [&](const Load& load) { take(load, own.least_new, passes_on); });
        };
        // A consumer that cannot take a link back gets none until the least distances are known.
        SLIDESORT_ASSERT(top == 1 || consumer_->drops_farther_links);
        pass(consumer_->drops_farther_links);
        if (ranks.size() > 1) closest.share(share_least, share_sums);
        if (!consumer_->drops_farther_links) pass(true);
    };
    const auto drop_settled = [&] {
        unsettled = scatter(work, alone(), queries, {0, 1, 1}, [&](Fragments run, PassWriter& to) {
            for_each_item(work, run, [&](const Item& item) {
                if (!closest.is_settled(item.number)) to.add(0, item.bytes);
            });
        });
        queries = unsettled[0];
        return volume_over(ranks, queries).entries;
    };
    search_in_rounds(options.model, model_, tuning,
                     {items.kind.alphabet, items.longest, volume_over(ranks, queries).entries,
                      volume_over(ranks, reference).entries},
                     round, drop_settled);
}

void Division::add_up_ranks() {
    Ranks& ranks = work.ranks();
    for (std::uint64_t* count :
         {&stats_.pairs, &stats_.nodes, &stats_.candidates, &stats_.verified, &stats_.passes})
        *count = sum_over(ranks, *count);
    stats_.chain_length = std::ranges::max(gathered(ranks, std::vector{stats_.chain_length}));
}

}  // namespace slidesort::detail
