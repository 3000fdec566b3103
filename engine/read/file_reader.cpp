// Chunks are parsed in parallel, each from a guess at where its first record starts. In file order,
// the previous parser then reads up to that guess. If it stands between records there, the guess
// was right and the chunk's parser takes over; if not, or if that parser met an error, the previous
// one reads the whole chunk itself. So a guess affects only speed, and errors come in file order.
#include "engine/read/file_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "engine/read/bytes/file_stream.hpp"
#include "engine/read/detect/layout.hpp"
#include "engine/read/hts/alignment_text.hpp"
#include "engine/read/parse/chunk_parser.hpp"
#include "engine/read/text/chunk_pipeline.hpp"

namespace slidesort::detail {
namespace {

// The layout is decided from the head of the file, which doubles until it has enough lines. It is
// parsed on one thread, so it starts small.
constexpr std::size_t kMinHeadBytes = std::size_t{16} << 10;
constexpr std::size_t kMaxHeadBytes = std::size_t{4} << 20;
static_assert(2 * kMaxHeadBytes <= Chunk::kMaxBytes &&
              ReadLimits().chunk_bytes <= Chunk::kMaxBytes);
// Only lines that span chunks are checked against the limit.
static_assert(2 * kMaxHeadBytes <= ChunkParser::kMaxLineBytes);
// While guesses fail, one parser reads chunk after chunk. It packs its records once they take this
// much: less makes more slabs, and more holds more unpacked text.
constexpr std::size_t kMaxUnpackedBytes = std::size_t{1} << 20;

// Where a parser's records go, and whether with their names.
struct SlabPlace {
    Slab* slab = nullptr;
    bool named = true;
};

struct ChunkTask : InputChunk {
    using InputChunk::InputChunk;

    std::unique_ptr<ChunkParser> parser;
    std::optional<std::size_t> start;  // the segment from which `parser` has read the chunk
    SlabPlace place;                   // for the records of `parser`, if it is retired
};

class FileReader {
public:
    FileReader(Runtime& runtime, FileJob job, const ReadLimits& limits,
               CollectionBuilder& collection)
        : runtime_(runtime),
          job_(std::move(job)),
          limits_(limits),
          collection_(collection),
          source_(open_source()),
          input_(source_.path, input_name(job_.path), runtime.memory(), limits.chunk_bytes, {},
                 Alignments::read),
          chunks_(runtime, input_, job_.threads, job_.progress_per_byte),
          records_before_(collection.records) {
#ifdef SLIDESORT_HTSLIB
        if (input_.holds_alignments()) read_alignments_as_text(input_, job_.options);
#endif
    }

    bool read_batch() {
        try {
            chunks_.paused = false;
            if (!parser_) {
                read_first_chunk();
                input_.plan_for(job_.threads, runtime_.frugal());
            }
            chunks_.run([&](ChunkTask& task) { parse_from_guess(task); },
                        [&](ChunkTask& task) { confirm_guess(task); },
                        chunks_.parallel([&](ChunkTask& task) {
                            if (task.place.slab != nullptr) pack(*task.parser, task.place);
                        }));
            if (chunks_.paused) return true;
            finish();
            return false;
        } catch (const LineError& error) {
            const std::uint64_t line = lines_before_ + error.line();
            const bool may_be_header = line == layout_.first_row && !job_.options.header_line &&
                                       !input_.holds_alignments();
            throw Error(fmt::format(
                "{}: {}{}", location(error.line()), error.what(),
                may_be_header
                    ? fmt::format("; if this line is a header, give --header-line {}", line)
                    : ""));
        }
    }

private:
    [[nodiscard]] Source open_source() const {
        const std::filesystem::path& path = job_.copy.empty() ? job_.path : job_.copy;
        if (!job_.options.keep_records && !job_.spooled) return {.path = path};
        Source source = repeatable_source(runtime_, path);
        source.name = input_name(job_.path);
        return source;
    }

