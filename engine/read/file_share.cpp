#include "engine/read/file_share.hpp"

#include "engine/read/bytes/file_stream.hpp"
#include "engine/read/parse/chunk_parser.hpp"

namespace slidesort::detail {
namespace {

// A BGZF block has at most so many bytes, and a part at least twice as many.
constexpr std::size_t kMostBlockBytes = std::size_t{64} << 10;
constexpr std::size_t kBlockHeaderBytes = 16;
// A record must start within this much text of a cut.
constexpr std::size_t kMostLeadBytes = std::size_t{256} << 10;

bool starts_bgzf_block(std::string_view bytes) {
    using namespace std::string_view_literals;
    return bytes.size() >= kBlockHeaderBytes && bytes.starts_with("\x1f\x8b\x08\x04") &&
           bytes.substr(10).starts_with("\6\0BC\2\0"sv);
}

std::string bytes_at(const FileStream& file, std::uint64_t offset, std::size_t most) {
    std::string bytes(std::min<std::uint64_t>(most, file.size() - offset), '\0');
    file.read_at(offset, bytes);
    return bytes;
}

class FileCutter {
public:
    FileCutter(Runtime& runtime, const FileJob& job, const InputFile& whole,
               std::size_t chunk_bytes)
        : runtime_(runtime),
          job_(job),
          whole_(whole),
          chunk_bytes_(chunk_bytes),
          file_(open_input(job.path)) {}

    // Where the part with this number, counted from 0, is cut off.
    [[nodiscard]] std::uint64_t cut(unsigned part) const {
        if (part == job_.share.parts) return file_.size();
        const std::uint64_t even = file_.size() / job_.share.parts * part;
        if (whole_.layers() == 0) return even;
        const std::string bytes = bytes_at(file_, even, kMostBlockBytes + kBlockHeaderBytes);
        for (std::size_t at = 0; at < bytes.size(); ++at) {
            if (starts_bgzf_block(std::string_view(bytes).substr(at))) return even + at;
        }
        throw NotDivisible();
    }

    // What a file's start shows of its encoding, its middle may show by chance.
    [[nodiscard]] InputFile open(std::uint64_t begin, std::uint64_t end) const {
        InputFile input(job_.path, whole_.name(), runtime_.memory(), chunk_bytes_,
                        ByteRange{begin, end - begin});
        if (input.layers() != whole_.layers() || (begin > 0 && input.has_byte_order_mark()))
            throw NotDivisible();
        return input;
    }

    // The text from a cut to the first record after it.
    [[nodiscard]] std::string lead(std::uint64_t cut, const Layout& layout) const {
        Chunk chunk(runtime_.memory());
        chunk.text.resize(
            open(cut, file_.size()).read({chunk.text.room(kMostLeadBytes), kMostLeadBytes}));
        chunk.find_breaks(runtime_.kernels());
        const auto start = ChunkParser(layout, runtime_.memory(), job_.options).guess_start(chunk);
        if (!start) throw NotDivisible();
        return {chunk.text.data(), chunk.end_of(*start - 1) + 1};
    }

private:
    Runtime& runtime_;
    const FileJob& job_;
    const InputFile& whole_;
    std::size_t chunk_bytes_;
    FileStream file_;
};

}  // namespace

bool is_divisible(const std::filesystem::path& path, unsigned parts) {
    const FileStream file(open_input(path));
    return file.size() / parts >= 2 * kMostBlockBytes &&
           InputFile(path).layers() ==
               (starts_bgzf_block(bytes_at(file, 0, kBlockHeaderBytes)) ? 1 : 0);
}

FileShare open_share(Runtime& runtime, const FileJob& job, const Layout& layout,
                     const InputFile& whole, std::size_t chunk_bytes) {
    const FileCutter cutter(runtime, job, whole, chunk_bytes);
    const std::uint64_t begin = cutter.cut(job.share.part - 1);
    const std::uint64_t end = cutter.cut(job.share.part);
    FileShare share{cutter.open(begin, end),
                    job.share.part < job.share.parts ? cutter.lead(end, layout) : ""};
    std::string skipped =
        begin == 0 ? std::string(layout.skipped_bytes, ' ') : cutter.lead(begin, layout);
    if (share.input.read(skipped) < skipped.size()) throw NotDivisible();
    return share;
}

}  // namespace slidesort::detail
