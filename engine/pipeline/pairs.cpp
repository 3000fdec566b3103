// The job `pairs`.

#include "engine/divide/output/shared_output.hpp"
#include "engine/pairs/deliver/expander.hpp"
#include "engine/pipeline/jobs.hpp"
#include "engine/pipeline/nearest_tally.hpp"
#include "engine/pipeline/source.hpp"
#include "engine/rewrite/table_joiner.hpp"
#include "engine/runtime/refusal.hpp"
#include "engine/write/pair_lines.hpp"

namespace slidesort {
namespace detail {
namespace {

// Pairs go to a sink, or as lines to an output. With neither, they are counted.
struct PairTarget {
    const PairSink* sink = nullptr;
    Output* output = nullptr;
    PairColumns columns{};
    NearestCounts* nearest = nullptr;  // if set, it is filled in besides
    bool of_files = false;             // whether the sink numbers the records as their files do
};

// `numbers` has the number in the job of each record, and is null if the pair has those already.
SortKey key_of_pair(Pair pair, const std::uint32_t* numbers) {
    if (numbers != nullptr)
        pair = {numbers[pair.first], numbers[pair.second], pair.distance, pair.reverse};
    return {pair.first, pair.second, 2U * pair.distance + (pair.reverse ? 1U : 0U)};
}

Pair pair_of_key(SortKey key) {
    return {key.first, key.second, static_cast<std::uint16_t>(key.third / 2), key.third % 2 == 1};
}

// Expands links into the pairs of their records, and delivers those or counts them.
class PairDelivery final : public Consumer {
public:
    PairDelivery(Division& division, const PairTarget& target)
        : division_(division),
          options_(division.options),
          target_(target),
          counting_(target.sink == nullptr && target.output == nullptr) {
        drops_farther_links = true;
        needs_collections = target.nearest != nullptr;
        if (target.output != nullptr) output_.emplace(division.work, *target.output);
    }

    void expect_many_loads() override {
        const bool of_items = division_.items() != nullptr;
        provisional_ = top_of(options_) > 0 && of_items;
        // To list the pairs of copies takes as long as to search them, so only a count merges them.
        const bool weighted = counting_ && !provisional_ && !options_.unique;
        if (of_items && (weighted || options_.unique))
            division_.merge_copies(
                {options_.model.unknown, {.names = true, .weights = weighted}, weighted});
        if (provisional_ || (options_.sorted && !counting_))
            sorter_.emplace(division_.work, division_.work.ranks(), SortPlan{division_.records()});
    }

    void take(const Load& load) override {
        if (target_.nearest == nullptr) {
            take_pairs(load);
            return;
        }
        Load tallied = load;
        tallied.search = [&](const LinkConsumer& links) {
            *target_.nearest = tally_nearest(*division_.held(), load, links);
        };
        take_pairs(tallied);
    }

    void during(const std::function<void()>& step) override {
        output_ ? output_->during(step) : step();
    }

    void join_loads(PairStats& stats) override {
        if (!sorter_) return;
        division_.drop_items();
        std::function<bool(const SortedEntry&)> is_farther;
        if (provisional_)
            is_farther = [&](const SortedEntry& entry) {
                return !division_.is_closest(entry.key.first, pair_of_key(entry.key).distance);
            };
        stats.pairs = output_ ? output_->write_all(*sorter_, is_farther)
                              : drain_to_sink(*sorter_, is_farther);
        division_.end_phase("deliver");
    }

private:
    void take_pairs(const Load& load) {
        if (counting_ && !sorter_) {
            count(load);
        } else if (options_.sorted && !sorter_) {
            deliver_in_order(load);
        } else {
            deliver(load);
        }
    }

    [[nodiscard]] Partners partners(const Load& load) const {
        return {division_.own_partners(), load.numbers};
    }

