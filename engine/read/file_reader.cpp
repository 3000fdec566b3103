// Chunks are parsed in parallel, each from a guess at where its first record starts. In file order,
// the previous parser then reads up to that guess. If it stands between records there, the guess
// was right and the chunk's parser takes over; if not, or if that parser met an error, the previous
// one reads the whole chunk itself. So a guess affects only speed, and errors come in file order.
#include "engine/read/file_reader.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <atomic>

#include "engine/read/decompress/decompressor.hpp"
#include "engine/read/detect/wide_table.hpp"
#include "engine/read/file_share.hpp"
#include "engine/read/parse/chunk_parser.hpp"
#include "engine/read/text/spool.hpp"
#include "engine/sequence/misreadings.hpp"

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
    std::uint64_t lines_before = 0;  // in the file, before the first line that the parser read
};

struct ChunkTask {
    explicit ChunkTask(std::pmr::memory_resource* memory) : chunk(memory), piece(memory) {}

    Chunk chunk;
    // Its text is read at once, or else comes from one of these.
    InputFile::Range range;
    Piece piece;
    bool has_piece = false;
    std::string stream_error;  // if not empty, reading failed at the end of this chunk
    std::unique_ptr<ChunkParser> parser;
    std::optional<std::size_t> start;  // the segment from which `parser` has read the chunk
    SlabPlace place;                   // for the records of `parser`, if it is retired
};

class FileReader {
public:
    FileReader(Runtime& runtime, const FileJob& job, const ReadLimits& limits,
               CollectionBuilder& collection)
        : runtime_(runtime),
          job_(job),
          limits_(limits),
          collection_(collection),
          source_(job.options.keep_records ? repeatable_source(runtime, job.path) : Source()),
          input_(job.options.keep_records ? source_.path : job.path, input_name(job.path),
                 runtime.memory(), limits.chunk_bytes),
          tasks_(Runtime::slots_for(job.threads)) {}

    std::uint64_t read() {
        const std::uint64_t records_before = collection_.records;
        const std::size_t slabs_before = collection_.slabs.size();
        try {
            read_first_chunk();
            decompressor_ = input_.decompressor();
            if (decompressor_ != nullptr) decompressor_->plan_for(job_.threads, runtime_.frugal());
            do {
                while (!collection_.batch_ends.empty()) collection_.take_batch();
                batch_ended_ = false;
                read_chunks();
            } while (batch_ended_);
            if (job_.share.part < job_.share.parts) read_tail();
            parser_->finish();
            pack(*parser_, retire_parser());
            runtime_.for_each(tasks_.size(), [&](std::size_t i) { tasks_[i].reset(); });
        } catch (const LineError& error) {
            const std::uint64_t line = lines_before_ + error.line();
            const bool may_be_header = line == layout_.first_row && !job_.options.header_line;
            throw Error(fmt::format(
                "{}: {}{}", location(error.line()), error.what(),
                may_be_header
                    ? fmt::format("; if this line is a header, give --header-line {}", line)
                    : ""));
        }
        if (collection_.records == records_before && job_.share.parts == 1)
            collection_.warnings.push_back({"there are no records", input_.name()});
        if (!input_.warning().empty() && job_.share.part == job_.share.parts)
            collection_.warnings.push_back({std::string(input_.warning()), input_.name()});
        if (!job_.options.keep_records) return lines_before_;
        for (std::size_t i = slabs_before; i < collection_.slabs.size(); ++i) {
            if (collection_.slabs[i].count > 0)
                source_.lines.push_back(std::move(collection_.slabs[i].lines));
        }
        collection_.sources.push_back(std::move(source_));
        return lines_before_;
    }

private:
    void describe_source() {
        source_.kind = fmt::format("{} {}", static_cast<int>(layout_.format), layout_.counts_first);
        if (layout_.format == Format::list || layout_.format == Format::table)
            source_.header_lines = layout_.skipped_lines;
        if (layout_.format != Format::table) return;
        source_.delimiter = layout_.delimiter;
        source_.headings = layout_.headings;
        source_.missing_headings = layout_.columns - layout_.headings.size();
        source_.kind += fmt::format(" {} {} {}", layout_.delimiter, layout_.columns,
                                    fmt::join(layout_.headings, "\t"));
    }

    [[nodiscard]] std::string location(std::uint64_t parser_line) const {
        return fmt::format("{}:{}", input_.name(),
                           layout_.only_line > 0 ? layout_.only_line : lines_before_ + parser_line);
    }

