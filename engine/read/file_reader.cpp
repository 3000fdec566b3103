// Chunks are parsed in parallel, each from a guess at where its first record starts. In file order,
// the previous parser then reads up to that guess. If it stands between records there, the guess
// was right and the chunk's parser takes over; if not, or if that parser met an error, the previous
// one reads the whole chunk itself. So a guess affects only speed, and errors come in file order.
#include "engine/read/file_reader.hpp"

#include <fmt/format.h>

#include "engine/read/input_file.hpp"
#include "engine/read/parser.hpp"

namespace slidesort::detail {
namespace {

// The format is told from the first bytes: so many at first, and more while lines are too long.
constexpr std::size_t kFirstBytes = std::size_t{16} << 10;
constexpr std::size_t kMostFirstBytes = std::size_t{4} << 20;
// A parser that goes on from chunk to chunk gives up its records at this size.
constexpr std::size_t kPartBytes = std::size_t{1} << 20;

struct Slot {
    explicit Slot(std::pmr::memory_resource* memory) : chunk(memory) {}

    Chunk chunk;
    InputFile::Range range;
    std::string fault;  // ends the text after this chunk
    std::unique_ptr<Parser> parser;
    std::optional<std::size_t> start;  // the line from which `parser` has read the chunk
    Part* part = nullptr;              // where the records of `parser` go, once it is relieved
};

class FileReader {
public:
    FileReader(Runtime& runtime, const std::filesystem::path& path, const ReadOptions& options,
               const ReadLimits& limits, double share_per_byte, Harvest& harvest)
        : runtime_(runtime),
          options_(options),
          limits_(limits),
          share_per_byte_(share_per_byte),
          harvest_(harvest),
          input_(path, runtime.memory()) {}

    void read() {
        const std::uint64_t records_before = harvest_.records;
        try {
            read_start();
            while (read_chunks()) {
                harvest_.batch_bytes = 0;
                harvest_.take_batch();
            }
            parser_->finish();
            Part& last = retire_parser();
            last = parser_->records.builder.seal(runtime_);
        } catch (const LineError& error) {
            throw Error(fmt::format("{}: {}", place(error.line()), error.what()));
        }
        if (harvest_.records == records_before)
            harvest_.warnings.push_back({"there are no records", input_.name()});
        if (!input_.warning().empty())
            harvest_.warnings.push_back({std::string(input_.warning()), input_.name()});
    }

private:
    [[nodiscard]] std::string place(std::uint64_t parser_line) const {
        return fmt::format("{}:{}", input_.name(), lines_before_ + parser_line);
    }

    [[nodiscard]] std::unique_ptr<Parser> make_parser() const {
        return std::make_unique<Parser>(layout_, runtime_.memory(), options_.keep_headers);
    }

    // Adds up to `count` bytes to the slot's text, and returns whether there were any.
    bool read_more(Slot& slot, std::size_t count) {
        GrowingBuffer<char>& text = slot.chunk.text;
        try {
            const std::size_t got = input_.read({text.room(count), count});
            text.resize(text.size() + got);
            return got > 0;
        } catch (const StreamError& error) {
            slot.fault = error.what();
            return false;
        }
    }

    void read_start() {
        Slot slot(runtime_.memory());
        GrowingBuffer<char>& text = slot.chunk.text;
        std::optional<Layout> layout;
        while (!layout) {
            const std::size_t wanted =
                std::max(text.size(), std::min(kFirstBytes, limits_.chunk_bytes));
            const bool whole = !read_more(slot, wanted) || text.size() >= kMostFirstBytes;
            std::string_view start(text.data(), text.size());
            // A line that a fault has cut short says nothing about the format.
            if (!slot.fault.empty()) start = start.substr(0, start.find_last_of("\r\n") + 1);
            layout = detect_layout(start, whole, options_);
        }
        layout_ = std::move(*layout);
        harvest_.batch_bytes += text.size();
        if (!layout_.warning.empty())
            harvest_.warnings.push_back({layout_.warning, place(layout_.skipped_lines)});
        lines_before_ = layout_.skipped_lines;
        text.drop_front(layout_.skipped_bytes);
        slot.chunk.scan(runtime_.kernels());
        parser_ = make_parser();
        stitch(slot);
    }

