#include <atomic>
#include <map>

#include <slidesort/samples.hpp>

#include "engine/pairs/deliver/delivery.hpp"
#include "engine/pairs/search.hpp"
#include "engine/runtime/phase_clock.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort {
namespace detail {
namespace {

struct SampleWeight {
    std::uint64_t abundance;
    std::uint32_t sample;
    std::uint32_t next = 0;  // in a list: the number of the next, from 1
};

[[noreturn]] void refuse_overflow() {
    throw Error("a cell of the samples' table is more than 64 bits hold");
}

std::uint64_t checked_sum(std::uint64_t a, std::uint64_t b) {
    if (__builtin_add_overflow(a, b, &a)) refuse_overflow();
    return a;
}

// Each sequence's abundance in each sample that has it, so that copies cost nothing for each link.
class SampleWeights {
public:
    SampleWeights(Runtime& runtime, const Distinct& set)
        : firsts_(runtime.shared_array<SampleWeight>(set.id_bound())),
          others_(runtime.shared_array<SampleWeight>(most_others(set))) {
        const Store& store = set.store();
        std::atomic<std::uint32_t> used = 0;
        PerThread<std::vector<SampleCount>> rooms;
        set.for_each_id(runtime, [&](std::uint32_t id) {
            const auto records = set.records(id);
            if (records.size() == 1 && !store.wide) {
                firsts_[id] = {store[records[0]].abundance(), store.samples.number(records[0])};
                return;
            }
            std::vector<SampleCount>& own = rooms.local();
            own.clear();
            for (const std::uint32_t record : records)
                store.for_each_sample(record, [&](SampleCount count) { own.push_back(count); });
            std::ranges::sort(own, {}, &SampleCount::sample);
            SampleWeight* last = &(firsts_[id] = {0, own.empty() ? 0 : own[0].sample});
            for (const auto [sample, abundance] : own) {
                if (sample != last->sample) {
                    last->next = ++used;
                    last = &(others_[last->next - 1] = {0, sample});
                }
                last->abundance += abundance;
            }
        });
    }

    void prefetch(std::uint32_t id) const { __builtin_prefetch(&firsts_[id]); }

    template <class Visit>
    void for_each(std::uint32_t id, const Visit& visit) const {
        for (const SampleWeight* own = &firsts_[id];; own = &others_[own->next - 1]) {
            visit(SampleCount{own->sample, own->abundance});
            if (own->next == 0) return;
        }
    }

private:
    static std::size_t most_others(const Distinct& set) {
        const Store& store = set.store();
        std::size_t count = store.wide ? 0 : store.size() - set.size();
        for (std::uint32_t record = 0; store.wide && record < store.size(); ++record)
            count += store.wide->of(record).size();
        return count;
    }

    Buffer<SampleWeight> firsts_;  // by id
    Buffer<SampleWeight> others_;
};

// Within one collection it takes each pair one way round, and adds the mirror image in the end.
class SampleTally {
public:
    explicit SampleTally(const Request& request)
        : request_(request),
          width_(request.second.samples.size()),
          cells_(std::size_t{request.first.samples.size()} * width_),
          own_cells_([this] { return std::vector<std::uint64_t>(cells_.size()); }),
          partners_(request.options.nearest ? request.first.size() : 0) {}

    void add(std::span<const Pair> pairs) {
        std::uint64_t* const cells = cells_of_thread();
        for (const Pair& pair : pairs) {
            add_partners(pair.first, 1);
            request_.first.for_each_sample(pair.first, [&](SampleCount a) {
                request_.second.for_each_sample(pair.second,
                                                [&](SampleCount b) { add(cells, a, b); });
            });
        }
    }

    void add(std::span<const Link> links, LinkSets sets, const SampleWeights& firsts,
             const SampleWeights& seconds) {
        std::uint64_t* const cells = cells_of_thread();
        for (const Link& link : links) {
            firsts.prefetch(link.first);
            seconds.prefetch(link.second);
        }
        for (const Link& link : links) {
            if (sets.same() && link.first == link.second) {
                add_copies(cells, sets.first.records(link.first));
                continue;
            }
            if (!partners_.empty()) {
                for (const std::uint32_t record : sets.first.records(link.first))
                    add_partners(record, sets.second.records(link.second).size());
            }
            firsts.for_each(link.first, [&](SampleCount a) {
                seconds.for_each(link.second, [&](SampleCount b) { add(cells, a, b); });
            });
        }
    }

    SampleOverlap finish(Runtime& runtime) {
        const bool square = !request_.two_collections;
        const std::vector<std::uint64_t> selves = square && request_.options.shard.part == 1
                                                      ? records_with_themselves(runtime)
                                                      : std::vector<std::uint64_t>(width_);
        for (const std::vector<std::uint64_t>& own : own_cells_)
            std::ranges::transform(cells_, own, cells_.begin(), checked_sum);
        const std::vector<std::uint32_t> rows = request_.first.samples.in_order();
        const std::vector<std::uint32_t> columns = request_.second.samples.in_order();
        SampleOverlap overlap;
        overlap.tied = static_cast<std::uint64_t>(std::ranges::count(partners_, kSeveral));
        for (const std::uint32_t column : columns)
            overlap.columns.emplace_back(request_.second.samples.text(column));
        for (const std::uint32_t row : rows) {
            overlap.rows.emplace_back(request_.first.samples.text(row));
            for (const std::uint32_t column : columns) {
                std::uint64_t cell = cells_[row * width_ + column];
                if (square) cell = checked_sum(cell, cells_[column * width_ + row]);
                overlap.cells.push_back(checked_sum(cell, row == column ? selves[row] : 0));
            }
        }
        return overlap;
    }

private:
    static constexpr std::uint8_t kSeveral = 2;

