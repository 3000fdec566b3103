#include "engine/containers/buckets.hpp"
#include "engine/est/est.hpp"

namespace slidesort::detail {
namespace {

// One seed in so many is drawn: two reads that overlap by a window still share a few.
constexpr std::uint32_t kDrawStep = 16;
// A record takes about two tests here. Larger tasks would balance the threads worse.
constexpr std::size_t kRecordsToLinkPerTask = 128;

}  // namespace

void SingleLinkage::add_seeds(std::uint32_t record, std::uint32_t number, std::uint32_t share,
                              std::uint32_t shares, GrowingBuffer<Occurrence>& out) {
    if (!is_included(record)) return;
    Occurrence* next = out.room(2 * std::size_t{strands.record_length(record)});
    const OrientedId id = OrientedId::forward(number);
    std::uint64_t previous = 0;
    seeds.local().for_each(
        record, [&](std::uint32_t /*at*/, std::uint32_t forward, std::uint32_t reverse) {
            // A run of one letter repeats one k-mer, which need be given only once.
            const std::uint64_t both = std::uint64_t{forward} << 32 | reverse;
            if (std::exchange(previous, both) == both && both != 0) [[unlikely]]
                return;
            const std::uint32_t key = forward + reverse;
            // The key is mixed again, since the partition needs its own bits evenly spread.
            const std::size_t wanted = (key * 0x2545F491U >> 16) * shares >> 16 == share ? 1 : 0;
            // reverse < forward, as a borrow: a comparison would be merged with the test below into
            // a branch that cannot be predicted.
            const auto is_reverse =
                static_cast<std::uint32_t>((std::uint64_t{reverse} - forward) >> 63);
            *next = {key, id.index() + is_reverse};
            next += wanted;
            if (forward == reverse && options.both_strands) [[unlikely]] {
                *next = {key, id.flipped().index()};
                next += wanted;
            }
        });
    out.resize(static_cast<std::size_t>(next - out.data()));
}

void link_likely_pairs(SingleLinkage& linkage) {
    Runtime& runtime = linkage.runtime;
    const auto draw_seeds = [&](std::size_t i, GrowingBuffer<Occurrence>& out) {
        const auto record = static_cast<std::uint32_t>(i);
        linkage.add_seeds(record, record, 0, kDrawStep, out);
    };
    const auto add_partners = [&](Buckets<OrientedId>::Writers& writers) {
        for_each_shared_key(
            runtime, linkage.records(), linkage.strands.letters() / kDrawStep, draw_seeds,
            [&](const Bunches& found) {
                auto& writer = writers.local();
                for (const kernels::Bunch bunch : found.bunches) {
                    for (std::uint32_t i = bunch.left_begin + 1; i < bunch.left_end; ++i) {
                        const OrientedId a = OrientedId::from_index(found.left[i - 1]);
                        const OrientedId b = OrientedId::from_index(found.left[i]);
                        if (a.id() != b.id()) writer.add(a.id(), b.flipped(a.reverse()));
                    }
                }
            });
    };
    const Buckets<OrientedId> partners(runtime, linkage.records(), add_partners);

    runtime.for_slices(
        linkage.records(), kRecordsToLinkPerTask, [&](std::size_t begin, std::size_t end) {
            Similarity& test = linkage.tests.local();
            std::vector<OrientedId> strands;
            // The partners that share most seeds are likeliest to link, so counts are negated to
            // sort first.
            std::vector<std::pair<long, OrientedId>> by_count;
            for (auto record = static_cast<std::uint32_t>(begin); record < end; ++record) {
                strands.assign(partners[record].begin(), partners[record].end());
                std::ranges::sort(strands);
                by_count.clear();
                for (const OrientedId strand : strands) {
                    if (by_count.empty() || by_count.back().second != strand)
                        by_count.emplace_back(0, strand);
                    --by_count.back().first;
                }
                std::ranges::sort(by_count);
                for (const auto& partner : by_count) linkage.link(test, record, partner.second);
            }
            runtime.advance(kLikelyPairsShare * static_cast<double>(end - begin) /
                            linkage.records());
        });
}

void link_all_pairs(SingleLinkage& linkage) {
    const std::uint32_t step = linkage.options.both_strands ? 1 : 2;
    const double records = linkage.records();
    linkage.runtime.for_each(linkage.records(), [&](std::size_t i) {
        const auto record = static_cast<std::uint32_t>(i);
        Similarity& test = linkage.tests.local();
        const std::uint32_t end =
            linkage.is_included(record) ? OrientedId::forward(record).index() : 0;
        for (std::uint32_t index = 0; index < end; index += step) {
            const OrientedId target = OrientedId::from_index(index);
            if (linkage.is_included(target.id())) linkage.link(test, record, target);
        }
        linkage.runtime.advance((record + 0.5) / records / records);
    });
}

}  // namespace slidesort::detail
