// One task's links, in a method that measures its pairs itself.
#pragma once

#include <array>
#include <atomic>

#include "engine/pairs/model/grouping.hpp"
#include "engine/pairs/model/search_job.hpp"

namespace slidesort::detail {

class LinkBatch {
public:
    LinkBatch(const SearchJob& job, const Grouping& grouping) : job_(job), grouping_(grouping) {}

    // Whether the pair of an id of the first set and one of the second is worth measuring.
    [[nodiscard]] bool wants(std::uint32_t first, std::uint32_t second) {
        UnionFind* const joined = job_.consumer.joined;
        if ((grouping_.active() && !grouping_.comparable(job_.sets, first, second)) ||
            (joined != nullptr && joined->connected(first, second)))
            return false;
        ++verified_;
        return true;
    }

    void add(std::uint32_t first, std::uint32_t second, std::uint32_t distance,
             bool reverse = false) {
        if (job_.sets.same() && first > second) std::swap(first, second);
        links_[size_++] = {first, second, static_cast<std::uint16_t>(distance), reverse};
        if (size_ == links_.size()) pass_on();
    }

    // With the number of pairs that the task has looked at.
    void finish(std::uint64_t candidates) {
        if (size_ > 0) pass_on();
        std::atomic_ref(job_.stats.candidates) += candidates;
        std::atomic_ref(job_.stats.verified) += verified_;
    }

private:
    void pass_on() { job_.consumer.sink(std::span(links_).first(std::exchange(size_, 0))); }

    const SearchJob& job_;
    const Grouping& grouping_;
    std::array<Link, 512> links_{};
    std::size_t size_ = 0;
    std::uint64_t verified_ = 0;
};

}  // namespace slidesort::detail
