// Disjoint sets that many threads join at once, without locks.
#pragma once

#include <cstdint>
#include <functional>

#include "engine/runtime/atomics.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// A fixed shuffle of the numbers. Trees that hang the lower under the higher stay shallow.
constexpr std::uint32_t priority(std::uint32_t item) {
    item *= 0x9E3779B1U;
    return (item ^ item >> 15) * 0x85EBCA6BU;
}

class UnionFind {
public:
    UnionFind(Runtime& runtime, std::size_t size)
        : parents_(runtime.shared_array<std::uint32_t>(size)) {
        runtime.for_each_index(size,
                               [&](std::size_t i) { parents_[i] = static_cast<std::uint32_t>(i); });
    }

    [[nodiscard]] std::size_t size() const { return parents_.size(); }

    // Once all joining has ended, the root of a set is the same on every run.
    std::uint32_t find(std::uint32_t item) {
        for (std::uint32_t parent = load_relaxed(parents_[item]); parent != item;) {
            const std::uint32_t above = load_relaxed(parents_[parent]);
            if (above != parent)
                std::atomic_ref(parents_[item]).store(above, std::memory_order_relaxed);
            item = std::exchange(parent, above);
        }
        return item;
    }

    // While others are joining, a true answer is certain and a false one may be out of date.
    bool connected(std::uint32_t a, std::uint32_t b) { return find(a) == find(b); }

    // False if they were in one set already.
    bool join(std::uint32_t a, std::uint32_t b) {
        for (;;) {
            a = find(a);
            b = find(b);
            if (a == b) return false;
            if (priority(a) > priority(b)) std::swap(a, b);
            std::uint32_t root = a;
            if (std::atomic_ref(parents_[a]).compare_exchange_weak(root, b)) return true;
        }
    }

    // Once all joining has ended: the root of each item.
    Buffer<std::uint32_t> take_roots(Runtime& runtime) && {
        runtime.for_each_index(parents_.size(), [&](std::size_t item) {
            std::uint32_t root = parents_[item];
            while (load_relaxed(parents_[root]) != root) root = load_relaxed(parents_[root]);
            std::atomic_ref(parents_[item]).store(root, std::memory_order_relaxed);
        });
        return std::move(parents_);
    }

    void prefetch(std::uint32_t item) const { __builtin_prefetch(&parents_[item]); }

private:
    Buffer<std::uint32_t> parents_;
};

// Sets of items that each stand for an item of other sets, and follow those. They may lack joins.
class MirroredSets : public UnionFind {
public:
    using Original = std::function<std::uint32_t(std::uint32_t item)>;

    MirroredSets(Runtime& runtime, std::size_t size, UnionFind& sets, Original original)
        : UnionFind(runtime, size), sets_(sets), original_(std::move(original)) {
        constexpr std::uint32_t kNoMember = ~0U;
        auto members = runtime.shared_array<std::uint32_t>(sets.size(), kNoMember);
        runtime.for_each_index(size, [&](std::size_t i) {
            const auto item = static_cast<std::uint32_t>(i);
            std::uint32_t member = kNoMember;
            if (!std::atomic_ref(members[sets.find(original_(item))])
                     .compare_exchange_strong(member, item))
                join(item, member);
        });
    }

    // Joins two items if their originals are joined by now.
    void follow(std::uint32_t a, std::uint32_t b) {
        if (sets_.connected(original_(a), original_(b))) join(a, b);
    }

private:
    UnionFind& sets_;
    Original original_;
};

}  // namespace slidesort::detail
