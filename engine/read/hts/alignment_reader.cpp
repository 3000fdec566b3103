#include "engine/read/hts/alignment_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <htslib/cram.h>
#include <htslib/faidx.h>
#include <htslib/hfile.h>
#include <htslib/hts_log.h>
#include <sys/socket.h>

#include <array>
#include <future>
#include <mutex>

#include "engine/runtime/descriptor.hpp"

namespace slidesort::detail {
namespace {

// Our errors are one line, and htslib's would come beside them.
void silence_htslib() {
    static std::once_flag once;
    std::call_once(once, [] { hts_set_log_level(HTS_LOG_OFF); });
}

struct HtsText {
    HtsText() = default;
    HtsText(const HtsText&) = delete;
    HtsText& operator=(const HtsText&) = delete;
    ~HtsText() { ks_free(&text); }

    [[nodiscard]] std::string_view view() const { return {text.s, text.l}; }

    kstring_t text{};
};

// This mark names an index, which may be a URL.
bool is_local(std::string_view path) {
    std::error_code unknown;
    return path.starts_with('/') && path.find(HTS_IDX_DELIM) == std::string_view::npos &&
           std::filesystem::is_regular_file(path, unknown);
}

// htslib would look for a missing reference on the network: by its checksum, or at its URL.
void keep_local_references(sam_hdr_t* header) {
    HtsText place;
    for (int i = 0; i < sam_hdr_nref(header); ++i) {
        const std::string contig = sam_hdr_tid2name(header, i);
        bool failed =
            sam_hdr_remove_tag_id(header, "SQ", "SN", contig.c_str(), "M5") < 0 &&
            sam_hdr_find_tag_id(header, "SQ", "SN", contig.c_str(), "M5", &place.text) == 0;
        if (sam_hdr_find_tag_id(header, "SQ", "SN", contig.c_str(), "UR", &place.text) == 0) {
            std::string_view path = place.view();
            if (path.starts_with("file:")) path.remove_prefix(5);
            if (!is_local(path))
                failed |= sam_hdr_remove_tag_id(header, "SQ", "SN", contig.c_str(), "UR") < 0;
        }
        if (failed) throw StreamError("the header is damaged");
    }
}

constexpr std::size_t kCramMarkerBytes = 38;

// On several threads, cram_eof() takes any container that it cannot read for the file's end. The
// marker is a container at the position "EOF". It is shorter in version 2.1, and absent before.
bool ends_in_marker(cram_fd* cram, std::string_view tail) {
    if (cram_major_vers(cram) == 2 && cram_minor_vers(cram) == 0) return true;
    const std::size_t from_end = cram_major_vers(cram) == 2 ? 20 : 28;
    return tail.size() >= from_end && tail.substr(tail.size() - from_end).starts_with("EOF");
}

}  // namespace

HtsPtr<htsFile> open_descriptor(int descriptor, const char* mode) {
    silence_htslib();
    hFILE* const stream = hdopen(descriptor, mode);
    if (stream == nullptr) {
        ::close(descriptor);
        throw std::bad_alloc();
    }
    HtsPtr<htsFile> file(hts_hopen(stream, "-", mode));
    if (!file) hclose_abruptly(stream);
    return file;
}

std::string local_reference(const std::filesystem::path& path) {
    silence_htslib();
    std::error_code error;
    std::string local = std::filesystem::canonical(path, error);
    if (error)
        throw Error(fmt::format("{}: cannot open: {}", printable(path.native()), error.message()));
    faidx_t* const index = is_local(local) ? fai_load(local.c_str()) : nullptr;
    if (index == nullptr) {
        throw Error(printable(path.native()) +
                    ": a reference is a FASTA file, plain or from bgzip, that samtools faidx has "
                    "indexed or can index");
    }
    fai_destroy(index);
    return local;
}

// htslib reads only from descriptors. A thread decodes the stream into one.
class AlignmentReader::Feeder {
public:
    explicit Feeder(ByteStream& bytes) {
        std::array<int, 2> ends{};
        if (::socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
            throw StreamError("cannot read: " + last_system_error());
        reading_ = Descriptor(ends[0]);
        writing_ = Descriptor(ends[1]);
        done_ = std::async(std::launch::async, [this, &bytes] {
            try {
                feed(bytes);
            } catch (...) {
                stop();
                throw;
            }
            stop();
        });
    }
    Feeder(const Feeder&) = delete;
    Feeder& operator=(const Feeder&) = delete;
    ~Feeder() { stop(); }

    [[nodiscard]] int descriptor() const { return ::fcntl(reading_.get(), F_DUPFD_CLOEXEC, 0); }
    // Throws what the stream has thrown. After it, these two are valid.
    void finish() {
        stop();
        if (done_.valid()) done_.get();
    }

    std::string tail;  // the last bytes, enough for the end marker of CRAM
    std::string warning;

private:
    void stop() const { ::shutdown(writing_.get(), SHUT_WR); }

    void feed(ByteStream& bytes) {
        std::string block(std::size_t{128} << 10, '\0');
        while (const std::size_t got = bytes.read(block)) {
            const std::size_t last = std::min(got, kCramMarkerBytes);
            tail.append(block, got - last, last);
            tail.erase(0, tail.size() - std::min(tail.size(), kCramMarkerBytes));
            for (std::size_t at = 0; at < got;) {
                const ssize_t sent = ::send(writing_.get(), &block[at], got - at, MSG_NOSIGNAL);
                if (sent < 0 && errno == EPIPE) return;
                if (sent < 0 && errno != EINTR)
                    throw StreamError("cannot read: " + last_system_error());
                at += static_cast<std::size_t>(std::max<ssize_t>(sent, 0));
            }
        }
        warning = bytes.warning();
    }

    Descriptor reading_;
    Descriptor writing_;
    std::future<void> done_;  // its destructor waits for the thread
};

AlignmentReader::AlignmentReader(ByteStream& bytes, const CramOptions& cram)
    : feeder_(std::make_unique<Feeder>(bytes)),
      file_(open_descriptor(feeder_->descriptor(), "r")),
      header_(file_ ? sam_hdr_read(file_.get()) : nullptr),
      record_(bam_init1()) {
    if (!header_) {
        feeder_->finish();
        throw StreamError("the header is damaged or truncated");
    }
    if (!record_) throw std::bad_alloc();
    if (is_cram()) prepare_cram(cram);
}

AlignmentReader::~AlignmentReader() = default;

void AlignmentReader::prepare_cram(const CramOptions& cram) {
    htsFile* const file = file_.get();
    keep_local_references(cram_fd_get_header(file->fp.cram));
    if (!cram.reference.empty() &&
        hts_set_opt(file, CRAM_OPT_REFERENCE, local_reference(cram.reference).c_str()) != 0)
        throw StreamError("its reference cannot be read");
    if (!cram.needs_letters) {
        hts_set_opt(file, CRAM_OPT_REQUIRED_FIELDS,
                    SAM_QNAME | SAM_FLAG | SAM_RNAME | SAM_POS | SAM_MAPQ | SAM_AUX | SAM_RGAUX);
    } else {
        cram_fault_ = cram.reference.empty()
                          ? fmt::format(", or needs its reference: {}", cram.advice)
                          : ", or was written with another reference";
    }
    if (cram.threads > 1)
        hts_set_threads(file, static_cast<int>(std::min(cram.threads, kMostHtsThreads)));
}

std::string AlignmentReader::place() const {
    return is_text() ? fmt::format(":{}", file_->lineno) : fmt::format(": record {}", records_);
}

bam1_t* AlignmentReader::next() {
    const int status = sam_read1(file_.get(), header_.get(), record_.get());
    if (status == -1) {
        check_end();
        return nullptr;
    }
    ++records_;
    if (status < 0) {
        feeder_->finish();
        if (is_cram()) throw StreamError("the CRAM file is damaged or truncated" + cram_fault_);
        throw StreamError(is_text() ? "the line is no SAM record, or is truncated"
                                    : "the record is damaged or truncated");
    }
    // htslib would take such a read for an unmapped one.
    if (record_->core.tid < 0 && record_->core.pos >= 0 && is_text())
        throw StreamError("the header has no @SQ line for the record's contig");
    return record_.get();
}

void AlignmentReader::check_end() {
    const bool stopped_early = is_cram() && hgetc(cram_fd_get_fp(file_->fp.cram)) != EOF;
    feeder_->finish();
    if (stopped_early) throw StreamError("the CRAM file is damaged or truncated");
    if (!feeder_->warning.empty()) throw StreamError(feeder_->warning);
    if (is_text() && !feeder_->tail.ends_with('\n'))
        throw StreamError("the last line has no end, so the file may be truncated");
    if (is_cram() && !ends_in_marker(file_->fp.cram, feeder_->tail))
        throw StreamError("the CRAM file lacks its end marker, so it may be truncated");
}

std::string_view TagColumn::of(const bam1_t& record) {
    errno = 0;
    const std::uint8_t* const field = bam_aux_get(&record, name_.c_str());
    if (field == nullptr) {
        if (errno == EINVAL) throw StreamError("the record's tags are damaged");
        if (!found_) note_others(record);
        return {};
    }
    found_ = true;
    std::string_view value;
    if (*field == 'Z' || *field == 'H') {
        value = bam_aux2Z(field);
    } else if (*field == 'A') {
        value = number_ = bam_aux2A(field);
    } else if (*field == 'f' || *field == 'd') {
        value = number_ = fmt::format("{:g}", bam_aux2f(field));
    } else if (*field == 'B') {
        throw StreamError(fmt::format("the tag {} is an array, and not one value", name_));
    } else {
        value = number_ = std::to_string(bam_aux2i(field));
    }
    return value == "-" ? std::string_view() : value;
}

void TagColumn::note_others(const bam1_t& record) {
    constexpr std::uint64_t kSearchedRecords = 1000;
    if (lacking_++ >= kSearchedRecords) return;
    HtsText unused;
    const std::uint8_t* const end = record.data + record.l_data;
    // Each has a name of two characters, a type and a value.
    for (const std::uint8_t* at = bam_get_aux(&record); at != nullptr && end - at >= 4;
         at = sam_format_aux1(at, at[2], at + 3, end, &unused.text))
        others_.insert(printable({reinterpret_cast<const char*>(at), 2}));
}

std::optional<std::string> TagColumn::absence() const {
    if (found_ || lacking_ == 0) return std::nullopt;
    return fmt::format("no read has the tag {}; the reads have {}", name_,
                       others_.empty() ? "no tags" : fmt::to_string(fmt::join(others_, ", ")));
}

}  // namespace slidesort::detail
