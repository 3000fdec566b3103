#include "tests/reference/dedup.hpp"

#include <doctest/doctest.h>

#include <cstdio>

#include "tests/support/cases.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

constexpr unsigned kContigLength = 30'000;
constexpr std::array<std::string_view, 4> kContigNames = {"chr2", "chr10", "chr1", "*"};
constexpr unsigned kNoContig = 3;

// Alignments that often share their 5' end, though their positions differ.
class RandomSam {
public:
    RandomSam(Random& random, char separator) : random_(random), separator_(separator) {}

    // UMIs with errors. Some are shorter, and some are two that are joined.
    void draw_umis(unsigned count, unsigned length) {
        const bool joined = random_.one_in(4);
        umis_ = {random_.text(length, kBases)};
        while (umis_.size() < count) {
            std::string umi = umis_[random_.below(umis_.size())];
            umi[random_.below(umi.size())] = "ACGTACGTN"[random_.below(9)];
            if (random_.one_in(10)) umi = random_.text(length - random_.below(2), kBases);
            umis_.push_back(umi);
        }
        for (std::string& umi : umis_) umi.insert(2, joined ? "-" : "");
    }

    // A read or a pair with its further records, near one of so many places.
    void add_fragment(unsigned places) {
        // Some names come twice.
        if (name_.empty() || !random_.one_in(15))
            name_ = fmt::format("r_{}{}{}", lines_.size(), separator_, spelled_umi());
        const unsigned place = random_.below(places);
        const unsigned contig = place % 2 + (random_.one_in(8) ? 1 : 0);
        const unsigned end = 10'000 + place / 4 + (random_.one_in(8) ? 1 : 0);
        const unsigned paired = random_.one_in(3) ? kPaired : 0;
        const unsigned flags =
            (paired != 0 ? kPaired | kRead1 : 0) | (place % 4 > 1 ? kReverse : 0);
        if (random_.one_in(20)) {
            add_unmapped(flags, paired != 0 ? contig : kNoContig, end);
        } else if (!random_.one_in(30)) {
            add_mapped(flags, contig, end, tags());
        }
        if (paired != 0 && random_.one_in(6)) {
            add_unmapped(kPaired | kRead2, random_.pick({contig, kNoContig}), end);
        } else if (paired != 0 && !random_.one_in(6)) {
            add_anywhere(kPaired | kRead2);
        }
        while (random_.one_in(6))
            add_anywhere(flags | random_.pick<unsigned>({kSecondary, kSupplementary}));
    }

    // A lead of the one bundle that all such leads share.
    void add_to_pile() {
        name_ = fmt::format("p{}{}{}", lines_.size(), separator_, spelled_umi());
        lines_.emplace(
            std::pair(0U, 5000U),
            fmt::format("{}\t0\tchr2\t5000\t{}\t2M\t*\t0\t0\tAC\t{}\tCB:Z:c\tGX:Z:pile\n", name_,
                        random_.below(60), random_.text(2, "5?I")));
    }

    [[nodiscard]] std::string records() const {
        std::string text;
        for (const auto& [place, line] : lines_) text += line;
        return text;
    }

private:
    using enum reference::SamRecord::Flag;

    // The first UMIs are the most frequent.
    std::string spelled_umi() {
        std::string umi = umis_[random_.below(1 + random_.below(umis_.size()))];
        if (random_.one_in(8)) std::ranges::replace(umi, 'T', 'U');
        if (random_.one_in(8)) std::ranges::replace(umi, '-', '+');
        if (random_.one_in(8)) umi[0] = static_cast<char>(std::tolower(umi[0]));
        return umi;
    }

    std::string tags() {
        const auto tag = [&](std::string_view name, const std::string& value) {
            if (random_.one_in(25)) return std::string();
            return fmt::format("\t{}:Z:{}", name,
                               random_.one_in(25) ? random_.pick({"", "-"}) : value);
        };
        std::string text = random_.one_in(10) ? "\tMI:Z:old" : "";
        text += tag("UR", spelled_umi());
        text += tag("CB", random_.pick({"TTG-1", "TTG-1", "TTG-1", "TTG-2", "AC"}));
        text +=
            tag("GX", random_.one_in(10) ? random_.pick({"__no_feature", "Unassigned_Ambiguity"})
                                         : random_.pick({"g2", "g2", "g10", "_G", "a gene"}));
        return text + fmt::format("\tXC:i:{}", random_.pick({9, 9, 9, 10, -300}));
    }

