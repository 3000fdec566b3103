// Chooses the highest-ranking member of each cluster.
#pragma once

#include <cstddef>
#include <cstdint>

#include "engine/runtime/atomics.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

class Representatives {
public:
    // for_each_id(visit) visits the ids in use, all below `ids`, on any threads. root(id) is the
    // member that names the id's cluster. outranks(a, b) must be a strict total order, so that the
    // choice does not depend on the threads.
    template <class ForEachId, class Root, class Outranks>
    Representatives(Runtime& runtime, std::size_t ids, const ForEachId& for_each_id,
                    const Root& root, const Outranks& outranks)
        : roots_(ids, runtime.memory()), best_(ids, runtime.memory()) {
        runtime.for_each_index(ids,
                               [&](std::size_t id) { best_[id] = static_cast<std::uint32_t>(id); });
        for_each_id([&](std::uint32_t id) {
            roots_[id] = root(id);
            if (roots_[id] != id) atomic_min(best_[roots_[id]], id, outranks);
        });
    }

    // The representative of the id's cluster.
    std::uint32_t operator[](std::uint32_t id) const { return best_[roots_[id]]; }

private:
    Buffer<std::uint32_t> roots_;  // by id
    Buffer<std::uint32_t> best_;   // by root
};

}  // namespace slidesort::detail