    void count(const Load& load) const {
        PerThread<std::uint64_t> counts;
        load.search({.sink = [&](std::span<const Link> links) {
            std::uint64_t sum = 0;
            for (const Partners kind = partners(load); const Link& link : links) {
                sum += kind.own ? load.sets.first.records(link.first).size() *
                                      kind.count(load.sets, link)
                                : load.pairs_of(link);
            }
            counts.local() += sum;
        }});
        load.stats.pairs = counts.combine(std::plus());
        load.clock.end("search");
    }

    void deliver_in_order(const Load& load) {
        const SortedPairs pairs(
            load.runtime, load.sets,
            [&](const LinkSink& links) {
                load.search({.sink = links});
                load.clock.end("search");
            },
            partners(load));
        load.attempt.commit();
        const auto to_sink = [&](std::size_t /*slot*/, std::span<const Pair> batch) {
            if (!batch.empty()) (*target_.sink)(batch);
        };
        const auto idle = [](auto /*slot*/, auto /*batch*/) {};
        load.stats.pairs =
            output_ ? write_sorted(pairs, load.records, options_, target_.columns, output_->own())
                    : pairs.deliver(SortedPairs::kMostBatchPairs, idle, to_sink, idle);
        load.clock.end("deliver");
    }

    // The pairs are named by the collections in memory if there are any, and else by the load.
    void deliver(const Load& load) {
        const Request* const held = division_.held();
        const bool job_numbers = held != nullptr || !output_;
        const PairSource pairs = [&](const PairSink& sink) {
            const PairSink of_items = [&](std::span<const Pair> found) {
                std::vector<Pair> batch(found.begin(), found.end());
                for (Pair& pair : batch) {
                    if (!division_.two_collections() &&
                        load.numbers[pair.first] > load.numbers[pair.second])
                        std::swap(pair.first, pair.second);
                    if (job_numbers)
                        pair = {load.numbers[pair.first], load.numbers[pair.second], pair.distance,
                                pair.reverse};
                }
                sink(batch);
            };
            Expander expander(load.runtime, load.sets, load.numbers != nullptr ? of_items : sink,
                              partners(load));
            load.search_once([&](std::span<const Link> links) { expander.expand(links); });
            load.stats.pairs = expander.finish();
        };
        const Sequences& records = held != nullptr ? held->sequences : load.records;
        const std::uint32_t* const numbers = job_numbers ? nullptr : load.numbers;
        if (sorter_ && output_) {
            hold_lines(records, numbers, pairs, *sorter_);
        } else if (sorter_) {
            pairs([&sorter = *sorter_](std::span<const Pair> batch) {
                for (const Sorter::Adder add = sorter.local(); const Pair& pair : batch)
                    add(key_of_pair(pair, nullptr));
            });
        } else if (output_) {
            write_pairs(records, options_, target_.columns, output_->own(), pairs);
        } else {
            pairs(*target_.sink);
        }
        load.clock.end("search");
    }

    // The lines are made before they are sorted, since only the load has their names.
    void hold_lines(const Sequences& records, const std::uint32_t* numbers, const PairSource& pairs,
                    Sorter& sorter) {
        PerThread<PairLines> lines([&] { return PairLines(records, options_, target_.columns); });
        PerThread<TextBuffer> texts(division_.work.memory());
        pairs([&](std::span<const Pair> batch) {
            const Sorter::Adder add = sorter.local();
            for (TextBuffer& text = texts.local(); !batch.empty(); text.clear()) {
                lines.local().add(batch, text, TextBuffer::kFlushBytes);
                for (std::string_view rest = text.view(); !rest.empty(); batch = batch.subspan(1)) {
                    const std::string_view line = rest.substr(0, rest.find('\n') + 1);
                    add(key_of_pair(batch.front(), numbers), line);
                    rest.remove_prefix(line.size());
                }
            }
        });
    }