    void finish() {
        const bool ends_file = job_.share.part == job_.share.parts;
        if (!ends_file) read_tail();
        parser_->finish();
        pack(*parser_, retire_parser());
        if (collection_.records == records_before_ && job_.share.parts == 1)
            collection_.warnings.push_back({"there are no records", input_.name()});
        if (!input_.warning().empty() && ends_file)
            collection_.warnings.push_back({std::string(input_.warning()), input_.name()});
        collection_.lines = lines_before_;
        if (job_.options.keep_records) collection_.sources.push_back(std::move(source_));
    }

    void describe_source() {
        source_.kind = fmt::format("{} {}", static_cast<int>(layout_.format), layout_.counts_first);
        if (layout_.format == Format::list || layout_.format == Format::table)
            source_.header_lines = layout_.skipped_lines;
        if (layout_.format != Format::table) return;
        source_.delimiter = layout_.delimiter;
        source_.headings = layout_.headings;
        source_.columns = layout_.columns;
        source_.kind += fmt::format(" {} {} {}", layout_.delimiter, layout_.columns,
                                    fmt::join(layout_.headings, "\t"));
    }

    [[nodiscard]] std::string location(std::uint64_t parser_line) const {
        if (input_.holds_alignments()) {
            // Its text is FASTQ, or a table under a header.
            const std::uint64_t line = lines_before_ + parser_line;
            const std::uint64_t read = job_.options.header_line ? line - 1 : (line + 3) / 4;
            return fmt::format("{}: read {}", input_.name(), std::max<std::uint64_t>(read, 1));
        }
        return fmt::format("{}:{}", input_.name(),
                           layout_.only_line > 0 ? layout_.only_line : lines_before_ + parser_line);
    }

    [[nodiscard]] std::unique_ptr<ChunkParser> make_parser() const {
        return std::make_unique<ChunkParser>(layout_, runtime_.memory(), job_.options);
    }

    Layout read_head(ChunkTask& task) {
        const GrowingBuffer<char>& text = task.text;
        for (;;) {
            const std::size_t wanted =
                std::max(text.size(), std::min(kMinHeadBytes, limits_.chunk_bytes));
            HeadEnd end = HeadEnd::more_follows;
            if (!input_.read_more(task, wanted) || text.size() >= kMaxHeadBytes)
                end = task.error.empty() ? HeadEnd::last : HeadEnd::damaged;
            task.find_breaks(runtime_.kernels());
            if (auto layout = detect_layout(task, end, job_.options)) return *layout;
        }
    }

    // Only its last row shows which columns of a wide table hold only counts.
    Layout read_whole(ChunkTask& task) {
        while (input_.read_more(task, kChunkBytes)) {
            runtime_.throw_if_stopped();
            if (task.text.size() >= Chunk::kMaxBytes / 2)
                throw Error(input_.name() +
                            ": a wide table is over the limit of 536,870,912 bytes");
        }
        task.find_breaks(runtime_.kernels());
        if (!task.error.empty()) throw LineError(task.breaks() + 1, task.error);
        return wide_layout(task, runtime_.kernels(), job_.options);
    }

    void read_first_chunk() {
        ChunkTask task(runtime_.memory());
        GrowingBuffer<char>& text = task.text;
        layout_ = job_.options.wide ? read_whole(task) : read_head(task);
        describe_source();
        parser_ = make_parser();
        parser_->records.columns = collection_.columns;
        if (job_.share.part == 1) {
            collection_.note(layout_, job_.options,
                             [&](std::uint64_t line) { return location(line); });
            lines_before_ = layout_.skipped_lines;
        }
        if (job_.share.parts > 1) {
            tail_ = narrow_to_share(runtime_, job_, layout_, input_, limits_.chunk_bytes);
            return;
        }
        text.drop_front(layout_.skipped_bytes);
        task.find_breaks(runtime_.kernels());
        confirm_guess(task);
    }

    // If a record ends with the tail, the next share starts with one.
    void read_tail() {
        ChunkTask task(runtime_.memory());
        task.text.append(tail_);
        task.find_breaks(runtime_.kernels());
        confirm_guess(task);
        if (!parser_->between_records()) throw Error("the share ends within a record");
    }

    void parse_from_guess(ChunkTask& task) {
        if (!task.parser) task.parser = make_parser();
        task.parser->reset();
        task.start = task.parser->guess_start(task);
        try {
            if (task.start) task.parser->read_rest(task, *task.start);
        } catch (const LineError&) {
            task.start.reset();
        }
    }

