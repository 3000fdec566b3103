// Molecules, following the definition of `dedup`, on the text of SAM and on reads in memory.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <utility>

#include <slidesort/dedup.hpp>

#include "tests/reference/clusters.hpp"

namespace reference {

using Tally = std::map<std::uint64_t, std::uint64_t>;

inline std::string plain_umi(std::string umi) {
    for (char& c : umi) c = static_cast<char>(std::toupper(c));
    std::ranges::replace(umi, 'U', 'T');
    std::ranges::replace(umi, '+', '-');
    return umi;
}

inline long phred_sum(std::string_view qualities) {
    long sum = 0;
    for (const char quality : qualities) sum += quality - '!';
    return sum;
}

struct SamRecord {
    enum Flag : std::uint16_t {
        kPaired = 0x1,
        kUnmapped = 0x4,
        kReverse = 0x10,
        kRead1 = 0x40,
        kRead2 = 0x80,
        kSecondary = 0x100,
        kDuplicate = 0x400,
        kSupplementary = 0x800
    };
    enum Field : std::uint8_t {
        kName,
        kFlag,
        kContig,
        kPos,
        kMapq,
        kCigar,
        kNext,
        kNextPos,
        kTlen,
        kSeq,
        kQual
    };

    explicit SamRecord(std::string_view line) : fields(split(line, '\t')) {}

    [[nodiscard]] long number(Field field) const { return std::stol(fields[field]); }
    [[nodiscard]] bool has(unsigned flags) const { return (number(kFlag) & flags) != 0; }
    [[nodiscard]] bool is_lead() const {
        return !has(kUnmapped | kRead2 | kSecondary | kSupplementary);
    }

    // Empty if it is missing.
    [[nodiscard]] std::string tag(const std::string& name) const {
        for (std::size_t i = kQual + 1; i < fields.size(); ++i) {
            if (fields[i].starts_with(name + ':') && fields[i].substr(5) != "-")
                return fields[i].substr(5);
        }
        return "";
    }

    // With the clips put back.
    [[nodiscard]] long five_prime_end() const {
        long before = 0;
        long span = 0;
        long after = 0;
        for (std::string rest = fields[kCigar]; !rest.empty();) {
            std::size_t digits = 0;
            const long length = std::stol(rest, &digits);
            const char operation = rest[digits];
            if (operation == 'S' || operation == 'H') (span == 0 ? before : after) += length;
            if (std::string_view("MDN=X").find(operation) != std::string_view::npos) span += length;
            rest.erase(0, digits + 1);
        }
        return has(kReverse) ? number(kPos) + span - 1 + after : number(kPos) - before;
    }

    // Molecule 0 is none.
    void mark(std::size_t molecule, bool duplicate) {
        fields[kFlag] =
            std::to_string((number(kFlag) & ~kDuplicate) | (duplicate ? kDuplicate : 0));
        std::erase_if(fields, [](const std::string& own) { return own.starts_with("MI:"); });
        if (molecule > 0) fields.push_back(fmt::format("MI:Z:{}", molecule));
    }

    Texts fields;
};

class SamMolecules {
public:
    // The text has no header.
    SamMolecules(std::string_view text, slidesort::DedupOptions options)
        : options_(std::move(options)) {
        for (const std::string& line : split(text, '\n')) {
            if (!line.empty()) records_.emplace_back(line);
        }
        std::map<std::string, std::vector<std::size_t>> bundles;
        for (std::size_t i = 0; i < records_.size(); ++i) {
            if (!records_[i].is_lead()) continue;
            const std::string reason = omission(records_[i]);
            reason.empty() ? bundles[bundle_of(records_[i])].push_back(i)
                           : void(++left_out[reason]);
        }
        for (const auto& [bundle, leads] : bundles) add_bundle(leads);
        add_followers();
    }

