// The memory, the temporary files and the ranks of a divided search.
#pragma once

#include <atomic>
#include <cstdint>
#include <mutex>
#include <vector>

#include <slidesort/divided.hpp>

#include "engine/runtime/descriptor.hpp"
#include "engine/runtime/recycled_memory.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

class FolderFull : public Error {
public:
    using Error::Error;
};

// A limit is shared out to the bins that stay in memory, the threads' buffers, and one load.
class Workspace {
public:
    // A `max_memory` of 0 is no limit.
    Workspace(const Execution& execution, std::uint64_t max_memory, Ranks* ranks = nullptr);

    // The least limit under which a load gets so many bytes.
    [[nodiscard]] std::uint64_t limit_for(std::uint64_t load_bytes) const;
    // The least that a load needs on these threads, whatever its records.
    [[nodiscard]] std::uint64_t least_load() const;

    [[nodiscard]] Runtime& runtime() { return runtime_; }
    [[nodiscard]] Ranks& ranks() const { return ranks_; }
    // It is not counted, so its users must keep to their shares.
    [[nodiscard]] std::pmr::memory_resource* memory() { return &memory_; }
    void drop_spare_memory() { memory_.drop_kept(); }
    // Of any rank.
    [[nodiscard]] unsigned most_threads() const { return most_threads_; }
    [[nodiscard]] std::uint64_t limit() const { return limit_; }
    [[nodiscard]] bool limited() const { return limit_ != 0; }
    // The same on every rank, but for an Aside. Without a limit, it is too large to matter.
    [[nodiscard]] std::uint64_t load_bytes() const { return load_bytes_ - aside_; }
    // The bytes that each of many loads should take, of so many in all. Every rank calls this, and
    // gets the same.
    [[nodiscard]] double planned_load(Ranks& ranks, double all_bytes) const;
    // Throws TooLittleMemory unless a load has room beside so many bytes.
    void require_room(std::uint64_t bytes) const;
    [[nodiscard]] std::uint64_t aside() const { return aside_; }
    // Takes bytes from the loads for as long as it lives, for an array that outlasts them.
    class Aside {
    public:
        // With `checked`, it throws as require_room() does.
        Aside(Workspace& work, std::uint64_t bytes, bool checked = false)
            : work_(work), bytes_(bytes) {
            if (checked) work.require_room(bytes);
            work.aside_ += bytes;
        }
        Aside(const Aside&) = delete;
        Aside& operator=(const Aside&) = delete;
        ~Aside() { work_.aside_ -= bytes_; }

    private:
        Workspace& work_;
        std::uint64_t bytes_;
    };
    // For the buffers of one thread's BinWriter.
    [[nodiscard]] std::size_t writer_bytes() const { return writer_bytes_; }
    // That one writer should fill. It is the same on every rank.
    [[nodiscard]] std::uint32_t most_bins() const;
    [[nodiscard]] std::size_t most_fragment_bytes() const { return most_fragment_bytes_; }
    // For tests: so many short records then take several fragments, and a few more a file. ~0U
    // changes nothing.
    void shrink_to(std::size_t records);

    // Whether so many more bytes of bins may stay in memory. If so, they are counted.
    bool try_hold(std::uint64_t bytes);
    void release(std::uint64_t bytes) { held_ -= bytes; }
    // Counts the memory that keeps track of fragments. Throws TooLittleMemory if it grows too
    // large.
    void track(std::uint64_t bytes);
    void untrack(std::uint64_t bytes) { tracked_ -= bytes; }
    // Once the input is read, from the bytes of this rank's items.
    void plan_for(std::uint64_t item_bytes);

    // A file is used again, since writing over its pages costs less than new ones.
    Descriptor take_file();
    void return_file(Descriptor file, std::uint64_t used);
    void write(const Descriptor& file, std::uint64_t offset, std::string_view bytes, bool grows);
    void read(int file, std::uint64_t offset, std::span<char> to) const;
    // Throws FolderFull, with an estimate of the room that would do.
    [[noreturn]] void fail_full() const;

    // Notes that a further share of the search is done.
    void advance(double share);
    // For the progress of a step that is this share of the search, and is then passed to advance().
    [[nodiscard]] std::function<void(double)> progress_of(double share);

private:
    [[noreturn]] void fail(std::string_view what) const;
    void show(double done);

    std::function<void(double)> progress_;
    Ranks& ranks_;
    std::uint64_t limit_;
    RecycledMemory memory_;
    Execution execution_;
    Runtime runtime_;
    unsigned most_threads_;
    std::uint64_t load_bytes_;
    std::uint64_t aside_ = 0;
    std::size_t writer_bytes_;
    // An allocator recycles blocks up to this size well, and one stays in the cache.
    std::size_t most_fragment_bytes_ = std::size_t{60} << 10;
    std::uint64_t most_held_;
    std::atomic<std::uint64_t> held_ = 0;
    std::atomic<std::uint64_t> tracked_ = 0;

    std::mutex files_mutex_;
    std::vector<Descriptor> spare_files_;
    std::atomic<std::uint64_t> on_disk_ = 0;
    std::uint64_t expected_on_disk_ = 0;  // without the results
    std::atomic<double> done_ = 0;
    double shown_ = 0;
};

}  // namespace slidesort::detail
