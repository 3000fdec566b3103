// near_duplicates < reads.txt
//
// Writes each line of reads as it arrives, with the number of the first earlier line within two
// edits, or "-" if the read is new.
#include <oneapi/tbb/parallel_pipeline.h>

#include <algorithm>
#include <iostream>
#include <mutex>
#include <string>
#include <vector>

#include <slidesort/slidesort.hpp>

namespace {

constexpr std::size_t kBatch = 10'000;
constexpr std::uint32_t kNew = UINT32_MAX;

struct Batch {
    std::vector<std::string> lines;
    slidesort::Sequences reads{nullptr};
    std::vector<std::uint32_t> earliest{};  // for each read
};

Batch read_batch(tbb::flow_control& flow) {
    Batch batch;
    for (std::string line; batch.lines.size() < kBatch && std::getline(std::cin, line);)
        batch.lines.push_back(line);
    if (batch.lines.empty()) flow.stop();
    return batch;
}

Batch pack(Batch batch) {
    const std::vector<std::string_view> lines(batch.lines.begin(), batch.lines.end());
    batch.reads = slidesort::make_sequences(lines, {.alphabet = slidesort::Alphabet::dna});
    return batch;
}

void write(const Batch& batch) {
    for (std::size_t i = 0; i < batch.lines.size(); ++i) {
        const std::uint32_t earliest = batch.earliest[i];
        std::cout << batch.lines[i] << '\t'
                  << (earliest == kNew ? "-" : std::to_string(earliest + 1)) << '\n';
    }
}

void run() {
    const slidesort::PairOptions options{.max_distance = 2};
    slidesort::Index seen(slidesort::make_sequences({}), options);
    // This stage takes the batches in order, and searches each on all threads.
    const auto search = [&](Batch batch) {
        const std::size_t before = seen.size();
        batch.earliest.assign(batch.lines.size(), kNew);
        std::mutex turn;
        seen.find_and_add(batch.reads, options, [&](std::span<const slidesort::Pair> pairs) {
            const std::lock_guard lock(turn);
            for (const slidesort::Pair& pair : pairs) {
                std::uint32_t& earliest = batch.earliest[pair.second - before];
                earliest = std::min(earliest, pair.first);
            }
        });
        return batch;
    };
    tbb::parallel_pipeline(
        4, tbb::make_filter<void, Batch>(tbb::filter_mode::serial_in_order, &read_batch) &
               tbb::make_filter<Batch, Batch>(tbb::filter_mode::parallel, &pack) &
               tbb::make_filter<Batch, Batch>(tbb::filter_mode::serial_in_order, search) &
               tbb::make_filter<Batch, void>(tbb::filter_mode::serial_in_order, &write));
}

}  // namespace

int main() {
    std::ios::sync_with_stdio(false);
    try {
        run();
    } catch (const std::exception& error) {
        std::cerr << "near_duplicates: " << error.what() << '\n';
        return 1;
    }
    return std::cout.flush() ? 0 : 1;
}
