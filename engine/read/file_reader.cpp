// Chunks are parsed in parallel, each from a guess at where its first record starts. In file order,
// the previous parser then reads up to that guess. If it stands between records there, the guess
// was right and the chunk's parser takes over; if not, or if that parser met an error, the previous
// one reads the whole chunk itself. So a guess affects only speed, and errors come in file order.
#include "engine/read/file_reader.hpp"

#include <fmt/format.h>

#include "engine/read/chunk_parser.hpp"
#include "engine/read/input_file.hpp"

namespace slidesort::detail {
namespace {

// The layout is detected from a sample at the start of the file. The sample doubles until it has
// enough lines. It is parsed on one thread, so it starts small.
constexpr std::size_t kMinSampleBytes = std::size_t{16} << 10;
constexpr std::size_t kMaxSampleBytes = std::size_t{4} << 20;
static_assert(2 * kMaxSampleBytes <= Chunk::kMaxBytes &&
              ReadLimits().chunk_bytes <= Chunk::kMaxBytes);
// Only lines that span chunks are checked against the limit.
static_assert(2 * kMaxSampleBytes <= ChunkParser::kMaxLineBytes);
// While guesses fail, one parser reads chunk after chunk. It packs its records once they take this
// much: less makes more parts, and more holds more unpacked text.
constexpr std::size_t kMaxUnpackedBytes = std::size_t{1} << 20;

struct ChunkTask {
    explicit ChunkTask(std::pmr::memory_resource* memory) : chunk(memory) {}

    Chunk chunk;
    InputFile::Range range;
    std::string stream_error;  // if not empty, reading failed at the end of this chunk
    std::unique_ptr<ChunkParser> parser;
    std::optional<std::size_t> start;  // the segment from which `parser` has read the chunk
    Part* part = nullptr;              // where to pack the records of `parser`, if it is retired
};

class FileReader {
public:
    FileReader(Runtime& runtime, const std::filesystem::path& path, const ReadOptions& options,
               const ReadLimits& limits, double progress_per_byte, CollectionBuilder& collection)
        : runtime_(runtime),
          options_(options),
          limits_(limits),
          progress_per_byte_(progress_per_byte),
          collection_(collection),
          input_(path, runtime.memory()) {}

    void read() {
        const std::uint64_t records_before = collection_.records;
        try {
            read_first_chunk();
            while (read_chunks()) {
                collection_.batch_bytes = 0;
                collection_.take_batch();
            }
            parser_->finish();
            Part& last = retire_parser();
            last = parser_->records.part.pack(runtime_);
        } catch (const LineError& error) {
            throw Error(fmt::format("{}: {}", location(error.line()), error.what()));
        }
        if (collection_.records == records_before)
            collection_.warnings.push_back({"there are no records", input_.name()});
        if (!input_.warning().empty())
            collection_.warnings.push_back({std::string(input_.warning()), input_.name()});
    }

private:
    [[nodiscard]] std::string location(std::uint64_t parser_line) const {
        return fmt::format("{}:{}", input_.name(), lines_before_ + parser_line);
    }

