// A collection from files, whole or in batches.
#include <slidesort/sequences.hpp>

#include "engine/read/file_reader.hpp"
#include "engine/read/read_options.hpp"

namespace slidesort {
namespace detail {
namespace {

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
    check_options(options);
    Runtime runtime(options.execution);
    std::shared_ptr<Store> store;
    runtime.run([&] {
        CollectionBuilder collection;
        std::vector<std::size_t> sizes;
        const double per_byte = progress_per_byte(files);
        for (std::size_t i = 0; i < files.size(); ++i) {
            const std::uint64_t before = collection.records;
            read_file(runtime, files[i], options_for_file(options, i, files.size()), limits,
                      per_byte, collection);
            sizes.push_back(collection.records - before);
        }
        store = collection.build(runtime, options);
        store->records_by_file = std::move(sizes);
    });
    return Sequences(store);
}

void read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                const ReadLimits& limits, const std::function<void(const Sequences&)>& consume) {
    check_options(options);
    Runtime runtime(options.execution);
    runtime.run([&] {
        CollectionBuilder collection;
        ReadOptions batches = options;
        collection.take_batch = [&] {
            const std::shared_ptr<Store> store = collection.build(runtime, batches);
            // The first batch that has a letter decides the alphabet of all later ones.
            if (store->letters() > 0) batches.alphabet = store->fix_alphabet();
            consume(Sequences(store));
        };
        const double per_byte = progress_per_byte(files);
        for (std::size_t i = 0; i < files.size(); ++i)
            read_file(runtime, files[i], options_for_file(options, i, files.size()), limits,
                      per_byte, collection);
        consume(Sequences(collection.build(runtime, batches)));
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
