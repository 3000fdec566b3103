// From files or memory to a collection, with its warnings.
#include <fmt/format.h>

#include <slidesort/error.hpp>
#include <slidesort/sequences.hpp>

#include "engine/read/file_reader.hpp"
#include "engine/read/layout.hpp"
#include "engine/read/shared_names.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort {
namespace detail {
namespace {

constexpr std::array<std::pair<Oddity, std::string_view>, 5> kWarnings = {{
    {Oddity::gap, "the alignment gaps '-' and '.' were dropped"},
    {Oddity::empty_record, "empty records were left out; they keep their numbers"},
    {Oddity::latin1, "names that are not UTF-8 were read as Latin-1"},
    {Oddity::short_row, "some rows have fewer cells than the header"},
    {Oddity::repeated_header, "rows that repeat the header were left out"},
}};

// Takes the parts, and leaves the warnings.
std::shared_ptr<Store> collect(Runtime& runtime, Harvest& harvest, Alphabet alphabet) {
    auto store =
        std::make_shared<Store>(std::vector<Part>(std::move_iterator(harvest.parts.begin()),
                                                  std::move_iterator(harvest.parts.end())),
                                alphabet);
    harvest.parts.clear();
    store->records_before = static_cast<std::uint32_t>(
        std::max<std::uint64_t>(harvest.records, store->size()) - store->size());
    const auto seen = [&](Oddity oddity) {
        return harvest.first_seen[static_cast<std::size_t>(oddity)];
    };
    if (store->alphabet() == Alphabet::dna && !seen(Oddity::protein_symbol).empty()) {
        throw Error(
            fmt::format("{}: '*', '_' and '~' are letters in proteins only, and this is DNA (or "
                        "use --alphabet protein)",
                        seen(Oddity::protein_symbol)));
    }
    for (const Warning& warning : harvest.warnings) {
        if (std::ranges::count(store->warnings, warning.what, &Warning::what) == 0)
            store->warnings.push_back(warning);
    }
    for (const auto& [oddity, what] : kWarnings) {
        if (!seen(oddity).empty()) store->warnings.push_back({std::string(what), seen(oddity)});
    }
    if (const auto record = first_repeated_name(runtime, *store)) {
        store->warnings.push_back(
            {"some records share a name; all are kept, and --ids number tells them apart",
             fmt::format("record {}, {}", store->records_before + *record + 1,
                         in_quotes((*store)[*record].name()))});
    }
    return store;
}

void check_columns(const ReadOptions& options) {
    if (options.column.empty() && !options.count_column.empty())
        throw OptionError("a count column needs a sequence column");
}

// 0 if the size of any file is unknown.
double share_per_byte(std::span<const std::filesystem::path> files) {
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
        Harvest harvest;
        std::vector<std::size_t> sizes;
        const double share = share_per_byte(files);
        for (const std::filesystem::path& file : files) {
            const std::uint64_t before = harvest.records;
            read_file(runtime, file, options, limits, share, harvest);
            sizes.push_back(harvest.records - before);
        }
        store = collect(runtime, harvest, options.alphabet);
        store->records_by_file = std::move(sizes);
    });
    return Sequences(store);
}

void read_files(std::span<const std::filesystem::path> files, const ReadOptions& options,
                const ReadLimits& limits, const std::function<void(const Sequences&)>& consume) {
    check_columns(options);
    Runtime runtime(options.execution);
    runtime.run([&] {
        Harvest harvest;
        Alphabet alphabet = options.alphabet;
        harvest.take_batch = [&] {
            const std::shared_ptr<Store> store = collect(runtime, harvest, alphabet);
            // Until there is a letter, there is nothing to go by.
            if (store->letters() > 0) alphabet = store->fix_alphabet();
            consume(Sequences(store));
        };
        const double share = share_per_byte(files);
        for (const std::filesystem::path& file : files)
            read_file(runtime, file, options, limits, share, harvest);
        consume(Sequences(collect(runtime, harvest, alphabet)));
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

Sequences make_sequences(std::span<const std::string_view> letters, const ReadOptions& options,
                         std::span<const std::uint64_t> abundances) {
    using namespace detail;
    if (!abundances.empty() && abundances.size() != letters.size())
        throw OptionError(fmt::format("there are {} sequences and {} abundances", letters.size(),
                                      abundances.size()));
    if (letters.size() > kMaxRecords)
        throw Error("the input is over the limit of 4,294,967,295 records");
    constexpr std::size_t kPartLetters = std::size_t{1} << 18;
    std::vector<std::size_t> starts{0};
    for (std::size_t i = 0, bytes = 0; i < letters.size(); ++i) {
        bytes += letters[i].size() + 8;
        if (bytes < kPartLetters && i + 1 < letters.size()) continue;
        starts.push_back(i + 1);
        bytes = 0;
    }

    Runtime runtime(options.execution);
    std::shared_ptr<const Store> store;
    runtime.run([&] {
        Harvest harvest;
        harvest.parts.resize(starts.size() - 1);
        std::vector<std::array<std::uint64_t, kOddities>> first_seen(harvest.parts.size());
        PerThread<RecordWriter> writers(runtime.memory(), false);
        runtime.for_each(harvest.parts.size(), [&](std::size_t p) {
            RecordWriter& records = writers.local();
            try {
                for (records.line = starts[p] + 1; records.line <= starts[p + 1]; ++records.line) {
                    records.open();
                    records.add_sequence(letters[records.line - 1]);
                    if (!abundances.empty()) records.set_abundance(abundances[records.line - 1]);
                    records.close();
                }
            } catch (const LineError& error) {
                throw Error(fmt::format("record {}: {}", error.line(), error.what()));
            }
            harvest.parts[p] = records.builder.seal(runtime);
            first_seen[p] = std::exchange(records.first_seen, {});
        });
        for (const auto& lines : first_seen)
            harvest.note(lines, [](std::uint64_t line) { return fmt::format("record {}", line); });
        store = collect(runtime, harvest, options.alphabet);
    });
    return Sequences(store);
}

}  // namespace slidesort
