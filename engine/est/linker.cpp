#include "engine/est/linker.hpp"

#include "engine/group/buckets.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {
namespace {

// One word in so many is sampled: two reads that overlap by a window still share a few.
constexpr std::uint32_t kSampleStep = 16;

}  // namespace

void Linker::add_seeds(std::uint32_t record, std::uint32_t number, std::uint32_t share,
                       std::uint32_t shares, GrowingBuffer<Occurrence>& out) {
    if (!takes_part(record)) return;
    Occurrence* next = out.room(2 * std::size_t{strands.length(2 * record)});
    std::uint64_t previous = 0;
    words.local().for_each(record, [&](std::uint32_t /*at*/, std::uint32_t forward,
                                       std::uint32_t backward) {
        // Of the words of a run of one letter, one is enough.
        const std::uint64_t both = std::uint64_t{forward} << 32 | backward;
        if (std::exchange(previous, both) == both && both != 0) [[unlikely]]
            return;
        const std::uint32_t key = forward + backward;
        // Not the key's own bits, by which it is grouped.
        const std::size_t wanted = (key * 0x2545F491U >> 16) * shares >> 16 == share ? 1 : 0;
        // A subtraction's borrow, since a comparison would share a branch with the test below.
        *next = {key, 2 * number +
                          static_cast<std::uint32_t>((std::uint64_t{backward} - forward) >> 63)};
        next += wanted;
        if (forward == backward && options.both_strands) [[unlikely]] {
            *next = {key, 2 * number + 1};
            next += wanted;
        }
    });
    out.resize(static_cast<std::size_t>(next - out.data()));
}

void link_likely_pairs(Linker& linker) {
    struct Neighbours {
        std::uint32_t record;
        std::uint32_t strand;
    };
    Runtime& runtime = linker.runtime;
    ConcurrentBag<Neighbours> pile(runtime);
    for_each_shared_key(
        runtime, linker.records(), linker.strands.letters() / kSampleStep,
        [&](std::size_t i, GrowingBuffer<Occurrence>& out) {
            const auto record = static_cast<std::uint32_t>(i);
            linker.add_seeds(record, record, 0, kSampleStep, out);
        },
        [&](const Groups& found) {
            ConcurrentBag<Neighbours>::Writer& pairs = pile.local();
            for (const kernels::Group group : found.groups) {
                for (std::uint32_t i = group.left_begin + 1; i < group.left_end; ++i) {
                    const std::uint32_t a = found.left[i - 1];
                    const std::uint32_t b = found.left[i];
                    if (a / 2 != b / 2) pairs.add({a / 2, b ^ a % 2});
                }
            }
        });
    const Buckets<std::uint32_t> partners(
        runtime, linker.records(), [&](Buckets<std::uint32_t>::Writers& writers) {
            pile.for_each_chunk([&](std::span<const Neighbours> chunk) {
                auto& writer = writers.local();
                for (const Neighbours pair : chunk) writer.add(pair.record, pair.strand);
            });
        });
    pile.clear();

    runtime.for_slices(linker.records(), 128, [&](std::size_t begin, std::size_t end) {
        Similarity& test = linker.tests.local();
        std::vector<std::uint32_t> strands;
        std::vector<std::pair<long, std::uint32_t>> by_count;
        for (auto record = static_cast<std::uint32_t>(begin); record < end; ++record) {
            strands.assign(partners[record].begin(), partners[record].end());
            std::ranges::sort(strands);
            by_count.clear();
            for (const std::uint32_t strand : strands) {
                if (by_count.empty() || by_count.back().second != strand)
                    by_count.emplace_back(0, strand);
                --by_count.back().first;
            }
            std::ranges::sort(by_count);
            for (const auto& partner : by_count) linker.link(test, record, partner.second);
        }
        runtime.advance(0.5 * static_cast<double>(end - begin) / linker.records());
    });
}

void link_all_pairs(Linker& linker) {
    const std::uint32_t step = linker.options.both_strands ? 1 : 2;
    const double records = linker.records();
    linker.runtime.for_each(linker.records(), [&](std::size_t i) {
        const auto record = static_cast<std::uint32_t>(i);
        Similarity& test = linker.tests.local();
        for (std::uint32_t strand = 0; linker.takes_part(record) && strand < 2 * record;
             strand += step) {
            if (linker.takes_part(strand / 2)) linker.link(test, record, strand);
        }
        linker.runtime.advance((record + 0.5) / records / records);
    });
}

}  // namespace slidesort::detail
