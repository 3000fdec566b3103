// What an Output is made of. Writing has three steps, so that only the middle one need be in order.
#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "engine/runtime/descriptor.hpp"

namespace slidesort::detail {

// Each piece of output is compressed by itself, so that threads can do it at once. Joined, the
// pieces are a valid BGZF file, which is gzip in small members, or a zstd file of several frames.
enum class Packing : std::uint8_t { none, bgzf, zstd };

// What the file's suffix promises, in any case. Throws OptionError if it is another compression.
Packing packing_of(const std::filesystem::path& path);

// Ends a BGZF file: a block without text.
std::string_view bgzf_end();
std::string bgzf_blocks(std::string_view text);
std::string zstd_frame(std::string_view text);

// Where a shard's origin file is. It is hidden, so that a pattern for the shards misses it.
inline std::filesystem::path origin_beside(const std::filesystem::path& file) {
    return file.parent_path() / ("." + file.filename().native() + ".origin");
}

// Sees a file's text, and describes it in that origin file.
struct OriginKeeper {
    // Whole lines, in any order, from several threads at once.
    std::function<void(std::string_view lines)> add;
    std::function<std::string()> record;
};

class OutputFile {
public:
    explicit OutputFile(const std::filesystem::path& path);
    // Its bytes go to this function, in their order, and to no file.
    OutputFile(Packing packing, std::function<void(std::string_view)> divert)
        : packing_(packing), divert_(std::move(divert)) {}
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    ~OutputFile();

    // As messages show it.
    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] bool is_terminal() const { return ::isatty(descriptor_.get()) != 0; }
    [[nodiscard]] Packing packing() const { return packing_; }
    // The bytes that stand for the text: itself, or its compressed form, which `room` then holds.
    std::string_view encode(std::string_view text, std::string& room) const;
    // Gives the bytes the next place. A pipe or a device has no offsets, so they are written to it
    // at once, under a lock. Otherwise this returns where write_at() must put them.
    std::optional<std::uint64_t> place(std::string_view bytes);
    void write_at(std::uint64_t offset, std::string_view bytes) const;
    // The last two steps, and all three.
    void append(std::string_view bytes);
    void write(std::string_view text);

    // Whether the file appears on commit(), and so can have a record beside it.
    [[nodiscard]] bool is_regular() const { return !target_.empty(); }
    void keep_origin(OriginKeeper keeper) { origin_ = std::move(keeper); }

    void commit();
    [[nodiscard]] const std::filesystem::path& temporary() const { return temporary_; }

private:
    void open(const std::filesystem::path& path);
    void publish();
    void renew_origin() const;
    [[noreturn]] void fail(std::string_view what) const;
    [[nodiscard]] std::string unnamed_path() const;

    std::string name_;
    Packing packing_;
    std::function<void(std::string_view)> divert_;
    Descriptor descriptor_;
    std::filesystem::path target_;  // empty when writing in place
    std::filesystem::path temporary_;
    std::atomic<std::uint64_t> size_ = 0;
    bool ended_ = false;  // whether the BGZF end block is written
    std::mutex write_mutex_;
    std::optional<OriginKeeper> origin_;
};

}  // namespace slidesort::detail
