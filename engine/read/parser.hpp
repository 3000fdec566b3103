// Text to records, in pieces that may end anywhere.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <variant>

#include "engine/read/grammars.hpp"

namespace slidesort::detail {

// A piece of text with its line ends found.
class Chunk {
public:
    explicit Chunk(std::pmr::memory_resource* memory) : text(memory), ends_(memory) {}

    void scan(const kernels::KernelSet& kernels);

    // The number of line ends. Line i stops at end i, and the unfinished line `lines()` at the end.
    [[nodiscard]] std::size_t lines() const { return ends_.size(); }
    [[nodiscard]] std::size_t end_of(std::size_t line) const {
        return ends_[line] >> kernels::kLineFlagBits;
    }
    [[nodiscard]] std::size_t begin_of(std::size_t line) const {
        return line == 0 ? 0 : end_of(line - 1) + 1;
    }
    [[nodiscard]] std::span<const std::uint32_t> ends() const { return ends_.span(); }

    GrowingBuffer<char> text;

private:
    GrowingBuffer<std::uint32_t> ends_;
};

class Parser {
public:
    Parser(const Layout& layout, std::pmr::memory_resource* memory, bool keep_headers);

    // Forgets everything. Line numbers count from the first line read after this.
    void reset();

    // A line of the chunk, not its first, on which a record probably starts.
    [[nodiscard]] std::optional<std::size_t> guess_start(const Chunk& chunk) const;

    // Reads lines [first, last), or from `first` to the end of the chunk. Throws LineError.
    void read_lines(const Chunk& chunk, std::size_t first, std::size_t last);
    void read_rest(const Chunk& chunk, std::size_t first);

    [[nodiscard]] bool between_records() const;
    // Takes the text to end here.
    void finish();

    RecordWriter records;

private:
    void add_to_pending(std::string_view text);
    void read_pending();

    const Layout& layout_;
    std::variant<FastaGrammar, FastqGrammar, ListGrammar, TableGrammar> grammar_;
    GrowingBuffer<char> pending_;  // the start of a line from earlier chunks
    bool after_cr_ = false;
};

}  // namespace slidesort::detail