    void confirm_guess(ChunkTask& task) {
        task.place = {};
        const std::size_t first = collection_.take_batch ? end_batches(task) : 0;
        if (first > 0) task.start.reset();
        if (task.start) parser_->read_lines(task, 0, *task.start);
        const bool right = task.start && parser_->between_records();
        if (right) parser_->finish();
        if (right && task.parser->records.continue_from(parser_->records)) {
            task.place = retire_parser();
            std::swap(parser_, task.parser);
        } else {
            parser_->read_rest(task, task.start.value_or(first));
            const SlabBuilder& held = parser_->records.slab;
            if (held.bytes() > kMaxUnpackedBytes && held.records() > 0) pack(*parser_, next_slab());
        }
        if (!task.error.empty()) throw LineError(parser_->records.line + 1, task.error);
    }

    // A batch ends with the first line break after enough text. So it does not depend on the
    // chunks, and processes with different numbers of threads get the same batches. Returns the
    // number of segments that this has read.
    std::size_t end_batches(const Chunk& chunk) {
        std::size_t read = 0;
        std::size_t counted = 0;  // of the chunk's bytes, in earlier batches
        for (;;) {
            const std::size_t missing =
                limits_.batch_bytes - std::min(limits_.batch_bytes, collection_.batch_bytes);
            const std::size_t last = chunk.segment_ending_from(counted + missing);
            if (last == chunk.breaks()) break;
            parser_->read_lines(chunk, std::exchange(read, last + 1), last + 1);
            counted = chunk.end_of(last) + 1;
            note_findings();
            pack(*parser_, next_slab());
            collection_.batch_ends.push_back(collection_.slabs.size());
            collection_.batch_bytes = 0;
            chunks_.paused = true;
        }
        collection_.batch_bytes += chunk.text.size() - counted;
        return read;
    }

    // Reserves a slab, in file order, for the records that the current parser holds.
    SlabPlace next_slab() {
        const bool named = job_.options.keep_names || collection_.records < kJudgedRecords;
        collection_.records += parser_->records.slab.records();
        if (collection_.records > limits_.records) parser_->records.fail(kTooManyRecords);
        for (const auto& [first, last] : parser_->records.record_lines)
            source_.lines.add(lines_before_ + first, lines_before_ + last);
        parser_->records.record_lines.clear();
        return {&collection_.slabs.emplace_back(), named};
    }

    void pack(ChunkParser& parser, SlabPlace place) {
        *place.slab = parser.records.slab.pack(runtime_, collection_.patches.get(), place.named);
    }

    void note_findings() {
        if (collection_.columns == 0 && parser_->records.columns > 0) {
            collection_.columns = parser_->records.columns;
            collection_.first_place = location(parser_->records.first_line);
        }
        collection_.note(parser_->records.findings,
                         [&](std::uint64_t line) { return location(line); });
    }

    // Takes over the diagnostics and line count of parser_, which has reached the end of a record.
    SlabPlace retire_parser() {
        const SlabPlace place = next_slab();
        note_findings();
        lines_before_ += parser_->records.line;
        return place;
    }

    Runtime& runtime_;
    FileJob job_;
    const ReadLimits& limits_;
    CollectionBuilder& collection_;
    Source source_;
    InputFile input_;
    ChunkPipeline<ChunkTask> chunks_;
    std::uint64_t records_before_;  // of the collection
    Layout layout_;
    std::string tail_;
    std::unique_ptr<ChunkParser> parser_;
    std::uint64_t lines_before_ = 0;  // in the file, before the first line that parser_ read
};

}  // namespace

BatchReader open_file(Runtime& runtime, const FileJob& job, const ReadLimits& limits,
                      CollectionBuilder& collection) {
    return [reader = std::make_shared<FileReader>(runtime, job, limits, collection)]() mutable {
        // An error closes the file, or a program that fills it and its mates would wait forever.
        std::shared_ptr<FileReader> own = std::move(reader);
        if (own->read_batch()) reader = std::move(own);
        return reader != nullptr;
    };
}

}  // namespace slidesort::detail
