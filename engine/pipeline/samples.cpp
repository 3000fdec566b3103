// The job `pairs --format samples`.
#include <slidesort/samples.hpp>

#include <algorithm>
#include <map>

#include "engine/pipeline/jobs.hpp"
#include "engine/pipeline/sample_table.hpp"
#include "engine/pipeline/source.hpp"
#include "engine/sequence/rows.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort {
namespace detail {
namespace {

// From a store's numbers for its samples to their rows or columns in the table.
struct Places {
    Places(const Store& store, std::span<const std::string> names) {
        for (std::uint32_t i = 0; i < store.samples.size(); ++i) {
            const auto found = std::ranges::lower_bound(names, store.samples.text(i));
            of.push_back(static_cast<std::uint32_t>(found - names.begin()));
        }
    }
    SampleCount operator()(SampleCount own) const { return {of[own.sample], own.abundance}; }

    std::vector<std::uint32_t> of;
};

// Adds each link to the table once for each two samples of its sequences, however many copies those
// have.
class SampleTally final : public Consumer {
public:
    SampleTally(Division& division, const Records& records)
        : rows(records.samples[0]),
          columns(records.samples[1]),
          table(division.work, rows.size(), columns.size(), !division.two_collections()),
          division_(division),
          runtime_(division.work.runtime()) {
        fields.notes = true;
        if (division.options.unique)
            throw OptionError("the samples' table counts every record, so it cannot be 'unique'");
        if (const Request* const held = division.held()) {
            for (const Store* store : {&held->first, &held->second}) {
                require_samples(*store);
                store->check_total_abundance(runtime_);
            }
        }
        if (division.options.top > 1 || division.own_partners())
            throw OptionError(
                "the samples' table takes 'nearest' against a reference, and no other 'top'");
        if (top_of(division.options) == 0) return;
        partner_bytes_.emplace(division.work, division.records(), division.items() != nullptr);
        partners_ = runtime_.shared_array<std::uint8_t>(division.records(), 0);
    }

    void expect_many_loads() override {
        if (division_.items() != nullptr)
            division_.merge_copies(
                {division_.options.model.unknown, {.weights = true, .notes = true}, true});
    }

    void take(const Load& load) override {
        const auto& [first, second] = load.sets;
        const SampleCounts firsts = counts_of(load.runtime, first);
        const auto own_seconds =
            load.sets.same() ? std::nullopt : std::optional(counts_of(load.runtime, second));
        const SampleCounts& seconds = own_seconds ? *own_seconds : firsts;
        const Places row_of(first.store(), rows);
        const Places column_of(second.store(), columns);
        PerThread<std::uint64_t> pairs;
        load.search_once([&](std::span<const Link> links) {
            for (const Link& link : links) {
                firsts.prefetch(link.first);
                seconds.prefetch(link.second);
            }
            const SampleTable::Adder cells(table);
            for (std::uint64_t& count = pairs.local(); const Link& link : links) {
                count += load.pairs_of(link);
                if (!partners_.empty()) add_partners(load, link);
                if (load.sets.same() && link.first == link.second) {
                    add_copies(first.store(), first.records(link.first), row_of, cells);
                    continue;
                }
                firsts.for_each(link.first, [&](SampleCount a) {
                    seconds.for_each(link.second, [&](SampleCount b) {
                        cells.add_pair(row_of(a), column_of(b));
                    });
                });
            }
        });
        load.stats.pairs = pairs.combine(std::plus());
        load.clock.end("search");
    }

    // Completes the table. Returns the number of records that have several closest partners.
    std::uint64_t finish() {
        Ranks& ranks = division_.work.ranks();
        if (!division_.two_collections() && division_.options.shard.part == 1)
            division_.for_each_store([&](const Store& store) { add_records_to_themselves(store); });
        if (partners_.empty()) return 0;
        const auto sum = [](std::uint8_t a, std::uint8_t b) {
            return std::min(static_cast<std::uint8_t>(a + b), kSeveral);
        };
        share_array<std::uint8_t>(ranks, {partners_.data(), partners_.size()}, sum);
        if (division_.items() == nullptr)
            return static_cast<std::uint64_t>(std::ranges::count(partners_, kSeveral));
        std::uint64_t tied = 0;
        for_each_item(division_.work, division_.items()->first.items(), [&](const Item& item) {
            tied += partners_[item.number] == kSeveral ? item.weight : 0;
        });
        return sum_over(ranks, tied);
    }

    const std::vector<std::string>& rows;
    const std::vector<std::string>& columns;
    SampleTable table;

private:
    static constexpr std::uint8_t kSeveral = 2;

    static SampleCounts counts_of(Runtime& runtime, const Distinct& set) {
        return {runtime, set.store(), set.id_bound(), [&](std::uint32_t id) {
                    return set.in_use(id) ? set.records(id) : std::span<const std::uint32_t>();
                }};
    }

