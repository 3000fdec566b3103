#include "engine/containers/repeats.hpp"

namespace slidesort::detail {

void for_each_repeat(Runtime& runtime, std::size_t count, const KeySource& source,
                     const BunchVisitor& visit, unsigned passes) {
    const unsigned bits = partition_bits(count, runtime.threads());
    for (unsigned pass = 0; pass < passes; ++pass) {
        const Arena::Scope list_scope(runtime.arena());
        KeyShare share(runtime, {pass, passes});
        OccurrenceList list(runtime.arena(), count, bits, share);
        list.fill(runtime, source);
        runtime.for_each(share.range().partitions(bits), [&](std::size_t i) {
            Arena& arena = runtime.arena();
            const Arena::Scope scope(arena);
            const auto occurrences = list.partition(arena, share.range().first_partition(bits) + i);
            visit(KeyTable(arena, occurrences).repeats(arena));
        });
    }
}

void for_each_shared_key(Runtime& runtime, std::size_t sources, std::size_t expected,
                         const OccurrenceSource& source, const BunchVisitor& visit) {
    const unsigned bits = partition_bits(expected, runtime.threads());
    const std::size_t partitions = std::size_t{1} << bits;
    const std::size_t step = sources / (expected / slice_size(partitions) + 1) + 1;
    std::vector<OwnedSlice<Occurrence>> slices((sources + step - 1) / step);
    PerThread<GrowingBuffer<Occurrence>> scratch(runtime.memory());
    runtime.for_slices(sources, step, [&](std::size_t begin, std::size_t end) {
        GrowingBuffer<Occurrence>& found = scratch.local();
        found.clear();
        for (std::size_t i = begin; i < end; ++i) source(i, found);
        slices[begin / step] = {runtime.arena(), runtime.memory(), partitions, found.span(),
                                PartitionOfKey{bits}};
    });
    runtime.for_each(partitions, [&](std::size_t number) {
        Arena& arena = runtime.arena();
        const Arena::Scope scope(arena);
        visit(KeyTable(arena, gather_partition<Occurrence>(arena, slices, number)).repeats(arena));
    });
}

}  // namespace slidesort::detail
