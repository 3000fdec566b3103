#include "apps/slidesort-bench/simulators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>
#include <set>

namespace slidesort::bench {
namespace {

constexpr std::string_view kBases = "ACGT";
// The genome has a letter for every ten that are read.
constexpr std::size_t kCoverage = 10;
// Room for deletions, so that every read can be cut to the same length.
constexpr std::size_t kSpareLetters = 12;

// From both strands of a random genome at constant coverage, with 1% errors, a tenth of them
// indels.
class Sequencer {
public:
    Sequencer(std::size_t reads, unsigned length, bool bisulfite)
        : genome_(reads * std::max<std::size_t>(length / kCoverage, 5) + length + kSpareLetters,
                  'A'),
          length_(length),
          bisulfite_(bisulfite) {
        for (char& base : genome_) base = kBases[random_() % 4];
    }

    std::string operator()(std::size_t /*record*/) {
        std::string read = genome_.substr(random_() % (genome_.size() - length_ - kSpareLetters),
                                          length_ + kSpareLetters);
        if (random_() % 2 == 0) {
            std::ranges::reverse(read);
            for (char& base : read) base = kBases[3 - kBases.find(base)];
        }
        for (std::size_t at = 0; bisulfite_ && at < read.size(); ++at) {
            if (read[at] == 'C' && read[at + 1] != 'G') read[at] = 'T';
        }
        for (std::size_t at = to_next_error_(random_); at < read.size();
             at += 1 + to_next_error_(random_)) {
            const std::uint64_t kind = random_() % 20;
            const char other = kBases[(kBases.find(read[at]) + 1 + random_() % 3) % 4];
            read.replace(at, kind == 0 ? 0 : 1, kind == 1 ? 0 : 1, other);
        }
        read.resize(length_, 'A');
        return read;
    }

private:
    std::mt19937_64 random_;
    std::geometric_distribution<std::size_t> to_next_error_{0.01};
    std::string genome_;
    unsigned length_;
    bool bisulfite_;
};

// A start from a V gene, random residues, and an end from a J gene.
std::string receptor(std::mt19937_64& random, unsigned mean_length) {
    constexpr auto kStarts = std::to_array<std::string_view>(
        {"CASS", "CASSL", "CASSP", "CASSQ", "CASR", "CSAR", "CAWS", "CAS"});
    constexpr auto kEnds =
        std::to_array<std::string_view>({"YEQYF", "NEQFF", "TEAFF", "ETQYF", "DTQYF", "GELFF",
                                         "NQPQHF", "YGYTF", "EKLFF", "SPLHF"});
    constexpr std::string_view kResidues = "GGGGGSSSRRTTLLAADDPPEQVNYIFWKHMC";
    const std::string_view end = kEnds[random() % kEnds.size()];
    std::string letters(kStarts[random() % kStarts.size()]);
    const std::size_t length = mean_length + random() % 4 + random() % 4;
    while (letters.size() + end.size() + 3 < length)
        letters += kResidues[random() % kResidues.size()];
    return letters.append(end);
}

// Each genome has up to 3 substitutions more than an earlier one, and runs of N in 5% of its
// columns.
class Outbreak {
public:
    explicit Outbreak(unsigned length) : ancestor_(length, 'A') {
        for (char& base : ancestor_) base = kBases[random_() % 4];
    }

    std::string operator()(std::size_t /*record*/) {
        constexpr std::size_t kRuns = 10;
        Changes changes = earlier_[random_() % earlier_.size()];
        for (std::uint64_t count = random_() % 4; count > 0; --count) {
            const std::size_t at = random_() % ancestor_.size();
            changes.emplace_back(at, kBases[random_() % 4]);
        }
        std::string genome = ancestor_;
        for (const auto& [at, base] : earlier_.emplace_back(changes)) genome[at] = base;
        const std::size_t run = genome.size() / 20 / kRuns;
        for (std::size_t i = 0; i < kRuns; ++i)
            genome.replace(random_() % (genome.size() - run), run, run, 'N');
        return genome;
    }

private:
    using Changes = std::vector<std::pair<std::size_t, char>>;

