#include "engine/divided/components.hpp"

namespace slidesort::detail {

Components::Components(Workspace& work, std::uint64_t records) : work_(work), records_(records) {
    work.set_aside(RecycledMemory::rounded(records * sizeof(std::uint32_t)) +
                   RecycledMemory::rounded(records / 8));
    work.drop_spare_memory();
    sets_.emplace(work.runtime(), records);
}

// With To::first, rank 0 gets the joins of the others. With To::all, they get those of rank 0.
void Components::share(To to) {
    // The records of one round, on all ranks together.
    constexpr std::uint64_t kRecordsOfRound = std::uint64_t{1} << 18;
    struct Join {
        std::uint32_t record;
        std::uint32_t root;
    };
    Ranks& ranks = work_.ranks();
    const bool sending = (ranks.rank() == 0) == (to == To::all);
    const std::uint64_t step = kRecordsOfRound / ranks.size() + 1;
    for (std::uint64_t begin = 0; begin < records_; begin += step) {
        std::vector<Join> own;
        const std::uint64_t end = sending ? std::min(begin + step, records_) : begin;
        for (auto record = static_cast<std::uint32_t>(begin); record < end; ++record) {
            if (const std::uint32_t root = sets_->find(record); root != record)
                own.push_back({record, root});
        }
        const std::vector<Join> all = gathered(ranks, own, to);
        work_.runtime().for_each_index(sending ? 0 : all.size(),
                                       [&](std::size_t i) { join(all[i].record, all[i].root); });
    }
}

// A set's root depends on its members alone, so the ranks agree on it.
void Components::close() {
    if (work_.ranks().size() > 1) {
        share(To::first);
        share(To::all);
    }
    Runtime& runtime = work_.runtime();
    roots_ = std::move(*sets_).take_roots(runtime);
    has_members_ = runtime.shared_array<std::uint64_t>(records_ / 64 + 1, 0);
    runtime.for_each_index(records_, [&](std::size_t record) {
        if (const std::uint32_t root = roots_[record]; root != record)
            std::atomic_ref(has_members_[root / 64])
                .fetch_or(std::uint64_t{1} << root % 64, std::memory_order_relaxed);
    });
}

}  // namespace slidesort::detail
