// A collection from files, whole or in batches.
#include <cmath>
#include <exception>
#include <future>
#include <numeric>

#include <slidesort/sequences.hpp>

#include "engine/read/build/mates.hpp"
#include "engine/read/file_reader.hpp"
#include "engine/read/file_samples.hpp"
#include "engine/runtime/atomics.hpp"

namespace slidesort {
namespace detail {
namespace {

// A file that fails has at most so many records that were read, but not yet counted.
constexpr std::uint64_t kMostUncounted = std::uint64_t{1} << 26;

// Empty unless all are regular files.
std::vector<double> sizes_of(std::span<const std::filesystem::path> files) {
    std::vector<double> sizes;
    for (const std::filesystem::path& file : files) {
        std::error_code unknown;
        sizes.push_back(static_cast<double>(std::filesystem::file_size(file, unknown)));
        if (unknown || file == "-") return {};
    }
    return sizes;
}

class FileList {
public:
    FileList(Runtime& runtime, std::span<const std::filesystem::path> files,
             const ReadOptions& options, const ReadLimits& limits)
        : runtime_(runtime),
          files_(files),
          options_(options),
          limits_(limits),
          sizes_(sizes_of(files)),
          samples_(samples_of_files(files, options)),
          total_(std::reduce(sizes_.begin(), sizes_.end())) {}

    // With all threads.
    void read_one(std::size_t i, CollectionBuilder& collection) const {
        read_file(runtime_, job(i, runtime_.threads()), limits_, collection);
    }

    // Returns the number of records in each. Pipes take turns, since one program may fill them in
    // that order, and so do the files of an alignment, which share its length and template.
    std::vector<std::size_t> read_all(CollectionBuilder& collection) const {
        std::vector<Result> results(files_.size());
        if (files_.size() > 1 && total_ > 0 && runtime_.threads() > 1 && !options_.aligned)
            read_side_by_side(results);
        std::vector<std::size_t> records;
        for (std::size_t i = 0; i < files_.size(); ++i) {
            const std::uint64_t before = collection.records;
            const std::uint64_t reached = before + (results[i].own ? results[i].own->records : 0);
            if (results[i].error && reached + kMostUncounted <= limits_.records)
                std::rethrow_exception(results[i].error);
            if (results[i].own && !results[i].error && reached <= limits_.records) {
                collection.append(std::move(*results[i].own));
            } else {
                // A file that may pass the limit on records is read again, to name the line.
                results[i].own.reset();
                read_one(i, collection);
            }
            records.push_back(collection.records - before);
        }
        return records;
    }

private:
    struct Result {
        std::unique_ptr<CollectionBuilder> own;
        std::exception_ptr error;
    };

    [[nodiscard]] FileJob job(std::size_t i, unsigned threads) const {
        FileOptions options = options_for_file(options_, i, files_.size());
        options.sample = samples_[i];
        return {files_[i], options, threads, total_ > 0 ? 1 / total_ : 0};
    }

    // Each file gets threads by its size. Many files then need no guesses in their gzip streams.
    void read_side_by_side(std::span<Result> results) const {
        std::size_t first_failed = files_.size();
        runtime_.for_each(files_.size(), [&](std::size_t i) {
            if (i > load_relaxed(first_failed)) return;
            const auto threads =
                static_cast<unsigned>(std::lround(runtime_.threads() * sizes_[i] / total_));
            results[i].own = std::make_unique<CollectionBuilder>();
            try {
                // Isolated, so that no more files are open than there are threads.
                Runtime::isolate([&] {
                    read_file(runtime_, job(i, std::max(threads, 1U)), limits_, *results[i].own);
                });
            } catch (const Error&) {
                results[i].error = std::current_exception();
                atomic_min(first_failed, i);
            }
        });
    }

