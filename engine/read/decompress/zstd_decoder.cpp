#include <zstd.h>

#include <algorithm>
#include <new>

#include "engine/read/decompress/decoder.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

constexpr std::string_view kZstdMagic = "\x28\xB5\x2F\xFD";
// The magic, the frame's descriptor, and its window if it has one (RFC 8878, section 3.1.1.1).
constexpr std::size_t kZstdHeaderBytes = 6;

// A wrong guess must not reserve a window of gigabytes.
bool has_small_window(std::string_view header) {
    constexpr unsigned kSingleSegment = 0x20;  // the window is then the frame's text
    constexpr unsigned kMostWindowLog = 25;
    if ((byte_at(header, 4) & kSingleSegment) == 0)
        return 10 + (byte_at(header, 5) >> 3) <= kMostWindowLog;
    return ZSTD_getFrameContentSize(header.data(), header.size()) <= 1U << kMostWindowLog;
}

class ZstdDecoder final : public Decoder {
public:
    ZstdDecoder(CompressedInput& compressed, bool releases, std::pmr::memory_resource* memory)
        : Decoder(compressed, releases, memory), memory_(memory) {
        if (!context_) throw std::bad_alloc();
        // By default a window over 128 MB is refused, such as that of zstd --long=31.
        ZSTD_DCtx_setParameter(context_.get(), ZSTD_d_windowLogMax,
                               ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
    }

    Boundary guess_boundary(std::uint64_t from, std::uint64_t to, bool /*blocks*/) override {
        return find_member(from, to, kZstdMagic, kZstdHeaderBytes, has_small_window);
    }

    void seek(Boundary start, std::string_view /*window*/) override {
        ZSTD_DCtx_reset(context_.get(), ZSTD_reset_session_only);
        position_ = start.bit / 8;
        in_frame_ = holds_text_ = false;
    }

    Halt decode(std::uint64_t stop, std::size_t most, Decoded& out) override {
        while (const std::size_t room = std::min(out.room(most), kStepBytes)) {
            const std::string_view bytes = next_bytes(stop);
            // zstd takes a series of calls that can do nothing for an error.
            if (holds_text_ || !bytes.empty()) {
                step(bytes, room, out);
                continue;
            }
            if (position_ >= stop) return Halt::at_stop;
            if (in_frame_) throw StreamError("the zstd data ends early: the file is truncated");
            return Halt::at_end;
        }
        return Halt::full;
    }

    [[nodiscard]] bool stands_at(Boundary boundary) const override {
        return !in_frame_ && boundary == Boundary{8 * position_, Boundary::Kind::member};
    }

private:
    void step(std::string_view bytes, std::size_t room, Decoded& out) {
        ZSTD_inBuffer from{bytes.data(), bytes.size(), 0};
        ZSTD_outBuffer to{out.text.room(room), room, 0};
        const std::size_t status = ZSTD_decompressStream(context_.get(), &to, &from);
        if (ZSTD_isError(status) != 0) {
            throw StreamError(std::string("the zstd data cannot be decoded: ") +
                              ZSTD_getErrorName(status));
        }
        position_ += from.pos;
        out.text.resize(out.text.size() + to.pos);
        account_for_window();
        in_frame_ = status != 0;
        if (!in_frame_) out.ends.push_back({out.text.size(), std::nullopt});
        holds_text_ = in_frame_ && to.pos == room;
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
    bool holds_text_ = false;  // perhaps: the last step has filled its room
};

}  // namespace

std::unique_ptr<Decoder> make_zstd_decoder(CompressedInput& input, bool releases,
                                           std::pmr::memory_resource* memory) {
    return std::make_unique<ZstdDecoder>(input, releases, memory);
}

}  // namespace slidesort::detail
