// Keeps reading within the memory of a load and the writers, which nothing else takes meanwhile.
#pragma once

#include <slidesort/counted_memory.hpp>

#include "engine/divide/exchange/workspace.hpp"
#include "engine/read/file_reader.hpp"

namespace slidesort::detail {

class ReadingMemory {
public:
    ReadingMemory(Workspace& work, ReadOptions options)
        : work_(work),
          memory_(work.memory(), work.load_bytes() / 4 * 5),
          options_(std::move(options)) {
        if (work.limited() || work.ranks().size() > 1)
            options_.execution.memory = work.limited() ? &memory_ : work.memory();
        options_.execution.frugal = work.limited();
    }

    [[nodiscard]] const ReadOptions& options() const { return options_; }
    [[nodiscard]] std::uint64_t held() const { return memory_.held(); }

    [[nodiscard]] ReadLimits limits() const {
        // Packed short records can take more than their text.
        constexpr std::uint64_t kBatchesInLoad = 8;
        // A rank's batches are small beside its share of a large input, and still fill its threads.
        constexpr std::uint64_t kBatchBytesPerThread = std::uint64_t{2} << 20;
        const std::uint64_t most = work_.ranks().size() > 1
                                       ? kBatchBytesPerThread * work_.most_threads()
                                       : ReadLimits().batch_bytes;
        // Reads and their mates each get a batch of that size.
        const std::uint64_t files = options_.mates.empty() ? 1 : 2;
        // A receptor gains the loops of its genes, and its search takes more.
        const std::uint64_t growth = options_.v_columns.empty() ? 1 : 3;
        return {.batch_bytes =
                    std::min(most, work_.load_bytes() / kBatchesInLoad / files / growth)};
    }

    // Throws TooLittleMemory if `read` meets the limit.
    void run(const std::function<void()>& read) const {
        // What is refused is one large block, such as a decoder's window.
        constexpr double kMargin = 1.1;
        try {
            read();
        } catch (const CountedMemory::OverLimit&) {
            throw TooLittleMemory(work_.limit_for(
                static_cast<std::uint64_t>(kMargin * static_cast<double>(memory_.peak()))));
        }
    }

private:
    Workspace& work_;
    CountedMemory memory_;
    ReadOptions options_;
};

// Reads a whole collection, in what `taken` leaves of the limit, and adds its bytes to that. Throws
// TooLittleMemory with an estimate for the whole job.
inline Sequences read_whole(Workspace& work, std::span<const std::filesystem::path> files,
                            ReadOptions options, const ReadExtras& extras, std::uint64_t& taken) {
    // One load of a collection takes about so many times its bytes, with them.
    constexpr double kJobPerRecordByte = 4;
    if (!work.limited()) return read_files(files, options, {}, extras);
    work.require_room(0);
    struct Owner {
        Owner(std::pmr::memory_resource* upstream, std::uint64_t limit) : memory(upstream, limit) {}
        CountedMemory memory;
        Sequences sequences{nullptr};
    };
    // An allocator rounds small blocks up by as much as an eighth.
    const auto owner = std::make_shared<Owner>(
        memory_of(options.execution), (work.limit() - std::min(work.limit(), taken)) / 9 * 8);
    // At the first report, only buffers are held, which do not grow with the input.
    std::atomic<double> share = 0;
    std::atomic<std::uint64_t> buffers = 0;
    options.execution.memory = &owner->memory;
    options.execution.frugal = true;
    options.execution.progress = [&, show = options.execution.progress](double done) {
        if (share.exchange(done) == 0) buffers = owner->memory.held();
        if (show) show(done);
    };
    try {
        owner->sequences = read_files(files, options, {}, extras);
    } catch (const CountedMemory::OverLimit&) {
        const double whole =
            static_cast<double>(owner->memory.peak() - buffers) / (share > 0 ? share.load() : 1);
        throw TooLittleMemory(taken + buffers + work.least_load() +
                              static_cast<std::uint64_t>(kJobPerRecordByte * whole));
    }
    taken += owner->memory.held() / 8 * 9;
    return Sequences({owner, &owner->sequences.store()});
}

}  // namespace slidesort::detail
