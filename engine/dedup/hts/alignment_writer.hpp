// Writes SAM, BAM or CRAM into an Output.
#pragma once

#include <atomic>
#include <future>

#include <slidesort/output.hpp>

#include "engine/read/hts/alignment_reader.hpp"
#include "engine/runtime/descriptor.hpp"

namespace slidesort::detail {

class AlignmentWriter {
public:
    // By the output's name: sam, cram or bam. Throws OptionError if it promises anything else.
    static htsExactFormat format_of(Output& output);
    // Throws Error unless the reference has every contig of the header.
    static void check_reference(const std::filesystem::path& reference, const sam_hdr_t& header);

    // The header gets a @PG line. A CRAM file needs a reference that was checked.
    AlignmentWriter(Output& output, const sam_hdr_t& header, const std::string& command_line,
                    const std::filesystem::path& reference, unsigned threads);
    AlignmentWriter(const AlignmentWriter&) = delete;
    AlignmentWriter& operator=(const AlignmentWriter&) = delete;
    // Without finish(), the output gets no end marker.
    ~AlignmentWriter() { stopped_ = true; }

    void write(const bam1_t& record);
    void finish();

private:
    void pump(Descriptor from);
    [[noreturn]] void fail(std::string_view cause);

    OutputFile& output_;
    std::atomic<bool> stopped_ = false;
    HtsPtr<sam_hdr_t> header_;
    std::future<void> pumped_;  // it ends once the file is closed
    HtsPtr<htsFile> file_;
};

}  // namespace slidesort::detail
