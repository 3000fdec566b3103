// A collection from files, whole or in batches.
#include <slidesort/error.hpp>
#include <slidesort/sequences.hpp>

#include "engine/read/file_reader.hpp"

namespace slidesort {
namespace detail {
namespace {

void check_columns(const ReadOptions& options) {
    if (options.column.empty() && !options.count_column.empty())
        throw OptionError("a count column needs a sequence column");
}

// 0 if the size of any file is unknown.
double progress_per_byte(std::span<const std::filesystem::path> files) {
    double total = 0;
    for (const std::filesystem::path& file : files) {
        std::error_code unknown;
        total += static_cast<double>(std::filesystem::file_size(file, unknown));
        if (unknown || file == "-") return 0;
    }
    return total > 0 ? 1 / total : 0;
}

}  // namespace

Sequences read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                     const ReadLimits& limits) {
    check_columns(options);
    Runtime runtime(options.execution);
    std::shared_ptr<Store> store;
    runtime.run([&] {
        CollectionBuilder collection;
        std::vector<std::size_t> sizes;
        const double per_byte = progress_per_byte(files);
        for (const std::filesystem::path& file : files) {
            const std::uint64_t before = collection.records;
            read_file(runtime, file, options, limits, per_byte, collection);
            sizes.push_back(collection.records - before);
        }
        store = collection.build(runtime, options.alphabet);
        store->records_by_file = std::move(sizes);
    });
    return Sequences(store);
}

void read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                const ReadLimits& limits, const std::function<void(const Sequences&)>& consume) {
    check_columns(options);
    Runtime runtime(options.execution);
    runtime.run([&] {
        CollectionBuilder collection;
        Alphabet alphabet = options.alphabet;
        collection.take_batch = [&] {
            const std::shared_ptr<Store> store = collection.build(runtime, alphabet);
            // The first batch that has a letter decides the alphabet of all later ones.
            if (store->letters() > 0) alphabet = store->fix_alphabet();
            consume(Sequences(store));
        };
        const double per_byte = progress_per_byte(files);
        for (const std::filesystem::path& file : files)
            read_file(runtime, file, options, limits, per_byte, collection);
        consume(Sequences(collection.build(runtime, alphabet)));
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