    void add_partners(std::uint32_t record, std::size_t count) {
        if (partners_.empty()) return;
        const std::atomic_ref own(partners_[record]);
        std::uint8_t none = 0;
        if (count > 1 || !own.compare_exchange_strong(none, 1)) own = kSeveral;
    }

    // Threads would wait for each other in a small table, and copies of a large one take memory.
    std::uint64_t* cells_of_thread() {
        constexpr std::size_t kMostCopiedCells = 65536;
        return cells_.size() <= kMostCopiedCells ? own_cells_.local().data() : cells_.data();
    }

    static std::uint64_t product(std::uint64_t a, std::uint64_t b) {
        if (__builtin_mul_overflow(a, b, &a)) refuse_overflow();
        return a;
    }

    void add(std::uint64_t* cells, SampleCount a, SampleCount b) const {
        const std::uint64_t value = product(a.abundance, b.abundance);
        std::uint64_t* const cell = cells + a.sample * width_ + b.sample;
        if (cells != cells_.data()) {
            *cell = checked_sum(*cell, value);
        } else {
            checked_sum(std::atomic_ref(*cell).fetch_add(value, std::memory_order_relaxed), value);
        }
    }

    // Each copy pairs with those before it.
    void add_copies(std::uint64_t* cells, std::span<const std::uint32_t> records) const {
        std::map<std::uint32_t, std::uint64_t> before;
        for (const std::uint32_t record : records) {
            request_.first.for_each_sample(record, [&](SampleCount own) {
                for (const auto& [sample, abundance] : before) add(cells, {sample, abundance}, own);
            });
            request_.first.for_each_sample(
                record, [&](SampleCount own) { before[own.sample] += own.abundance; });
        }
    }

    // By sample. A record that is in several samples also adds to the cells between them.
    std::vector<std::uint64_t> records_with_themselves(Runtime& runtime) {
        const Store& store = request_.first;
        const bool skips = request_.model.unknown() == Unknown::skip;
        PerThread<std::vector<std::uint64_t>> sums{std::vector<std::uint64_t>(width_)};
        runtime.for_each(store.slabs().size(), [&](std::size_t p) {
            std::vector<std::uint64_t>& own = sums.local();
            std::uint64_t* const cells = cells_of_thread();
            for (std::uint32_t i = 0; i < store.slabs()[p].count; ++i) {
                const Record record{store.slabs()[p], i};
                if (record.length() == 0 ||
                    (skips && has_unknown_letters(record, request_.alphabet)))
                    continue;
                store.for_each_sample(record.number(), [&](SampleCount a) {
                    own[a.sample] = checked_sum(own[a.sample], product(a.abundance, a.abundance));
                    store.for_each_sample(record.number(), [&](SampleCount b) {
                        if (a.sample < b.sample) add(cells, a, b);
                    });
                });
            }
        });
        std::vector<std::uint64_t> all(width_);
        for (const std::vector<std::uint64_t>& own : sums)
            std::ranges::transform(all, own, all.begin(), checked_sum);
        return all;
    }

    const Request& request_;
    std::size_t width_;
    std::vector<std::uint64_t> cells_;
    PerThread<std::vector<std::uint64_t>> own_cells_;
    std::vector<std::uint8_t> partners_;  // with `nearest`, by record: none, one or several
};

PairStats tally_links(Runtime& runtime, const Request& request, SampleTally& tally) {
    PairStats stats;
    PhaseClock clock(runtime, stats);
    const MergedInput merged(runtime, request);
    const LinkSets sets = merged.sets();
    stats.distinct = merged.size();
    const SampleWeights firsts(runtime, sets.first);
    std::optional<SampleWeights> seconds;
    if (!sets.same()) seconds.emplace(runtime, sets.second);
    clock.end("merge");
    const LinkSink add = [&](std::span<const Link> links) {
        tally.add(links, sets, firsts, seconds ? *seconds : firsts);
    };
    Delivery::Options options;
    options.nearest = request.options.nearest;
    options.counted = add;
    Delivery delivery(runtime, sets, options, nullptr);
    walk_input(runtime, request, merged, delivery.links(), stats);
    stats.pairs = delivery.finish();
    clock.end("search");
    return stats;
}

}  // namespace
}  // namespace detail

std::vector<Warning> SampleOverlap::warnings() const {
    if (tied == 0) return {};
    return {
        {"a record with several closest partners counts once for each, so the cells add up to more "
         "than the input",
         std::to_string(tied) + (tied == 1 ? " tied record" : " tied records")}};
}

SampleOverlap overlap_samples(const Sequences& sequences, const PairOptions& options) {
    using namespace detail;
    Request request(sequences, options);
    request.options.sorted = false;
    if (options.unique)
        throw OptionError("the samples' table counts every record, so it cannot be 'unique'");
    require_samples(request.first);
    require_samples(request.second);
    SampleTally tally(request);
    PairStats stats;
    Runtime runtime(options.execution);
    runtime.run([&] {
        request.first.check_total_abundance(runtime);
        request.second.check_total_abundance(runtime);
    });
    if (options.max_memory != 0) {
        const PairSink add = [&](std::span<const Pair> batch) { tally.add(batch); };
        stats = search(request, &add);
    } else {
        runtime.run([&] { stats = tally_links(runtime, request, tally); });
    }
    SampleOverlap overlap;
    runtime.run([&] { overlap = tally.finish(runtime); });
    overlap.stats = std::move(stats);
    return overlap;
}

}  // namespace slidesort
