#include "engine/read/decoders.hpp"

#include <isa-l/igzip_lib.h>
#include <zstd.h>

#include <algorithm>
#include <cstdint>
#include <new>
#include <utility>
#include <vector>

#include "engine/runtime/buffer.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

// A larger buffer saves reads, and a smaller one stays in the cache.
constexpr std::size_t kInputBytes = std::size_t{128} << 10;
static_assert(kInputBytes > 0xFFFF, "a gzip header's extra field must fit");

// The fixed part of a gzip header, and the bits of its flag byte (RFC 1952).
constexpr std::size_t kGzipHeaderBytes = 10;
constexpr unsigned kGzipHeaderCrc = 2;
constexpr unsigned kGzipExtra = 4;
constexpr unsigned kGzipName = 8;
constexpr unsigned kGzipComment = 16;

// Keeps a buffer of its source's bytes.
class Decoder : public ByteStream {
public:
    explicit Decoder(ByteStreamPtr source) : source_(std::move(source)), buffer_(kInputBytes) {}

    [[nodiscard]] std::string_view warning() const override { return source_->warning(); }

protected:
    // The buffered bytes: at least `count`, unless the source has ended.
    std::string_view input(std::size_t count = 1) {
        if (end_ - begin_ < count) {
            std::copy(buffer_.data() + begin_, buffer_.data() + end_, buffer_.data());
            end_ -= std::exchange(begin_, 0);
            for (std::size_t got = 1; end_ < count && got > 0; end_ += got)
                got = source_->read(std::span(buffer_).subspan(end_));
        }
        return {buffer_.data() + begin_, end_ - begin_};
    }
    void consume(std::size_t count) { begin_ += count; }

private:
    ByteStreamPtr source_;
    std::vector<char> buffer_;
    std::size_t begin_ = 0;
    std::size_t end_ = 0;
};

class Gunzip final : public Decoder {
public:
    explicit Gunzip(ByteStreamPtr source) : Decoder(std::move(source)) {
        isal_inflate_init(&state_);
    }

    [[nodiscard]] std::string_view warning() const override {
        return lacks_end_marker() ? "a bgzip file lacks its end marker, so it may be truncated"
                                  : "";
    }

private:
    // A bgzip file ends with an empty member.
    [[nodiscard]] bool lacks_end_marker() const { return bgzip_ && state_.total_out > 0; }

    std::size_t produce(std::span<char> to) override {
        while (in_member_ || start_member()) {
            const std::string_view bytes = input();
            state_.next_in = reinterpret_cast<std::uint8_t*>(const_cast<char*>(bytes.data()));
            state_.avail_in = static_cast<std::uint32_t>(bytes.size());
            state_.next_out = reinterpret_cast<std::uint8_t*>(to.data());
            state_.avail_out = static_cast<std::uint32_t>(to.size());
            const int status = isal_inflate(&state_);
            if (status == ISAL_INCORRECT_CHECKSUM)
                throw StreamError("the gzip data is corrupt: its checksum is wrong");
            if (status != ISAL_DECOMP_OK) throw StreamError("the gzip data is corrupt");
            consume(bytes.size() - state_.avail_in);
            in_member_ = state_.block_state != ISAL_BLOCK_FINISH;
            if (state_.avail_out < to.size()) return to.size() - state_.avail_out;
            if (in_member_ && bytes.empty()) truncated();
        }
        return 0;
    }

    [[noreturn]] static void truncated() {
        throw StreamError("the gzip data ends early: the file is truncated");
    }

    std::string_view take(std::size_t count) {
        const std::string_view bytes = input(count);
        if (bytes.size() < count) truncated();
        consume(count);
        return bytes.substr(0, count);
    }

    // Reads the header (RFC 1952) here, to tell bgzip, padding and trailing garbage apart.
    bool start_member() {
        const bool zeros = input().starts_with('\0');
        while (input().starts_with('\0')) consume(1);
        // Zeros at the end are tape padding, which gzip accepts too. Elsewhere they replace data.
        if (zeros && (!input().empty() || lacks_end_marker()))
            throw StreamError("the gzip data is corrupt: a part of it is zeros");
        if (input().empty()) return false;
        constexpr std::string_view kMagic = "\x1f\x8b\x08";
        if (!kMagic.starts_with(input(3).substr(0, 3)))
            throw StreamError("the gzip data is followed by something else");
        const auto flags = static_cast<unsigned char>(take(kGzipHeaderBytes)[3]);
        bgzip_ = false;
        if ((flags & kGzipExtra) != 0) {
            const std::string_view size = take(2);
            bgzip_ = take(byte_at(size, 0) | byte_at(size, 1) << 8).starts_with("BC");
        }
        for (const unsigned text_field : {kGzipName, kGzipComment}) {
            while ((flags & text_field) != 0 && take(1)[0] != '\0') {
            }
        }
        if ((flags & kGzipHeaderCrc) != 0) take(2);
        isal_inflate_reset(&state_);
        state_.crc_flag = ISAL_GZIP_NO_HDR_VER;
        return in_member_ = true;
    }

