// What an Output is made of. Writing has three steps, so that only the middle one need be in order.
#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "engine/runtime/descriptor.hpp"
#include "engine/write/compress.hpp"

namespace slidesort::detail {

// Where a shard's origin file is. It is hidden, so that a pattern for the shards misses it.
inline std::filesystem::path origin_beside(const std::filesystem::path& file) {
    return file.parent_path() / ("." + file.filename().native() + ".origin");
}

// Sees a file's text, and describes it in that record.
class OriginKeeper {
public:
    OriginKeeper() = default;
    OriginKeeper(const OriginKeeper&) = delete;
    OriginKeeper& operator=(const OriginKeeper&) = delete;
    virtual ~OriginKeeper() = default;

    // Whole lines, in any order, from several threads at once.
    virtual void add(std::string_view lines) = 0;
    [[nodiscard]] virtual std::string record() const = 0;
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

    [[nodiscard]] Packing packing() const { return packing_; }
    // As packed().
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
    void keep_origin(std::unique_ptr<OriginKeeper> keeper) { origin_ = std::move(keeper); }

    void commit();
    [[nodiscard]] const std::filesystem::path& temporary() const { return temporary_; }

private:
    void open(const std::filesystem::path& path);
    void put(std::optional<std::uint64_t> offset, std::string_view bytes) const;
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
    std::unique_ptr<OriginKeeper> origin_;
};

}  // namespace slidesort::detail
