#include "engine/read/text/input_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include <slidesort/error.hpp>

#include "engine/read/bytes/byte_stream.hpp"
#include "engine/read/bytes/file_stream.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

namespace {

// Enough to see a tar header, and the first names in a zip archive.
constexpr std::size_t kSniffBytes = 4096;
// Layers of compression. The limit stops a file that decompresses to itself.
constexpr unsigned kMaxLayers = 3;

bool is_zstd(std::string_view start) {
    const bool skippable = start.size() >= 4 && (byte_at(start, 0) & 0xF0) == 0x50 &&
                           start.substr(1, 3) == "\x2A\x4D\x18";
    return skippable || start.starts_with("\x28\xB5\x2F\xFD");
}

using namespace std::string_view_literals;

struct UnsupportedFormat {
    std::string_view magic;
    std::string_view what;
    std::string_view command;  // {} is the file
};

constexpr std::array kUnsupportedFormats = {
    UnsupportedFormat{"\xFD"
                      "7zXZ\0"sv,
                      "xz-compressed", "xz -dc {}"},
    UnsupportedFormat{"PK\x03\x04", "a zip archive", "unzip -p {}"},
    UnsupportedFormat{"\xD0\xCF\x11\xE0", "an Excel workbook (xls)", "xls2csv {}"},
    UnsupportedFormat{"LOCUS       ", "a GenBank file", "any2fasta {}"},
};

// Such as "a BAM file", or empty for anything but alignments.
std::string_view kind_of_alignments(std::string_view start) {
    if (start.starts_with("BAM\x01")) return "a BAM file";
    if (start.starts_with("CRAM\x02") || start.starts_with("CRAM\x03")) return "a CRAM file";
    const bool sam =
        is_listed(start.substr(0, 7), "@HD\tVN: @HD\tSO: @SQ\tSN: @SQ\tLN: @RG\tID: @PG\tID:");
    return sam ? "a SAM file" : "";
}

std::optional<UnsupportedFormat> recognise_unsupported(std::string_view start) {
    const auto holds = [&](std::string_view text) {
        return start.find(text) != std::string_view::npos;
    };
    if (const std::string_view kind = kind_of_alignments(start); !kind.empty())
        return UnsupportedFormat{"", kind, "samtools fastq {}"};
    // "BZh" alone could start a peptide.
    if (start.starts_with("BZh") && start.size() > 4 && is_digit(start[3]))
        return UnsupportedFormat{"", "bzip2-compressed", "bzip2 -dc {}"};
    if (start.starts_with("PK\x03\x04") &&
        (holds("[Content_Types].xml") || holds("xl/") || holds("docProps/") || holds("_rels/"))) {
        return UnsupportedFormat{"", "an Excel workbook (xlsx)", "xlsx2csv {}"};
    }
    constexpr std::size_t kTarMagicOffset = 257;
    if (start.size() > kTarMagicOffset + 5 && start.substr(kTarMagicOffset, 5) == "ustar" &&
        holds("\0"sv))
        return UnsupportedFormat{"", "a tar archive", "tar -xOf {}"};
    const auto* const found = std::ranges::find_if(
        kUnsupportedFormats,
        [&](const UnsupportedFormat& kind) { return start.starts_with(kind.magic); });
    return found == kUnsupportedFormats.end() ? std::nullopt : std::optional(*found);
}

std::string shell_word(const std::string& word) {
    if (word.find_first_of(" '\"$`\\;&|<>()*?[]{}!#~") == std::string::npos) return word;
    std::string out = "'";
    for (const char c : word) out += c == '\'' ? std::string("'\\''") : std::string(1, c);
    return out + "'";
}

// Throws Error if the start of a file shows a kind that is not read, and says how to convert it.
void refuse_unsupported(std::string_view start, const std::string& name) {
    const std::optional<UnsupportedFormat> format = recognise_unsupported(start);
    if (!format) return;
    const std::string argument = name == input_name("-") ? "FILE" : shell_word(name);
    throw Error(fmt::format("{}: this is {}, which is not read; convert it with: {}", name,
                            format->what, fmt::format(fmt::runtime(format->command), argument)));
}

}  // namespace

