#include "engine/dedup/hts/lead_scan.hpp"

#include <fmt/format.h>

#include <numeric>
#include <ranges>

#include "engine/sequence/umi_text.hpp"

namespace slidesort::detail {
namespace {

template <class Operations>
std::int64_t clipped_at_start(const Operations& operations) {
    std::int64_t clipped = 0;
    for (const std::uint32_t operation : operations) {
        if (bam_cigar_op(operation) != BAM_CSOFT_CLIP && bam_cigar_op(operation) != BAM_CHARD_CLIP)
            break;
        clipped += bam_cigar_oplen(operation);
    }
    return clipped;
}

// Where the read would start without its clips.
std::int64_t five_prime_end(const bam1_t& record) {
    const std::span cigar(bam_get_cigar(&record), record.core.n_cigar);
    return bam_is_rev(&record) ? bam_endpos(&record) + clipped_at_start(std::views::reverse(cigar))
                               : record.core.pos - clipped_at_start(cigar);
}

std::uint32_t quality_sum_of(const bam1_t& record) {
    constexpr std::uint8_t kAbsent = 0xFF;
    const std::span qualities(bam_get_qual(&record), static_cast<std::size_t>(record.core.l_qseq));
    if (qualities.empty() || qualities.front() == kAbsent) return 0;
    return std::accumulate(qualities.begin(), qualities.end(), std::uint32_t{0});
}

// A tab or a line break would split the columns of the counts.
std::uint32_t number_of_tag(ValueTable& table, std::string_view value) {
    if (!table.append_plain(value)) table.append(printable(value));
    return table.close();
}

}  // namespace

LeadScan::LeadScan(const DedupOptions& options, const sam_hdr_t& header, Molecules& molecules,
                   std::pmr::memory_resource* memory)
    : genes(memory),
      cells(memory),
      options_(options),
      molecules_(molecules),
      contigs_{"*"},
      started_(static_cast<std::size_t>(sam_hdr_nref(&header)) + 1),
      umi_tag_(options.umi_tag),
      cell_tag_(options.cell_tag),
      gene_tag_(options.gene_tag) {
    for (int i = 0; i < sam_hdr_nref(&header); ++i)
        contigs_.push_back(printable(sam_hdr_tid2name(&header, i)));
    if (options.cell_tag.empty()) cells.close();
}

void LeadScan::add(const bam1_t& record, std::uint32_t number) {
    check_order(record);
    const unsigned flags = record.core.flag;
    const bool mapped = (flags & BAM_FUNMAP) == 0 && record.core.tid >= 0;
    any_mapped_ = any_mapped_ || mapped;
    if (mapped && (flags & (BAM_FSECONDARY | BAM_FSUPPLEMENTARY | BAM_FREAD2)) == 0) {
        add_lead(record, number);
    } else if (mapped || (flags & (BAM_FPAIRED | BAM_FREAD2)) != 0) {
        molecules_.add_follower(number, name_of(record), mapped);
    } else {
        ++omitted_[kUnmapped];
    }
}

// As an index needs it: the records of a contig are together, and those without one come last.
void LeadScan::check_order(const bam1_t& record) {
    const std::int32_t contig = record.core.tid;
    const auto slot = [](std::int32_t own) {
        return static_cast<std::size_t>(std::int64_t{own} + 1);
    };
    const bool sorted = contig == contig_ ? contig < 0 || record.core.pos >= position_
                                          : contig_ != -1 && !started_[slot(contig)];
    if (!sorted) {
        throw StreamError(fmt::format(
            "{} at {}:{} comes after {}:{}, so the file is not sorted by position; samtools sort "
            "sorts it",
            in_quotes(name_of(record)), contigs_[slot(contig)], record.core.pos + 1,
            contigs_[slot(contig_)], position_ + 1));
    }
    if (contig != contig_) started_[slot(contig)] = true;
    contig_ = contig;
    position_ = record.core.pos;
}

// Empty if its tag is missing.
std::string_view LeadScan::umi_of(const bam1_t& record) {
    const bool tagged = !options_.umi_tag.empty();
    const char separator = options_.umi_separator.value_or('_');
    const std::string_view text =
        tagged ? umi_tag_.of(record) : umi_field(name_of(record), separator);
    if (tagged && text.empty()) return text;
    umi_.resize(text.size());
    if (text.size() <= KeyedNote::kMostTextBytes && spell_umi(text, umi_.data())) return umi_;
    if (tagged) {
        throw StreamError(fmt::format("the tag {} of {} is {}, and not a UMI of up to 255 bases",
                                      options_.umi_tag, in_quotes(name_of(record)),
                                      in_quotes(text)));
    }
    throw StreamError(name_without_umi(name_of(record), separator) +
                      "; see --umi-separator and --umi-tag");
}

void LeadScan::add_lead(const bam1_t& record, std::uint32_t number) {
    const bool by_cell = !options_.cell_tag.empty();
    const bool by_gene = !options_.gene_tag.empty();
    const std::string_view umi = umi_of(record);
    const std::string_view cell = by_cell ? cell_tag_.of(record) : "";
    const std::string_view gene = by_gene ? gene_tag_.of(record) : "";
    if (record.core.qual < options_.min_mapq) {
        ++omitted_[kLowMapq];
    } else if (umi.empty()) {
        ++omitted_[kNoUmi];
    } else if (by_cell && cell.empty()) {
        ++omitted_[kNoCell];
    } else if (by_gene &&
               (gene.empty() || gene.starts_with("__") || gene.starts_with("Unassigned"))) {
        ++omitted_[kNoGene];
    } else {
        Bundle bundle{.cell = by_cell ? number_of_tag(cells, cell) : 0};
        if (by_gene) {
            bundle.place = number_of_tag(genes, gene);
        } else {
            bundle.place =
                2 * static_cast<std::uint32_t>(record.core.tid) + (bam_is_rev(&record) ? 1 : 0);
            bundle.position = five_prime_end(record);
            if ((record.core.flag & BAM_FPAIRED) != 0) bundle.template_length = record.core.isize;
        }
        molecules_.add(
            {number, bundle, umi, name_of(record), record.core.qual, quality_sum_of(record)});
    }
}

std::map<std::string, std::uint64_t> LeadScan::finish() const {
    if (contig_ != INT32_MIN && !any_mapped_) {
        throw StreamError(
            "no read is mapped; to compare unaligned reads, convert them with samtools fastq");
    }
    for (const TagColumn* tag : {&umi_tag_, &cell_tag_, &gene_tag_}) {
        if (const std::optional<std::string> absence = tag->absence()) throw StreamError(*absence);
    }
    constexpr std::array<const char*, kOmissions> kReasons{"unmapped", "low_mapq", "missing_umi",
                                                           "missing_cell", "missing_gene"};
    std::map<std::string, std::uint64_t> left_out;
    for (std::size_t i = 0; i < kOmissions; ++i) {
        if (omitted_[i] > 0) left_out[kReasons[i]] = omitted_[i];
    }
    return left_out;
}

}  // namespace slidesort::detail
