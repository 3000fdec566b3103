// A collection from files, whole or in batches.
#include <algorithm>
#include <cmath>
#include <exception>
#include <future>
#include <limits>

#include <slidesort/sequences.hpp>

#include "engine/read/build/gene_table.hpp"
#include "engine/read/bytes/file_stream.hpp"
#include "engine/read/file_reader.hpp"
#include "engine/runtime/atomics.hpp"

namespace slidesort {
namespace detail {
namespace {

// A file that fails has at most so many records that were read, but not yet counted.
constexpr std::uint64_t kMostUncounted = std::uint64_t{1} << 26;

// A file that was read beside others.
struct FileResult {
    std::unique_ptr<CollectionBuilder> own;
    std::exception_ptr error;
};

// Of the files after one that fails, some are not read.
void read_side_by_side(Runtime& runtime, const std::function<FileJob(std::size_t)>& job,
                       const ReadLimits& limits, std::span<FileResult> results) {
    std::size_t first_failed = results.size();
    runtime.for_each(results.size(), [&](std::size_t i) {
        if (i > load_relaxed(first_failed)) return;
        results[i].own = std::make_unique<CollectionBuilder>();
        try {
            // Isolated, so that no more files are open than there are threads.
            Runtime::isolate([&] { read_file(runtime, job(i), limits, *results[i].own); });
        } catch (const Error&) {
            results[i].error = std::current_exception();
            atomic_min(first_failed, i);
        }
    });
}

}  // namespace

void read_file(Runtime& runtime, const FileJob& job, const ReadLimits& limits,
               CollectionBuilder& collection) {
    if (job.mates.empty()) {
        const BatchReader read_batch = open_file(runtime, job, limits, collection);
        while (read_batch()) collection.take_ended_batches();
    } else {
        read_with_mates(runtime, job, limits, collection);
    }
    collection.take_ended_batches();
}

// A file and its mates are copied at once, since one program may fill them in any order.
std::shared_ptr<const PipeCopies> copy_pipes(Runtime& runtime,
                                             std::span<const std::filesystem::path> files,
                                             std::span<const std::filesystem::path> mates) {
    const auto copies = std::make_shared<PipeCopies>();
    const auto copy = [&](const std::filesystem::path& path) {
        return repeatable_source(runtime, path);
    };
    for (std::size_t i = 0; i < files.size(); ++i) {
        std::future<Source> second;
        if (i < mates.size() && !is_regular_input(mates[i]))
            second = std::async(std::launch::async, copy, mates[i]);
        if (!is_regular_input(files[i])) copies->emplace(files[i], copy(files[i]));
        if (second.valid()) copies->emplace(mates[i], second.get());
    }
    return copies;
}

FileList::FileList(std::span<const std::filesystem::path> files, const ReadOptions& options,
                   ReadExtras extras)
    : files_(files), options_(options), extras_(std::move(extras)) {
    check_options(options);
    if (!options.mates.empty() &&
        (options.mates.size() != files.size() || options.against_files > 0))
        throw OptionError("each input file needs one file of mates");
    gene_table_ = GeneTable::of(options);
    samples_ = samples_of_files(files, options);
    if (!std::ranges::all_of(files, is_regular_input)) return;
    for (const std::filesystem::path& file : files) {
        std::error_code unknown;
        total_ +=
            sizes_.emplace_back(static_cast<double>(std::filesystem::file_size(file, unknown)));
    }
}

void FileList::prepare_to_read_twice(Runtime& runtime) {
    readings_ = 2;
    extras_.copies = copy_pipes(runtime, files_, options_.mates);
}

FileJob FileList::job(std::size_t file, unsigned threads) const {
    FileJob job{files_[file], options_for_file(options_, file, files_.size()), threads,
                total_ > 0 ? 1 / (total_ * readings_) : 0};
    job.options.sample = samples_[file];
    if (extras_.keeps_reference) job.options.keep_records = options_.keep_records;
    job.options.gene_table = gene_table_;
    job.options.qualities = extras_.qualities;
    job.options.umi_separator = extras_.umi_separator;
    if (!options_.mates.empty()) job.mates = options_.mates[file];
    if (const auto& copies = extras_.copies) {
        if (copies->contains(job.path)) job.copy = copies->at(job.path).path;
        if (copies->contains(job.mates)) job.copy_of_mates = copies->at(job.mates).path;
    }
    return job;
}

// Pipes take turns, since one program may fill them in that order. So do the files of an alignment,
// which share its length and template.
std::vector<std::size_t> FileList::read_all(Runtime& runtime, const ReadLimits& limits,
                                            CollectionBuilder& collection) const {
    // Each file gets threads by its size. Many files then need no guesses in their gzip streams.
    const auto sized_job = [&](std::size_t i) {
        const auto threads = std::lround(runtime.threads() * sizes_[i] / total_);
        return job(i, std::max(static_cast<unsigned>(threads), 1U));
    };
    std::vector<FileResult> results(files_.size());
    if (files_.size() > 1 && total_ > 0 && runtime.threads() > 1 && !options_.aligned &&
        std::ranges::all_of(options_.mates, is_regular_input))
        read_side_by_side(runtime, sized_job, limits, results);
    std::vector<std::size_t> records;
    for (auto& [own, error] : results) {
        const std::uint64_t before = collection.records;
        const std::uint64_t reached = before + (own ? own->records : 0);
        if (error && reached + kMostUncounted <= limits.records) std::rethrow_exception(error);
        if (own && !error && reached <= limits.records) {
            collection.append(std::move(*own));
        } else {
            // A file that may pass the limit on records is read again, to name the line.
            own.reset();
            read_file(runtime, job(records.size(), runtime.threads()), limits, collection);
        }
        records.push_back(collection.records - before);
    }
    return records;
}

Sequences FileList::read(Runtime& runtime, const ReadLimits& limits) const {
    CollectionBuilder collection(options_);
    std::vector<std::size_t> sizes = read_all(runtime, limits, collection);
    const std::shared_ptr<Store> store = collection.build_last(runtime, options_);
    std::ranges::copy(shared_samples(files_, options_, store->samples.texts_in_order()),
                      std::back_inserter(store->warnings));
    store->records_by_file = std::move(sizes);
    show(*store);
    return Sequences(store);
}

void FileList::read(Runtime& runtime, ReadLimits limits,
                    const std::function<void(const Sequences&)>& consume) const {
    limits.records = std::numeric_limits<std::uint64_t>::max();
    CollectionBuilder collection(options_);
    ReadOptions batches = options_;
    collection.take_batch = [&] {
        const std::shared_ptr<Store> store = collection.build(runtime, batches);
        // The first batch that has a letter decides the alphabet of all later ones.
        if (store->letters() > 0) batches.alphabet = store->fix_alphabet();
        consume(Sequences(store));
    };
    for (std::size_t i = 0; i < files_.size(); ++i)
        read_file(runtime, job(i, runtime.threads()), limits, collection);
    consume(Sequences(collection.build_last(runtime, batches)));
}

Sequences read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                     const ReadLimits& limits, const ReadExtras& extras) {
    const FileList list(files, options, extras);
    Runtime runtime(options.execution);
    Sequences sequences(nullptr);
    runtime.run([&] { sequences = list.read(runtime, limits); });
    return sequences;
}

void read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                const ReadLimits& limits, const std::function<void(const Sequences&)>& consume) {
    const FileList list(files, options);
    Runtime runtime(options.execution);
    runtime.run([&] { list.read(runtime, limits, consume); });
}

}  // namespace detail

void read_batches(std::span<const std::filesystem::path> files, const ReadOptions& options,
                  const std::function<void(const Sequences&)>& consume) {
    options.keep_records ? consume(read_sequences(files, options))
                         : detail::read_files(files, options, {}, consume);
}

Sequences read_sequences(std::span<const std::filesystem::path> files, const ReadOptions& options) {
    return detail::read_files(files, options, {});
}

Sequences read_sequences(const std::filesystem::path& file, const ReadOptions& options) {
    return read_sequences(std::span(&file, 1), options);
}

}  // namespace slidesort
