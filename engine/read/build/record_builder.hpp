// Checks and cleans the fields of each record, whatever its format, and adds it to a SlabBuilder.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "engine/read/detect/read_options.hpp"
#include "engine/read/text/cell_kinds.hpp"
#include "engine/read/text/diagnostics.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"
#include "engine/sequence/slab_builder.hpp"

namespace slidesort::detail {

inline constexpr std::size_t kMaxHeaderBytes = 65536;
static_assert(kMaxHeaderBytes == 65'536 && kMaxLetters == 16'777'216 &&
                  kMaxRecords == 4'294'967'295,
              "error messages spell out these limits");

class RecordBuilder {
public:
    // The options must outlive it.
    RecordBuilder(std::pmr::memory_resource* memory, const FileOptions& options)
        : slab(memory, options.keep_headers, options.qualities),
          options_(options),
          samples_(wants_samples(options)),
          plain_(!counts_end_names(options.abundance) && options.region == Region() && !samples_ &&
                 !options.keep_records && options.group_by.empty() && options.v_columns.empty() &&
                 !options.aligned && !options.interleaved && !options.umi_separator) {}

    void open() { open_from(line); }
    // For a record that began on an earlier line.
    void open_from(std::uint64_t record_line) {
        record_line_ = record_line;
        abundance_ = 1;
    }
    // `header` is followed by readable padding. `one_word` is as in TextLine.
    void open(std::string_view header, bool one_word) {
        if (!plain_ && !opens_record(header)) [[unlikely]]
            return;
        open();
        has_headers_ = true;
        // The compiler would call starts_with(), and that strlen() and memcmp().
        const bool count_first = std::memcmp(header.data(), "size=", 5) == 0;
        if (one_word && header.size() <= kMaxHeaderBytes && !count_first) [[likely]] {
            slab.names.append(header);
        } else {
            read_header(header);
        }
        slab.add_header(header);
    }
    // Of interleaved reads: whether the last header was that of a first read.
    [[nodiscard]] bool lacks_mate() const { return lacks_mate_; }

    // `letters` holds only A-Z and a-z, and is followed by readable padding.
    [[gnu::always_inline]] void add_letters(std::string_view letters) {
        slab.letters.append(letters);
        check_length();
    }
    // Drops gaps, unless in an alignment, and refuses anything else that is not a letter.
    void add_sequence(std::string_view text, bool in_cell = false);
    // Also drops blanks, and the position numbers of GenBank and EMBL.
    void add_spaced_sequence(std::string_view text);
    // Of an alignment's long line that has not ended, takes all of `kept` and the start of `more`,
    // which follows it. Returns how much of `more` that is, or 0 if it takes nothing.
    std::size_t add_start_of_line(std::string_view kept, std::string_view more);
    // As add_sequence, for parts that may be joined by '+'.
    void add_parts(std::string_view text);
    // What is added from now on is the next part.
    void next_part();
    // As add_parts, for a cell of a list or table. A missing value or a word leaves the record
    // out, and a warning then quotes the `row`, or else the cell.
    void add_cell(std::string_view cell, Among among, std::string_view row = {});
    // The record keeps its number, but no letters. Only the first reason counts.
    void leave_out(Reason why, std::string_view example = {});
    [[nodiscard]] bool is_left_out() const { return left_out_; }

    // From a cell of a table.
    void set_name(std::string_view cell);
    // After the letters. An empty cell leaves the abundance at 1.
    void set_count_cell(std::string_view cell);
    void set_abundance(std::uint64_t abundance) { abundance_ = abundance; }
    // After the letters, for each group column in turn.
    void add_group(std::string_view cell, bool genes, std::string_view label);
    // After those, for each V column in turn.
    void add_v_gene(std::string_view cell, std::string_view label);
    // Of a wide table.
    void add_count(std::string_view sample, std::string_view cell);
    void set_sample(std::string_view text) { sample_ = text; }

    [[gnu::always_inline]] void close() { close_at(line); }
    // For a record that ended on an earlier line.
    [[gnu::always_inline]] void close_at(std::uint64_t last_line) {
        if (!plain_ || left_out_ || !cuts_.empty() || slab.letters.open().empty()) [[unlikely]] {
            if (lacks_mate_) {
                next_part();
                return;
            }
            apply_options(last_line);
        }
        slab.close_record(abundance_);
    }

    void note(Diagnostic diagnostic, std::string_view text = {});
    // Throws LineError for the current line.
    [[noreturn]] void fail(const std::string& cause) const;

    SlabBuilder slab;
    std::uint64_t line = 0;  // the one being parsed
    Findings findings{};
    // Under `keep_records`, the first and the last line of each closed record.
    std::vector<std::pair<std::uint64_t, std::uint64_t>> record_lines;
    std::string_view column;     // of a table: the label of the one whose letters are being added
    bool doubles_quotes = true;  // in its cells, as a file does
    // In an alignment, the length of all records and the line of the first here. 0 until one ends.
    std::size_t columns = 0;
    std::uint64_t first_line = 0;

    // Takes on the length of the records before. False if its own have another.
    bool continue_from(const RecordBuilder& before) {
        if (columns == 0) columns = before.columns;
        return before.columns == 0 || before.columns == columns;
    }

    // Drops all records, and starts again at line 0.
    void reset();

private:
    bool opens_record(std::string_view header);
    void add_umi(std::string_view name);
    void read_header(std::string_view header);
    void check_header(std::string_view header);
    std::string in_utf8(std::string text);
    void set_count(std::string_view text);
    void add_part_cell(std::string_view cell, Among among, std::string_view row);
    void append_value(std::string_view cell, ValueTable& values);
    void check_columns();
    void end_part();
    void add_sample(bool left_out);
    void take_count_from_name();
    void apply_options(std::uint64_t last_line);
    [[gnu::always_inline]] void check_length() const {
        if (slab.letters.open().size() > kMaxLetters) [[unlikely]]
            refuse_length();
    }
    [[noreturn]] void refuse_length() const;

    const FileOptions& options_;
    bool samples_;
    bool plain_;  // if apply_options() has nothing to do for a record of one part that has letters
    bool has_headers_ = false;
    bool lacks_mate_ = false;
    std::uint64_t record_line_ = 0;
    std::uint64_t abundance_ = 1;
    // These are of the open record, and apply_options() clears them.
    bool left_out_ = false;
    bool quoted_example_ = false;  // whether a word left it out, so that its count means nothing
    std::string cuts_;
    std::string sample_;
    std::size_t group_cells_ = 0;
    std::string loops_;
    std::string first_read_;  // its name
    Transcoder latin1_;
    std::string genes_;
};

}  // namespace slidesort::detail
