// A collection from sequences in memory.
#include <fmt/format.h>

#include <utility>

#include <slidesort/error.hpp>
#include <slidesort/sequences.hpp>

#include "engine/read/collection_builder.hpp"
#include "engine/read/read_options.hpp"
#include "engine/read/record_builder.hpp"

namespace slidesort {

Sequences make_sequences(std::span<const std::string_view> letters, const ReadOptions& options,
                         std::span<const std::uint64_t> abundances) {
    using namespace detail;
    if (!abundances.empty() && abundances.size() != letters.size())
        throw OptionError(fmt::format("there are {} sequences and {} abundances", letters.size(),
                                      abundances.size()));
    if (options.abundance == Abundance::swarm)
        throw OptionError("sequences in memory have no names to take counts from");
    const ReadOptions unnamed{.alphabet = options.alphabet, .region = options.region};
    check_options(unnamed);
    if (letters.size() > kMaxRecords)
        throw Error("the input is over the limit of 4,294,967,295 records");
    // A part is one task. Smaller parts balance the threads, and larger ones have less overhead.
    constexpr std::size_t kPartBytes = std::size_t{256} << 10;
    constexpr std::size_t kBytesPerRecord = 8;  // besides its letters
    std::vector<std::size_t> starts{0};
    for (std::size_t i = 0, bytes = 0; i < letters.size(); ++i) {
        bytes += letters[i].size() + kBytesPerRecord;
        if (bytes < kPartBytes && i + 1 < letters.size()) continue;
        starts.push_back(i + 1);
        bytes = 0;
    }

    Runtime runtime(options.execution);
    std::shared_ptr<const Store> store;
    runtime.run([&] {
        CollectionBuilder collection;
        collection.parts.resize(starts.size() - 1);
        std::vector<Findings> findings(collection.parts.size());
        PerThread<RecordBuilder> builders([&] { return RecordBuilder(runtime.memory(), unnamed); });
        runtime.for_each(collection.parts.size(), [&](std::size_t p) {
            RecordBuilder& records = builders.local();
            try {
                for (records.line = starts[p] + 1; records.line <= starts[p + 1]; ++records.line) {
                    records.open();
                    records.add_sequence(letters[records.line - 1]);
                    if (!abundances.empty() && options.abundance != Abundance::none)
                        records.set_abundance(abundances[records.line - 1]);
                    records.close();
                }
            } catch (const LineError& error) {
                throw Error(fmt::format("record {}: {}", error.line(), error.what()));
            }
            collection.parts[p] = records.part.pack(runtime);
            findings[p] = std::exchange(records.findings, {});
        });
        for (const Findings& found : findings)
            collection.note(found,
                            [](std::uint64_t line) { return fmt::format("record {}", line); });
        store = collection.build(runtime, unnamed);
    });
    return Sequences(store);
}

}  // namespace slidesort
