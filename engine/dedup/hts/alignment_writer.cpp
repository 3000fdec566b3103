// htslib writes only to descriptors. A thread copies from a pipe to the Output, which so stays
// whole or absent, and reports its own errors.
#include "engine/dedup/hts/alignment_writer.hpp"

#include <fmt/format.h>
#include <htslib/faidx.h>

#include <array>

#include "engine/read/bytes/file_stream.hpp"
#include "engine/write/output_file.hpp"

namespace slidesort::detail {

htsExactFormat AlignmentWriter::format_of(Output& output) {
    const OutputFile& file = output.file();
    const std::filesystem::path name = to_lower(file.name());
    const bool packed = file.packing() != Packing::none;
    const std::string suffix = (packed ? name.stem() : name).extension();
    if (suffix == ".sam") return sam;
    if (packed || is_listed(suffix, ".fq .fastq .fa .fasta .tsv .csv .txt"))
        throw OptionError(file.name() + ": alignments are written as .bam, .cram, .sam or .sam.gz");
    if (file.is_terminal()) throw OptionError("BAM is not written to a terminal; give -o FILE");
    return suffix == ".cram" ? cram : bam;
}

void AlignmentWriter::check_reference(const std::filesystem::path& reference,
                                      const sam_hdr_t& header) {
    const std::unique_ptr<faidx_t, decltype(&fai_destroy)> index(
        fai_load(local_reference(reference).c_str()), fai_destroy);
    for (int i = 0; i < sam_hdr_nref(&header); ++i) {
        const char* const contig = sam_hdr_tid2name(&header, i);
        if (!index || faidx_has_seq(index.get(), contig) == 0) {
            throw Error(fmt::format("{}: there is no contig {}, which the alignments have",
                                    printable(reference.native()), in_quotes(contig)));
        }
    }
}

AlignmentWriter::AlignmentWriter(Output& output, const sam_hdr_t& header,
                                 const std::string& command_line,
                                 const std::filesystem::path& reference, unsigned threads)
    : output_(output.file()), header_(sam_hdr_dup(&header)) {
    const htsExactFormat format = format_of(output);
    const std::string command = printable(command_line);
    if (!header_ || sam_hdr_add_pg(header_.get(), "slidesort", "VN", std::string(version()).c_str(),
                                   command.empty() ? nullptr : "CL", command.c_str(), nullptr) != 0)
        throw StreamError("the header is damaged");
    const std::string local = format == cram ? local_reference(reference) : "";
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0) fail(last_system_error());
    pumped_ = std::async(std::launch::async, &AlignmentWriter::pump, this, Descriptor(ends[0]));
    // At the usual level of compression BAM is 8% smaller, and takes half of the job's time.
    const char* const binary = format == cram ? "wc" : "wb1";
    file_ = open_descriptor(ends[1], format == sam ? "w" : binary);
    if (!file_ || (format == cram && hts_set_fai_filename(file_.get(), local.c_str()) != 0))
        fail("htslib cannot start the file");
    if (threads > 1 && format != sam)
        hts_set_threads(file_.get(), static_cast<int>(std::min(threads, kMostHtsThreads)));
    if (sam_hdr_write(file_.get(), header_.get()) != 0) fail("htslib refuses the header");
}

// After a failure it reads on, or htslib would get a signal.
void AlignmentWriter::pump(Descriptor from) {
    FileStream pipe(std::move(from));
    std::exception_ptr error;
    // Blocks of one size, so that compressed SAM is the same on every run.
    std::string block(std::size_t{2} * 0xFF00, '\0');
    for (std::size_t size = 0, got = 1; got > 0;) {
        got = pipe.read(std::span(block).subspan(size));
        size += got;
        if (got > 0 && size < block.size()) continue;
        try {
            if (!stopped_) output_.write({block.data(), size});
        } catch (...) {
            error = std::current_exception();
            stopped_ = true;
        }
        size = 0;
    }
    if (error) std::rethrow_exception(error);
}

void AlignmentWriter::write(const bam1_t& record) {
    if (stopped_ || sam_write1(file_.get(), header_.get(), &record) < 0)
        fail("htslib refuses the record " + in_quotes(name_of(record)));
}

void AlignmentWriter::finish() {
    if (hts_close(file_.release()) != 0) fail("htslib cannot finish the file");
    pumped_.get();
}

// An error of the output comes before the cause.
void AlignmentWriter::fail(std::string_view cause) {
    stopped_ = true;
    file_.reset();
    if (pumped_.valid()) pumped_.get();
    throw Error(fmt::format("{}: cannot write: {}", output_.name(), cause));
}

}  // namespace slidesort::detail
