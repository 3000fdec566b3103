// Numbered bins of bytes: the one way in which a divided search moves data, to disk or to a rank.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "engine/divide/exchange/collectives.hpp"
#include "engine/divide/exchange/workspace.hpp"

namespace slidesort::detail {

// Whole entries, back to back, in memory or in a file.
struct Fragment {
    std::uint64_t order;  // among those of its bin
    std::uint32_t entries;
    std::uint32_t size;
    Buffer<char> held{};
    std::uint64_t offset = 0;
    int file = -1;
};
using Fragments = std::span<const Fragment>;

// The rank whose BinWriter made it.
unsigned sender_of(const Fragment& fragment);

struct Volume {
    std::uint64_t entries = 0;
    std::uint64_t bytes = 0;

    friend Volume operator+(Volume a, Volume b) {
        return {a.entries + b.entries, a.bytes + b.bytes};
    }
};

Volume volume_of(Fragments fragments);
Volume volume_over(Ranks& ranks, Fragments fragments);

// For one thread at a time.
class FragmentReader {
public:
    explicit FragmentReader(Workspace& work) : work_(work), scratch_(work.memory()) {}

    // Followed by readable padding, and valid until the next call.
    std::string_view operator()(const Fragment& fragment);

private:
    Workspace& work_;
    GrowingBuffer<char> scratch_;
};

class Bins {
public:
    // Beyond `most_held` bytes, or the workspace's share for all bins, they go to a file.
    Bins(Workspace& work, std::size_t count, std::uint64_t most_held = UINT64_MAX);
    Bins(Bins&&) noexcept;
    Bins& operator=(Bins&&) noexcept;
    ~Bins();

    [[nodiscard]] std::size_t size() const;
    // Safe from several threads at once.
    void add(std::size_t bin, std::uint64_t order, std::uint32_t entries, std::string_view bytes);

    // Moves bin b to rank b modulo their number, in rounds of bounded size, and puts each bin in
    // order. Every rank calls it. Returns whether any rank gave `more`.
    bool exchange(Ranks& ranks, bool more = false);
    // After that.
    [[nodiscard]] Fragments operator[](std::size_t bin) const;
    // Frees the memory of a bin that is no longer needed.
    void drop(std::size_t bin);
    // The same for one of its fragments. Safe from several threads at once.
    void drop(std::size_t bin, const Fragment& fragment);
    // Lets change(order, bytes) write over each fragment of a bin, in parallel.
    void rewrite(std::size_t bin,
                 const std::function<void(std::uint64_t, std::span<char>)>& change);

private:
    struct State;
    std::unique_ptr<State> state_;
};

// Gathers one thread's entries into fragments. Those of a bin stay in order, and come after the
// fragments of any writer with a lower rank or number.
class BinWriter {
public:
    BinWriter(Workspace& work, Bins& bins, std::size_t number);

    // Both pieces are followed by readable padding, or are empty.
    [[gnu::always_inline]] void add(std::size_t bin, std::string_view entry,
                                    std::string_view rest = {}) {
        Area& area = areas_[bin];
        const std::size_t size = entry.size() + rest.size();
        if (size > static_cast<std::size_t>(area.end - area.next)) [[unlikely]] {
            flush(bin);
            if (size > area_bytes_) {
                add_alone(bin, entry, rest);
                return;
            }
        }
        char* const to = std::exchange(area.next, area.next + size);
        ++area.entries;
        copy_padded(entry.data(), entry.size(), to);
        if (!rest.empty()) copy_padded(rest.data(), rest.size(), to + entry.size());
    }

    // The value is smaller than any fragment.
    template <class T>
    [[gnu::always_inline]] void add_value(std::size_t bin, T value) {
        Area& area = areas_[bin];
        if (sizeof value > static_cast<std::size_t>(area.end - area.next)) [[unlikely]]
            flush(bin);
        ++area.entries;
        std::memcpy(std::exchange(area.next, area.next + sizeof value), &value, sizeof value);
    }

    // Must be called in the end.
    void flush();

private:
    struct Area {
        char* next;
        char* end;
        std::uint32_t entries;
    };

    void flush(std::size_t bin);
    void add_alone(std::size_t bin, std::string_view entry, std::string_view rest);

    Bins& bins_;
    std::uint64_t order_;
    std::size_t area_bytes_;
    std::vector<Area> areas_;
    Buffer<char> buffer_;
};

// A writer for each thread, where the order of the entries does not matter.
class BinWriters {
public:
    BinWriters(Workspace& work, Bins& bins)
        : writers_([&work, &bins] { return BinWriter(work, bins, 0); }) {}

    BinWriter& local() { return writers_.local(); }
    void flush() {
        for (BinWriter& writer : writers_) writer.flush();
        writers_.clear();
    }

private:
    PerThread<BinWriter> writers_;
};

// Calls visit(number, fragments) for a few consecutive runs, as tasks.
void for_each_run(Workspace& work, Fragments fragments,
                  const std::function<void(std::size_t, Fragments)>& visit);

// Calls visit(std::span<const T>) for entries of BinWriter::add_value, from several threads.
template <class T, class Visit>
void for_each_batch(Workspace& work, Fragments fragments, const Visit& visit) {
    for_each_run(work, fragments, [&](std::size_t /*number*/, Fragments run) {
        FragmentReader read(work);
        for (const Fragment& fragment : run)
            visit(std::span(reinterpret_cast<const T*>(read(fragment).data()), fragment.entries));
    });
}

template <class T, class Visit>
void for_each_value(Workspace& work, Fragments fragments, const Visit& visit) {
    for_each_batch<T>(work, fragments,
                      [&](std::span<const T> values) { std::ranges::for_each(values, visit); });
}

// Values from many threads, in no order. They are read many times, and take little memory.
template <class T>
class ValueBin {
public:
    explicit ValueBin(Workspace& work)
        : work_(work), bins_(work, 1, kMostHeld), writers_(work, bins_) {}

    // Takes one thread's values, with add_value(0, value).
    BinWriter& local() { return writers_.local(); }
    void add(T value) { local().add_value(0, value); }
    // Ends the adding, and moves all values to the first of these ranks. Each of them calls this.
    void close(Ranks& ranks) {
        writers_.flush();
        bins_.exchange(ranks);
    }
    // After that, from several threads.
    template <class Visit>
    void for_each(const Visit& visit) const {
        for_each_value<T>(work_, bins_[0], visit);
    }
    [[nodiscard]] Fragments fragments() const { return bins_[0]; }

private:
    static constexpr std::uint64_t kMostHeld = std::uint64_t{4} << 20;

    Workspace& work_;
    Bins bins_;
    BinWriters writers_;
};

}  // namespace slidesort::detail
