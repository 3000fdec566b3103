// The passages of the input files are copied and compressed in parallel.
#include "engine/rewrite/record_copier.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <future>
#include <optional>

#include "engine/read/text/cells.hpp"
#include "engine/read/text/chunk_pipeline.hpp"
#include "engine/rewrite/passages.hpp"
#include "engine/runtime/text.hpp"
#include "engine/write/cluster_writer.hpp"
#include "engine/write/output_file.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort {
namespace detail {
namespace {

// Chunks vary with the threads. So that the compressed bytes do not, the output is compressed in
// blocks of this size, which is the text of two BGZF blocks.
constexpr std::size_t kOutputBlockBytes = std::size_t{2} * 0xFF00;

struct CopyTask : PassageTask {
    explicit CopyTask(std::pmr::memory_resource* memory)
        : PassageTask(memory), copied(memory), blocks(memory) {}

    TextBuffer copied;
    TextBuffer blocks;  // the output that this task writes, up to the start of `copied`
    std::string compressed;
    std::string_view bytes;
    std::optional<std::uint64_t> offset;
};

class RecordCopier {
public:
    // With a heading, it labels all rows. Without, it keeps the representatives.
    RecordCopier(Runtime& runtime, std::span<const std::uint32_t> representative,
                 std::string_view heading, std::string_view prefix, Output& output)
        : runtime_(runtime),
          representative_(representative),
          heading_(heading),
          prefix_(prefix),
          file_(output.file()),
          unwritten_(runtime.memory()) {}

    void write(std::span<const Source> sources) {
        headed_ = &headed_source(sources);
        for (std::size_t i = 0; i < headed_->headings.size() && labels(); ++i) {
            if (headed_->headings[i] == heading_) replaced_.push_back(i);
        }
        std::uint32_t record = 0;
        for (const Source& source : sources) record = copy_file(source, record);
        file_.write(unwritten_.view());
    }

private:
    [[nodiscard]] bool labels() const { return !heading_.empty(); }

    // Returns the number of the record after its own.
    std::uint32_t copy_file(const Source& source, std::uint32_t first_record) {
        require_unchanged(source);
        InputFile input(source.path, source.name, runtime_.memory());
        input.plan_for(runtime_.threads(), runtime_.frugal());
        if (&source == headed_ && input.has_byte_order_mark()) unwritten_.add(kByteOrderMark);
        PassageCutter cutter(source, first_record);
        ChunkPipeline<CopyTask> chunks(runtime_, input, runtime_.threads(), 0);
        chunks.run(
            find_line_ends, [&](CopyTask& task) { cutter.cut(task, false); },
            chunks.parallel([&](CopyTask& task) { copy_passages(source, task); }),
            chunks.in_order([&](CopyTask& task) { take_whole_blocks(task); }),
            chunks.parallel([&](CopyTask& task) { encode(task); }),
            chunks.in_order([&](CopyTask& task) { task.offset = file_.place(task.bytes); }),
            chunks.parallel([&](CopyTask& task) {
                if (task.offset) file_.write_at(*task.offset, task.bytes);
            }));
        CopyTask last(runtime_.memory());
        cutter.cut(last, true);
        copy_passages(source, last);
        if (last.record - first_record != source.lines.records()) refuse_changed(source);
        take_whole_blocks(last);
        encode(last);
        file_.append(last.bytes);
        return last.record;
    }

    void copy_passages(const Source& source, CopyTask& task) const {
        task.copied.clear();
        task.for_each_passage([&](CopyTask::Kind kind, std::string_view text) {
            if (kind == CopyTask::Kind::record) {
                const std::uint32_t record = task.record++;
                if (labels()) label_row(source, text, representative_[record], task);
                if (!labels() && representative_[record] == record) task.copied.add(text);
            } else if (kind == CopyTask::Kind::other ? labels() : &source == headed_) {
                if (kind == CopyTask::Kind::headings && labels() && replaced_.empty()) {
                    add_cell(source, text, source.headings.size(),
                             as_cell(heading_, source.delimiter.value_or('\t')), task.copied);
                } else {
                    task.copied.add(text);
                }
            }
        });
    }

    // To a row of so many cells. A short row is filled up, and a long one loses its surplus cells,
    // which are empty.
    static void add_cell(const Source& source, std::string_view text, std::size_t cells,
                         std::string_view cell, TextBuffer& out) {
        const char delimiter = source.delimiter.value_or('\t');
        std::string_view row = without_ending(text);
        for (; cells > source.columns; --cells) row = row.substr(0, row.rfind(delimiter));
        out.add(row);
        for (; cells <= source.columns; ++cells) out.add(delimiter);
        out.add(cell, ending_of(text));
    }

