// The bytes of an open file: in order, or, if it is a regular file, from any offset.
#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "engine/read/bytes/byte_stream.hpp"
#include "engine/runtime/descriptor.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/source.hpp"

namespace slidesort::detail {

// "-" is standard input. Throws Error if it cannot be opened.
Descriptor open_input(const std::filesystem::path& path);
// False for a pipe, which can be read only once.
bool is_regular_input(const std::filesystem::path& path);
// As messages show it.
std::string input_name(const std::filesystem::path& path);

class FileStream final : public ByteStream {
public:
    explicit FileStream(Descriptor descriptor);

    // From now on, a regular file stands for its bytes [begin, end). Nothing has been read yet.
    void narrow(std::uint64_t begin, std::uint64_t end) {
        begin_ = begin;
        size_ = end - begin;
    }

    // 0 unless it can be read from any offset.
    [[nodiscard]] std::uint64_t size() const { return size_; }
    // Safe from several threads at once. Throws StreamError unless it can fill `to`.
    void read_at(std::uint64_t offset, std::span<char> to) const;
    // Up to `most` bytes.
    [[nodiscard]] std::string bytes_at(std::uint64_t offset, std::size_t most) const;

    // How far it has been read. Those who use read_at() set it themselves.
    [[nodiscard]] std::uint64_t position() const { return position_; }
    void set_position(std::uint64_t position) { position_ = position; }

private:
    std::size_t produce(std::span<char> to) override;

    Descriptor descriptor_;
    std::optional<std::uint64_t> begin_;
    std::uint64_t size_ = 0;
    std::atomic<std::uint64_t> position_ = 0;
    bool ended_ = false;
};

// A source that can be read again and again. Anything but a regular file is first copied to a
// temporary file, which has no name and so cannot be left behind.
Source repeatable_source(Runtime& runtime, const std::filesystem::path& path);

}  // namespace slidesort::detail