    std::mt19937_64 random_;
    std::string ancestor_;
    std::vector<Changes> earlier_{1};
};

std::string random_bases(std::mt19937_64& random, std::size_t count) {
    std::string bases(count, 'A');
    for (char& base : bases) base = kBases[random() % 4];
    return bases;
}

// Each base is drawn anew with a chance of 1%.
std::string with_errors(std::mt19937_64& random, std::string bases) {
    for (char& base : bases) {
        if (random() % 100 == 0) base = kBases[random() % 4];
    }
    return bases;
}

constexpr std::string_view kAdapter = "CTACACGACGCTCTTCCGATCT";
constexpr std::size_t kBarcodeLength = 16;
constexpr std::size_t kUmiLength = 12;
constexpr std::size_t kListedBarcodes = 100'000;
constexpr std::size_t kCells = 5000;

// An adapter, a cell's barcode and a UMI, at a random place among random bases.
Entries barcoded_reads(unsigned length) {
    return [random = std::mt19937_64(1), list = simulated_barcodes(),
            length](std::size_t record) mutable {
        std::string insert(kAdapter);
        insert.append(list, random() % kCells * (kBarcodeLength + 1), kBarcodeLength);
        insert += random_bases(random, kUmiLength);
        std::string read =
            random_bases(random, length - std::min<std::size_t>(length, insert.size()));
        const std::size_t place = random() % (read.size() + 1);
        read.insert(place, with_errors(random, insert));
        return fmt::format(">{}\n{}\n", record + 1, read);
    };
}

// Without htslib, dedup reads only FASTQ.
constexpr bool kDedupReadsSam = SLIDESORT_HAS_HTSLIB != 0;

// Sorted by position. A molecule has 4 reads on average, and a position has 8 molecules. The UMI is
// in the name and in UR, the cell in CB, and the gene in GX.
class DuplicatedReads {
public:
    explicit DuplicatedReads(unsigned length) : length_(length) {}

    std::string operator()(std::size_t record) {
        if (record == 0 || random_() % 4 == 0) {
            position_ += random_() % 8 == 0 ? 1 : 0;
            cell_ = random_() % 4;
            umi_ = random_bases(random_, kUmiLength);
            molecule_ = random_bases(random_, length_);
        }
        const std::string umi = with_errors(random_, umi_);
        const std::string read = with_errors(random_, molecule_);
        const std::string qualities(length_, 'I');
        if (!kDedupReadsSam)
            return fmt::format("@r{}_{}\n{}\n+\n{}\n", record, umi, read, qualities);
        return fmt::format(
            "{0}r{1}_{2}\t0\tc\t{3}\t60\t{4}M\t*\t0\t0\t{5}\t{6}\tUR:Z:{2}\tCB:Z:c{7}\tGX:Z:g{8}\n",
            record == 0 ? "@HD\tVN:1.6\tSO:coordinate\n@SQ\tSN:c\tLN:2000000000\n" : "", record,
            umi, position_, length_, read, qualities, cell_, position_ / 100);
    }

private:
    std::mt19937_64 random_;
    unsigned length_;
    std::size_t position_ = 1;
    std::size_t cell_ = 0;
    std::string umi_;
    std::string molecule_;
};

Entries letters_of(const Simulation& simulation, std::size_t records) {
    const unsigned length = simulation.length;
    const Model model = simulation.model;
    if (model == Model::aligned) return Outbreak(length);
    if (model == Model::tcrdist)
        return [random = std::mt19937_64(), length](std::size_t) mutable {
            return receptor(random, length);
        };
    return [reads = Sequencer(records, length, simulation.bisulfite),
            model](std::size_t record) mutable {
        std::string read = reads(record);
        if (model == Model::wildcard && record % 100 == 0) read[record / 100 % read.size()] = 'N';
        return read;
    };
}

}  // namespace

Entries simulator(const Simulation& simulation, std::size_t records) {
    if (simulation.job == Job::barcodes) return barcoded_reads(simulation.length);
    if (simulation.job == Job::dedup) return DuplicatedReads(simulation.length);
    return [letters = letters_of(simulation, records)](std::size_t record) {
        return fmt::format(">{}\n{}\n", record + 1, letters(record));
    };
}

std::string describe(const Simulation& simulation) {
    const auto [length, model, job, bisulfite] = simulation;
    if (job == Job::barcodes) {
        return fmt::format(
            "simulated reads of {} letters, from {} cells of {} listed",
            std::max<std::size_t>(length, kAdapter.size() + kBarcodeLength + kUmiLength), kCells,
            kListedBarcodes);
    }
    if (job == Job::dedup) {
        return fmt::format("simulated reads of {} letters with UMIs, as {}", length,
                           kDedupReadsSam ? "SAM" : "FASTQ");
    }
    if (model == Model::aligned)
        return fmt::format("simulated genomes of {} columns, 5% of them N", length);
    if (model == Model::tcrdist) return fmt::format("simulated CDR3s of about {} residues", length);
    return fmt::format("simulated {}reads of {} letters{}", bisulfite ? "bisulfite " : "", length,
                       model == Model::wildcard ? ", 1% with an N" : "");
}

std::string simulated_barcodes() {
    std::mt19937_64 random(kListedBarcodes);
    std::set<std::string> seen;
    std::string list;
    while (seen.size() < kListedBarcodes) {
        const auto [barcode, fresh] = seen.insert(random_bases(random, kBarcodeLength));
        if (fresh) list.append(*barcode) += '\n';
    }
    return list;
}

std::string simulated_pattern(const std::string& list) {
    return fmt::format("{}{{B:{}}}{{U{}}}", kAdapter, list, kUmiLength);
}

}  // namespace slidesort::bench
