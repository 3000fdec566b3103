// One of several shares of a plain or BGZF file. The file is cut at even offsets, or at the BGZF
// blocks after them. A share starts with the record that seems to be the first after its cut, and
// reads on to that of the next cut. If every share ends between two records, all have started
// right.
#include "engine/read/file_reader.hpp"
#include "engine/read/parse/chunk_parser.hpp"

namespace slidesort::detail {
namespace {

// A BGZF block has at most so many bytes, and a share at least twice as many.
constexpr std::size_t kMostBlockBytes = std::size_t{64} << 10;
constexpr std::size_t kBlockHeaderBytes = 16;
// A record must start within this much text of a cut.
constexpr std::size_t kMostLeadBytes = std::size_t{256} << 10;

[[noreturn]] void refuse_shares() { throw Error("the file cannot be read in shares"); }

bool starts_bgzf_block(std::string_view bytes) {
    using namespace std::string_view_literals;
    return bytes.size() >= kBlockHeaderBytes && bytes.starts_with("\x1f\x8b\x08\x04") &&
           bytes.substr(10).starts_with("\6\0BC\2\0"sv);
}

// The offset at which so many of the shares have ended.
std::uint64_t cut_after(unsigned ended, unsigned shares, const FileStream& file, bool compressed) {
    if (ended == shares) return file.size();
    const std::uint64_t even = file.size() / shares * ended;
    if (!compressed) return even;
    const std::string bytes = file.bytes_at(even, kMostBlockBytes + kBlockHeaderBytes);
    for (std::size_t at = 0; at < bytes.size(); ++at) {
        if (starts_bgzf_block(std::string_view(bytes).substr(at))) return even + at;
    }
    refuse_shares();
}

}  // namespace

bool is_divisible(const std::filesystem::path& path, unsigned shares) {
    const FileStream file(open_input(path));
    if (file.size() / shares < 2 * kMostBlockBytes) return false;
    const InputFile input(path, Alignments::read);
    return !input.holds_alignments() &&
           input.layers() == (starts_bgzf_block(file.bytes_at(0, kBlockHeaderBytes)) ? 1 : 0);
}

std::string narrow_to_share(Runtime& runtime, const FileJob& job, const Layout& layout,
                            InputFile& input, std::size_t chunk_bytes) {
    const FileStream file(open_input(job.path));
    const unsigned layers = input.layers();
    // The bytes at a cut may by chance look like the mark of a compression or an encoding.
    const auto open = [&](std::uint64_t begin, std::uint64_t end) {
        InputFile some(job.path, input.name(), runtime.memory(), chunk_bytes,
                       ByteRange{begin, end - begin});
        if (some.layers() != layers || (begin > 0 && some.has_byte_order_mark())) refuse_shares();
        return some;
    };
    // The text from a cut to the first record after it.
    const auto lead = [&](std::uint64_t cut) {
        Chunk chunk(runtime.memory());
        chunk.text.resize(
            open(cut, file.size()).read({chunk.text.room(kMostLeadBytes), kMostLeadBytes}));
        chunk.find_breaks(runtime.kernels());
        const auto start = ChunkParser(layout, runtime.memory(), job.options).guess_start(chunk);
        if (!start) refuse_shares();
        return std::string(chunk.text.data(), chunk.end_of(*start - 1) + 1);
    };
    const auto [number, shares] = job.share;
    const std::uint64_t begin = cut_after(number - 1, shares, file, layers > 0);
    const std::uint64_t end = cut_after(number, shares, file, layers > 0);
    input = open(begin, end);
    std::string skipped = begin == 0 ? std::string(layout.skipped_bytes, ' ') : lead(begin);
    if (input.read(skipped) < skipped.size()) refuse_shares();
    return number < shares ? lead(end) : "";
}

}  // namespace slidesort::detail