    [[nodiscard]] std::unique_ptr<ChunkParser> make_parser() const {
        return std::make_unique<ChunkParser>(layout_, runtime_.memory(), options_);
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

    void read_first_chunk() {
        ChunkTask task(runtime_.memory());
        GrowingBuffer<char>& text = task.chunk.text;
        std::optional<Layout> layout;
        while (!layout) {
            const std::size_t wanted =
                std::max(text.size(), std::min(kMinSampleBytes, limits_.chunk_bytes));
            SampleEnd end = SampleEnd::more_follows;
            if (!read_more(task, wanted) || text.size() >= kMaxSampleBytes)
                end = task.stream_error.empty() ? SampleEnd::last : SampleEnd::damaged;
            task.chunk.find_breaks(runtime_.kernels());
            layout = detect_layout(task.chunk, end, options_);
        }
        layout_ = std::move(*layout);
        collection_.batch_bytes += text.size();
        for (const Finding& guess : layout_.guesses)
            collection_.warnings.push_back({guess.text, location(guess.line)});
        lines_before_ = layout_.skipped_lines;
        text.drop_front(layout_.skipped_bytes);
        task.chunk.find_breaks(runtime_.kernels());
        parser_ = make_parser();
        confirm_guess(task);
    }

    // Returns true when a batch is full, and false at the end of the file.
    bool read_chunks() {
        std::vector<std::optional<ChunkTask>> tasks(runtime_.pipeline_slots());
        bool failed = false;
        bool full = false;
        const auto fetch = [&](std::size_t i) {
            ChunkTask& task = tasks[i] ? *tasks[i] : tasks[i].emplace(runtime_.memory());
            task.chunk.text.clear();
            task.range = {};
            full = collection_.take_batch && collection_.batch_bytes >= limits_.batch_bytes;
            if (failed || full) return false;
            if (input_.random_access()) {
                task.range = input_.claim(limits_.chunk_bytes);
            } else if (!read_more(task, limits_.chunk_bytes)) {
                failed = !task.stream_error.empty();
            }
            runtime_.advance(progress_per_byte_ *
                             static_cast<double>(input_.position() - reported_));
            reported_ = input_.position();
            collection_.batch_bytes += task.range.size + task.chunk.text.size();
            return task.range.size > 0 || !task.chunk.text.empty() || failed;
        };
        const auto pack = [&](std::size_t i) {
            if (tasks[i]->part != nullptr)
                *tasks[i]->part = tasks[i]->parser->records.part.pack(runtime_);
        };
        runtime_.pipeline(fetch, {{false, [&](std::size_t i) { parse_from_guess(*tasks[i]); }},
                                  {true, [&](std::size_t i) { confirm_guess(*tasks[i]); }},
                                  {false, pack}});
        return full;
    }

    void parse_from_guess(ChunkTask& task) {
        if (task.range.size > 0) {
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
        task.part = nullptr;
        if (task.start) parser_->read_lines(task.chunk, 0, *task.start);
        if (task.start && parser_->between_records()) {
            parser_->finish();
            task.part = &retire_parser();
            std::swap(parser_, task.parser);
        } else {
            parser_->read_rest(task.chunk, task.start.value_or(0));
            if (parser_->records.part.bytes() > kMaxUnpackedBytes) {
                Part& part = next_part();
                part = parser_->records.part.pack(runtime_);
            }
        }
        if (!task.stream_error.empty())
            throw LineError(parser_->records.line + 1, task.stream_error);
    }

    // Reserves a part, in file order, for the records that the current parser holds.
    Part& next_part() {
        collection_.records += parser_->records.part.records();
        if (collection_.records > limits_.records)
            parser_->records.fail("the input is over the limit of 4,294,967,295 records");
        return collection_.parts.emplace_back();
    }

    // Takes over the diagnostics and line count of parser_, which has reached the end of a record.
    Part& retire_parser() {
        Part& part = next_part();
        collection_.note(parser_->records.findings,
                         [&](std::uint64_t line) { return location(line); });
        lines_before_ += parser_->records.line;
        return part;
    }

    Runtime& runtime_;
    const ReadOptions& options_;
    const ReadLimits& limits_;
    double progress_per_byte_;
    CollectionBuilder& collection_;
    InputFile input_;
    Layout layout_;
    std::unique_ptr<ChunkParser> parser_;
    std::uint64_t lines_before_ = 0;  // in the file, before the first line that parser_ read
    std::uint64_t reported_ = 0;      // the position up to which progress has been reported
};

}  // namespace

void read_file(Runtime& runtime, const std::filesystem::path& path, const ReadOptions& options,
               const ReadLimits& limits, double progress_per_byte, CollectionBuilder& collection) {
    FileReader(runtime, path, options, limits, progress_per_byte, collection).read();
}

}  // namespace slidesort::detail