    [[nodiscard]] std::string output(bool mark) const {
        std::map<std::size_t, std::size_t> numbers;
        for (const auto& [record, fate] : fates_) {
            if (fate.kept_lead == record) numbers.emplace(record, numbers.size() + 1);
        }
        std::string text;
        for (std::size_t i = 0; i < records_.size(); ++i) {
            SamRecord record = records_[i];
            const bool belongs = fates_.contains(i);
            const bool duplicate = belongs && fates_.at(i).duplicate;
            if (mark) record.mark(belongs ? numbers.at(fates_.at(i).kept_lead) : 0, duplicate);
            if (mark || (belongs && !duplicate))
                text += fmt::format("{}\n", fmt::join(record.fields, "\t"));
        }
        return text;
    }

    [[nodiscard]] std::string counts() const {
        const bool cells = !options_.cell_tag.empty();
        std::string text = cells ? "gene\tcell\tcount\n" : "gene\tcount\n";
        for (const auto& [key, count] : counts_)
            text += fmt::format("{}\t{}{}\n", key.first, cells ? key.second + '\t' : "", count);
        return text;
    }

    // The features, the barcodes and the matrix, one after the other.
    [[nodiscard]] std::string matrix() const {
        std::map<std::string, std::size_t> genes;
        std::map<std::string, std::size_t> cells;
        for (const auto& [key, count] : counts_) genes[key.first] = cells[key.second] = 0;
        std::string text;
        for (std::size_t row = 0; auto& [gene, number] : genes) {
            number = ++row;
            text += fmt::format("{0}\t{0}\tGene Expression\n", gene);
        }
        for (std::size_t column = 0; auto& [cell, number] : cells) {
            number = ++column;
            text += cell + '\n';
        }
        text += fmt::format("%%MatrixMarket matrix coordinate integer general\n{} {} {}\n",
                            genes.size(), cells.size(), counts_.size());
        for (const auto& [key, count] : counts_)
            text += fmt::format("{} {} {}\n", genes[key.first], cells[key.second], count);
        return text;
    }

    std::map<std::string, std::uint64_t> left_out;
    Tally molecules_by_reads;

private:
    using enum SamRecord::Field;
    using enum SamRecord::Flag;
    struct Fate {
        std::size_t kept_lead;
        bool duplicate;
    };

    [[nodiscard]] std::string umi_of(const SamRecord& lead) const {
        return plain_umi(
            options_.umi_tag.empty()
                ? split(lead.fields[kName], options_.umi_separator.value_or('_')).back()
                : lead.tag(options_.umi_tag));
    }

    [[nodiscard]] std::string omission(const SamRecord& lead) const {
        if (std::cmp_less(lead.number(kMapq), options_.min_mapq)) return "low_mapq";
        if (umi_of(lead).empty()) return "missing_umi";
        if (!options_.cell_tag.empty() && lead.tag(options_.cell_tag).empty())
            return "missing_cell";
        const std::string gene = lead.tag(options_.gene_tag);
        const bool no_gene =
            gene.empty() || gene.starts_with("__") || gene.starts_with("Unassigned");
        return !options_.gene_tag.empty() && no_gene ? "missing_gene" : "";
    }

    [[nodiscard]] std::string bundle_of(const SamRecord& lead) const {
        const std::string cell = lead.tag(options_.cell_tag) + '\t';
        if (!options_.gene_tag.empty()) return cell + lead.tag(options_.gene_tag);
        return cell + fmt::format("{} {} {} {}", lead.fields[kContig], lead.has(kReverse),
                                  lead.five_prime_end(),
                                  lead.has(kPaired) ? lead.number(kTlen) : 0);
    }

    [[nodiscard]] std::pair<long, long> merit(std::size_t lead) const {
        const std::string& qualities = records_[lead].fields[kQual];
        return {records_[lead].number(kMapq), qualities == "*" ? 0 : phred_sum(qualities)};
    }

