// The public functions of `barcodes`.
#include <fmt/format.h>

#include "engine/demultiplex/advice.hpp"
#include "engine/demultiplex/outputs.hpp"
#include "engine/read/bytes/file_stream.hpp"
#include "engine/read/file_reader.hpp"
#include "engine/runtime/phase_clock.hpp"
#include "engine/runtime/refusal.hpp"

namespace slidesort {
namespace detail {
namespace {

// Shares of the reads, from which on, and under which, a user is warned.
constexpr double kLikelyChance = 0.1;
constexpr double kFewHits = 0.25;
// All threads wait for the last slice of a batch, so each needs this much text to be kept busy.
constexpr std::size_t kBatchBytesPerThread = std::size_t{4} << 20;

// The reads of a job: a collection, or files.
struct ReadSource {
    const Sequences* held = nullptr;
    const InputFiles* input = nullptr;
    Qualities qualities = Qualities::none;

    [[nodiscard]] bool has_mates() const {
        return input != nullptr && (!input->read.mates.empty() || input->read.interleaved);
    }
};

class BarcodeJob {
public:
    BarcodeJob(Runtime& runtime, const BarcodeOptions& options, ReadSource source)
        : runtime_(runtime), options_(options), source_(source), pattern_(options) {
        if (source.input == nullptr) return;
        const InputFiles& input = *source.input;
        if (!input.against.empty() || input.inspect ||
            (input.ranks != nullptr && input.ranks->size() > 1))
            throw OptionError("barcodes are found in batches of reads, on one rank, and by lists");
        if (input.read.keep_records) throw OptionError("barcodes keep no records");
        files_.emplace(input.files, input.read, ReadExtras{source.qualities});
    }

    [[nodiscard]] const Pattern& pattern() const { return pattern_; }
    [[nodiscard]] BarcodeStats& stats() { return stats_; }

    // Gives the pattern its lists.
    void prepare(const std::string& kept_column) {
        if (options_.cells > 0) pattern_.distance = 0;
        kept_ = read_lists(runtime_, options_, kept_column, pattern_,
                           [&](const Warning& warning) { warn(warning); });
        clock_.end("lists");
        if (options_.cells > 0) choose_cells();
        if (pattern_.lists() == 0) return;
        stats_.chance_rate = chance_rate(runtime_, pattern_);
        if (stats_.chance_rate < kLikelyChance) return;
        warn({fmt::format("about {:.0f}% of random barcodes would have a hit, so a read with too "
                          "many errors may get a wrong one; {}",
                          100 * stats_.chance_rate,
                          pattern_.barcodes() == 1 && options_.cells == 0
                              ? "a lower -d, or --cells, makes that rarer"
                              : "a lower -d or --flank-distance makes that rarer"),
              "the pattern"});
    }

    void search(HitTally& tally, HitConsumer* consumer) {
        HitStream stream(runtime_, pattern_, options_.resolve_ties, tally, consumer);
        pass(stream, options_.cells == 0);
        clock_.end("search");
        stream.finish(stats_.input.search);
        clock_.end("ties");

        totals_ = tally.totals();
        stats_.all = sum_of(totals_.samples);
        std::vector<std::string> names;
        names.reserve(tally.samples().size());
        for (const auto& [name, number] : tally.samples())
            stats_.samples[names.emplace_back(name)] = totals_.samples[number];
        if (source_.input != nullptr) {
            for (const Warning& own :
                 shared_samples(source_.input->files, source_.input->read, names))
                warn(own);
        }
        const auto share = static_cast<double>(stats_.all.reads_with_hit) /
                           static_cast<double>(std::max<std::uint64_t>(stats_.all.reads, 1));
        if (source_.qualities != Qualities::none && !source_.has_mates() &&
            first_reads_.end_with(pattern_)) {
            warn(
                {"the reads end with the pattern, so the tagged reads are empty; to tag the second "
                 "reads, give them with --mate",
                 where()});
        }
        if (stats_.all.reads == 0 || share >= kFewHits) return;
        warn({fmt::format("only {:.1f}% of the reads have a hit. {}", 100 * share,
                          first_reads_.describe(runtime_, pattern_)),
              where()});
    }

