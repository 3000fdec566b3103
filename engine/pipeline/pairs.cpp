// The job `pairs`.

#include "engine/pairs/deliver/expander.hpp"
#include "engine/pipeline/jobs.hpp"
#include "engine/pipeline/pair_targets.hpp"
#include "engine/pipeline/source.hpp"

namespace slidesort {
namespace detail {
namespace {

// Expands links into the pairs of their records, and delivers those or counts them.
class PairDelivery final : public Consumer {
public:
    PairDelivery(Division& division, PairTarget& target, bool counting)
        : division_(division), options_(division.options), target_(target), counting_(counting) {
        drops_farther_links = true;
    }

    void expect_many_loads() override {
        const bool of_items = division_.items() != nullptr;
        provisional_ = options_.nearest && of_items;
        // A listing takes as long as its copies would add to the search, so it leaves them
        // unmerged.
        const bool weighted = counting_ && !provisional_ && !options_.unique;
        if (of_items && (weighted || options_.unique))
            division_.merge_copies(
                {options_.model.unknown, {.names = true, .weights = weighted}, weighted});
        if (provisional_ || (options_.sorted && !counting_))
            sorter_.emplace(division_.work, division_.work.ranks(), SortPlan{division_.records()});
    }

    void take(const Load& load) override {
        if (counting_ && !sorter_) {
            count(load);
        } else if (options_.sorted && !sorter_) {
            deliver_in_order(load);
        } else {
            deliver(load);
        }
    }

    void during(const std::function<void()>& step) override { target_.during(step); }

    void join_loads(PairStats& stats) override {
        if (!sorter_) return;
        division_.drop_items();
        const auto is_farther = [&](const SortedEntry& entry) {
            return !division_.is_closest(entry.key.first, PairKeys::pair_of(entry.key).distance);
        };
        stats.pairs = target_.drain(*sorter_, provisional_ ? is_farther : PairTarget::Drops());
        division_.end_phase("deliver");
    }

private:
    static void count(const Load& load) {
        PerThread<std::uint64_t> counts;
        load.search({.sink = [&](std::span<const Link> links) {
            std::uint64_t sum = 0;
            for (const Link& link : links) sum += load.pairs_of(link);
            counts.local() += sum;
        }});
        load.stats.pairs = counts.combine(std::plus());
        load.clock.end("search");
    }

    void deliver_in_order(const Load& load) {
        const SortedSink sink = target_.sorted(load.records, options_);
        const auto search = [&](const LinkSink& links) {
            load.search({.sink = links});
            load.clock.end("search");
        };
        const auto make_taker = [&] {
            load.attempt.commit();
            return sink.make_taker();
        };
        load.stats.pairs =
            deliver_sorted(load.runtime, load.sets, search, {make_taker, sink.batch_pairs});
        load.clock.end("deliver");
    }

    // The pairs are named by the collections in memory if there are any, and else by the load.
    void deliver(const Load& load) {
        const Request* const held = division_.held();
        const PairSource pairs = [&](const PairSink& sink) {
            const PairSink of_items = [&](std::span<const Pair> found) {
                std::vector<Pair> batch(found.begin(), found.end());
                for (Pair& pair : batch) {
                    if (!division_.two_collections() &&
                        load.numbers[pair.first] > load.numbers[pair.second])
                        std::swap(pair.first, pair.second);
                    if (held != nullptr)
                        pair = {load.numbers[pair.first], load.numbers[pair.second], pair.distance,
                                pair.reverse};
                }
                sink(batch);
            };
            Expander expander(load.runtime, load.sets, load.numbers != nullptr ? of_items : sink);
            load.search_once([&](std::span<const Link> links) { expander.expand(links); });
            load.stats.pairs = expander.finish();
        };
        const Sequences& records = held != nullptr ? held->sequences : load.records;
        if (sorter_) {
            target_.hold(records, options_, pairs,
                         {*sorter_, held != nullptr ? nullptr : load.numbers});
        } else {
            target_.take(records, options_, pairs);
        }
        load.clock.end("search");
    }

    Division& division_;
    const PairOptions& options_;
    PairTarget& target_;
    bool counting_;
    bool provisional_ = false;  // whether a later load may have closer pairs
    std::optional<Sorter> sorter_;
};

// The source yields records. A division makes loads of them. The search of a load verifies its
// candidates, and passes their links to the consumer.
FileStats run_pairs(RecordSource& source, PairTarget& target, bool counting) {
    return source.run([&](Division& division, Records& /*records*/) {
        PairDelivery consumer(division, target, counting);
        return division.run(consumer);
    });
}

}  // namespace

PairStats search(const Request& request, const PairSink* sink) {
    RecordSource source(request);
    return run_pairs(source, *pairs_to_sink(source.work, sink), sink == nullptr).search;
}

FileStats search_files(const InputFiles& input, const PairOptions& options,
                       const PairColumns& columns, Output* output, const Tuning& tuning) {
    const bool counting = output == nullptr;
    RecordSource source(
        input, options, tuning,
        {.fields = {.names = !counting && columns.ids == Ids::name}, .batches = !options.unique});
    const auto target = counting ? pairs_to_sink(source.work, nullptr)
                                 : pairs_to_lines(source.work, columns, *output);
    return run_pairs(source, *target, counting);
}

}  // namespace detail

PairStats find_pairs(const Sequences& sequences, const PairOptions& options, const PairSink& sink) {
    return detail::search({sequences, options}, &sink);
}

PairStats count_pairs(const Sequences& sequences, const PairOptions& options) {
    return detail::search({sequences, options}, nullptr);
}

PairStats write_pairs(const Sequences& sequences, const PairOptions& options,
                      const PairColumns& columns, Output& output) {
    const detail::Request request(sequences, options);
    detail::RecordSource source(request);
    return detail::run_pairs(source, *detail::pairs_to_lines(source.work, columns, output), false)
        .search;
}

FileStats write_file_pairs(const InputFiles& input, const PairOptions& options,
                           const PairColumns& columns, Output& output) {
    return detail::search_files(input, options, columns, &output, {});
}

FileStats count_file_pairs(const InputFiles& input, const PairOptions& options) {
    return detail::search_files(input, options, {}, nullptr, {});
}

}  // namespace slidesort