    void add_bundle(const std::vector<std::size_t>& leads) {
        Texts umis;
        umis.reserve(leads.size());
        for (const std::size_t lead : leads) umis.push_back(umi_of(records_[lead]));
        const slidesort::ClusterOptions clustering{
            .max_distance = options_.max_distance.value_or(1),
            .model = {.metric = slidesort::Metric::hamming},
            .method = options_.method.value_or(slidesort::ClusterMethod::directional)};
        // The first lead that has the top-ranked UMI of each lead's molecule.
        const std::vector<std::uint32_t> tops =
            Clustering(umis, std::vector<std::uint64_t>(umis.size(), 1), clustering,
                       slidesort::Alphabet::dna)
                .representatives(clustering.max_distance);
        std::map<std::size_t, std::vector<std::size_t>> molecules;
        for (std::size_t i = 0; i < leads.size(); ++i) molecules[tops[i]].push_back(i);
        for (const auto& [top, members] : molecules) {
            std::size_t kept = leads[top];
            for (const std::size_t i : members) {
                if (umis[i] == umis[top] && merit(leads[i]) > merit(kept)) kept = leads[i];
            }
            for (const std::size_t i : members) fates_[leads[i]] = {kept, leads[i] != kept};
            ++molecules_by_reads[members.size()];
            ++counts_[{records_[kept].tag(options_.gene_tag),
                       records_[kept].tag(options_.cell_tag)}];
        }
    }

    // They share the fate of a kept lead of their name, or else of the earliest.
    void add_followers() {
        std::map<std::string, Fate> by_name;
        for (const bool duplicate : {false, true}) {
            for (const auto& [lead, fate] : fates_) {
                if (fate.duplicate == duplicate)
                    by_name.emplace(records_[lead].fields[kName], fate);
            }
        }
        for (std::size_t i = 0; i < records_.size(); ++i) {
            const SamRecord& record = records_[i];
            if (record.is_lead()) continue;
            if (record.has(kPaired | kSecondary | kSupplementary) &&
                by_name.contains(record.fields[kName])) {
                fates_[i] = by_name[record.fields[kName]];
            } else {
                ++left_out[record.has(kUnmapped) ? "unmapped" : "no_lead"];
            }
        }
    }

    slidesort::DedupOptions options_;
    std::vector<SamRecord> records_;
    std::map<std::size_t, Fate> fates_;  // of the records that belong to a molecule
    std::map<std::pair<std::string, std::string>, std::uint64_t> counts_;
};

// A read or a pair.
struct UnalignedRead {
    Texts parts;  // the letters that are compared: of each mate, and of the UMI
    long quality = 0;

    [[nodiscard]] bool is_within(unsigned distance, const UnalignedRead& other) const {
        unsigned sum = 0;
        for (std::size_t i = 0; i < parts.size(); ++i) {
            if (parts[i].size() != other.parts[i].size()) return false;
            for (std::size_t at = 0; at < parts[i].size(); ++at)
                sum += parts[i][at] != other.parts[i][at] ? 1 : 0;
        }
        return sum <= distance;
    }
};

// The kept reads, each with the number of reads in its molecule.
inline Tally unaligned_molecules(const std::vector<UnalignedRead>& reads, unsigned distance) {
    std::vector<std::size_t> labels(reads.size());
    for (std::size_t i = 0; i < reads.size(); ++i) {
        labels[i] = i;
        for (std::size_t j = 0; j < i; ++j) {
            const std::size_t joined = labels[j];
            if (reads[i].is_within(distance, reads[j])) std::ranges::replace(labels, joined, i);
        }
    }
    Tally kept;
    for (std::size_t i = 0; i < reads.size(); ++i) {
        std::size_t best = reads.size();
        for (std::size_t j = 0; j < reads.size(); ++j) {
            if (labels[j] == labels[i] &&
                (best == reads.size() || reads[j].quality > reads[best].quality))
                best = j;
        }
        ++kept[best];
    }
    return kept;
}

}  // namespace reference
