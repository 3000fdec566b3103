#include "engine/divide/components.hpp"

namespace slidesort::detail {

Components::Components(Workspace& work, std::uint64_t records)
    : work_(work), records_(records), joins_(work, 1), writers_(work, joins_) {
    work.require_room(bytes());
}

std::uint64_t Components::bytes() const {
    return RecycledMemory::rounded(records_ * sizeof(std::uint32_t)) +
           RecycledMemory::rounded(records_ / 8);
}

// With To::first, rank 0 gets the joins of the others. With To::all, they get those of rank 0.
void Components::share(UnionFind& sets, To to) {
    // The records of one round, on all ranks together.
    constexpr std::uint64_t kRecordsOfRound = std::uint64_t{1} << 18;
    Ranks& ranks = work_.ranks();
    const bool sending = (ranks.rank() == 0) == (to == To::all);
    const std::uint64_t step = kRecordsOfRound / ranks.size() + 1;
    for (std::uint64_t begin = 0; begin < records_; begin += step) {
        std::vector<Join> own;
        const std::uint64_t end = sending ? std::min(begin + step, records_) : begin;
        for (auto record = static_cast<std::uint32_t>(begin); record < end; ++record) {
            if (const std::uint32_t root = sets.find(record); root != record)
                own.push_back({record, root});
        }
        const std::vector<Join> all = gathered(ranks, own, to);
        work_.runtime().for_each_index(sending ? 0 : all.size(), [&](std::size_t i) {
            sets.join(all[i].record, all[i].other);
        });
    }
}

// A set's root depends on its members alone, so the ranks agree on it.
void Components::close() {
    Runtime& runtime = work_.runtime();
    writers_.flush();
    work_.set_aside(bytes());
    work_.drop_spare_memory();
    UnionFind sets(runtime, records_);
    for_each_value<Join>(work_, joins_[0], [&](Join join) { sets.join(join.record, join.other); });
    joins_ = {work_, 1};
    if (work_.ranks().size() > 1) {
        share(sets, To::first);
        share(sets, To::all);
    }
    roots_ = std::move(sets).take_roots(runtime);
    in_company_ = runtime.shared_array<std::uint64_t>(records_ / 64 + 1, 0);
    runtime.for_each_index(records_, [&](std::size_t record) {
        if (roots_[record] == record) return;
        for (const std::size_t member : {record, std::size_t{roots_[record]}})
            std::atomic_ref(in_company_[member / 64])
                .fetch_or(std::uint64_t{1} << member % 64, std::memory_order_relaxed);
    });
}

}  // namespace slidesort::detail
