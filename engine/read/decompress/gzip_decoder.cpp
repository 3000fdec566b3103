// ISA-L inflates the data. The headers and trailers (RFC 1952) are read here, to tell BGZF, padding
// and trailing garbage apart, and so that checksums can be taken in parallel.
#include <isa-l/igzip_lib.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "engine/read/decompress/decoder.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

constexpr std::string_view kGzipMagic = "\x1f\x8b\x08";
// The fixed start of a header, and the bits of its flag byte.
constexpr std::size_t kGzipHeaderBytes = 10;
constexpr unsigned kGzipHeaderCrc = 2;
constexpr unsigned kGzipExtra = 4;
constexpr unsigned kGzipName = 8;
constexpr unsigned kGzipComment = 16;
constexpr unsigned kGzipReserved = 0xE0;

// The magic alone would turn up every 16 MB. So the flags, the level and the system are tested too.
bool is_usual_header(std::string_view header) {
    constexpr unsigned kLastKnownSystem = 19;
    return (byte_at(header, 3) & kGzipReserved) == 0 && (byte_at(header, 8) & ~6U) == 0 &&
           (byte_at(header, 9) <= kLastKnownSystem || byte_at(header, 9) == 0xFF);
}

std::uint8_t* for_isal(std::span<const char> bytes) {
    return reinterpret_cast<std::uint8_t*>(const_cast<char*>(bytes.data()));
}

class GzipDecoder final : public Decoder {
public:
    GzipDecoder(CompressedInput& compressed, bool releases, std::pmr::memory_resource* memory)
        : Decoder(compressed, releases, memory) {
        isal_inflate_init(&state_);
    }

    Boundary guess_boundary(std::uint64_t from, std::uint64_t to, bool blocks) override {
        // No BGZF block is larger.
        constexpr std::size_t kNear = std::size_t{64} << 10;
        for (; from < to; from += kNear) {
            const std::uint64_t near = blocks ? from + kNear : std::min(from + kNear, to);
            const Boundary member =
                find_member(from, near, kGzipMagic, kGzipHeaderBytes, is_usual_header);
            const std::size_t count = std::min<std::uint64_t>(kNear, to - from);
            if (member.kind != Boundary::Kind::none && (!blocks || is_bgzf(member))) return member;
            if (!blocks) continue;
            const std::string_view bytes = input.at(from, count + kMostBlockHeaderBytes);
            const auto bit = find_deflate_block(bytes, std::min(count, bytes.size()));
            const Boundary block{8 * from + bit.value_or(0), Boundary::Kind::block};
            // A member's first block lies right after its header.
            if (member.kind != Boundary::Kind::none && (!bit || member.bit < block.bit))
                return member;
            if (bit) return block;
        }
        return {};
    }

    void seek(Boundary start, std::string_view window) override {
        position_ = start.bit / 8;
        in_member_ = start.kind == Boundary::Kind::block;
        if (!in_member_) return;
        isal_inflate_reset(&state_);
        isal_inflate_set_dict(&state_, for_isal(window), static_cast<std::uint32_t>(window.size()));
        const unsigned used = start.bit % 8;
        state_.read_in = byte_at(take(1), 0) >> used;
        state_.read_in_length = static_cast<std::int32_t>(8 - used);
    }

    Halt decode(std::uint64_t stop, std::size_t most, Decoded& out) override {
        while (const std::size_t room = std::min(out.room(most), kStepBytes)) {
            if (!in_member_) {
                if (position_ >= stop) return Halt::at_stop;
                if (const auto end = start_member(out)) return *end;
            }
            const std::string_view bytes = next_bytes(stop);
            const bool wants_input = inflate(bytes, room, out.text);
            if (state_.block_state == ISAL_BLOCK_FINISH) {
                end_member(out);
            } else if (wants_input && position_ >= stop) {
                return Halt::at_stop;
            } else if (wants_input && bytes.empty()) {
                truncated();
            }
        }
        return Halt::full;
    }

