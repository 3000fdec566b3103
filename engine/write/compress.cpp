#include "engine/write/compress.hpp"

#include <isa-l/igzip_lib.h>
#include <zstd.h>

#include <cstdint>
#include <memory>
#include <vector>

#include <slidesort/error.hpp>

namespace slidesort::detail {
namespace {

// For both formats. A higher level makes smaller files, but holds the search back.
constexpr int kLevel = 1;
static_assert(kLevel == 1, "gzip_member sizes its work buffer for this level");

}  // namespace

std::string gzip_member(std::string_view text) {
    constexpr std::size_t kMaxMemberBytes = std::size_t{1} << 30;  // ISA-L counts in 32 bits
    // Text that does not compress grows by far less than an eighth, plus the headers.
    constexpr std::size_t kHeaderRoom = 1024;
    std::string packed;
    std::vector<std::uint8_t> work(ISAL_DEF_LVL1_DEFAULT);
    const auto stream = std::make_unique<isal_zstream>();
    do {
        const std::string_view piece = text.substr(0, kMaxMemberBytes);
        text.remove_prefix(piece.size());
        const std::size_t start = packed.size();
        packed.resize(start + piece.size() + piece.size() / 8 + kHeaderRoom);
        isal_deflate_stateless_init(stream.get());
        stream->level = kLevel;
        stream->level_buf = work.data();
        stream->level_buf_size = static_cast<std::uint32_t>(work.size());
        stream->gzip_flag = IGZIP_GZIP;
        stream->end_of_stream = 1;
        stream->next_in = reinterpret_cast<std::uint8_t*>(const_cast<char*>(piece.data()));
        stream->avail_in = static_cast<std::uint32_t>(piece.size());
        stream->next_out = reinterpret_cast<std::uint8_t*>(packed.data() + start);
        stream->avail_out = static_cast<std::uint32_t>(packed.size() - start);
        if (isal_deflate_stateless(stream.get()) != COMP_OK) throw Error("gzip compression failed");
        packed.resize(start + stream->total_out);
    } while (!text.empty());
    return packed;
}

std::string zstd_frame(std::string_view text) {
    const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(),
                                                                       ZSTD_freeCCtx);
    if (!context) throw std::bad_alloc();
    ZSTD_CCtx_setParameter(context.get(), ZSTD_c_compressionLevel, kLevel);
    ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1);
    std::string packed(ZSTD_compressBound(text.size()), '\0');
    const std::size_t size =
        ZSTD_compress2(context.get(), packed.data(), packed.size(), text.data(), text.size());
    if (ZSTD_isError(size) != 0)
        throw Error(std::string("zstd compression failed: ") + ZSTD_getErrorName(size));
    packed.resize(size);
    return packed;
}

}  // namespace slidesort::detail
