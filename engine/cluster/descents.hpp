// The directional and swarm methods at one distance, without putting the sequences in order. Each
// goes to the top-ranked sequence that reaches it, and every link leads to a lower or equal count.
#pragma once

#include <array>
#include <atomic>
#include <functional>

#include "engine/cluster/claims.hpp"
#include "engine/cluster/ranking.hpp"
#include "engine/pairs/model/link.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {

class Descents {
public:
    Descents(Runtime& runtime, const Distinct& distinct, const Ranking& ranking,
             ClusterMethod method)
        : runtime_(runtime),
          distinct_(distinct),
          ranking_(ranking),
          method_(method),
          mutual_sets_(runtime, distinct.id_bound()),
          to_none_(runtime),
          to_one_(runtime),
          to_more_(runtime) {}

    // Safe from several threads at once.
    void add(std::span<const Link> links) {
        for (const Link& link : links) {
            ranking_.prefetch(link.first);
            ranking_.prefetch(link.second);
        }
        const std::array bags{&to_none_.local(), &to_one_.local(), &to_more_.local()};
        for (const Link& link : links) {
            Step step{link.first, link.second};
            if (ranking_.weight(step.from) < ranking_.weight(step.to))
                std::swap(step.from, step.to);
            const std::uint64_t higher = ranking_.weight(step.from);
            const std::uint64_t lower = ranking_.weight(step.to);
            if (!leads_to(method_, higher, lower)) continue;
            if (higher == lower) {
                mutual_sets_.join(step.from, step.to);
            } else {
                bags[std::min<std::uint64_t>(lower, 2)]->add(step);
            }
        }
    }

    // For each id, that of the sequence that represents its cluster.
    Buffer<std::uint32_t> labels() && {
        const auto outranks = std::bind_front(&Ranking::outranks, &ranking_);
        const Buffer<std::uint32_t> roots = std::move(mutual_sets_).take_roots(runtime_);
        // Until the end, only a set's root has its label.
        auto tops = runtime_.shared_array<std::uint32_t>(roots.size());
        runtime_.for_each_index(tops.size(),
                                [&](std::size_t id) { tops[id] = static_cast<std::uint32_t>(id); });
        const auto follow = [&](Step step) {
            atomic_min(tops[roots[step.to]], tops[roots[step.from]], outranks);
        };
        const auto offer_members = [&](const auto& has_count) {
            distinct_.for_each_id(runtime_, [&](std::uint32_t id) {
                if (roots[id] != id && has_count(ranking_.weight(id)))
                    atomic_min(tops[roots[id]], id, outranks);
            });
        };
        const auto follow_all = [&](ConcurrentBag<Step>& steps) {
            steps.for_each_chunk([&](const auto& chunk) {
                for (const Step step : chunk) follow(step);
            });
        };

        // A set's label is final once all higher counts have had their turn. Most steps lead to a
        // count of 1, and those need no order. A set that they have claimed compares no letters.
        offer_members([](std::uint64_t count) { return count > 1; });
        for (const Step step : steps_by_falling_count()) follow(step);
        follow_all(to_one_);
        offer_members([](std::uint64_t count) { return count <= 1; });
        follow_all(to_none_);
        distinct_.for_each_id(runtime_, [&](std::uint32_t id) {
            if (roots[id] != id) tops[id] = tops[roots[id]];
        });
        return tops;
    }

private:
    struct Step {
        std::uint32_t from;
        std::uint32_t to;
    };

    Buffer<Step> steps_by_falling_count() {
        std::atomic<std::size_t> size = 0;
        to_more_.for_each_chunk([&](const auto& chunk) { size += std::size(chunk); });
        Buffer<Step> steps(size.exchange(0), runtime_.memory());
        to_more_.for_each_chunk([&](const auto& chunk) {
            std::ranges::copy(chunk, steps.data() + size.fetch_add(std::size(chunk)));
        });
        to_more_.clear();
        sort_in_parallel(runtime_, std::span(steps.data(), steps.size()), [&](Step a, Step b) {
            return std::pair(ranking_.weight(a.to), a.to) > std::pair(ranking_.weight(b.to), b.to);
        });
        return steps;
    }

    Runtime& runtime_;
    const Distinct& distinct_;
    const Ranking& ranking_;
    ClusterMethod method_;
    UnionFind mutual_sets_;
    // By the count that they lead to.
    ConcurrentBag<Step> to_none_;
    ConcurrentBag<Step> to_one_;
    ConcurrentBag<Step> to_more_;
};

}  // namespace slidesort::detail