    void add_anywhere(unsigned flags) {
        const unsigned contig = random_.below(kNoContig);
        add_mapped(flags, contig, random_.between(9000, 11'000), "");
    }

    void add_unmapped(unsigned flags, unsigned contig, unsigned position) {
        if (contig == kNoContig) position = 0;
        lines_.emplace(std::pair(contig, position),
                       fmt::format("{}\t{}\t{}\t{}\t0\t*\t*\t0\t0\tACG\tIII\n", name_,
                                   flags | kUnmapped | (random_.one_in(4) ? kDuplicate : 0),
                                   kContigNames[contig], position));
    }

    // `end` is the 5' end with its clips.
    void add_mapped(unsigned flags, unsigned contig, unsigned end, const std::string& tags) {
        const auto clip = [&] {
            return random_.one_in(60) ? random_.between(2000, 3000)
                                      : random_.pick({0U, 0U, 0U, 3U});
        };
        const std::array clips = {clip(), clip(), clip(), clip()};
        const auto spell = [&](std::size_t i) {
            return clips[i] == 0 ? "" : fmt::format("{}{}", clips[i], "HSSH"[i]);
        };
        struct Core {
            const char* cigar;
            unsigned bases;
            unsigned span;
        };
        const Core core = random_.pick<Core>(
            {{"8M", 8, 8}, {"8M", 8, 8}, {"4M2000N4M", 8, 2008}, {"3=1X2I3M1D2M", 11, 10}});
        const unsigned position = (flags & kReverse) != 0
                                      ? end + 1 - clips[2] - clips[3] - core.span
                                      : end + clips[0] + clips[1];
        const std::string bases(clips[1] + core.bases + clips[2], 'A');
        const std::string qualities =
            random_.one_in(10) ? "*" : std::string(bases.size(), random_.pick({'#', '5', 'I'}));
        const char* const mate = (flags & kPaired) != 0 ? "=\t10500" : "*\t0";
        if (random_.one_in(10)) flags |= kDuplicate;
        const unsigned mapq = random_.pick({0U, 19U, 20U, 60U, 60U, 60U, 255U});
        lines_.emplace(std::pair(contig, position),
                       fmt::format("{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}\t{}{}\n", name_, flags,
                                   kContigNames[contig], position, mapq,
                                   spell(0) + spell(1) + core.cigar + spell(2) + spell(3), mate,
                                   random_.pick({0, 500, 500, -500}), bases, qualities, tags));
    }

    Random& random_;
    char separator_;
    Texts umis_;
    std::string name_;
    std::multimap<std::pair<unsigned, unsigned>, std::string> lines_;
};

// A file as a pipe.
class PipeOf {
public:
    explicit PipeOf(const fs::path& file)
        : stream_(::popen(fmt::format("cat '{}'", file.string()).c_str(), "r")) {
        if (stream_ == nullptr) throw std::runtime_error("cannot start cat");
    }
    PipeOf(const PipeOf&) = delete;
    PipeOf& operator=(const PipeOf&) = delete;
    ~PipeOf() { ::pclose(stream_); }

    [[nodiscard]] fs::path path() const { return fmt::format("/dev/fd/{}", ::fileno(stream_)); }

private:
    std::FILE* stream_;
};

// A folder in which dedup_reads() writes.
class DedupFolder : public Folder {
public:
    fs::path write_sam(const std::string& records) {
        std::string header = "@HD\tVN:1.6\tSO:coordinate\n";
        for (unsigned i = 0; i < kNoContig; ++i)
            header += fmt::format("@SQ\tSN:{}\tLN:{}\n", kContigNames[i], kContigLength);
        return write("in.sam", header + records);
    }

    fs::path write_genome() {
        std::string text;
        for (unsigned i = 0; i < kNoContig; ++i)
            text += fmt::format(">{}\n{}\n", kContigNames[i], std::string(kContigLength, "AAC"[i]));
        return write("genome.fa", text);
    }

    // With all further outputs that the input and the options allow.
    DedupStats run(const InputFiles& input, const DedupOptions& options, const char* name,
                   bool mark = false) const {
        std::vector<std::unique_ptr<Output>> files;
        const auto open = [&](bool wanted, const char* file) {
            return wanted ? files.emplace_back(std::make_unique<Output>(*this / file)).get()
                          : nullptr;
        };
        const bool matrix = !options.gene_tag.empty() && !options.cell_tag.empty();
        const DedupStats stats = dedup_reads(input, options,
                                             {.reads = open(true, name),
                                              .mates = open(!input.read.mates.empty(), "mates"),
                                              .mark = mark,
                                              .counts = open(!options.gene_tag.empty(), "counts"),
                                              .matrix = open(matrix, "matrix"),
                                              .matrix_barcodes = open(matrix, "barcodes"),
                                              .matrix_features = open(matrix, "features")});
        for (const auto& file : files) file->commit();
        return stats;
    }

    // Those of out.sam.
    [[nodiscard]] std::string records() const {
        const std::string text = contents(*this / "out.sam");
        return text.substr(text.find('\n', text.rfind("@PG\t")) + 1);
    }

    void check_sam(const fs::path& input, const DedupOptions& options,
                   const reference::SamMolecules& wanted, bool mark) const {
        INFO("mark ", mark);
        const DedupStats stats = run({{input}}, options, "out.sam", mark);
        const std::string text = wanted.output(mark);
        check_lines(records(), text);
        CHECK(stats.aligned);
        CHECK(std::cmp_equal(stats.records_out, std::ranges::count(text, '\n')));
        if (mark) CHECK(stats.input.records == stats.records_out);
        CHECK(stats.input.left_out == wanted.left_out);
        check_tally(stats, wanted.molecules_by_reads);
        if (options.gene_tag.empty()) return;
        check_lines(contents(*this / "counts"), wanted.counts());
        if (options.cell_tag.empty()) return;
        check_lines(contents(*this / "features") + contents(*this / "barcodes") +
                        contents(*this / "matrix"),
                    wanted.matrix());
    }

    // A failure shows only the first line that differs.
    static void check_lines(const std::string& found, const std::string& wanted) {
        const auto same =
            static_cast<std::size_t>(std::ranges::mismatch(found, wanted).in1 - found.begin());
        const std::size_t start = found.substr(0, same).rfind('\n') + 1;
        const auto line = [&](const std::string& of) {
            return of.substr(start, std::min(of.find('\n', same), of.size()) + 1 - start);
        };
        REQUIRE(line(found) == line(wanted));
    }

    static void check_tally(const DedupStats& stats, const reference::Tally& wanted) {
        std::uint64_t reads = 0;
        std::uint64_t molecules = 0;
        for (const auto& [size, count] : wanted) {
            reads += size * count;
            molecules += count;
        }
        CHECK(stats.molecules_by_reads == wanted);
        CHECK(stats.reads == reads);
        CHECK(stats.molecules == molecules);
    }
};

struct AlignedCase {
    explicit AlignedCase(unsigned seed) {
        using enum ClusterMethod;
        Random random(seed);
        if (seed % 5 < 4)
            options.method = std::array{directional, single, message_passing, sphere}[seed % 5];
        if (!random.one_in(3)) options.max_distance = random.pick({0U, 1U, 2U, 2U, 3U, 7U});
        if (random.one_in(2)) options.umi_tag = "UR";
        if (options.umi_tag.empty() && random.one_in(2)) options.umi_separator = ':';
        options.cell_tag = random.pick({"", "", "CB", "CB", "XC"});
        options.gene_tag = random.pick({"", "", "GX"});
        options.min_mapq = random.pick({0U, 0U, 20U});
        options.execution.threads = random.between(1, 4);
        if (random.one_in(4)) options.max_memory = 64 << 20;

        RandomSam sam(random, options.umi_separator.value_or('_'));
        const unsigned length = random.pick({4U, 6U, 10U, 35U});
        sam.draw_umis(random.pick({3U, 10U, length > 10 ? 10U : 40U}), length);
        const unsigned places = random.pick({1U, 4U, 12U});
        for (unsigned left = random.pick({30U, 150U, 400U}); left > 0; --left)
            sam.add_fragment(places);
        records = sam.records();
    }

    DedupOptions options;
    std::string records;
};

TEST_CASE_FIXTURE(DedupFolder, "the molecules of random alignments are those of the definition" *
                                   doctest::skip(!kReadsAlignments)) {
    std::set<std::string> reasons;
    for (unsigned seed = 0; seed < seeds(120); ++seed) {
        INFO("seed ", seed);
        const AlignedCase test(seed);
        const reference::SamMolecules wanted(test.records, test.options);
        const fs::path input = write_sam(test.records);
        check_sam(input, test.options, wanted, true);
        check_sam(seed % 8 == 0 ? PipeOf(input).path() : input, test.options, wanted, false);
        for (const auto& [reason, count] : wanted.left_out) reasons.insert(reason);
    }
    CHECK(fmt::to_string(fmt::join(reasons, " ")) ==
          "low_mapq missing_cell missing_gene missing_umi no_lead unmapped");
}

TEST_CASE_FIXTURE(DedupFolder, "BAM and CRAM have the molecules of the same records in SAM" *
                                   doctest::skip(!kReadsAlignments)) {
    const fs::path genome = write_genome();
    for (unsigned seed = 1000; seed < 1000 + seeds(16); ++seed) {
        INFO("seed ", seed);
        AlignedCase test(seed);
        const fs::path input = write_sam(test.records);
        const reference::SamMolecules first(test.records, test.options);
        run({{input}}, test.options, "in.bam", true);
        check_sam(*this / "in.bam", test.options, {first.output(true), test.options}, false);
        if (seed % 2 == 0) continue;

        // CRAM spells CIGARs and tags in its own way, so the reference gets the decoded text.
        test.options.reference = genome;
        run({{input}}, test.options, "in.cram", true);
        const DedupStats stats = run({{*this / "in.cram"}}, test.options, "out.sam", true);
        check_tally(stats, first.molecules_by_reads);
        CHECK(stats.input.left_out == first.left_out);
        check_sam(*this / "in.cram", test.options, {records(), test.options}, true);
    }
}

TEST_CASE_FIXTURE(DedupFolder, "alignments in temporary files, with a pile at one position" *
                                   doctest::skip(!kReadsAlignments)) {
    // Under this limit, bins go to a file after 1 MB, and one of over 10,240 notes is split.
    constexpr std::uint64_t kLimit = 8 << 20;
    Random random(1);
    RandomSam sam(random, '_');
    sam.draw_umis(600, 6);
    for (unsigned i = 0; i < 12'000; ++i) sam.add_to_pile();
    sam.draw_umis(6, 8);
    for (unsigned i = 0; i < 12'000; ++i) sam.add_fragment(2000);
    const std::string text = sam.records();
    const fs::path input = write_sam(text);
    DedupOptions options{.max_memory = kLimit, .execution = {.threads = 1}};
    const reference::SamMolecules wanted(text, options);
    check_sam(input, options, wanted, false);
    check_sam(input, options, wanted, true);
    check_sam(input, {.execution = {.threads = 4}}, wanted, true);

    options.cell_tag = "CB";
    options.gene_tag = "GX";
    check_sam(input, options, {text, options}, false);
    options.execution.temp_dir = *this / "absent";
    CHECK_THROWS_WITH_AS(run({{input}}, options, "out.sam"), doctest::Contains("temporary file"),
                         Error);
    options.max_memory = kLimit / 8;
    CHECK_THROWS_AS(run({{input}}, options, "out.sam"), TooLittleMemory);
}

struct UnalignedCase {
    explicit UnalignedCase(Random& random) : mates(random.between(1, 2)) {
        read.interleaved = mates == 2 && random.one_in(2);
        if (random.one_in(3)) read.region = random.pick<Region>({{1, 8}, {3, 50}, {-9, -2}});
        if (random.one_in(2)) options.umi_separator = random.pick({'_', ':'});
        if (random.one_in(2)) options.max_distance = random.below(5);
        if (random.one_in(2)) options.max_memory = 1U << 30;
        options.execution.threads = random.between(1, 4);
        read.execution = options.execution;

        // Of each read: its mates and its UMI. Most are copies of an earlier one, with errors.
        std::vector<Texts> drawn;
        const unsigned length = random.pick({12U, 33U, 70U});
        for (unsigned left = random.pick({1U, 30U, 150U}); left > 0; --left) {
            Texts own = drawn.empty() || random.one_in(5)
                            ? Texts{random.text(length, kBases), random.text(11, kBases), "ACGTAC"}
                            : drawn[random.below(drawn.size())];
            for (unsigned errors = random.below(5); errors > 0; --errors) {
                std::string& part = own[random.below(3)];
                const unsigned at = random.below(part.size());
                part.replace(at, random.one_in(15) ? 0 : 1, random.text(1, "ACGTACGTN"));
            }
            add(random, drawn.emplace_back(own));
        }
    }

    void add(Random& random, const Texts& letters) {
        reference::UnalignedRead& own = reads.emplace_back();
        if (options.umi_separator) own.parts.push_back(letters[2]);
        for (unsigned mate = 0; mate < mates; ++mate) {
            const std::string& bases = letters[mate];
            // Equal sums are frequent.
            const std::string qualities =
                random.text(1, "#I") + std::string(bases.size() - 2, '5') + random.text(1, "#I");
            own.quality += reference::phred_sum(qualities);
            const auto place = [&](long at) { return at < 0 ? std::ssize(bases) + at : at - 1; };
            const long first = place(read.region.first);
            own.parts.push_back(bases.substr(first, place(read.region.last) + 1 - first));
            records[mate].push_back(fmt::format("@r_{}{}{} {}:N:0\n{}\n+\n{}\n", reads.size(),
                                                options.umi_separator.value_or('_'), letters[2],
                                                mate + 1, bases, qualities));
        }
    }

    // Of the reads and of their mates.
    [[nodiscard]] std::array<std::string, 2> files(const reference::Tally& chosen) const {
        std::array<std::string, 2> texts;
        for (const auto& [number, copies] : chosen) {
            for (unsigned mate = 0; mate < mates; ++mate)
                texts[read.interleaved ? 0 : mate] += records[mate][number];
        }
        return texts;
    }

    unsigned mates;
    ReadOptions read;
    DedupOptions options;
    std::vector<reference::UnalignedRead> reads;
    std::array<Texts, 2> records;
};

TEST_CASE_FIXTURE(DedupFolder, "the molecules of random FASTQ are those of the definition") {
    for (unsigned seed = 0; seed < seeds(120); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const UnalignedCase test(random);
        reference::Tally all;
        while (all.size() < test.reads.size()) all.emplace(all.size(), 1);
        const auto texts = test.files(all);
        InputFiles input{{write("1.fq", texts[0])}, {}, test.read};
        if (!texts[1].empty()) input.read.mates = {write("2.fq", texts[1])};
        std::optional<PipeOf> pipe;
        if (random.one_in(4)) {
            fs::path& file =
                texts[1].empty() || seed % 2 == 0 ? input.files[0] : input.read.mates[0];
            file = pipe.emplace(file).path();
        }
        const DedupStats stats = run(input, test.options, "out.fq");

        const reference::Tally kept =
            reference::unaligned_molecules(test.reads, test.options.max_distance.value_or(2));
        const auto wanted = test.files(kept);
        check_lines(contents(*this / "out.fq"), wanted[0]);
        if (!texts[1].empty()) check_lines(contents(*this / "mates"), wanted[1]);
        reference::Tally by_reads;
        for (const auto& [number, copies] : kept) ++by_reads[copies];
        check_tally(stats, by_reads);
        CHECK(!stats.aligned);
        CHECK(stats.records_out == kept.size());
    }
}

TEST_CASE_FIXTURE(DedupFolder, "FASTQ in temporary files keeps the best read of each molecule") {
    constexpr unsigned kMolecules = 30'000;
    Random random(1);
    Texts molecules(kMolecules);
    for (std::string& molecule : molecules) molecule = random.text(40, kBases);
    // Each has three copies, far apart and with up to one error.
    std::string text;
    std::string wanted;
    for (unsigned copy = 0; copy < 3; ++copy) {
        for (unsigned i = 0; i < kMolecules; ++i) {
            std::string bases = molecules[i];
            const unsigned at = random.below(bases.size());
            bases[at] = kBases[random.below(4)];
            const bool best = i % 3 == copy;
            const std::string record = fmt::format("@{}.{}\n{}\n+\n{}\n", i, copy, bases,
                                                   std::string(40, best ? 'I' : 'H'));
            text += record;
            if (best) wanted += record;
        }
    }
    const InputFiles input{{write("in.fq", text)}};
    DedupOptions options{.max_memory = 16 << 20, .execution = {.threads = 2}};
    check_tally(run(input, options, "out.fq"), {{3, kMolecules}});
    check_lines(contents(*this / "out.fq"), wanted);
    options.execution.temp_dir = *this / "absent";
    CHECK_THROWS_WITH_AS(run(input, options, "out.fq"), doctest::Contains("temporary file"), Error);
}

}  // namespace
}  // namespace testing