    Runtime& runtime_;
    std::span<const std::filesystem::path> files_;
    const ReadOptions& options_;
    const ReadLimits& limits_;
    std::vector<double> sizes_;
    std::vector<std::string> samples_;
    double total_;
};

// Returns the number of records in each file.
std::vector<std::size_t> read_list(std::span<const std::filesystem::path> files,
                                   const ReadOptions& options, const ReadLimits& limits,
                                   CollectionBuilder& collection) {
    std::vector<std::size_t> records;
    Runtime runtime(options.execution);
    runtime.run([&] { records = FileList(runtime, files, options, limits).read_all(collection); });
    return records;
}

// Each side has half of the threads, and one of its own in any case if a program may fill both
// through pipes.
std::vector<std::size_t> read_with_mates(Runtime& runtime,
                                         std::span<const std::filesystem::path> files,
                                         ReadOptions options, const ReadLimits& limits,
                                         CollectionBuilder& firsts) {
    if (options.mates.size() != files.size() || options.against_files > 0)
        throw OptionError("each input file needs one file of mates");
    options.keep_names = true;
    options.execution.threads = (runtime.threads() + 1) / 2;
    ReadOptions of_mates{.alphabet = options.alphabet,
                         .execution = options.execution,
                         .abundance = Abundance::none,
                         .region = options.region,
                         .keep_records = options.keep_records,
                         .delimiter = options.delimiter,
                         .header_line = options.header_line,
                         .skip_unknown = options.skip_unknown};
    std::stop_source stop;
    const std::stop_callback pass_on(options.execution.stop, [&] { stop.request_stop(); });
    of_mates.execution.stop = stop.get_token();
    of_mates.execution.progress = {};
    CollectionBuilder seconds;
    auto mate_records =
        std::async(runtime.threads() > 1 || sizes_of(options.mates).empty() ? std::launch::async
                                                                            : std::launch::deferred,
                   [&] { return read_list(options.mates, of_mates, limits, seconds); });
    std::vector<std::size_t> records;
    try {
        records = read_list(files, options, limits, firsts);
    } catch (...) {
        stop.request_stop();
        throw;
    }
    std::vector<MateFiles> pairs;
    for (const std::size_t count : mate_records.get()) {
        const std::size_t i = pairs.size();
        pairs.push_back({input_name(files[i]), input_name(options.mates[i]), records[i], count});
    }
    runtime.run([&] { join_mates(runtime, pairs, firsts, std::move(seconds)); });
    return records;
}

}  // namespace

Sequences read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                     const ReadLimits& limits) {
    check_options(options);
    Runtime runtime(options.execution);
    CollectionBuilder collection(options);
    std::vector<std::size_t> sizes;
    if (!options.mates.empty())
        sizes = read_with_mates(runtime, files, options, limits, collection);
    std::shared_ptr<Store> store;
    runtime.run([&] {
        if (options.mates.empty())
            sizes = FileList(runtime, files, options, limits).read_all(collection);
        store = collection.build_last(runtime, options);
        std::ranges::copy(shared_samples(files, options, *store),
                          std::back_inserter(store->warnings));
        store->records_by_file = std::move(sizes);
    });
    return Sequences(store);
}

void read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                const ReadLimits& limits, const std::function<void(const Sequences&)>& consume) {
    if (!options.mates.empty() || options.keep_records) {
        consume(read_files(files, options, limits));
        return;
    }
    check_options(options);
    Runtime runtime(options.execution);
    runtime.run([&] {
        CollectionBuilder collection(options);
        ReadOptions batches = options;
        collection.take_batch = [&] {
            const std::shared_ptr<Store> store = collection.build(runtime, batches);
            // The first batch that has a letter decides the alphabet of all later ones.
            if (store->letters() > 0) batches.alphabet = store->fix_alphabet();
            consume(Sequences(store));
        };
        const FileList list(runtime, files, options, limits);
        for (std::size_t i = 0; i < files.size(); ++i) list.read_one(i, collection);
        while (!collection.batch_ends.empty()) collection.take_batch();
        consume(Sequences(collection.build_last(runtime, batches)));
    });
}

}  // namespace detail

void read_batches(std::span<const std::filesystem::path> files, const ReadOptions& options,
                  const std::function<void(const Sequences&)>& consume) {
    detail::read_files(files, options, {}, consume);
}

Sequences read_sequences(std::span<const std::filesystem::path> files, const ReadOptions& options) {
    return detail::read_files(files, options, {});
}

Sequences read_sequences(const std::filesystem::path& file, const ReadOptions& options) {
    return read_sequences(std::span(&file, 1), options);
}

}  // namespace slidesort
