// Mates and secondary records can lie anywhere, so one pass decides and a second writes.
#include "engine/dedup/hts/aligned.hpp"

#include <fmt/format.h>

#include <slidesort/counted_memory.hpp>

#include "engine/dedup/hts/alignment_writer.hpp"
#include "engine/dedup/hts/lead_scan.hpp"
#include "engine/dedup/molecules/gene_counts.hpp"
#include "engine/read/text/input_file.hpp"
#include "engine/runtime/phase_clock.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {
namespace {

// Sets the flag and the MI tag. Those of an earlier run are dropped.
void apply_mark(bam1_t& record, const Mark* mark) {
    record.core.flag &= static_cast<std::uint16_t>(~BAM_FDUP);
    if (std::uint8_t* const old = bam_aux_get(&record, "MI")) bam_aux_del(&record, old);
    if (mark == nullptr) return;
    if (mark->duplicate) record.core.flag |= BAM_FDUP;
    const fmt::format_int number(mark->molecule);
    if (bam_aux_append(&record, "MI", 'Z', static_cast<int>(number.size()) + 1,
                       reinterpret_cast<const std::uint8_t*>(number.c_str())) != 0)
        throw std::bad_alloc();
}

class AlignedJob {
public:
    AlignedJob(Workspace& work, const Source& source, const DedupOptions& options,
               const DedupOutputs& outputs, DedupStats& stats)
        : work_(work),
          source_(source),
          options_(options),
          outputs_(outputs),
          stats_(stats),
          writes_cram_(outputs.reads != nullptr &&
                       AlignmentWriter::format_of(*outputs.reads) == cram),
          molecules_(work, options.method.value_or(ClusterMethod::directional),
                     options.max_distance.value_or(1), stats) {
        if (writes_cram_ && options.reference.empty())
            throw OptionError("a CRAM output needs --reference");
    }

    void run(const InputFiles& input) {
        PhaseClock clock(work_.runtime(), stats_.input.search);
        CountedMemory texts(work_.memory(), work_.load_bytes());
        std::optional<LeadScan> scan;
        try {
            pass(0, [&](AlignmentReader& reader) {
                check_reference(reader);
                scan_all(reader, scan.emplace(options_, reader.header(), molecules_, &texts));
            });
        } catch (const CountedMemory::OverLimit&) {
            throw TooLittleMemory(work_.limit_for(4 * texts.peak()));
        }
        if (!scan) return;
        clock.end("read");

        const Workspace::Aside aside(work_, texts.held(), true);
        std::optional<GeneCounts> counts;
        Molecules::BundleSink sink;
        if (outputs_.counts != nullptr || outputs_.matrix != nullptr) {
            sink = [&own = counts.emplace(work_, scan->genes, scan->cells)](
                       const Bundle& bundle, std::uint32_t molecules) {
                own.add(bundle.place, bundle.cell, molecules);
            };
        }
        molecules_.decide(static_cast<std::uint32_t>(stats_.input.records), outputs_.mark, sink);
        clock.end("cluster");
        require_molecules(input);
        if (input.before_search) input.before_search(stats_.input);

        if (counts) counts->write(outputs_, !options_.cell_tag.empty());
        if (outputs_.reads != nullptr)
            pass(0.5, [&](AlignmentReader& reader) { write_all(reader); });
        clock.end("write");
    }

private:
    // Each pass is half of the progress.
    void pass(double done, const std::function<void(AlignmentReader&)>& read) {
        InputFile file(source_.path, source_.name, work_.memory(), kChunkBytes, {},
                       Alignments::read);
        show_progress_ = [&] {
            work_.runtime().throw_if_stopped();
            if (options_.execution.progress)
                options_.execution.progress(done + 0.5 * static_cast<double>(file.position()) /
                                                       static_cast<double>(source_.size));
        };
        std::optional<AlignmentReader> reader;
        at_record_ = true;
        try {
            read(reader.emplace(file.stream(),
                                CramOptions{options_.reference, true, work_.runtime().threads(),
                                            "give --reference"}));
        } catch (const StreamError& error) {
            throw Error(fmt::format("{}{}: {}", source_.name,
                                    reader && at_record_ ? reader->place() : "", error.what()));
        }
    }

    bam1_t* next(AlignmentReader& reader) {
        constexpr std::uint64_t kRecordsPerLook = 4096;
        if (reader.records() % kRecordsPerLook == 0) show_progress_();
        return reader.next();
    }

    void check_reference(const AlignmentReader& reader) const {
        if (writes_cram_) {
            AlignmentWriter::check_reference(options_.reference, reader.header());
        } else if (!reader.is_cram() && !options_.reference.empty()) {
            throw OptionError("--reference is for a CRAM input or output");
        }
    }

    void scan_all(AlignmentReader& reader, LeadScan& scan) {
        while (const bam1_t* const record = next(reader)) {
            if (reader.records() > kMaxRecords)
                throw StreamError("the file has over 4,294,967,295 records");
            scan.add(*record, static_cast<std::uint32_t>(reader.records() - 1));
        }
        at_record_ = false;
        stats_.input.records = reader.records();
        stats_.input.left_out = scan.finish();
    }

    void require_molecules(const InputFiles& input) const {
        if (stats_.input.records == 0 && input.warn)
            input.warn({"there are no records", source_.name});
        if (stats_.input.records == 0 || !stats_.molecules_by_reads.empty()) return;
        std::string reasons;
        for (const auto& [reason, records] : stats_.input.left_out)
            reasons += fmt::format("{}{} {}", reasons.empty() ? "" : ", ", reason, records);
        std::ranges::replace(reasons, '_', ' ');
        throw Error(fmt::format("{}: every record is left out ({})", source_.name, reasons));
    }

    void write_all(AlignmentReader& reader) {
        at_record_ = false;
        AlignmentWriter writer(*outputs_.reads, reader.header(), outputs_.command_line,
                               options_.reference, work_.runtime().threads());
        const auto copy = [&](const Mark* mark) {
            bam1_t* const record = next(reader);
            if (record == nullptr) refuse_change();
            if (outputs_.mark) apply_mark(*record, mark);
            if (!outputs_.mark &&
                !molecules_.is_kept(static_cast<std::uint32_t>(reader.records() - 1)))
                return;
            writer.write(*record);
            ++stats_.records_out;
        };
        molecules_.for_each_mark([&](Mark mark) {
            while (reader.records() < mark.record) copy(nullptr);
            copy(&mark);
        });
        while (reader.records() < stats_.input.records) copy(nullptr);
        std::error_code unknown;
        if (next(reader) != nullptr ||
            std::filesystem::last_write_time(source_.path, unknown) != source_.written)
            refuse_change();
        writer.finish();
    }

    [[noreturn]] static void refuse_change() {
        throw StreamError(
            "the file has changed since it was read, so its records cannot be copied");
    }

    Workspace& work_;
    const Source& source_;
    const DedupOptions& options_;
    const DedupOutputs& outputs_;
    DedupStats& stats_;
    bool writes_cram_;
    Molecules molecules_;
    std::function<void()> show_progress_;
    bool at_record_ = true;  // whether an error is about the record that was read last
};

}  // namespace

DedupStats dedup_alignments(const Source& source, const InputFiles& input,
                            const DedupOptions& options, const DedupOutputs& outputs) {
    DedupStats stats{.aligned = true};
    Workspace work(options.execution, options.max_memory);
    work.require_room(0);
    work.plan_for(0);
    work.runtime().run([&] { AlignedJob(work, source, options, outputs, stats).run(input); });
    return stats;
}

}  // namespace slidesort::detail
