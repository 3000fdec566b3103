// Keeps one read, or pair, for each molecule: of alignments in SAM, BAM or CRAM, or of FASTQ.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include <slidesort/divided.hpp>

namespace slidesort {

struct DedupOptions {
    /// The Hamming distance: of UMIs for aligned reads (default 1), else of whole reads (default
    /// 2).
    std::optional<unsigned> max_distance{};
    /// The default is directional for aligned reads. Unaligned reads have only single link.
    std::optional<ClusterMethod> method{};
    /// The UMI follows the last of these in a read's name. The default is '_' for aligned reads,
    /// and no UMI for unaligned ones.
    std::optional<char> umi_separator{};

    // These five are for aligned reads.
    /// The tag that holds the UMI, in place of the name.
    std::string umi_tag{};
    /// The reads of a molecule also agree in this tag.
    std::string cell_tag{};
    /// They agree in this tag, in place of their position.
    std::string gene_tag{};
    unsigned min_mapq = 0;
    /// The FASTA file of a CRAM input or output.
    std::filesystem::path reference{};

    /// As in PairOptions.
    std::uint64_t max_memory = 0;
    Execution execution{};
};

/// A null output is not written, and none is committed.
struct DedupOutputs {
    /// Aligned reads are written as SAM or CRAM if its name ends so, and otherwise as BAM.
    Output* reads = nullptr;
    /// For the reads of ReadOptions::mates.
    Output* mates = nullptr;
    /// Write every alignment, with the flag 0x400 on duplicates and its molecule's number in MI.
    bool mark = false;
    /// With a gene tag: the molecules of each gene and cell, as a table.
    Output* counts = nullptr;
    /// With a cell tag too: the same as the three files of a 10x folder. All or none are set.
    Output* matrix = nullptr;
    Output* matrix_barcodes = nullptr;
    Output* matrix_features = nullptr;
    /// One HTML page that needs no other file.
    Output* report = nullptr;
    /// For the report, and for the @PG line that alignments get.
    std::string command_line{};
};

struct DedupStats {
    FileStats input{};
    bool aligned = false;
    /// The reads, or pairs, that belong to a molecule.
    std::uint64_t reads = 0;
    std::uint64_t molecules = 0;
    /// The records of the output: of alignments, also the mates and the secondary ones.
    std::uint64_t records_out = 0;
    /// For a number of reads, how many molecules have so many.
    std::map<std::uint64_t, std::uint64_t> molecules_by_reads{};

    /// The share of `reads` that are duplicates.
    [[nodiscard]] double duplication_rate() const {
        return reads == 0 ? 0 : static_cast<double>(reads - molecules) / static_cast<double>(reads);
    }
};

/// Writes the kept records as they came, in input order. Alignments are one file, sorted by
/// position. The input is read twice, so a pipe is first copied to a temporary file. Of the
/// ReadOptions, `mates`, `interleaved`, `region` and `max_unknown` apply to unaligned reads. Throws
/// OptionError for an option that does not apply to the input.
DedupStats dedup_reads(const InputFiles& input, const DedupOptions& options,
                       const DedupOutputs& outputs);

}  // namespace slidesort