    void write_summaries(const HitTally& tally, const BarcodeOutputs& outputs) {
        const std::vector<BarcodeCount> counts = tally.by_barcode();
        if (outputs.format == BarcodeFormat::samples && outputs.hits != nullptr) {
            // A heading that is a number would be taken for a count.
            const std::string heading =
                (parse_count(outputs.list_keep) ? "column" : "") + printable(outputs.list_keep);
            write_counts(runtime_, {pattern_, tally.samples(), counts, kept_, heading},
                         *outputs.hits);
        }
        if (outputs.report != nullptr) {
            outputs.report->write(barcode_page({options_, outputs, pattern_, stats_, totals_,
                                                counts, exact_hits_, least_of_cell_}));
        }
        clock_.end("write");
    }

private:
    void warn(const Warning& warning) {
        if (std::ranges::count(stats_.warnings, warning.what, &Warning::what) > 0) return;
        stats_.warnings.push_back(warning);
        if (source_.input != nullptr && source_.input->warn) source_.input->warn(warning);
    }

    [[nodiscard]] std::string where() const {
        const bool one_file = source_.input != nullptr && source_.input->files.size() == 1;
        return one_file ? input_name(source_.input->files.front()) : "the reads";
    }

    void pass(HitStream& stream, bool first) {
        const auto take = [&](const Sequences& batch) {
            const Store& store = batch.store();
            if (store.alphabet() != Alphabet::dna)
                throw Error(where() + ": barcodes are found in DNA, and these records are protein");
            if (store.aligned || store.wide || !store.group_columns.empty() || store.v_genes > 0)
                throw OptionError(
                    "barcodes are found in reads, not in a wide table, groups or an alignment");
            if (source_.input != nullptr && !store.cuts.empty() && !source_.has_mates())
                throw Error(where() +
                            ": barcodes are found in reads, and these records have several parts");
            store.check_total_abundance(runtime_);
            if (first) first_reads_.add(store);
            if (source_.input != nullptr) {
                for (const Warning& warning : store.warnings) warn(warning);
            }
            stats_.input.records = store.records_before + store.size();
            stats_.input.left_out = batch.left_out();
            if (source_.input != nullptr && source_.input->before_search)
                source_.input->before_search(stats_.input);
            stream.add(store);
        };
        ReadLimits limits;
        limits.batch_bytes =
            std::max(limits.batch_bytes, kBatchBytesPerThread * runtime_.threads());
        files_ ? files_->read(runtime_, limits, take) : take(*source_.held);
    }

    void choose_cells() {
        if (files_) files_->prepare_to_read_twice(runtime_);
        HitTally tally(runtime_, HitTally::Detail::barcodes);
        HitStream stream(runtime_, pattern_, false, tally, nullptr);
        pass(stream, true);
        stream.finish(stats_.input.search);
        const std::vector<TextCounts::Count> hits = over_samples(tally.by_barcode());
        if (hits.empty()) {
            throw Error(fmt::format("{}: no read has an exact hit, so there are no cells. {}",
                                    where(), first_reads_.describe(runtime_, pattern_)));
        }
        exact_hits_.reserve(hits.size());
        for (const TextCounts::Count& own : hits) exact_hits_.push_back(own.count);
        pattern_.distance = options_.max_distance;
        least_of_cell_ = keep_cells(runtime_, hits, options_.cells, pattern_);
        stats_.cells = pattern_.segments[pattern_.place_of_barcode()].list->entries().size();
        clock_.end("cells");
        if (least_of_cell_ > 1) return;
        warn(
            {"there are so few reads for each cell that every barcode with an exact hit is taken "
             "for one",
             where()});
    }

