// The records of SAM, BAM or CRAM, as htslib parses them.
#pragma once

#include <htslib/sam.h>

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <string_view>

#include "engine/read/bytes/byte_stream.hpp"

namespace slidesort::detail {

struct HtsDeleter {
    void operator()(htsFile* file) const { hts_close(file); }
    void operator()(sam_hdr_t* header) const { sam_hdr_destroy(header); }
    void operator()(bam1_t* record) const { bam_destroy1(record); }
};
template <class T>
using HtsPtr = std::unique_ptr<T, HtsDeleter>;

// More threads than this do not help htslib, since one thread parses or formats all records.
inline constexpr unsigned kMostHtsThreads = 16;

// Takes the descriptor over. htslib never gets a user's path, which it might take for a URL.
HtsPtr<htsFile> open_descriptor(int descriptor, const char* mode);
// For the same reason it gets this of a reference. Throws Error unless that is a FASTA file.
std::string local_reference(const std::filesystem::path& path);

// For a CRAM file.
struct CramOptions {
    std::filesystem::path reference{};
    bool needs_letters = true;  // without them, it needs no reference
    unsigned threads = 1;
    std::string_view advice{};  // for a user whose reference is missing
};

class AlignmentReader {
public:
    // The stream is past any gzip or zstd, and outlives the reader. The functions throw
    // StreamError.
    AlignmentReader(ByteStream& bytes, const CramOptions& cram);
    AlignmentReader(const AlignmentReader&) = delete;
    AlignmentReader& operator=(const AlignmentReader&) = delete;
    ~AlignmentReader();

    // Null at the end. Valid until the next call.
    bam1_t* next();

    [[nodiscard]] const sam_hdr_t& header() const { return *header_; }
    [[nodiscard]] bool is_cram() const { return hts_get_format(file_.get())->format == cram; }
    // That were read.
    [[nodiscard]] std::uint64_t records() const { return records_; }
    // Of the last record, to follow a file's name: ":12" in SAM, and else ": record 9".
    [[nodiscard]] std::string place() const;

private:
    class Feeder;

    [[nodiscard]] bool is_text() const { return hts_get_format(file_.get())->format == sam; }
    void prepare_cram(const CramOptions& cram);
    void check_end();

    std::unique_ptr<Feeder> feeder_;
    HtsPtr<htsFile> file_;
    HtsPtr<sam_hdr_t> header_;
    HtsPtr<bam1_t> record_;
    std::string cram_fault_;
    std::uint64_t records_ = 0;
};

inline std::string_view name_of(const bam1_t& record) {
    return {bam_get_qname(&record), record.core.l_qname - record.core.l_extranul - 1U};
}

// The values of one tag, in record after record.
class TagColumn {
public:
    explicit TagColumn(std::string name) : name_(std::move(name)) {}

    [[nodiscard]] const std::string& name() const { return name_; }
    // Empty if the tag is missing, or is "-". Valid until the next call.
    std::string_view of(const bam1_t& record);
    // Says so if no record had the tag, and which tags the first of them had.
    [[nodiscard]] std::optional<std::string> absence() const;

private:
    void note_others(const bam1_t& record);

    std::string name_;
    std::string number_;
    bool found_ = false;
    std::uint64_t lacking_ = 0;
    std::set<std::string> others_;
};

}  // namespace slidesort::detail
