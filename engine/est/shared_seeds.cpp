#include "engine/est/shared_seeds.hpp"

#include "engine/runtime/assert.hpp"
#include "engine/runtime/concurrent_bag.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort::detail {
namespace {

// Finding the repeats takes 8 bytes for each seed of a pass. More passes save memory, but each
// hashes all.
constexpr std::uint32_t kPasses = 3;

// A bunch's member is the index of an OrientedId whose id is a place in records_.
std::uint32_t place_of_member(std::uint32_t member) { return OrientedId::from_index(member).id(); }

}  // namespace

SharedSeeds::SharedSeeds(SingleLinkage& linkage) : memory_(linkage.runtime.memory()) {
    sort_records(linkage);
    ConcurrentBag<Entry> bag(linkage.runtime);
    for (std::uint32_t pass = 0; pass < kPasses; ++pass) {
        for_each_shared_key(
            linkage.runtime, records_.size(), linkage.strands.letters() / kPasses,
            [&](std::size_t i, GrowingBuffer<Occurrence>& out) {
                linkage.add_seeds(records_[i], static_cast<std::uint32_t>(i), pass, kPasses, out);
            },
            [&](const Bunches& found) { keep_shared(found, bag.local()); });
        linkage.runtime.advance(kSharedSeedsShare / kPasses);
    }
    entries_ =
        Buckets<Entry>(linkage.runtime, linkage.records(), [&](Buckets<Entry>::Writers& writers) {
            bag.for_each_chunk([&](std::span<const Entry> chunk) {
                auto& writer = writers.local();
                for (const Entry& entry : chunk) writer.add(entry.strand.id(), entry);
            });
        });
}

void SharedSeeds::sort_records(SingleLinkage& linkage) {
    std::vector<std::uint32_t> sizes(linkage.records());
    for (std::uint32_t record = 0; record < linkage.records(); ++record)
        ++sizes[linkage.sets.find(record)];
    std::vector<std::pair<std::uint64_t, std::uint32_t>> order;
    linkage.runtime.assign(order, linkage.records());
    linkage.runtime.for_each_index(order.size(), [&](std::size_t i) {
        const auto record = static_cast<std::uint32_t>(i);
        const std::uint32_t root = linkage.sets.find(record);
        const std::uint64_t fills_window =
            linkage.strands.record_length(record) >= linkage.options.window ? 1 : 0;
        order[i] = {fills_window << 63 | std::uint64_t{sizes[root]} << 32 | root, record};
    });
    sort_in_parallel(linkage.runtime, std::span(order), std::less());
    records_.resize(order.size());
    ends_.resize(order.size());
    for (std::size_t i = order.size(); i-- > 0;) {
        records_[i] = order[i].second;
        const bool last = i + 1 == order.size() || order[i].first != order[i + 1].first;
        ends_[i] = last ? static_cast<std::uint32_t>(i + 1) : ends_[i + 1];
    }
}

void SharedSeeds::keep_shared(const Bunches& found, ConcurrentBag<Entry>::Writer& entries) {
    std::vector<std::size_t> shared;
    std::size_t room = 0;
    for (std::size_t i = 0; i < found.bunches.size(); ++i) {
        const kernels::Bunch bunch = found.bunches[i];
        if (place_of_member(found.left[bunch.left_end - 1]) <
            ends_[place_of_member(found.left[bunch.left_begin])])
            continue;
        shared.push_back(i);
        // The first run is not stored, since no record comes before it. Each other run has two
        // counts before its strands, and a 0 ends the list.
        std::uint32_t end = ends_[place_of_member(found.left[bunch.left_begin])];
        for (std::uint32_t at = bunch.left_begin, runs = 0; at < bunch.left_end; ++at) {
            if (place_of_member(found.left[at]) >= end) {
                end = ends_[place_of_member(found.left[at])];
                room += runs++ == 0 ? 3 : 2;
            }
            room += runs > 0 ? 1 : 0;
        }
    }
    Buffer<std::uint32_t>& lists = lists_.local().emplace_back(room, memory_);
    std::uint32_t* out = lists.data();
    for (const std::size_t i : shared) {
        const kernels::Bunch bunch = found.bunches[i];
        out = write_runs(found.left.subspan(bunch.left_begin, bunch.left_end - bunch.left_begin),
                         found.keys[i], out, entries);
    }
    SLIDESORT_ASSERT(out == lists.data() + room);
}

std::uint32_t* SharedSeeds::write_runs(std::span<const std::uint32_t> members, std::uint32_t key,
                                       std::uint32_t* out,
                                       ConcurrentBag<Entry>::Writer& entries) const {
    const auto strand_of = [&](std::uint32_t member) {
        const OrientedId place = OrientedId::from_index(member);
        return OrientedId(records_[place.id()], place.reverse());
    };
    for (bool first = true; !members.empty(); first = false) {
        const std::uint32_t end = ends_[place_of_member(members.front())];
        const auto run = members.first(static_cast<std::size_t>(
            std::ranges::find_if(
                members, [&](std::uint32_t member) { return place_of_member(member) >= end; }) -
            members.begin()));
        if (!first) {
            *out++ = static_cast<std::uint32_t>(members.size());
            *out++ = static_cast<std::uint32_t>(run.size());
            out = std::ranges::transform(run, out, [&](std::uint32_t member) {
                      return strand_of(member).index();
                  }).out;
        }
        members = members.subspan(run.size());
        for (std::size_t i = 0; !members.empty() && i < run.size(); ++i) {
            if (i == 0 || run[i] != run[i - 1]) entries.add({out, key, strand_of(run[i])});
        }
    }
    *out++ = 0;
    return out;
}

}  // namespace slidesort::detail