InputFile::InputFile(const std::filesystem::path& path, std::string name,
                     std::pmr::memory_resource* memory, std::size_t chunk_bytes,
                     std::optional<ByteRange> bytes, Alignments alignments)
    : name_(std::move(name)), chunk_bytes_(chunk_bytes) {
    auto file = std::make_unique<FileStream>(open_input(path));
    if (bytes) file->narrow(bytes->offset, bytes->offset + bytes->size);
    file_ = file.get();
    stream_ = std::move(file);
    try {
        decode(memory);
    } catch (const StreamError& error) {
        error_ = error.what();
        return;
    }
    const std::string_view start = stream_->peek(kSniffBytes);
    alignments_ = alignments == Alignments::read && !kind_of_alignments(start).empty();
    if (!alignments_) refuse_unsupported(start, name_);
#ifndef SLIDESORT_HTSLIB
    if (alignments_) {
        throw Error(
            fmt::format("{}: this is {}, but slidesort was built without htslib; install "
                        "libhts-dev and build it again",
                        name_, kind_of_alignments(start)));
    }
#endif
}

void InputFile::decode(std::pmr::memory_resource* memory) {
    for (; layers_ < kMaxLayers; ++layers_) {
        const std::string_view start = stream_->peek(kSniffBytes);
        const bool gzip = start.starts_with("\x1f\x8b");
        if (!gzip && !is_zstd(start)) break;
        stream_ = std::make_unique<Decompressor>(
            std::move(stream_), gzip ? Compression::gzip : Compression::zstd, chunk_bytes_, memory);
    }
    if (transcode_if_marked(stream_)) ++layers_;
    marked_ = stream_->peek(kSniffBytes + kByteOrderMark.size()).starts_with(kByteOrderMark);
    if (marked_) stream_->skip(kByteOrderMark.size());
}

std::size_t InputFile::read(std::span<char> to) {
    std::size_t done = 0;
    try {
        for (std::size_t got = 1; got > 0 && done < to.size(); done += got) {
            // After an error, only the bytes that were already peeked can be read.
            if (!error_.empty() && stream_->peeked() == 0) break;
            got = stream_->read(to.subspan(done));
        }
    } catch (const StreamError& error) {
        error_ = error.what();
    }
    if (done == 0 && !error_.empty()) throw StreamError(error_);
    return done;
}

bool InputFile::read_more(InputChunk& chunk, std::size_t count) {
    try {
        const std::size_t got = read({chunk.text.room(count), count});
        chunk.text.resize(chunk.text.size() + got);
        return got > 0;
    } catch (const StreamError& error) {
        chunk.error = error.what();
        return false;
    }
}

std::optional<double> InputFile::seconds_to_read() const {
    constexpr double kSecondsPerByte = 1e-9;
    constexpr double kUsualExpansion = 5;
    if (file_->size() == 0) return std::nullopt;
    return static_cast<double>(file_->size()) * kSecondsPerByte *
           (layers_ > 0 ? kUsualExpansion : 1);
}

void InputFile::plan_for(unsigned threads, bool frugal) {
    auto* const found = dynamic_cast<Decompressor*>(stream_.get());
    if (found == nullptr || !error_.empty() || found->failed()) return;
    decompressor_ = found;
    decompressor_->plan_for(threads, frugal);
}

bool InputFile::claim(InputChunk& chunk) {
    if (failed_) return false;
    // A slice gets back the buffer that it has filled before.
    if (chunk.has_slice) std::swap(chunk.text, chunk.slice.text());
    chunk.text.clear();
    chunk.range = {};
    const std::size_t held = decompressor_ != nullptr ? decompressor_->held() : chunk_bytes_;
    chunk.has_slice = held == 0 && decompressor_->claim(chunk.slice);
    // Threads can read ranges of a regular file that needs no decoding.
    if (stream_.get() == file_ && file_->size() > 0 && file_->peeked() == 0 && error_.empty()) {
        const std::uint64_t left = file_->size() - std::min(file_->size(), position());
        chunk.range = {position(), std::min<std::size_t>(chunk_bytes_, left)};
        file_->set_position(position() + chunk.range.size);
    } else if (held > 0 && !read_more(chunk, std::min(held, chunk_bytes_))) {
        failed_ = !chunk.error.empty();
    }
    return chunk.has_slice || chunk.range.size > 0 || !chunk.text.empty() || failed_;
}

void InputFile::load(InputChunk& chunk) const {
    if (chunk.has_slice) {
        decompressor_->finish(chunk.slice);
        std::swap(chunk.text, chunk.slice.text());
    }
    if (chunk.range.size == 0) return;
    try {
        file_->read_at(chunk.range.offset, {chunk.text.room(chunk.range.size), chunk.range.size});
        chunk.text.resize(chunk.range.size);
    } catch (const StreamError& error) {
        chunk.error = error.what();
    }
}

bool InputFile::check(InputChunk& chunk) {
    const std::size_t size = chunk.text.size();
    if (chunk.has_slice) chunk.text.resize(decompressor_->check(chunk.slice, chunk.error));
    return chunk.text.size() == size;
}

}  // namespace slidesort::detail