    // ISA-L keeps all bits of a block's header until it has the whole of it.
    [[nodiscard]] bool stands_at(Boundary boundary) const override {
        if (!in_member_) return boundary == Boundary{8 * position_, Boundary::Kind::member};
        const auto kept = static_cast<std::uint64_t>(state_.read_in_length) +
                          8 * static_cast<std::uint64_t>(state_.tmp_in_size);
        return (state_.block_state == ISAL_BLOCK_NEW_HDR || state_.block_state == ISAL_BLOCK_HDR) &&
               boundary == Boundary{8 * position_ - kept, Boundary::Kind::block};
    }

private:
    [[noreturn]] static void truncated() {
        throw StreamError("the gzip data ends early: the file is truncated");
    }

    bool is_bgzf(Boundary member) {
        constexpr std::size_t kSubfield = kGzipHeaderBytes + 2;
        const std::string_view header = input.at(member.bit / 8, kSubfield + 2);
        return header.size() >= kSubfield + 2 && (byte_at(header, 3) & kGzipExtra) != 0 &&
               header.substr(kSubfield).starts_with("BC");
    }

    std::string_view take(std::size_t count) {
        const std::string_view bytes = input.at(position_, count);
        if (bytes.size() < count) truncated();
        position_ += count;
        return bytes.substr(0, count);
    }

    // Returns whether it stopped for lack of input.
    bool inflate(std::string_view bytes, std::size_t room, GrowingBuffer<char>& text) {
        state_.next_in = for_isal(bytes);
        state_.avail_in = static_cast<std::uint32_t>(bytes.size());
        state_.next_out = for_isal({text.room(room), room});
        state_.avail_out = static_cast<std::uint32_t>(room);
        if (isal_inflate(&state_) != ISAL_DECOMP_OK) throw StreamError("the gzip data is corrupt");
        position_ += bytes.size() - state_.avail_in;
        text.resize(text.size() + room - state_.avail_out);
        return state_.avail_out == room && state_.avail_in == 0;
    }

    // Returns how the input has ended, if it has.
    std::optional<Halt> start_member(Decoded& out) {
        const std::uint64_t start = position_;
        while (input.at(position_).starts_with('\0')) ++position_;
        // Zeros at the end are tape padding, which gzip accepts too. Elsewhere they replace data.
        if (input.at(position_).empty())
            return position_ > start ? Halt::at_final_zeros : Halt::at_end;
        if (position_ > start) throw StreamError(kZerosInGzip);
        if (!kGzipMagic.starts_with(input.at(position_, 3).substr(0, 3)))
            throw StreamError("the gzip data is followed by something else");
        const unsigned flags = byte_at(take(kGzipHeaderBytes), 3);
        out.bgzf = false;
        if ((flags & kGzipExtra) != 0) {
            const std::string_view size = take(2);
            out.bgzf = take(byte_at(size, 0) | byte_at(size, 1) << 8).starts_with("BC");
        }
        for (const unsigned text_field : {kGzipName, kGzipComment}) {
            while ((flags & text_field) != 0 && take(1)[0] != '\0') {
            }
        }
        if ((flags & kGzipHeaderCrc) != 0) take(2);
        isal_inflate_reset(&state_);
        in_member_ = true;
        return std::nullopt;
    }

    void end_member(Decoded& out) {
        position_ -= static_cast<std::uint64_t>(state_.read_in_length / 8);
        std::array<std::uint32_t, 2> fields{};
        std::memcpy(fields.data(), take(sizeof fields).data(), sizeof fields);
        out.ends.push_back({out.text.size(), Trailer{fields[0], fields[1]}});
        in_member_ = false;
    }

    inflate_state state_{};
    bool in_member_ = false;
};

}  // namespace

std::unique_ptr<Decoder> make_gzip_decoder(CompressedInput& input, bool releases,
                                           std::pmr::memory_resource* memory) {
    return std::make_unique<GzipDecoder>(input, releases, memory);
}

}  // namespace slidesort::detail