    void add_partners(const Load& load, const Link& link) {
        const bool several = load.copies_of(load.sets.second, link.second) > 1;
        for (const std::uint32_t record : load.sets.first.records(link.first)) {
            const std::atomic_ref own(partners_[load.number_of(record)]);
            if (std::uint8_t none = 0; several || !own.compare_exchange_strong(none, 1))
                own = kSeveral;
        }
    }

    // Each copy pairs with those before it.
    static void add_copies(const Store& store, std::span<const std::uint32_t> records,
                           const Places& place_of, const SampleTable::Adder& cells) {
        std::map<std::uint32_t, std::uint64_t> before;
        for (const std::uint32_t record : records) {
            store.for_each_sample(record, [&](SampleCount own) {
                for (const auto& [sample, abundance] : before)
                    cells.add_pair(place_of({sample, abundance}), place_of(own));
            });
            store.for_each_sample(record,
                                  [&](SampleCount own) { before[own.sample] += own.abundance; });
        }
    }

    // For an item that copies were merged into, these are the pairs among those too.
    void add_records_to_themselves(const Store& store) {
        const bool skips = division_.options.model.unknown == Unknown::skip;
        const Places place_of(store, rows);
        runtime_.for_each(store.slabs().size(), [&](std::size_t p) {
            const SampleTable::Adder cells(table);
            for (std::uint32_t i = 0; i < store.slabs()[p].count; ++i) {
                const Record record{store.slabs()[p], i};
                if (record.length() == 0 ||
                    (skips && has_unknown_letters(record, store.alphabet())))
                    continue;
                store.for_each_sample(record.number(), [&](SampleCount a) {
                    store.for_each_sample(record.number(), [&](SampleCount b) {
                        if (a.sample <= b.sample) cells.add(place_of(a), place_of(b));
                    });
                });
            }
        });
    }

    Division& division_;
    Runtime& runtime_;
    std::optional<Workspace::Aside> partner_bytes_;
    Buffer<std::uint8_t> partners_;  // with `nearest`, by record: none, one or several
};

template <class Cells>
void add_row(std::string_view name, const Cells& cells, TextBuffer& text) {
    text.add(name);
    for (const auto& cell : cells) text.add('\t', cell);
    text.add('\n');
}

}  // namespace

FileStats write_file_samples(const InputFiles& given, const PairOptions& options, Output& output,
                             const Tuning& tuning) {
    InputFiles input = given;
    input.read.keep_samples = true;
    // A sequence's samples take 32 bytes, and its records' as much again.
    RecordSource source(input, options, tuning,
                        {.fields = {.notes = true}, .bytes_per_record = 64});
    return source.run([&](Records& records) {
        Division division(records);
        SampleTally consumer(division, records);
        const PairStats stats = division.search(consumer);
        const SampleOverlap ties{.rows = {}, .columns = {}, .cells = {}, .tied = consumer.finish()};
        TextBuffer text(std::pmr::get_default_resource());
        add_row("#", consumer.columns, text);
        consumer.table.for_each_row([&](std::size_t row, auto cells) {
            add_row(consumer.rows[row], cells, text);
            text.flush_if_full(output);
        });
        if (records.work.ranks().rank() != 0) return stats;
        text.flush(output);
        if (input.warn) std::ranges::for_each(ties.warnings(), input.warn);
        return stats;
    });
}

}  // namespace detail

FileStats write_file_samples(const InputFiles& input, const PairOptions& options, Output& output) {
    return detail::write_file_samples(input, options, output, {});
}

SampleOverlap overlap_samples(const Sequences& sequences, const PairOptions& options) {
    detail::refuse_grown_index(options);
    const detail::Request request(sequences, options);
    SampleOverlap overlap;
    const auto job = [&](detail::Records& records) {
        detail::Division division(records);
        detail::SampleTally consumer(division, records);
        consumer.table.require_cells_in_memory();
        const PairStats stats = division.search(consumer);
        overlap = {consumer.rows, consumer.columns, {}, {}, consumer.finish()};
        overlap.cells = consumer.table.take_cells();
        return stats;
    };
    overlap.stats = detail::RecordSource(request).run(job).search;
    return overlap;
}

std::vector<Warning> SampleOverlap::warnings() const {
    if (tied == 0) return {};
    return {
        {"a record with several closest partners counts once for each, so the cells add up to more "
         "than the input",
         std::to_string(tied) + (tied == 1 ? " tied record" : " tied records")}};
}

void write_sample_overlap(const SampleOverlap& overlap, Output& output) {
    const std::size_t width = overlap.columns.size();
    if (overlap.cells.size() != overlap.rows.size() * width)
        throw OptionError("the samples' table needs a cell for each row and column");
    detail::TextBuffer text(std::pmr::get_default_resource());
    detail::add_row("#", overlap.columns, text);
    for (std::size_t i = 0; i < overlap.rows.size(); ++i) {
        detail::add_row(overlap.rows[i], std::span(overlap.cells).subspan(i * width, width), text);
        text.flush_if_full(output);
    }
    text.flush(output);
}

}  // namespace slidesort
