// The first pass over alignments: checks their order, and notes each for the molecules.
#pragma once

#include <slidesort/dedup.hpp>

#include "engine/dedup/molecules/molecules.hpp"
#include "engine/read/hts/alignment_reader.hpp"
#include "engine/sequence/values.hpp"

namespace slidesort::detail {

// The functions throw StreamError.
class LeadScan {
public:
    // The memory is for the texts of genes and cells.
    LeadScan(const DedupOptions& options, const sam_hdr_t& header, Molecules& molecules,
             std::pmr::memory_resource* memory);

    void add(const bam1_t& record, std::uint32_t number);
    // Returns the records that it has left out, by reason.
    [[nodiscard]] std::map<std::string, std::uint64_t> finish() const;

    ValueTable genes;
    ValueTable cells;

private:
    enum Omission : std::uint8_t { kUnmapped, kLowMapq, kNoUmi, kNoCell, kNoGene, kOmissions };

    void check_order(const bam1_t& record);
    void add_lead(const bam1_t& record, std::uint32_t number);
    std::string_view umi_of(const bam1_t& record);

    const DedupOptions& options_;
    Molecules& molecules_;
    std::vector<std::string> contigs_;  // with that of unmapped reads first
    std::vector<bool> started_;         // likewise
    std::int32_t contig_ = INT32_MIN;
    std::int64_t position_ = 0;
    TagColumn umi_tag_;
    TagColumn cell_tag_;
    TagColumn gene_tag_;
    std::string umi_;
    bool any_mapped_ = false;
    std::array<std::uint64_t, kOmissions> omitted_{};
};

}  // namespace slidesort::detail