    [[nodiscard]] std::unique_ptr<ChunkParser> make_parser() const {
        return std::make_unique<ChunkParser>(layout_, runtime_.memory(), job_.options);
    }

    // Adds up to `count` bytes to the task's text, and returns whether there were any.
    bool read_more(ChunkTask& task, std::size_t count) {
        GrowingBuffer<char>& text = task.chunk.text;
        try {
            const std::size_t got = input_.read({text.room(count), count});
            text.resize(text.size() + got);
            return got > 0;
        } catch (const StreamError& error) {
            task.stream_error = error.what();
            return false;
        }
    }

    Layout read_head(ChunkTask& task) {
        const GrowingBuffer<char>& text = task.chunk.text;
        for (;;) {
            const std::size_t wanted =
                std::max(text.size(), std::min(kMinHeadBytes, limits_.chunk_bytes));
            HeadEnd end = HeadEnd::more_follows;
            if (!read_more(task, wanted) || text.size() >= kMaxHeadBytes)
                end = task.stream_error.empty() ? HeadEnd::last : HeadEnd::damaged;
            task.chunk.find_breaks(runtime_.kernels());
            if (auto layout = detect_layout(task.chunk, end, job_.options)) return *layout;
        }
    }

    // Only its last row shows which columns of a wide table hold only counts.
    Layout read_whole(ChunkTask& task) {
        while (read_more(task, kChunkBytes)) {
            runtime_.throw_if_stopped();
            if (task.chunk.text.size() >= Chunk::kMaxBytes / 2)
                throw Error(input_.name() +
                            ": a wide table is over the limit of 536,870,912 bytes");
        }
        task.chunk.find_breaks(runtime_.kernels());
        if (!task.stream_error.empty()) throw LineError(task.chunk.breaks() + 1, task.stream_error);
        return wide_layout(task.chunk, runtime_.kernels(), job_.options);
    }