    // As SharedOutput::write_all.
    std::uint64_t drain_to_sink(Sorter& sorter,
                                const std::function<bool(const SortedEntry&)>& drops) const {
        std::uint64_t delivered = 0;
        std::vector<Pair> batch;
        sorter.drain([&](std::span<SortedEntry> entries) {
            for (const SortedEntry& entry : entries) {
                if (!drops || !drops(entry)) batch.push_back(pair_of_key(entry.key));
                if (batch.size() < SortedPairs::kMostBatchPairs && &entry != &entries.back())
                    continue;
                if (!counting_ && !batch.empty()) (*target_.sink)(batch);
                delivered += batch.size();
                batch.clear();
            }
        });
        return sum_over(division_.work.ranks(), delivered);
    }

    Division& division_;
    const PairOptions& options_;
    PairTarget target_;
    std::optional<SharedOutput> output_;
    bool counting_;
    bool provisional_ = false;  // whether a later load may have closer pairs
    std::optional<Sorter> sorter_;
};

PairStats deliver_pairs(Records& records, PairTarget target) {
    PairSink renumbered;
    // A collection that was made of items lacks the empty records.
    if (target.of_files && target.sink != nullptr && records.held) {
        renumbered = [&held = *records.held, &sink = *target.sink](std::span<const Pair> found) {
            std::vector<Pair> batch(found.begin(), found.end());
            for (Pair& pair : batch) {
                pair.first = static_cast<std::uint32_t>(held.first.number_in_input(pair.first));
                pair.second = static_cast<std::uint32_t>(held.second.number_in_input(pair.second));
            }
            sink(batch);
        };
        target.sink = &renumbered;
    }
    Division division(records);
    PairDelivery consumer(division, target);
    return division.search(consumer);  // searches and verifies each load
}

FileStats run_pairs(RecordSource source, const PairTarget& target) {
    return source.run([&](Records& records) { return deliver_pairs(records, target); });
}

// Returns the options to search with.
PairOptions options_for_outputs(PairOptions options, const PairOutputs& to, bool has_reference) {
    const bool table = to.table != nullptr;
    refuse_if(std::ranges::count(std::array{to.lines != nullptr, table, bool{to.sink}}, true) > 1,
              "pairs go to just one of lines, a table and a sink");
    refuse_if(table && !has_reference, "a joined table needs a reference to search against");
    refuse_if(table && options.unique, "a joined table has every row, so it excludes 'unique'");
    refuse_if(table && to.columns.ids != Ids::name,
              "a joined table has whole rows, so it excludes 'ids'");
    refuse_if((table || to.report != nullptr) && options.shard.parts > 1,
              "a joined table or a report needs the whole search, and not a shard");
    refuse_grown_index(options);
    options.sorted = options.sorted || table;
    return options;
}

// The sorted pairs go to a TableJoiner, whose memory the loads do without.
PairStats join_tables(Records& records, const JoinedTables& tables, PairTarget target,
                      Output& output) {
    Workspace& work = records.work;
    Execution execution = work.runtime().execution();
    execution.progress = {};
    execution.frugal = work.limited();
    Runtime runtime(execution, work.runtime().kernels());
    TableJoiner joiner(runtime, tables, work.load_bytes(), output);
    const Workspace::Aside aside(work, joiner.bytes(), true);
    const PairSink sink = std::bind_front(&TableJoiner::add, &joiner);
    target.sink = &sink;
    PairStats stats = deliver_pairs(records, target);
    joiner.finish();
    return stats;
}

// `files` is null for collections in memory.
FileStats run_pair_outputs(RecordSource source, const PairOutputs& to, const InputFiles* files) {
    return source.run([&](Records& records) {
        const PairOptions& options = records.options;
        NearestCounts nearest;
        const PairTarget target{to.sink ? &to.sink : nullptr, to.lines, to.columns,
                                to.report != nullptr ? &nearest : nullptr, files != nullptr};
        const auto write_report = [&] {
            if (to.report != nullptr) to.report->write(nearest_page(to.title, options, nearest));
        };
        const JoinedTables tables{records.sources, source.reference_sources(),
                                  options.model.both_strands,
                                  to.columns.cigar && records.held ? &*records.held : nullptr,
                                  files != nullptr ? files->warn : nullptr};
        PairStats stats;
        try {
            stats = to.table != nullptr ? join_tables(records, tables, target, *to.table)
                                        : deliver_pairs(records, target);
        } catch (const OutputClosed&) {
            // After `| head`, the report is still of the whole search.
            if (to.report != nullptr && nearest.distinct == 0)
                deliver_pairs(records, {.nearest = &nearest});
            write_report();
            throw;
        }
        write_report();
        return stats;
    });
}

}  // namespace

PairStats search(const Request& request, const PairSink* sink) {
    return run_pairs(RecordSource(request), {sink}).search;
}

FileStats search_files(const InputFiles& input, const PairOptions& options,
                       const PairColumns& columns, Output* output, const Tuning& tuning) {
    return pair_files(input, options, {.columns = columns, .lines = output}, tuning);
}

FileStats pair_files(InputFiles input, const PairOptions& given, const PairOutputs& outputs,
                     const Tuning& tuning) {
    const PairOptions options = options_for_outputs(given, outputs, !input.against.empty());
    const bool table = outputs.table != nullptr;
    const bool report = outputs.report != nullptr;
    if ((table || report) && input.ranks != nullptr && input.ranks->size() > 1)
        throw OptionError("a joined table or a report is written by one process, and not by ranks");
    input.read.keep_records = input.read.keep_records || table;
    const Needs needs{
        .fields = {.names = outputs.lines != nullptr && outputs.columns.ids == Ids::name},
        .collections = report || (table && outputs.columns.cigar),
        .batches = !(options.unique || table || report || outputs.sink),
        .extras = {.keeps_reference = table}};
    return run_pair_outputs({input, options, tuning, needs}, outputs, &input);
}

}  // namespace detail

PairStats find_pairs(const Sequences& sequences, const PairOptions& options, const PairSink& sink) {
    if (auto stats = detail::search_by_keys(sequences, options, &sink)) return std::move(*stats);
    return detail::search({sequences, options}, &sink);
}

PairStats count_pairs(const Sequences& sequences, const PairOptions& options) {
    if (auto stats = detail::search_by_keys(sequences, options, nullptr)) return std::move(*stats);
    return detail::search({sequences, options}, nullptr);
}

PairStats write_pairs(const Sequences& sequences, const PairOptions& options,
                      const PairColumns& columns, Output& output) {
    const auto write = [&](const PairOptions& own) {
        const detail::Request request(sequences, own);
        return detail::run_pairs(detail::RecordSource(request), {nullptr, &output, columns}).search;
    };
    if (auto stats = detail::search_by_keys(sequences, options, nullptr, write))
        return std::move(*stats);
    return write(options);
}

PairStats write_pair_outputs(const Sequences& sequences, const PairOptions& options,
                             const PairOutputs& outputs) {
    const bool has_reference = detail::reference_of(options) != nullptr;
    const detail::Request request(sequences,
                                  detail::options_for_outputs(options, outputs, has_reference));
    return detail::run_pair_outputs(detail::RecordSource(request), outputs, nullptr).search;
}

FileStats pair_files(const InputFiles& input, const PairOptions& options,
                     const PairOutputs& outputs) {
    return detail::pair_files(input, options, outputs, {});
}

FileStats write_file_pairs(const InputFiles& input, const PairOptions& options,
                           const PairColumns& columns, Output& output) {
    return detail::search_files(input, options, columns, &output, {});
}

FileStats count_file_pairs(const InputFiles& input, const PairOptions& options) {
    return detail::search_files(input, options, {}, nullptr, {});
}

}  // namespace slidesort
