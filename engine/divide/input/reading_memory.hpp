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
        options_.execution.memory = work.limited() ? &memory_ : work.memory();
        options_.execution.frugal = work.limited();
        options_.execution.progress = [this, show = options_.execution.progress](double done) {
            share_read_ = done;
            if (show) show(done);
        };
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
        return {.batch_bytes = std::min(most, work_.load_bytes() / kBatchesInLoad)};
    }

    // Throws TooLittleMemory if `read` meets the limit.
    void run(const std::function<void()>& read) const {
        // A decoder's window was refused whole, but read pairs are held until all are read, and
        // are then joined.
        constexpr double kMargin = 1.1;
        constexpr double kMatesMargin = 3;
        constexpr double kLeastShare = 0.01;
        try {
            read();
        } catch (const CountedMemory::OverLimit&) {
            const double factor = options_.mates.empty()
                                      ? kMargin
                                      : kMatesMargin / std::max<double>(share_read_, kLeastShare);
            throw TooLittleMemory(work_.limit_for(
                static_cast<std::uint64_t>(factor * static_cast<double>(memory_.peak()))));
        }
    }

private:
    Workspace& work_;
    CountedMemory memory_;
    ReadOptions options_;
    std::atomic<double> share_read_ = 0;
};

}  // namespace slidesort::detail