    void read_first_chunk() {
        ChunkTask task(runtime_.memory());
        GrowingBuffer<char>& text = task.chunk.text;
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
            FileShare share = open_share(runtime_, job_, layout_, input_, limits_.chunk_bytes);
            input_ = std::move(share.input);
            tail_ = std::move(share.tail);
            return;
        }
        text.drop_front(layout_.skipped_bytes);
        task.chunk.find_breaks(runtime_.kernels());
        confirm_guess(task);
    }

    // If a record ends with the tail, the next part starts with one.
    void read_tail() {
        ChunkTask task(runtime_.memory());
        task.chunk.text.append(tail_);
        task.chunk.find_breaks(runtime_.kernels());
        confirm_guess(task);
        if (!parser_->between_records()) throw NotDivisible();
    }

    // Up to the end of the file, or of a batch.
    void read_chunks() {
        const auto with_piece = [&](auto stage) {
            return [this, stage](std::size_t i) {
                if (tasks_[i]->has_piece) (decompressor_->*stage)(tasks_[i]->piece);
            };
        };
        const auto start = [&](std::size_t i) {
            if (!tasks_[i]) tasks_[i] = std::make_unique<ChunkTask>(runtime_.memory());
            return !batch_ended_ && fetch(*tasks_[i]);
        };
        const Stage parse{false, [&](std::size_t i) { parse_from_guess(*tasks_[i]); }};
        const Stage confirm{true, [&](std::size_t i) { confirm_guess(*tasks_[i]); }};
        const Stage store{false, [&](std::size_t i) {
                              if (tasks_[i]->place.slab != nullptr)
                                  pack(*tasks_[i]->parser, tasks_[i]->place);
                          }};
        if (decompressor_ == nullptr) {
            runtime_.pipeline(tasks_.size(), start, {parse, confirm, store});
            return;
        }
        runtime_.pipeline(tasks_.size(), start,
                          {{false, with_piece(&Decompressor::guess)},
                           {true, with_piece(&Decompressor::confirm)},
                           parse,
                           confirm,
                           store});
    }

    // False if nothing is left.
    bool fetch(ChunkTask& task) {
        if (failed_) return false;
        // A piece gets back the buffer that it has filled before.
        if (task.has_piece) std::swap(task.chunk.text, task.piece.text());
        task.chunk.text.clear();
        task.range = {};
        const std::size_t held =
            decompressor_ != nullptr ? decompressor_->held() : limits_.chunk_bytes;
        task.has_piece = held == 0 && decompressor_->claim(task.piece);
        if (input_.random_access()) {
            task.range = input_.claim(limits_.chunk_bytes);
        } else if (held > 0 && !read_more(task, std::min(held, limits_.chunk_bytes))) {
            failed_ = !task.stream_error.empty();
        }
        const std::uint64_t position = std::max(input_.position(), reported_);
        runtime_.report(job_.progress_per_byte * static_cast<double>(position - reported_));
        reported_ = position;
        return task.has_piece || task.range.size > 0 || !task.chunk.text.empty() || failed_;
    }

    void parse_from_guess(ChunkTask& task) {
        if (task.has_piece) {
            decompressor_->finish(task.piece);
            std::swap(task.chunk.text, task.piece.text());
        } else if (task.range.size > 0) {
            try {
                input_.read_range(task.range, task.chunk.text.room(task.range.size));
                task.chunk.text.resize(task.range.size);
            } catch (const StreamError& error) {
                task.stream_error = error.what();
            }
        }
        task.chunk.find_breaks(runtime_.kernels());
        if (!task.parser) task.parser = make_parser();
        task.parser->reset();
        task.start = task.parser->guess_start(task.chunk);
        try {
            if (task.start) task.parser->read_rest(task.chunk, *task.start);
        } catch (const LineError&) {
            task.start.reset();
        }
    }

    void confirm_guess(ChunkTask& task) {
        task.place = {};
        if (task.has_piece) check_piece(task);
        const std::size_t first = collection_.take_batch ? end_batches(task.chunk) : 0;
        if (first > 0) task.start.reset();
        if (task.start) parser_->read_lines(task.chunk, 0, *task.start);
        const bool right = task.start && parser_->between_records();
        if (right) parser_->finish();
        if (right && task.parser->records.continue_from(parser_->records)) {
            task.place = retire_parser();
            std::swap(parser_, task.parser);
        } else {
            parser_->read_rest(task.chunk, task.start.value_or(first));
            const SlabBuilder& held = parser_->records.slab;
            if (held.bytes() > kMaxUnpackedBytes && held.records() > 0) pack(*parser_, next_slab());
        }
        if (!task.stream_error.empty())
            throw LineError(parser_->records.line + 1, task.stream_error);
    }

    // The text of a damaged member is not parsed, as far as this chunk holds it.
    void check_piece(ChunkTask& task) {
        const std::size_t sound = decompressor_->check(task.piece, task.stream_error);
        if (sound == task.chunk.text.size()) return;
        task.chunk.text.resize(sound);
        task.chunk.find_breaks(runtime_.kernels());
        task.start.reset();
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
            batch_ended_ = true;
        }
        collection_.batch_bytes += chunk.text.size() - counted;
        return read;
    }

    // Reserves a slab, in file order, for the records that the current parser holds.
    SlabPlace next_slab() {
        const bool named = job_.options.keep_names || collection_.records < kJudgedRecords;
        collection_.records += parser_->records.slab.records();
        if (collection_.records > limits_.records)
            parser_->records.fail("the input is over the limit of 4,294,967,295 records");
        return {&collection_.slabs.emplace_back(), named, lines_before_};
    }

    void pack(ChunkParser& parser, SlabPlace place) {
        *place.slab = parser.records.slab.pack(runtime_, collection_.patches.get(), place.named);
        place.slab->lines.base += place.lines_before;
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
    const FileJob& job_;
    const ReadLimits& limits_;
    CollectionBuilder& collection_;
    Source source_;
    InputFile input_;
    Decompressor* decompressor_ = nullptr;
    Layout layout_;
    std::string tail_;
    std::unique_ptr<ChunkParser> parser_;
    std::vector<std::unique_ptr<ChunkTask>> tasks_;  // by slot
    std::atomic<bool> batch_ended_ = false;
    bool failed_ = false;             // whether the input has given an error
    std::uint64_t lines_before_ = 0;  // in the file, before the first line that parser_ read
    std::uint64_t reported_ = 0;      // the position up to which progress has been reported
};

}  // namespace

std::uint64_t read_file(Runtime& runtime, const FileJob& job, const ReadLimits& limits,
                        CollectionBuilder& collection) {
    return FileReader(runtime, job, limits, collection).read();
}

}  // namespace slidesort::detail