    inflate_state state_{};
    bool in_member_ = false;
    bool bgzip_ = false;
};

class Unzstd final : public Decoder {
public:
    Unzstd(ByteStreamPtr source, std::pmr::memory_resource* memory)
        : Decoder(std::move(source)), memory_(memory) {
        if (!context_) throw std::bad_alloc();
        // By default a window over 128 MB is refused, such as that of zstd --long=31.
        ZSTD_DCtx_setParameter(context_.get(), ZSTD_d_windowLogMax,
                               ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    }

private:
    std::size_t produce(std::span<char> to) override {
        for (std::string_view bytes = input(); in_frame_ || !bytes.empty(); bytes = input()) {
            ZSTD_inBuffer in{bytes.data(), bytes.size(), 0};
            ZSTD_outBuffer out{to.data(), to.size(), 0};
            const std::size_t status = ZSTD_decompressStream(context_.get(), &out, &in);
            if (ZSTD_isError(status) != 0) {
                throw StreamError(std::string("the zstd data cannot be decoded: ") +
                                  ZSTD_getErrorName(status));
            }
            consume(in.pos);
            account_for_window();
            in_frame_ = status != 0;
            if (out.pos > 0) return out.pos;
            if (in_frame_ && bytes.empty())
                throw StreamError("the zstd data ends early: the file is truncated");
        }
        return 0;
    }

    // The window can be 2 GB, and zstd's stable API takes no allocator. A block of the same size,
    // which is never touched, lets a resource with a limit count it.
    void account_for_window() {
        const std::size_t bytes = ZSTD_sizeof_DCtx(context_.get());
        if (bytes <= window_placeholder_.size()) return;
        window_placeholder_ = {};
        window_placeholder_ = {bytes, memory_};
    }

    std::pmr::memory_resource* memory_;
    Buffer<char> window_placeholder_;
    std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
    bool in_frame_ = false;
};

class FromUtf16 final : public Decoder {
public:
    FromUtf16(ByteStreamPtr source, bool big_endian)
        : Decoder(std::move(source)), high_byte_(big_endian ? 0 : 1) {}

private:
    std::size_t produce(std::span<char> to) override {
        if (decoded_.empty()) decode_buffered();
        const std::size_t count = decoded_.copy(to.data(), to.size());
        decoded_.erase(0, count);
        return count;
    }

    // Stops before a broken character and throws on the next call, so that the error has the right
    // line.
    void decode_buffered() {
        const std::string_view bytes = input(4);
        const auto unit = [&](std::size_t at) {
            return at + 2 > bytes.size()
                       ? 0
                       : byte_at(bytes, at + high_byte_) << 8 | byte_at(bytes, at + 1 - high_byte_);
        };
        std::size_t at = 0;
        for (; at + 2 <= bytes.size(); at += 2) {
            unsigned code = unit(at);
            if ((code & 0xF800) == 0xD800) {
                if (code >= 0xDC00 || (unit(at + 2) & 0xFC00) != 0xDC00) break;
                at += 2;
                code = 0x10000 + ((code & 0x3FF) << 10 | (unit(at) & 0x3FF));
            }
            append_utf8(code, decoded_);
        }
        if (at == 0 && !bytes.empty())
            throw StreamError("the UTF-16 text has a broken or truncated character");
        consume(at);
    }

    std::size_t high_byte_;
    std::string decoded_;
};

}  // namespace

ByteStreamPtr gunzip(ByteStreamPtr source) { return std::make_unique<Gunzip>(std::move(source)); }

ByteStreamPtr unzstd(ByteStreamPtr source, std::pmr::memory_resource* memory) {
    return std::make_unique<Unzstd>(std::move(source), memory);
}

ByteStreamPtr from_utf16(ByteStreamPtr source, bool big_endian) {
    return std::make_unique<FromUtf16>(std::move(source), big_endian);
}

}  // namespace slidesort::detail
