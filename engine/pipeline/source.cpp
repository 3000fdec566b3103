#include "engine/pipeline/source.hpp"

#include <algorithm>

#include "engine/divide/input/reading_memory.hpp"
#include "engine/origin/origin.hpp"
#include "engine/pairs/model/grouping.hpp"
#include "engine/sequence/header_fields.hpp"

namespace slidesort::detail {

// Indexing a reference costs about as much as searching this many batches without an index, so a
// shorter input does not pay for one.
constexpr std::uint64_t kBatchesBeforeIndex = 2;

RecordSource::RecordSource(const Request& request)
    : work_(request.options.execution, request.options.max_memory),
      request_(&request),
      options_(request.options),
      tuning_(request.tuning) {}

RecordSource::RecordSource(const InputFiles& input, const PairOptions& options,
                           const Tuning& tuning, Needs needs)
    : work_(options.execution, options.max_memory, input.ranks),
      input_(input),
      options_(options),
      tuning_(tuning),
      needs_(std::move(needs)) {
    const Ranks& ranks = work_.ranks();
    check_options(options, input.read.aligned);
    check_v_genes(options.model.metric, input.read.v_columns.size(), input.read.v_columns.size());
    if (reference_of(options) != nullptr || input.read.against_files > 0)
        throw OptionError("a search from files has its reference in InputFiles::against");
    if (options.nearest && input.against.empty())
        throw OptionError("'nearest' needs 'against'; see 'top'");
    if (ranks.size() > 1 && options.shard.parts > 1)
        throw OptionError("ranks share a job by themselves, and take no shard");
    needs_.collections = needs_.collections || input.read.aligned || input.inspect ||
                         options.shard.parts > 1 || (!work_.limited() && ranks.size() == 1);
    if (needs_.collections && ranks.size() > 1) {
        if (std::ranges::count(input.files, "-") + std::ranges::count(input.read.mates, "-") > 0)
            throw OptionError(
                "in this job every rank reads the input, so it cannot be standard input");
        options_.shard = {ranks.rank() + 1, ranks.size()};
    }
    tuning_.chain_length = options.chain_length;
    if (!work_.limited() && work_.runtime().threads() >= ReturningMemory::kLeastThreads)
        options_.execution.memory = &memory_;
}

FileStats RecordSource::run(const std::function<PairStats(Records&)>& job) {
    job_ = job;
    work_.shrink_to(tuning_.most_records_in_load);
    work_.runtime().run([&] {
        if (request_ == nullptr) {
            read_and_run();
            return;
        }
        Records records{work_, options_, tuning_, *request_};
        run_on(records);
        stats_.search.phases.erase(stats_.search.phases.begin());
    });
    if (runs_ > 1) stats_.search.distinct = 0;
    return stats_;
}

std::span<const Source> RecordSource::reference_sources() const {
    if (request_ != nullptr) return request_->second.sources;
    if (input_.against.empty()) return {};
    return second_.read ? second_.read->sources : second_.held.store().sources;
}

void RecordSource::read_and_run() {
    if (!needs_.collections) work_.require_room(0);
    work_.plan_for(0);
    const bool against = !input_.against.empty();
    if (against) {
        ReadOptions options = input_.read;
        options.against_files = 1;
        options.mates.clear();
        second_ = read({&input_.against, 1}, options);
        if (needs_.batches && !input_.inspect && is_small(second_)) {
            // Until the input is read, the reference's alphabet stays open to it.
            const ItemKind kind{.alphabet = options.alphabet,
                                .foreign_letters = facts_.foreign_letters};
            run_on_batches(hold(second_, kind));
            return;
        }
    }
    first_ = read(input_.files, input_.read);
    if (first_.read && (!is_small(first_) || (against && !is_small(second_)))) {
        const std::uint64_t in_memory = work_.limit_for(bytes_to_hold(first_));
        try {
            run_on_items(*first_.read);
        } catch (const TooLittleMemory& error) {
            // A step that cannot be divided may need more as items than the whole job in memory.
            if (work_.ranks().size() > 1 || against || in_memory <= work_.limit()) throw;
            throw TooLittleMemory(std::min(error.needed(), in_memory));
        }
        return;
    }
    const Sequences& first = hold(first_, {stats_.alphabet});
    const Sequences* const second = against ? &hold(second_, {stats_.alphabet}) : nullptr;
    if (input_.inspect) input_.inspect(first);
    try {
        run_on_held(first, second);
    } catch (const TooLittleMemory& error) {
        // The step that failed knows nothing of those after it.
        throw TooLittleMemory(
            std::max(error.needed(), taken_ + needs_.bytes_per_record * first.size()));
    }
}

RecordSource::Side RecordSource::read(std::span<const std::filesystem::path> files,
                                      const ReadOptions& options) {
    const double start = steady_seconds();
    Side side;
    if (needs_.collections) {
        side.held = read_whole(work_, files, options, needs_.extras, taken_);
        note(side.held);
        left_out_ += side.held.store().left_out;
    } else {
        const ReadItems& read = side.read.emplace(read_items(
            work_, {files, options, options_.model, needs_.fields, input_.warn, needs_.extras}));
        facts_ += read.facts;
        left_out_ += read.left_out;
        stats_.records += read.list.records;
        stats_.alphabet = facts_.alphabet(options.alphabet);
    }
    stats_.search.phases.front().seconds += steady_seconds() - start;
    return side;
}

void RecordSource::note(const Sequences& sequences) {
    warn(sequences.warnings());
    stats_.records += sequences.size();
    stats_.alphabet = sequences.alphabet();
    if (work_.ranks().size() == 1) return;
    const auto all = gathered(
        work_.ranks(), std::vector{fingerprint_of(work_.runtime(), sequences.store(), false)});
    if (std::ranges::count(all, all.front()) != std::ssize(all))
        throw Error("the ranks have read different sequences");
}

void RecordSource::warn(std::span<const Warning> warnings) const {
    if (input_.warn && work_.ranks().rank() == 0) std::ranges::for_each(warnings, input_.warn);
}

// The bytes of a load in which these items fit as a collection, beside a walk of sparse rows.
std::uint64_t RecordSource::bytes_to_hold(const Side& side) const {
    constexpr std::uint64_t kLoadsPerItemByte = 3;
    const Volume volume = side.items();
    return kLoadsPerItemByte * volume.bytes + needs_.bytes_per_record * volume.entries;
}

bool RecordSource::is_small(const Side& side) const {
    return !side.read || (work_.ranks().size() == 1 && bytes_to_hold(side) <= work_.load_bytes() &&
                          side.items().entries <= tuning_.most_records_in_load);
}

const Sequences& RecordSource::hold(Side& side, ItemKind kind) {
    if (!side.read) return side.held;
    ItemList& list = side.read->list;
    // The collection takes about as much as the items, whose memory may stay with the allocator.
    for (const Fragment& fragment : list.items()) taken_ += fragment.size + fragment.held.size();
    kind.group_columns = input_.read.group_by;
    kind.v_genes = input_.read.v_columns.size();
    kind.counts_end_names = counts_end_names(input_.read.abundance);
    kind.samples = side.read->samples;
    side.held = load_items(work_.runtime(), work_, kind, {list.items()});
    list.bins = Bins(work_, 1);
    work_.drop_spare_memory();
    return side.held;
}

// Against a reference that is in memory, the input needs no temporary file.
void RecordSource::run_on_batches(const Sequences& reference) {
    ReadingMemory memory(work_, input_.read);
    const LeftOut of_reference = left_out_;
    double start = steady_seconds();
    const auto take = [&](const Sequences& batch) {
        stats_.search.phases.front().seconds += steady_seconds() - start;
        note(batch);
        (left_out_ = of_reference) += batch.store().left_out;
        if (runs_ == kBatchesBeforeIndex && !work_.limited())
            index_.emplace(reference, options_, NeverGrows());
        run_on_held(batch, &reference, memory.held());
        // From now on, the progress is that of reading.
        options_.execution.progress = {};
        start = steady_seconds();
    };
    const ReadLimits limits =
        needs_.collections && !work_.limited() ? ReadLimits() : memory.limits();
    memory.run([&] { read_files(input_.files, memory.options(), limits, take); });
}

void RecordSource::run_on_held(const Sequences& first, const Sequences* second,
                               std::uint64_t also_taken) {
    PairOptions options = options_;
    options.index = index_ ? &*index_ : nullptr;
    options.against = index_ ? nullptr : second;
    Records records{work_, options_, tuning_, Request(first, options, tuning_)};
    records.taken_bytes = taken_ + also_taken;
    if (input_.warn && needs_.searches) {
        if (runs_ > 0) options.chain_length = 0;  // judged once
        options.execution.progress = {};
        warn(search_warnings(first, options));
    }
    run_on(records);
}

void RecordSource::run_on_items(ReadItems& first) {
    ItemKind kind{stats_.alphabet, input_.read.group_by, facts_.groups_overlap, 0,
                  counts_end_names(input_.read.abundance)};
    kind.v_genes = input_.read.v_columns.size();
    Items items{std::move(first.list), {}, kind, facts_.longest, facts_.has_parts};
    if (second_.read) items.second = std::move(second_.read->list);
    work_.plan_for(volume_over(alone(), items.sides()).bytes);
    const Model model(options_.model, options_.max_distance, facts_.longest);
    check_model(model, stats_.alphabet, RecordTraits{false, facts_.longest > 0, facts_.has_parts});
    if (options_.model.metric == Metric::hamming && facts_.shortest < facts_.longest)
        warn(std::array{unequal_lengths(facts_.shortest, facts_.longest)});
    Records records{work_, options_, tuning_, {}, std::move(items)};
    run_on(records);
}

// Items do not carry the list of samples, nor their sources. Those are in what was read.
void RecordSource::run_on(Records& records) {
    auto& [rows, columns, both] = records.samples;
    if (records.held) {
        rows = records.held->first.samples.texts_in_order();
        columns = records.held->second.samples.texts_in_order();
        records.sources = records.held->first.sources;
        records.mate_sources = records.held->first.mate_sources;
    }
    if (first_.read) {
        rows = columns = first_.read->samples;
        records.sources = first_.read->sources;
        records.mate_sources = first_.read->mate_sources;
    }
    if (second_.read) columns = second_.read->samples;
    std::ranges::set_union(rows, columns, std::back_inserter(both));
    if (records.items) records.items->kind.samples = both;
    stats_.left_out = left_out_.by_reason();
    if (input_.before_search) input_.before_search(stats_);
    stats_.search += job_(records);
    ++runs_;
}

}  // namespace slidesort::detail
