// A load: the records that one walk holds. A job has one load or many, and a consumer takes each.
#pragma once

#include <atomic>
#include <functional>

#include <slidesort/counted_memory.hpp>

#include "engine/divide/exchange/bins.hpp"
#include "engine/pairs/model/link.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort::detail {

// How much memory a walk needs depends on how dense its rows are, which only the walk finds out. So
// under a limit a load is an attempt. If it fails, it is dropped and its records are divided.
class Attempt {
public:
    // `may_fail` says whether the job may well need more than `budget` bytes. 0 is no limit.
    Attempt(Workspace& workspace, std::uint64_t budget, bool may_fail)
        : work(workspace), risky(may_fail && budget != 0), budget_(budget) {}

    // Runs job(runtime). False if that met the budget before it had committed.
    bool run(Execution execution, const kernels::KernelSet& kernels,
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

    // To be called before anything is done that must not be done twice. From then on, to meet the
    // budget is TooLittleMemory.
    void commit() {
        if (!committed_) committed_ = true;  // threads that only read it share its cache line
    }
    // After a failure: a budget that may do.
    [[nodiscard]] std::uint64_t needed() const { return needed_; }

    Workspace& work;
    const bool risky;

private:
    std::uint64_t budget_;
    std::uint64_t needed_ = 0;
    std::atomic<bool> committed_ = false;
};

struct Load {
    // Passes on each link once, even if the load is searched again: a risky attempt keeps its links
    // in a file until its walk has ended. Commits.
    void search_once(const LinkSink& sink) const {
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
            for (BinWriter& writer = held.local(); const Link& link : links)
                writer.add_value(0, link);
        }});
        attempt.commit();
        held.close(alone());
        for_each_batch<Link>(attempt.work, held.fragments(), sink);
    }

    // How many pairs of the job's records a link stands for.
    [[nodiscard]] std::uint64_t pairs_of(const Link& link) const {
        if (!weighted || (sets.same() && link.first == link.second)) return sets.pairs_of(link);
        return copies_of(sets.first, link.first) * copies_of(sets.second, link.second);
    }
    [[nodiscard]] std::uint64_t copies_of(const Distinct& set, std::uint32_t id) const {
        const std::size_t own = set.records(id).size();
        return weighted && own == 1 ? set.record(id).abundance() : own;
    }
    // The number in the job of a record of either side.
    [[nodiscard]] std::uint32_t number_of(std::uint32_t record) const {
        return numbers == nullptr ? record : numbers[record];
    }

    Runtime& runtime;
    Attempt& attempt;
    const Sequences& records;      // of the first side, and with `numbers` of both
    const std::uint32_t* numbers;  // null if the load is a collection itself, and not of items
    LinkSets sets;
    bool weighted;  // an abundance is the number of copies that were merged into an item
    PairStats& stats;
    PhaseClock& clock;
    // Walks the tree, and passes on the verified links that this load owns.
    std::function<void(LinkConsumer)> search;
};

using TakeLoad = std::function<void(const Load&)>;

}  // namespace slidesort::detail
