#include "engine/divide/file_input.hpp"

#include "engine/divide/input/reading_memory.hpp"
#include "engine/pairs/request.hpp"

namespace slidesort::detail {

FileStats with_workspace(const InputFiles& input, const PairOptions& options, Tuning tuning,
                         const std::function<FileStats(Workspace&, const Tuning&)>& search) {
    if (options.against != nullptr || options.index != nullptr || options.shard.parts != 1)
        throw OptionError("a search from files has no collection, index or shard");
    if (input.read.aligned || input.read.keep_records || input.read.against_files > 0)
        throw OptionError("a search from files reads no alignment, and keeps no records");
    if (options.nearest && input.against.empty()) throw OptionError("'nearest' needs 'against'");
    Workspace work(options.execution, options.max_memory, input.ranks);
    work.shrink_to(tuning.most_records_in_load);
    tuning.chain_length = options.chain_length;
    FileStats stats;
    work.runtime().run([&] { stats = search(work, tuning); });
    return stats;
}

FileInput::FileInput(Workspace& work, const InputFiles& input, const PairOptions& options,
                     const Tuning& tuning, ItemChoice choice)
    : first{Bins(work, 1)},
      model(options.model, options.max_distance),
      work_(work),
      input_(input),
      options_(options),
      most_records_(tuning.most_records_in_load),
      choice_(std::move(choice)) {
    kind.group_columns = input.read.group_by;
    if (input.against.empty()) return;
    ReadOptions of_reference = input.read;
    of_reference.against_files = 1;
    of_reference.mates.clear();
    second = read_list({&input.against, 1}, of_reference);
}

ItemList FileInput::read_list(std::span<const std::filesystem::path> files,
                              const ReadOptions& options) {
    const double start = steady_seconds();
    ReadItems read = read_items(work_, {files, options, options_.model, choice_, input_.warn});
    facts += read.facts;
    left_out_ += read.left_out;
    records_ += read.list.records;
    seconds_ += steady_seconds() - start;
    kind.alphabet = facts.alphabet(options.alphabet);
    kind.groups_overlap = facts.groups_overlap;
    return std::move(read.list);
}

void FileInput::read() {
    first = read_list(input_.files, input_.read);
    has_read_ = true;
    work_.plan_for(volume_of(first.items()).bytes +
                   (second ? volume_of(second->items()).bytes : 0));
    model = Model(options_.model, options_.max_distance, facts.longest);
    check_model(model, kind.alphabet, RecordTraits{false, facts.longest > 0, facts.has_parts});
    if (model.metric() == Metric::hamming && facts.shortest < facts.longest && input_.warn &&
        work_.ranks().rank() == 0)
        input_.warn(unequal_lengths(facts.shortest, facts.longest));
}

void FileInput::read_batches(const Sequences& reference,
                             const std::function<void(const Sequences&, std::uint64_t)>& consume) {
    ReadingMemory memory(work_, input_.read);
    const auto warn = [&](std::span<const Warning> warnings) {
        if (input_.warn) std::ranges::for_each(warnings, input_.warn);
    };
    double start = steady_seconds();
    const LeftOut of_reference = left_out_;
    const auto take = [&](const Sequences& batch) {
        (left_out_ = of_reference) += batch.store().left_out;
        records_ += batch.size();
        seconds_ += steady_seconds() - start;
        kind.alphabet = batch.alphabet();
        warn(batch.warnings());
        warn(search_warnings(batch, {.max_distance = options_.max_distance,
                                     .model = options_.model,
                                     .against = &reference,
                                     .execution = work_.runtime().execution()}));
        consume(batch, memory.held());
        start = steady_seconds();
    };
    memory.run([&] { read_files(input_.files, memory.options(), memory.limits(), take); });
}

bool FileInput::is_small(const ItemList& list) const {
    // One walk over the collection then fits too, unless its rows are dense.
    constexpr std::uint64_t kLoadsPerItemByte = 3;
    const Volume volume = volume_of(list.items());
    return work_.ranks().size() == 1 && volume.bytes <= work_.load_bytes() / kLoadsPerItemByte &&
           volume.entries <= most_records_;
}

Sequences FileInput::load(ItemList& list, std::uint64_t& taken) const {
    // The collection takes about as much as the items, whose memory may stay with the allocator.
    for (const Fragment& fragment : list.items()) taken += fragment.size + fragment.held.size();
    // Before the input is read, the reference's alphabet must stay open to it.
    const ItemKind open{input_.read.alphabet, kind.group_columns, kind.groups_overlap,
                        facts.foreign_letters};
    Sequences sequences =
        load_items(work_.runtime(), work_, has_read_ ? kind : open, {list.items()});
    list.bins = {work_, 1};
    return sequences;
}

FileStats FileInput::stats(const PairStats& search) const {
    FileStats stats{.records = records_,
                    .alphabet = kind.alphabet,
                    .search = {.phases = {{"read", seconds_}}},
                    .left_out = left_out_.by_reason()};
    stats.search += search;
    return stats;
}

}  // namespace slidesort::detail
