// What a compressed format must offer to be decoded in parallel.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "engine/read/decompress/compressed_input.hpp"

namespace slidesort::detail {

// The text that deflate data may refer back to.
inline constexpr std::size_t kWindowBytes = 32768;

inline constexpr const char* kZerosInGzip = "the gzip data is corrupt: some of it is zeros";

// The header of a deflate block is shorter than this.
inline constexpr std::size_t kMostBlockHeaderBytes = 600;

// The first bit in the first `count` bytes at which there is the header of a deflate block that has
// its own, complete Huffman codes and is not the last (RFC 1951, section 3.2.7). Other data seldom
// looks like one. Stored and fixed blocks have too short a header to be recognised.
std::optional<std::size_t> find_deflate_block(std::string_view bytes, std::size_t count);

// A place in the compressed input.
struct Boundary {
    enum class Kind : std::uint8_t {
        none,    // decoding cannot start here
        member,  // a gzip member or a zstd frame starts here, or the input ends
        block,   // a deflate block starts here, and needs the window before it
    };

    std::uint64_t bit = 0;
    Kind kind = Kind::none;

    // The end of the bytes that hold all the earlier bits.
    [[nodiscard]] std::uint64_t bytes_before() const { return bit / 8 + (bit % 8 != 0 ? 1 : 0); }

    friend bool operator==(const Boundary&, const Boundary&) = default;
};

// What a gzip member says of its text.
struct Trailer {
    std::uint32_t crc = 0;
    std::uint32_t size = 0;  // modulo 2^32

    friend bool operator==(const Trailer&, const Trailer&) = default;
};

struct Decoded {
    struct MemberEnd {
        std::size_t offset;              // in the text
        std::optional<Trailer> trailer;  // zstd checks its frames itself
    };

    explicit Decoded(std::pmr::memory_resource* memory) : text(memory) {}

    void clear() {
        text.clear();
        ends.clear();
        bgzf.reset();
    }
    // How many more bytes it may take, to have `most`. Empty members count too.
    [[nodiscard]] std::size_t room(std::size_t most) const {
        return most - std::min(most, text.size() + ends.size() * sizeof(MemberEnd));
    }

    GrowingBuffer<char> text;
    std::vector<MemberEnd> ends;
    std::optional<bool> bgzf;  // whether the last member that started here is a BGZF block
};

// Why decoding has stopped.
enum class Halt : std::uint8_t { full, at_stop, at_end, at_final_zeros };

class Decoder {
public:
    Decoder(CompressedInput& compressed, bool releases, std::pmr::memory_resource* memory)
        : input(compressed, releases, memory) {}
    Decoder(const Decoder&) = delete;
    Decoder& operator=(const Decoder&) = delete;
    virtual ~Decoder() = default;

    // A guess at a boundary at or after byte `from`. It may give up at `to`. It tries blocks only
    // if asked, and not in BGZF, whose members are as near and need no window.
    virtual Boundary guess_boundary(std::uint64_t from, std::uint64_t to, bool blocks) = 0;

    // A new decoder stands at the start of the input. `window` is only for a block.
    virtual void seek(Boundary start, std::string_view window) = 0;
    // Adds the text of the bytes before `stop`, until `out` has `most` bytes. Throws StreamError.
    virtual Halt decode(std::uint64_t stop, std::size_t most, Decoded& out) = 0;
    // After Halt::at_stop: whether that is truly where the next member or block starts.
    [[nodiscard]] virtual bool stands_at(Boundary boundary) const = 0;
    // The next byte to be decoded.
    [[nodiscard]] std::uint64_t position() const { return position_; }

    InputView input;

protected:
    // A call of the library fills at most so much. Its buffer then grows only as needed.
    static constexpr std::size_t kStepBytes = std::size_t{128} << 10;

    // The first offset in [from, to) that `starts` accepts, or the end of the input if that comes
    // first. Each call of `starts` gets bytes that begin with `magic`, and at least `header` of
    // them.
    Boundary find_member(std::uint64_t from, std::uint64_t to, std::string_view magic,
                         std::size_t header, bool (*starts)(std::string_view)) {
        while (from < to) {
            const std::string_view bytes = input.at(from, header);
            if (bytes.size() < header) return {8 * (from + bytes.size()), Boundary::Kind::member};
            const std::size_t count = std::min<std::uint64_t>(bytes.size() - header + 1, to - from);
            const std::string_view searched = bytes.substr(0, count + magic.size() - 1);
            for (std::size_t at = searched.find(magic); at != std::string_view::npos;
                 at = searched.find(magic, at + 1)) {
                if (starts(bytes.substr(at))) return {8 * (from + at), Boundary::Kind::member};
            }
            from += count;
        }
        return {};
    }
    // The bytes at hand from the position up to `stop`.
    std::string_view next_bytes(std::uint64_t stop) {
        return position_ < stop ? input.at(position_).substr(0, stop - position_) : "";
    }

    std::uint64_t position_ = 0;
};

enum class Compression : std::uint8_t { gzip, zstd };

// These read any number of members or frames, and refuse an input that ends within one. `releases`
// is as in InputView.
std::unique_ptr<Decoder> make_gzip_decoder(CompressedInput& input, bool releases,
                                           std::pmr::memory_resource* memory);
std::unique_ptr<Decoder> make_zstd_decoder(CompressedInput& input, bool releases,
                                           std::pmr::memory_resource* memory);

}  // namespace slidesort::detail
