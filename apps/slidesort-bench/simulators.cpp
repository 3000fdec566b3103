#include "apps/slidesort-bench/simulators.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <random>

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

}  // namespace

std::function<std::string(std::size_t)> simulator(Model model, std::size_t records, unsigned length,
                                                  bool bisulfite) {
    if (model == Model::aligned) return Outbreak(length);
    if (model == Model::tcrdist)
        return [random = std::mt19937_64(), length](std::size_t) mutable {
            return receptor(random, length);
        };
    return [reads = Sequencer(records, length, bisulfite), model](std::size_t record) mutable {
        std::string read = reads(record);
        if (model == Model::wildcard && record % 100 == 0) read[record / 100 % read.size()] = 'N';
        return read;
    };
}

std::string describe_simulation(Model model, unsigned length, bool bisulfite) {
    if (model == Model::aligned)
        return fmt::format("simulated genomes of {} columns, 5% of them N", length);
    if (model == Model::tcrdist) return fmt::format("simulated CDR3s of about {} residues", length);
    return fmt::format("simulated {}reads of {} letters{}", bisulfite ? "bisulfite " : "", length,
                       model == Model::wildcard ? ", 1% with an N" : "");
}

}  // namespace slidesort::bench
