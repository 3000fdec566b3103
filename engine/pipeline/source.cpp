#include "engine/pipeline/source.hpp"

#include <algorithm>

#include "engine/divide/input/reading_memory.hpp"
#include "engine/origin/fingerprint.hpp"
#include "engine/sequence/header_fields.hpp"

namespace slidesort::detail {
namespace {

// Indexing a reference costs about as much as searching this many batches without an index, so a
// shorter input does not pay for one.
constexpr std::uint64_t kBatchesBeforeIndex = 2;

std::vector<std::string> samples_of(const Store& store) {
    std::vector<std::string> names;
    for (const std::uint32_t sample : store.samples.in_order())
        names.emplace_back(store.samples.text(sample));
    return names;
}

}  // namespace

RecordSource::RecordSource(const Request& request)
    : work(request.options.execution, request.options.max_memory),
      request_(&request),
      options_(request.options),
      tuning_(request.tuning) {}

RecordSource::RecordSource(const InputFiles& input, const PairOptions& options,
                           const Tuning& tuning, Needs needs)
    : work(options.execution, options.max_memory, input.ranks),
      input_(input),
      options_(options),
      tuning_(tuning),
      needs_(std::move(needs)) {
    const Ranks& ranks = work.ranks();
    check_options(options, input.read.aligned);
    if (reference_of(options) != nullptr || input.read.against_files > 0)
        throw OptionError("a search from files has its reference in InputFiles::against");
    if (options.nearest && input.against.empty()) throw OptionError("'nearest' needs 'against'");
    if (ranks.size() > 1 && options.shard.parts > 1)
        throw OptionError("ranks share a job by themselves, and take no shard");
    needs_.collections = needs_.collections || input.read.aligned || input.inspect ||
                         options.shard.parts > 1 || (!work.limited() && ranks.size() == 1);
    if (needs_.collections && ranks.size() > 1) {
        if (std::ranges::count(input.files, "-") + std::ranges::count(input.read.mates, "-") > 0)
            throw OptionError(
                "in this job every rank reads the input, so it cannot be standard input");
        options_.shard = {ranks.rank() + 1, ranks.size()};
    }
    tuning_.chain_length = options.chain_length;
}

FileStats RecordSource::run(const std::function<PairStats(Division&, Records&)>& job) {
    job_ = job;
    work.shrink_to(tuning_.most_records_in_load);
    work.runtime().run([&] {
        if (request_ == nullptr) {
            read_and_run();
            return;
        }
        const Side first{request_->sequences, {}, samples_of(request_->first)};
        const Side second{{}, {}, samples_of(request_->second)};
        Records records{*request_};
        run_on(records, first, &second);
        stats_.search.phases.erase(stats_.search.phases.begin());
    });
    if (runs_ > 1) stats_.search.distinct = 0;
    return stats_;
}

void RecordSource::read_and_run() {
    if (!needs_.collections) work.require_room(0);
    work.plan_for(0);
    std::optional<Side> second;
    if (!input_.against.empty()) {
        ReadOptions options = input_.read;
        options.against_files = 1;
        options.mates.clear();
        second = read({&input_.against, 1}, options);
        if (needs_.batches && is_small(*second)) {
            // Until the input is read, the reference's alphabet stays open to it.
            hold(*second,
                 {.alphabet = input_.read.alphabet, .foreign_letters = facts_.foreign_letters});
            run_on_batches(*second);
            return;
        }
    }
    Side first = read(input_.files, input_.read);
    if (!is_small(first) || (second && !is_small(*second))) {
        const std::uint64_t in_memory = work.limit_for(bytes_to_hold(first));
        try {
            run_on_items(first, second);
        } catch (const TooLittleMemory& error) {
            // A step that cannot be divided may need more as items than the whole job in memory.
            if (work.ranks().size() > 1 || second || in_memory <= work.limit()) throw;
            throw TooLittleMemory(std::min(error.needed(), in_memory));
        }
        return;
    }
    hold(first, {stats_.alphabet});
    if (second) hold(*second, {stats_.alphabet});
    if (input_.inspect) input_.inspect(*first.held);
    run_on_held(first, second ? &*second : nullptr);
}

RecordSource::Side RecordSource::read(std::span<const std::filesystem::path> files,
                                      const ReadOptions& options) {
    const double start = steady_seconds();
    Side side;
    if (needs_.collections) {
        const Sequences& held = side.held.emplace(read_whole(work, files, options, taken_));
        note(held);
        left_out_ += held.store().left_out;
        side.samples = samples_of(held.store());
    } else {
        ReadItems read =
            read_items(work, {files, options, options_.model, needs_.fields, input_.warn});
        facts_ += read.facts;
        left_out_ += read.left_out;
        stats_.records += read.list.records;
        stats_.alphabet = facts_.alphabet(options.alphabet);
        side = {{}, std::move(read.list), std::move(read.samples)};
        sources = std::move(read.sources);
        mate_sources = std::move(read.mate_sources);
    }
    stats_.search.phases.front().seconds += steady_seconds() - start;
    return side;
}

void RecordSource::note(const Sequences& sequences) {
    warn(sequences.warnings());
    stats_.records += sequences.size();
    stats_.alphabet = sequences.alphabet();
    if (work.ranks().size() == 1) return;
    const auto all = gathered(
        work.ranks(), std::vector{fingerprint_of(work.runtime(), sequences.store(), false)});
    if (std::ranges::count(all, all.front()) != std::ssize(all))
        throw Error("the ranks have read different sequences");
}

void RecordSource::warn(std::span<const Warning> warnings) const {
    if (input_.warn && work.ranks().rank() == 0) std::ranges::for_each(warnings, input_.warn);
}

// Of a load that has room for these items as a collection, and for a walk unless its rows are
// dense.
std::uint64_t RecordSource::bytes_to_hold(const Side& side) const {
    constexpr std::uint64_t kLoadsPerItemByte = 3;
    const Volume volume = side.items ? volume_of(side.items->items()) : Volume();
    return kLoadsPerItemByte * volume.bytes + needs_.bytes_per_record * volume.entries;
}

bool RecordSource::is_small(const Side& side) const {
    return !side.items || (work.ranks().size() == 1 && bytes_to_hold(side) <= work.load_bytes() &&
                           volume_of(side.items->items()).entries <= tuning_.most_records_in_load);
}

void RecordSource::hold(Side& side, ItemKind kind) {
    if (!side.items) return;
    // The collection takes about as much as the items, whose memory may stay with the allocator.
    for (const Fragment& fragment : side.items->items())
        taken_ += fragment.size + fragment.held.size();
    kind.group_columns = input_.read.group_by;
    kind.counts_end_names = counts_end_names(input_.read.abundance);
    kind.samples = side.samples;
    side.held = load_items(work.runtime(), work, kind, {side.items->items()});
    side.items.reset();
    work.drop_spare_memory();
}

// Against a reference that is in memory, the input needs no temporary file.
void RecordSource::run_on_batches(const Side& reference) {
    ReadingMemory memory(work, input_.read);
    const LeftOut of_reference = left_out_;
    double start = steady_seconds();
    const auto take = [&](const Sequences& batch) {
        stats_.search.phases.front().seconds += steady_seconds() - start;
        note(batch);
        (left_out_ = of_reference) += batch.store().left_out;
        if (runs_ == kBatchesBeforeIndex && !work.limited())
            index_.emplace(*reference.held, options_);
        run_on_held({batch}, &reference, memory.held());
        // From now on, the progress is that of reading.
        options_.execution.progress = {};
        start = steady_seconds();
    };
    const ReadLimits limits =
        needs_.collections && !work.limited() ? ReadLimits() : memory.limits();
    memory.run([&] { read_files(input_.files, memory.options(), limits, take); });
}

void RecordSource::run_on_held(const Side& first, const Side* second, std::uint64_t also_taken) {
    PairOptions options = options_;
    options.index = index_ ? &*index_ : nullptr;
    options.against = second != nullptr && !index_ ? &*second->held : nullptr;
    Records records{Request(*first.held, options, tuning_), {}, taken_ + also_taken};
    if (input_.warn && needs_.searches) {
        if (runs_ > 0) options.chain_length = 0;  // judged once
        options.execution.progress = {};
        warn(search_warnings(*first.held, options));
    }
    run_on(records, first, second);
}

void RecordSource::run_on_items(Side& first, std::optional<Side>& second) {
    Records records;
    const Items& items =
        records.items.emplace(Items{std::move(*first.items),
                                    second ? std::move(second->items) : std::nullopt,
                                    {stats_.alphabet, input_.read.group_by, facts_.groups_overlap,
                                     0, counts_end_names(input_.read.abundance)},
                                    facts_.longest,
                                    facts_.has_parts});
    work.plan_for(volume_of(items.first.items()).bytes +
                  (items.second ? volume_of(items.second->items()).bytes : 0));
    const Model model(options_.model, options_.max_distance, facts_.longest);
    check_model(model, stats_.alphabet, RecordTraits{false, facts_.longest > 0, facts_.has_parts});
    if (options_.model.metric == Metric::hamming && facts_.shortest < facts_.longest)
        warn(std::array{unequal_lengths(facts_.shortest, facts_.longest)});
    run_on(records, first, second ? &*second : nullptr);
}

void RecordSource::run_on(Records& records, const Side& first, const Side* second) {
    auto& [rows, columns, both] = records.samples;
    rows = first.samples;
    columns = second != nullptr ? second->samples : rows;
    std::ranges::set_union(rows, columns, std::back_inserter(both));
    if (records.items) records.items->kind.samples = both;
    stats_.left_out = left_out_.by_reason();
    if (input_.before_search) input_.before_search(stats_);
    Division division(work, records, records.held ? records.held->options : options_, tuning_);
    stats_.search += job_(division, records);
    ++runs_;
}

}  // namespace slidesort::detail