    Runtime& runtime_;
    const BarcodeOptions& options_;
    ReadSource source_;
    Pattern pattern_;
    std::optional<FileList> files_;
    // Reading is a part of the search.
    BarcodeStats stats_{.input = {.search = {.phases = {{"read"}}}}};
    PhaseClock clock_{runtime_, stats_.input.search};
    std::optional<Sequences> kept_;
    FirstReads first_reads_;
    HitTally::Totals totals_;
    std::vector<std::uint64_t> exact_hits_;
    std::uint64_t least_of_cell_ = 0;
};

template <class Work>
BarcodeStats run_barcode_job(const BarcodeOptions& options, ReadSource source, const Work& work) {
    Runtime runtime(options.execution);
    BarcodeJob job(runtime, options, source);
    runtime.run([&] { work(runtime, job); });
    return std::move(job.stats());
}

BarcodeStats find_for_sink(const BarcodeOptions& options, ReadSource source,
                           const BarcodeSink& sink) {
    return run_barcode_job(options, source, [&](Runtime& runtime, BarcodeJob& job) {
        job.prepare("");
        HitTally tally(runtime, HitTally::Detail::none);
        job.search(tally, hit_sink(runtime, job.pattern(), sink).get());
    });
}

void check_outputs(const ReadOptions& read, const BarcodeOptions& options,
                   const BarcodeOutputs& outputs) {
    const Pattern pattern(options);
    const bool table = outputs.format == BarcodeFormat::samples;
    const bool reads = outputs.format == BarcodeFormat::fastq;
    refuse_if(!table && (outputs.molecules || !outputs.list_keep.empty()),
              "--molecules and --list-keep need --format samples");
    refuse_if(table && pattern.barcodes() == 0, "--format samples needs a pattern with a barcode");
    refuse_if(table && (outputs.ids != Ids::name || read.whole_names),
              "--format samples names no read, so it has no --ids");
    refuse_if(outputs.molecules && pattern.count(SegmentKind::umi) == 0,
              "--molecules needs a pattern with a UMI, such as {U10}");
    refuse_if(
        !outputs.list_keep.empty() && (pattern.barcodes() != 1 || options.list_column.empty()),
        "--list-keep needs a pattern with one barcode, from a table with --list-column");
    refuse_if(!reads && !read.mates.empty(),
              "barcodes are found in the first reads, so --mate needs --format fastq");
    refuse_if(reads && read.whole_names,
              "the tags follow a read's name, so --format fastq cannot have --ids header");
    refuse_if(reads && read.region != Region(),
              "--format fastq writes whole reads; in place of --region, start the pattern with "
              "letters to skip, such as ^{N0-50}");
}

}  // namespace
}  // namespace detail

BarcodeStats find_barcodes(const Sequences& reads, const BarcodeOptions& options,
                           const BarcodeSink& sink) {
    return detail::find_for_sink(options, {.held = &reads}, sink);
}

BarcodeStats find_barcodes(const InputFiles& input, const BarcodeOptions& options,
                           const BarcodeSink& sink) {
    return detail::find_for_sink(options, {.input = &input}, sink);
}

BarcodeStats write_barcodes(const InputFiles& input, const BarcodeOptions& options,
                            const BarcodeOutputs& outputs) {
    using namespace detail;
    check_outputs(input.read, options, outputs);
    const bool table = outputs.format == BarcodeFormat::samples;
    const bool reads = outputs.format == BarcodeFormat::fastq;
    InputFiles own = input;
    own.read.keep_samples = own.read.keep_samples || table;
    own.read.keep_names = !table && outputs.ids == Ids::name;
    const ReadSource source{.input = &own, .qualities = reads ? Qualities::all : Qualities::none};
    return run_barcode_job(options, source, [&](Runtime& runtime, BarcodeJob& job) {
        job.prepare(outputs.list_keep);
        std::unique_ptr<HitConsumer> writer;
        if (outputs.hits != nullptr && reads) {
            writer = tagged_reads(runtime, job.pattern(), outputs.ids, source.has_mates(),
                                  *outputs.hits);
        } else if (outputs.hits != nullptr && !table) {
            writer = hit_lines(runtime, job.pattern(), outputs.ids, *outputs.hits);
        }
        HitTally::Detail detail = table || outputs.report != nullptr ? HitTally::Detail::barcodes
                                                                     : HitTally::Detail::none;
        if (outputs.molecules) detail = HitTally::Detail::molecules;
        HitTally tally(runtime, detail);
        job.search(tally, writer.get());
        job.write_summaries(tally, outputs);
    });
}

}  // namespace slidesort
