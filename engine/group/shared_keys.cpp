#include "engine/group/shared_keys.hpp"

#include <numeric>

namespace slidesort::detail {

void for_each_shared_key(Runtime& runtime, std::size_t sources, std::size_t expected,
                         const OccurrenceSource& source,
                         const std::function<void(const Groups&)>& visit) {
    struct Slice {
        Buffer<Occurrence> sorted;
        std::vector<std::uint32_t> starts;
    };
    const unsigned bits = partition_bits(expected);
    const std::size_t partitions = std::size_t{1} << bits;
    const auto partition_of = [bits](Occurrence of) { return std::uint64_t{of.key} << bits >> 32; };
    const std::size_t step = sources / (expected / slice_size(partitions) + 1) + 1;
    std::vector<Slice> slices((sources + step - 1) / step);
    PerThread<GrowingBuffer<Occurrence>> scratch(runtime.memory());
    runtime.for_slices(sources, step, [&](std::size_t begin, std::size_t end) {
        GrowingBuffer<Occurrence>& found = scratch.local();
        found.clear();
        for (std::size_t i = begin; i < end; ++i) source(i, found);
        Slice& slice = slices[begin / step];
        slice = {{found.size(), runtime.memory()}, std::vector<std::uint32_t>(partitions + 2)};
        std::uint32_t* const starts = slice.starts.data();
        for (const Occurrence of : found.span()) ++starts[partition_of(of) + 2];
        std::partial_sum(starts, starts + partitions + 2, starts);
        // Written in order first, the slice is in the cache when it is written out of order.
        Occurrence* const sorted = slice.sorted.data();
        std::fill_n(sorted, found.size(), Occurrence{});
        for (const Occurrence of : found.span()) sorted[starts[partition_of(of) + 1]++] = of;
    });
    runtime.for_each(partitions, [&](std::size_t number) {
        GrowingBuffer<Occurrence>& all = scratch.local();
        all.clear();
        for (const Slice& slice : slices) {
            all.append({slice.sorted.data() + slice.starts[number],
                        slice.sorted.data() + slice.starts[number + 1]});
        }
        Arena& arena = runtime.arena();
        const Arena::Scope scope(arena);
        visit(KeyTable(arena, all.span()).repeats(arena));
    });
}

}  // namespace slidesort::detail
