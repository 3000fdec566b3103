#include "engine/write/output_file.hpp"

#include <fmt/format.h>
#include <isa-l/igzip_lib.h>
#include <zstd.h>

#include <algorithm>
#include <array>
#include <memory>

#include <slidesort/error.hpp>

#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

// For both formats. A higher level makes smaller files, but holds the search back.
constexpr int kLevel = 1;
static_assert(kLevel == 1, "bgzf_blocks sizes its work buffer for this level");

// The SAM specification, section 4.1, gives these bytes. Every block starts with the first 16,
// and then has its size less one in two bytes.
constexpr std::string_view kEndBlock(
    "\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0", 28);
constexpr std::size_t kHeaderBytes = 18;
constexpr std::size_t kMaxBlockBytes = 65536;
// As in bgzip. So much text fits a block also if it does not compress.
constexpr std::size_t kBlockText = 0xFF00;

}  // namespace

Packing packing_of(const std::filesystem::path& path) {
    const std::string suffix = to_lower(path.extension().native());
    const auto among = [&](std::initializer_list<std::string_view> suffixes) {
        return std::ranges::count(suffixes, suffix) > 0;
    };
    if (among({".gz", ".gzip", ".bgz", ".bgzf"})) return Packing::bgzf;
    if (among({".zst", ".zstd"})) return Packing::zstd;
    if (among({".7z", ".br", ".bz", ".bz2", ".bzip2", ".lz", ".lz4", ".lzma", ".lzo", ".rar",
               ".tbz2", ".tgz", ".txz", ".xz", ".z", ".zip"})) {
        throw OptionError(fmt::format("{}: {} files cannot be written; end the name in .gz or .zst",
                                      printable(path.native()), suffix));
    }
    return Packing::none;
}

std::string_view bgzf_end() { return kEndBlock; }

std::string bgzf_blocks(std::string_view text) {
    std::string packed;
    const auto work =
        std::make_unique_for_overwrite<std::array<std::uint8_t, ISAL_DEF_LVL1_DEFAULT>>();
    const auto stream = std::make_unique<isal_zstream>();
    while (!text.empty()) {
        const std::string_view piece = text.substr(0, kBlockText);
        text.remove_prefix(piece.size());
        const std::size_t start = packed.size();
        packed.append(kEndBlock).resize(start + kMaxBlockBytes);
        isal_deflate_stateless_init(stream.get());
        stream->level = kLevel;
        stream->level_buf = work->data();
        stream->level_buf_size = static_cast<std::uint32_t>(work->size());
        stream->gzip_flag = IGZIP_GZIP_NO_HDR;
        stream->end_of_stream = 1;
        stream->next_in = reinterpret_cast<std::uint8_t*>(const_cast<char*>(piece.data()));
        stream->avail_in = static_cast<std::uint32_t>(piece.size());
        stream->next_out = reinterpret_cast<std::uint8_t*>(packed.data() + start + kHeaderBytes);
        stream->avail_out = kMaxBlockBytes - kHeaderBytes;
        if (isal_deflate_stateless(stream.get()) != COMP_OK) throw Error("gzip compression failed");
        const std::size_t last = kHeaderBytes + stream->total_out - 1;
        packed[start + kHeaderBytes - 2] = static_cast<char>(last & 0xFF);
        packed[start + kHeaderBytes - 1] = static_cast<char>(last >> 8);
        packed.resize(start + last + 1);
    }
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