    void label_row(const Source& source, std::string_view text, std::uint32_t representative,
                   CopyTask& task) const {
        const char delimiter = source.delimiter.value_or('\t');
        const fmt::format_int number(representative + 1);
        fmt::memory_buffer name;
        if (representative != kLeftOut) {
            name.append(prefix_);
            name.append(std::string_view(number.data(), number.size()));
        }
        const std::string_view label(name.data(), name.size());
        if (replaced_.empty()) {
            add_cell(source, text, count_cells(without_ending(text), delimiter, task.cells), label,
                     task.copied);
            return;
        }
        // Between blanks, an empty cell would vanish.
        const std::string_view none = delimiter == kBlankDelimiter ? "NA" : "";
        std::string row(without_ending(text));
        for (const std::size_t column : replaced_) {
            for (split_cells(row, delimiter, task.cells); task.cells.size() <= column;
                 split_cells(row, delimiter, task.cells))
                row.append(1, delimiter).append(none);
            row.replace(static_cast<std::size_t>(task.cells[column].data() - row.data()),
                        task.cells[column].size(), label.empty() ? none : label);
        }
        task.copied.add(row, ending_of(text));
    }

    // Gives the task the unwritten output before its own, and leaves what fills no block unwritten.
    void take_whole_blocks(CopyTask& task) {
        const std::string_view own = task.copied.view();
        // The last line of a file gets an ending only if another line follows it.
        if (!own.empty() && std::exchange(unended_, without_ending(own).size() == own.size()))
            unwritten_.add('\n');
        const std::size_t all = unwritten_.view().size() + own.size();
        const std::size_t rest = std::min(all % kOutputBlockBytes, own.size());
        task.blocks.clear();
        if (all >= kOutputBlockBytes) std::swap(task.blocks, unwritten_);
        unwritten_.add(own.substr(own.size() - rest));
        task.copied.end_at(own.data() + own.size() - rest);
    }

    void encode(CopyTask& task) const {
        task.blocks.add(task.copied.view());
        task.bytes = task.blocks.view();
        if (file_.packing() == Packing::none) return;
        task.compressed.clear();
        std::string room;
        for (std::size_t at = 0; at < task.bytes.size(); at += kOutputBlockBytes)
            task.compressed += file_.encode(task.bytes.substr(at, kOutputBlockBytes), room);
        task.bytes = task.compressed;
    }

    Runtime& runtime_;
    std::span<const std::uint32_t> representative_;
    std::string_view heading_;
    std::string_view prefix_;
    OutputFile& file_;
    const Source* headed_ = nullptr;     // the one whose header is copied
    std::vector<std::size_t> replaced_;  // the columns that have the heading already
    TextBuffer unwritten_;
    bool unended_ = false;  // whether the output so far ends within a line
};

void copy_records(std::span<const Source> sources, std::span<const std::uint32_t> representative,
                  std::string_view heading, std::string_view prefix, Execution execution,
                  Output& output) {
    if (sources.empty()) throw OptionError("these sequences were read without keeping records");
    std::uint64_t records = 0;
    for (const Source& source : sources) records += source.lines.records();
    if (records != representative.size())
        throw OptionError("records can be copied only with the clusters of the whole input");
    execution.progress = {};
    Runtime runtime(execution);
    runtime.run(
        [&] { RecordCopier(runtime, representative, heading, prefix, output).write(sources); });
}

}  // namespace

void keep_records(std::span<const Source> sources, std::span<const Source> mate_sources,
                  std::span<const std::uint32_t> representative, const Execution& execution,
                  Output& output, Output* mates) {
    if (!sources.empty() && mate_sources.empty() != (mates == nullptr))
        throw OptionError("read pairs are kept in two files, and other records in one");
    // At the same time, since one program may be reading both from pipes.
    Execution each = execution;
    std::future<void> second;
    if (mates != nullptr) {
        each.threads = (Runtime(execution).threads() + 1) / 2;
        second = std::async(std::launch::async, copy_records, mate_sources, representative, "", "",
                            each, std::ref(*mates));
    }
    copy_records(sources, representative, "", "", each, output);
    if (mates != nullptr) second.get();
}

void label_rows(std::span<const Source> sources, std::span<const std::uint32_t> representative,
                const ClusterStyle& style, Output& output) {
    for (const Source& source : sources) {
        if (!source.lines.empty() && !source.delimiter)
            throw OptionError(source.name +
                              " was not read as a table, so it has no place for a column");
        if (!source.lines.empty() && source.headings.empty() &&
            style.cluster_column != ClusterStyle().cluster_column)
            throw OptionError(source.name +
                              " has no header, so it has no place for a column's heading");
    }
    if (trim(style.cluster_column).empty())
        throw OptionError("the heading of the clusters' column is empty");
    check_prefix(style.relabel);
    copy_records(sources, representative, style.cluster_column, style.relabel, style.execution,
                 output);
}

}  // namespace detail

void write_kept(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                Output& output, Output* mates) {
    const detail::Store& store = sequences.store();
    detail::check_clusters(style.execution, store, clusters);
    detail::keep_records(store.sources, store.mate_sources, clusters.representative,
                         style.execution, output, mates);
}

void write_labelled_table(const Sequences& sequences, const Clusters& clusters,
                          const ClusterStyle& style, Output& output) {
    const detail::Store& store = sequences.store();
    detail::check_clusters(style.execution, store, clusters);
    const std::vector<std::uint32_t> places =
        style.relabel.empty() ? std::vector<std::uint32_t>()
                              : cluster_places(sequences, clusters, style.execution);
    detail::label_rows(store.sources, places.empty() ? clusters.representative : places, style,
                       output);
}

}  // namespace slidesort
