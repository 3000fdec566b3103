// The public function of `dedup`: it checks the options against the kind of input.
#include <fmt/format.h>

#include "engine/dedup/hts/aligned.hpp"
#include "engine/dedup/steps.hpp"
#include "engine/read/file_reader.hpp"
#include "engine/runtime/refusal.hpp"
#include "engine/sequence/header_fields.hpp"
#include "engine/write/output_file.hpp"

namespace slidesort {
namespace detail {
namespace {

void check_dedup(const InputFiles& input, const DedupOptions& options,
                 const DedupOutputs& outputs) {
    const ReadOptions& read = input.read;
    check_options(read);
    check_options(ClusterOptions{.max_distance = options.max_distance.value_or(1),
                                 .model = {.metric = Metric::hamming}});
    refuse_if(input.files.empty(), "dedup needs an input file");
    refuse_if(!input.against.empty() || input.inspect ||
                  (input.ranks != nullptr && input.ranks->size() > 1),
              "dedup runs on one rank, and on one collection");
    refuse_if(!read.column.empty() || read.wide || read.aligned || read.delimiter ||
                  read.header_line || read.abundance != Abundance::automatic || wants_samples(read),
              "dedup takes reads, and no table, counts or samples");
    refuse_if(!read.mates.empty() && read.mates.size() != input.files.size(),
              "each input file needs one file of mates");
    for (const std::string& tag : {options.umi_tag, options.cell_tag, options.gene_tag}) {
        refuse_if(!tag.empty() && !is_tag_name(tag),
                  in_quotes(tag) + " is no tag: a tag is a letter, and a letter or a digit");
    }
    refuse_if(!options.umi_tag.empty() && options.umi_separator,
              "the UMI is in --umi-tag or after --umi-separator, not both");
    const char separator = options.umi_separator.value_or('_');
    refuse_if(separator <= ' ' || separator > '~' || is_letter(separator),
              "a UMI's separator is a punctuation mark or a digit");
    const bool matrix = outputs.matrix != nullptr;
    refuse_if(matrix != (outputs.matrix_barcodes != nullptr) ||
                  matrix != (outputs.matrix_features != nullptr),
              "a matrix has three files");
    refuse_if(outputs.counts != nullptr && options.gene_tag.empty(), "--counts needs --gene-tag");
    refuse_if(matrix && (options.gene_tag.empty() || options.cell_tag.empty()),
              "--matrix needs --gene-tag and --cell-tag");
    refuse_if(outputs.mark && outputs.reads == nullptr, "--mark needs an output of reads");
    refuse_if((outputs.mates != nullptr) != (!read.mates.empty() && outputs.reads != nullptr),
              "--mate and --mate-output need each other");
}

void check_aligned(const InputFiles& input) {
    const ReadOptions& read = input.read;
    refuse_if(input.files.size() > 1, "alignments come in one file; samtools merge joins several");
    refuse_if(
        !read.mates.empty() || read.interleaved || read.region != Region() || read.max_unknown ||
            read.skip_unknown,
        "--mate, --interleaved, --region, --unknown and --max-unknown are for unaligned reads");
}

// Without a header, SAM would be taken for a table.
bool starts_sam_record(std::string_view text) {
    constexpr std::size_t kFieldsToMapq = 5;
    std::string_view line = take_until(text, '\n');
    for (std::size_t field = 0; field < kFieldsToMapq; ++field) {
        const std::string_view cell = take_until(line, '\t');
        if (field != 0 && field != 2 && !parse_count(cell)) return false;
    }
    return true;
}

// A BAM file that breaks off at its start would be taken for unaligned reads.
void check_start(InputFile& file) {
    std::string text(file.start().size() + 1, '\0');
    try {
        if (file.read(text) < text.size()) file.read(text);
    } catch (const StreamError& error) {
        throw Error(fmt::format("{}: {}", file.name(), error.what()));
    }
}

void check_unaligned(InputFile& first, const DedupOptions& options, const DedupOutputs& outputs) {
    if (starts_sam_record(first.start()))
        throw Error(first.name() + ":1: this SAM file has no header; samtools view -h keeps that");
    const bool empty = first.start().empty();
    check_start(first);
    // After a failure further up a pipe, the options are not at fault.
    const auto refuse_without_alignments = [&](bool wrong, const std::string& cause) {
        if (wrong && empty)
            throw Error(first.name() + ": the file is empty, without even a header");
        refuse_if(wrong, cause);
    };
    refuse_without_alignments(
        !(options.umi_tag + options.cell_tag + options.gene_tag).empty() || options.min_mapq > 0 ||
            !options.reference.empty() || outputs.mark,
        first.name() +
            ": tags, --min-mapq, --reference and --mark are for alignments, and this is "
            "not SAM, BAM or CRAM");
    refuse_if(options.method.value_or(ClusterMethod::single) != ClusterMethod::single,
              "unaligned reads are clustered only by --method single");
    for (Output* output : {outputs.reads, outputs.mates}) {
        const std::filesystem::path name = output != nullptr ? output->file().name() : "";
        refuse_without_alignments(
            is_listed(to_lower(name.extension().native()), ".sam .bam .cram"),
            name.native() + ": unaligned reads are written as they came, and not as alignments");
    }
}

}  // namespace
}  // namespace detail

DedupStats dedup_reads(const InputFiles& input, const DedupOptions& options,
                       const DedupOutputs& outputs) {
    using namespace detail;
    check_dedup(input, options, outputs);
    Runtime runtime(options.execution);
    const auto copies = copy_pipes(runtime, input.files, input.read.mates);
    const std::filesystem::path& path = input.files.front();
    const std::string name = input_name(path);
    const std::filesystem::path readable = copies->contains(path) ? copies->at(path).path : path;
    bool aligned = false;
    {
        InputFile first(readable, name, runtime.memory(), kChunkBytes, {}, Alignments::read);
        aligned = first.holds_alignments();
        aligned ? check_aligned(input) : check_unaligned(first, options, outputs);
    }

    DedupStats stats;
    if (!aligned) stats = dedup_unaligned(input, copies, options, outputs);
#ifdef SLIDESORT_HTSLIB
    if (aligned) {
        Source source = repeatable_source(runtime, readable);
        source.name = name;
        stats = dedup_alignments(source, input, options, outputs);
    }
#endif
    for (const auto& [reads, molecules] : stats.molecules_by_reads) {
        stats.reads += reads * molecules;
        stats.molecules += molecules;
    }
    stats.input.clusters = stats.molecules;
    if (!aligned && outputs.reads != nullptr) stats.records_out = stats.molecules;
    if (outputs.report != nullptr) {
        outputs.report->write(dedup_page(name + (input.files.size() > 1 ? " and others" : ""),
                                         outputs.command_line, stats));
    }
    return stats;
}

}  // namespace slidesort
