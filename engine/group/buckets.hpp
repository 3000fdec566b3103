// Values that many threads produce: first in a pile, then grouped by a small key.
#pragma once

#include <bit>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Each thread adds to chunks of its own, which never move.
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
    static constexpr std::size_t kChunk = 16384;

    Runtime& runtime_;
    PerThread<Writer> writers_;
};

// A counting sort in two steps, so that the second stays in the cache.
template <class T>
class Buckets {
    struct Scatter;
    struct NoNote {
        void operator()(std::uint32_t /*key*/) const {}
    };

public:
    struct Add {
        PerThread<Scatter>& scatters;
        unsigned shift;

        void operator()(std::uint32_t key, const T& value) const {
            scatters.local().add(std::uint64_t{key} >> shift, {key, value});
        }
    };

    Buckets() = default;
    // produce(add) calls add(key, value) from any threads. A value goes to bucket key >> shift, and
    // those of one thread keep their order. note(key) is called for each value, and for keys within
    // any aligned 1,024 buckets from one thread.
    template <class Produce, class Note = NoNote>
    Buckets(Runtime& runtime, std::size_t buckets, const Produce& produce, unsigned shift = 0,
            const Note& note = {})
        : starts_(buckets + 1, runtime.memory()) {
        const unsigned bits =
            std::max(static_cast<unsigned>(std::bit_width(buckets >> kPartitionBits)), 10U);
        const std::size_t partitions = (buckets >> bits) + 1;
        PerThread<Scatter> scatters(runtime.memory(), partitions);
        produce(Add{scatters, shift + bits});
        std::vector<std::uint64_t> firsts(partitions + 1);
        for (const Scatter& scatter : scatters) {
            for (std::size_t p = 0; p < partitions; ++p) firsts[p + 1] += scatter.sizes[p];
        }
        std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
        values_ = {firsts.back(), runtime.memory()};

        runtime.for_each(partitions, [&](std::size_t p) {
            // Each bucket's cursor ends at its end, which is the next one's start.
            const std::span cursors(starts_.data() + (p << bits) + 1,
                                    starts_.data() + std::min((p + 1) << bits, buckets) + 1);
            std::ranges::fill(cursors, 0);
            const auto cursor = [&](const Item& item) -> std::uint64_t& {
                return starts_[(item.key() >> shift) + std::size_t{1}];
            };
            for (const Scatter& scatter : scatters)
                scatter.for_each(p, [&](const Item& item) { ++cursor(item); });
            std::uint64_t next = firsts[p];
            for (std::uint64_t& at : cursors) next += std::exchange(at, next);
            for (const Scatter& scatter : scatters) {
                scatter.for_each(p, [&](const Item& item) {
                    values_[cursor(item)++] = item.value;
                    note(item.key());
                });
            }
        });
        starts_[0] = 0;
    }

    std::span<const T> operator[](std::size_t bucket) const {
        return {values_.data() + starts_[bucket], values_.data() + starts_[bucket + 1]};
    }

private:
    static constexpr unsigned kPartitionBits = 8;
    static constexpr std::size_t kChunk = 128;
    struct Keyed {
        std::uint32_t given;
        T value;

        [[nodiscard]] std::uint32_t key() const { return given; }
    };
    // A value that holds its own key takes no more room on the way.
    struct Bare {
        Bare(std::uint32_t /*key*/, const T& own) : value(own) {}
        T value;

        [[nodiscard]] std::uint32_t key() const { return value.hash; }
    };
    using Item = std::conditional_t<requires(T value) { value.hash; }, Bare, Keyed>;

    // One thread's items, in chunks for each partition.
    struct Scatter {
        Scatter(std::pmr::memory_resource* memory, std::size_t partitions)
            : arena(memory), chunks(partitions), sizes(partitions) {}

        void add(std::size_t p, const Item& item) {
            if (sizes[p] % kChunk == 0) chunks[p].push_back(arena.take<Item>(kChunk).data());
            chunks[p].back()[sizes[p]++ % kChunk] = item;
        }

        template <class Visit>
        void for_each(std::size_t p, const Visit& visit) const {
            for (std::size_t at = 0; at < sizes[p]; at += kChunk) {
                for (const Item& item :
                     std::span(chunks[p][at / kChunk], std::min(sizes[p] - at, kChunk)))
                    visit(item);
            }
        }

        Arena arena;
        std::vector<std::vector<Item*>> chunks;
        std::vector<std::size_t> sizes;
    };

    Buffer<std::uint64_t> starts_;
    Buffer<T> values_;
};

}  // namespace slidesort::detail
