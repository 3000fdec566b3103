#include "engine/est/shared_seeds.hpp"

#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {
namespace {

// The words are grouped in so many passes, since each takes 8 bytes meanwhile.
constexpr std::uint32_t kPasses = 3;

}  // namespace

SharedSeeds::SharedSeeds(Linker& linker) : memory_(linker.runtime.memory()) {
    arrange(linker);
    ConcurrentBag<Use> pile(linker.runtime);
    for (std::uint32_t pass = 0; pass < kPasses; ++pass) {
        for_each_shared_key(
            linker.runtime, records_.size(), linker.strands.letters() / kPasses,
            [&](std::size_t i, GrowingBuffer<Occurrence>& out) {
                linker.add_seeds(records_[i], static_cast<std::uint32_t>(i), pass, kPasses, out);
            },
            [&](const Groups& found) { keep_mixed(found, pile.local()); });
        linker.runtime.advance(0.3 / kPasses);
    }
    uses_ = Buckets<Use>(linker.runtime, linker.records(), [&](Buckets<Use>::Writers& writers) {
        pile.for_each_chunk([&](std::span<const Use> chunk) {
            auto& writer = writers.local();
            for (const Use& use : chunk) writer.add(use.strand / 2, use);
        });
    });
}

void SharedSeeds::arrange(Linker& linker) {
    std::vector<std::uint32_t> sizes(linker.records());
    for (std::uint32_t record = 0; record < linker.records(); ++record)
        ++sizes[linker.sets.find(record)];
    std::vector<std::pair<std::uint64_t, std::uint32_t>> order;
    for (std::uint32_t record = 0; record < linker.records(); ++record) {
        const std::uint32_t root = linker.sets.find(record);
        const std::uint64_t whole =
            linker.strands.length(2 * record) >= linker.options.window ? 1 : 0;
        order.emplace_back(whole << 63 | std::uint64_t{sizes[root]} << 32 | root, record);
    }
    std::ranges::sort(order);
    records_.resize(order.size());
    ends_.resize(order.size());
    for (std::size_t i = order.size(); i-- > 0;) {
        records_[i] = order[i].second;
        const bool last = i + 1 == order.size() || order[i].first != order[i + 1].first;
        ends_[i] = last ? static_cast<std::uint32_t>(i + 1) : ends_[i + 1];
    }
}

void SharedSeeds::keep_mixed(const Groups& found, ConcurrentBag<Use>::Writer& uses) {
    std::vector<std::size_t> mixed;
    std::size_t room = 0;
    for (std::size_t i = 0; i < found.groups.size(); ++i) {
        const kernels::Group group = found.groups[i];
        if (found.left[group.left_end - 1] / 2 < ends_[found.left[group.left_begin] / 2]) continue;
        mixed.push_back(i);
        // The first run is no record's later one.
        std::uint32_t end = ends_[found.left[group.left_begin] / 2];
        for (std::uint32_t at = group.left_begin, runs = 0; at < group.left_end; ++at) {
            if (found.left[at] / 2 >= end) {
                end = ends_[found.left[at] / 2];
                room += runs++ == 0 ? 3 : 2;
            }
            room += runs > 0 ? 1 : 0;
        }
    }
    std::uint32_t* out = lists_.local().emplace_back(room, memory_).data();
    for (const std::size_t i : mixed) {
        const kernels::Group group = found.groups[i];
        out = write_runs(found.left.subspan(group.left_begin, group.left_end - group.left_begin),
                         found.keys[i], out, uses);
    }
}

std::uint32_t* SharedSeeds::write_runs(std::span<const std::uint32_t> members, std::uint32_t key,
                                       std::uint32_t* out, ConcurrentBag<Use>::Writer& uses) const {
    const auto strand_of = [&](std::uint32_t member) {
        return 2 * records_[member / 2] + member % 2;
    };
    for (bool first = true; !members.empty(); first = false) {
        const std::uint32_t end = ends_[members.front() / 2];
        const auto run = members.first(static_cast<std::size_t>(
            std::ranges::find_if(members, [&](std::uint32_t member) { return member / 2 >= end; }) -
            members.begin()));
        if (!first) {
            *out++ = static_cast<std::uint32_t>(members.size());
            *out++ = static_cast<std::uint32_t>(run.size());
            out = std::ranges::transform(run, out, strand_of).out;
        }
        members = members.subspan(run.size());
        for (std::size_t i = 0; !members.empty() && i < run.size(); ++i) {
            if (i == 0 || run[i] != run[i - 1]) uses.add({out, key, strand_of(run[i])});
        }
    }
    *out++ = 0;
    return out;
}

}  // namespace slidesort::detail