    // True if it has stopped for a batch to be taken.
    bool read_chunks() {
        std::vector<std::optional<Slot>> slots(runtime_.pipeline_slots());
        bool failed = false;
        bool full = false;
        const auto fetch = [&](std::size_t i) {
            Slot& slot = slots[i] ? *slots[i] : slots[i].emplace(runtime_.memory());
            slot.chunk.text.clear();
            slot.range = {};
            full = harvest_.take_batch && harvest_.batch_bytes >= limits_.batch_bytes;
            if (failed || full) return false;
            if (input_.random_access()) {
                slot.range = input_.claim(limits_.chunk_bytes);
            } else if (!read_more(slot, limits_.chunk_bytes)) {
                failed = !slot.fault.empty();
            }
            runtime_.advance(share_per_byte_ * static_cast<double>(input_.position() - reported_));
            reported_ = input_.position();
            harvest_.batch_bytes += slot.range.size + slot.chunk.text.size();
            return slot.range.size > 0 || !slot.chunk.text.empty() || failed;
        };
        const auto seal = [&](std::size_t i) {
            if (slots[i]->part != nullptr)
                *slots[i]->part = slots[i]->parser->records.builder.seal(runtime_);
        };
        runtime_.pipeline(fetch, {{false, [&](std::size_t i) { speculate(*slots[i]); }},
                                  {true, [&](std::size_t i) { stitch(*slots[i]); }},
                                  {false, seal}});
        return full;
    }

    void speculate(Slot& slot) {
        if (slot.range.size > 0) {
            try {
                input_.read_range(slot.range, slot.chunk.text.room(slot.range.size));
                slot.chunk.text.resize(slot.range.size);
            } catch (const StreamError& error) {
                slot.fault = error.what();
            }
        }
        slot.chunk.scan(runtime_.kernels());
        if (!slot.parser) slot.parser = make_parser();
        slot.parser->reset();
        slot.start = slot.parser->guess_start(slot.chunk);
        try {
            if (slot.start) slot.parser->read_rest(slot.chunk, *slot.start);
        } catch (const LineError&) {
            slot.start.reset();
        }
    }

    void stitch(Slot& slot) {
        slot.part = nullptr;
        if (slot.start) parser_->read_lines(slot.chunk, 0, *slot.start);
        if (slot.start && parser_->between_records()) {
            parser_->finish();
            slot.part = &retire_parser();
            std::swap(parser_, slot.parser);
        } else {
            parser_->read_rest(slot.chunk, slot.start.value_or(0));
            if (parser_->records.builder.bytes() > kPartBytes) {
                Part& part = next_part();
                part = parser_->records.builder.seal(runtime_);
            }
        }
        if (!slot.fault.empty()) throw LineError(parser_->records.line + 1, slot.fault);
    }

    // The place for the records that the current parser holds.
    Part& next_part() {
        harvest_.records += parser_->records.builder.records();
        if (harvest_.records > limits_.records)
            parser_->records.fail("the input is over the limit of 4,294,967,295 records");
        return harvest_.parts.emplace_back();
    }

    Part& retire_parser() {
        Part& part = next_part();
        harvest_.note(parser_->records.first_seen, [&](std::uint64_t line) { return place(line); });
        lines_before_ += parser_->records.line;
        return part;
    }

    Runtime& runtime_;
    const ReadOptions& options_;
    const ReadLimits& limits_;
    double share_per_byte_;
    Harvest& harvest_;
    InputFile input_;
    Layout layout_;
    std::unique_ptr<Parser> parser_;
    std::uint64_t lines_before_ = 0;  // those before the first that parser_ read
    std::uint64_t reported_ = 0;
};

}  // namespace

void read_file(Runtime& runtime, const std::filesystem::path& path, const ReadOptions& options,
               const ReadLimits& limits, double share_per_byte, Harvest& harvest) {
    FileReader(runtime, path, options, limits, share_per_byte, harvest).read();
}

}  // namespace slidesort::detail
