#pragma once

#include <vector>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Values that many threads add, in no order. Each thread fills chunks of its own, which never move.
template <class T>
class ConcurrentBag {
public:
    class Writer {
    public:
        void add(const T& value) {
            if (chunks_.empty() || chunks_.back().size() == kChunk)
                chunks_.emplace_back(memory_).reserve(kChunk);
            chunks_.back().push_back(value);
        }

    private:
        friend ConcurrentBag;
        std::pmr::memory_resource* memory_ = nullptr;
        std::vector<std::pmr::vector<T>> chunks_;
    };

    explicit ConcurrentBag(Runtime& runtime) : runtime_(runtime) {}

    Writer& local() {
        Writer& writer = writers_.local();
        writer.memory_ = runtime_.memory();
        return writer;
    }

    // Calls visit(std::pmr::vector<T>&) for each chunk, as tasks.
    template <class Visit>
    void for_each_chunk(const Visit& visit) {
        std::vector<std::pmr::vector<T>*> all;
        for (Writer& writer : writers_) {
            for (auto& chunk : writer.chunks_) all.push_back(&chunk);
        }
        runtime_.for_each(all.size(), [&](std::size_t i) { visit(*all[i]); });
    }

    void clear() { writers_.clear(); }

private:
    // A chunk is one task's work, and the most that a thread leaves unused.
    static constexpr std::size_t kChunk = 16384;

    Runtime& runtime_;
    PerThread<Writer> writers_;
};

}  // namespace slidesort::detail
