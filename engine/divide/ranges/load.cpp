#include "engine/divide/ranges/load.hpp"

#include <slidesort/counted_memory.hpp>

namespace slidesort::detail {

bool Attempt::run(Execution execution, const kernels::KernelSet& kernels,
                  const std::function<void(Runtime&)>& job) {
    CountedMemory memory(memory_of(execution), budget_);
    if (budget_ != 0) {
        execution.memory = &memory;
        execution.frugal = execution.frugal || risky;
    }
    try {
        Runtime runtime(execution, kernels);
        runtime.run([&] { job(runtime); });
        return true;
    } catch (const CountedMemory::OverLimit&) {
        if (budget_ == 0) throw;
        needed_ = 2 * memory.peak();
        if (committed_) throw TooLittleMemory(work.limit_for(needed_));
        return false;
    }
}

void Load::search_once(const LinkSink& sink) const {
    if (!attempt.risky) {
        search({.sink = [&](std::span<const Link> links) {
            attempt.commit();
            sink(links);
        }});
        attempt.commit();
        return;
    }
    ValueBin<Link> held(attempt.work);
    search({.sink = [&](std::span<const Link> links) {
        for (BinWriter& writer = held.local(); const Link& link : links) writer.add_value(0, link);
    }});
    attempt.commit();
    held.close(alone());
    for_each_batch<Link>(attempt.work, held.fragments(), sink);
}

}  // namespace slidesort::detail
