// Checks and cleans the fields of each record, whatever its format, and adds it to a PartBuilder.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "engine/read/diagnostics.hpp"
#include "engine/read/part_builder.hpp"
#include "engine/sequence/header_counts.hpp"

namespace slidesort::detail {

inline constexpr std::size_t kMaxHeaderBytes = 65536;
static_assert(kMaxHeaderBytes == 65'536 && kMaxLetters == 16'777'216 &&
                  kMaxRecords == 4'294'967'295,
              "error messages spell out these limits");

class RecordBuilder {
public:
    RecordBuilder(std::pmr::memory_resource* memory, const ReadOptions& options)
        : part(memory, options.keep_headers),
          source_(options.abundance),
          region_(options.region),
          reference_(options.against_files > 0),
          samples_(options.keep_samples || !options.sample_column.empty()),
          keep_lines_(options.keep_records),
          plain_(source_ != Abundance::swarm && region_ == Region() && !samples_ && !keep_lines_ &&
                 options.group_by.empty() && !options.aligned),
          aligned_(options.aligned) {}

    void open() { open_from(line); }
    // For a record that began on an earlier line.
    void open_from(std::uint64_t record_line) {
        record_line_ = record_line;
        abundance_ = 1;
        explained_ = false;
    }
    // `header` is followed by readable padding. `one_word` is as in TextLine.
    void open(std::string_view header, bool one_word) {
        open();
        has_headers_ = true;
        // The compiler would call starts_with(), and that strlen() and memcmp().
        const bool count_first = std::memcmp(header.data(), "size=", 5) == 0;
        if (one_word && header.size() <= kMaxHeaderBytes && !count_first) [[likely]] {
            part.names.append(header);
        } else {
            read_header(header);
        }
        part.add_header(header);
        if (samples_) [[unlikely]]
            set_sample(sample_field(header));
    }

    // `letters` holds only A-Z and a-z, and is followed by readable padding.
    void add_letters(std::string_view letters) {
        part.letters.append(letters);
        check_length();
    }
    // Drops gaps, unless in an alignment, and refuses anything else that is not a letter.
    void add_sequence(std::string_view text);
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
    // empty, and a warning then quotes the `row`, or else the cell.
    void add_cell(std::string_view cell, bool among_dna, std::string_view row = {});
    // Gives this warning, and not the one for empty records.
    void leave_empty(Diagnostic why, std::string_view text = {});

    // From a cell of a table.
    void set_name(std::string_view cell);
    // After the letters. An empty cell leaves the abundance at 1.
    void set_count_cell(std::string_view cell);
    void set_abundance(std::uint64_t abundance) { abundance_ = abundance; }
    // After the letters, for each group column in turn.
    void add_group(std::string_view cell, bool genes);
    void set_sample(std::string_view text) { sample_ = text; }
    void set_missing_cells(std::int32_t count) { missing_cells_ = count; }

    void close() { close_at(line); }
    // For a record that ended on an earlier line.
    void close_at(std::uint64_t last_line) {
        if (!plain_ || !cuts_.empty()) [[unlikely]]
            apply_options(last_line);
        if (part.letters.open().empty() && !explained_) [[unlikely]]
            note_at(record_line_, Diagnostic::empty_record, {});
        part.close_record(abundance_);
    }

    void note(Diagnostic diagnostic) { note_at(line, diagnostic, {}); }
    // Throws LineError for the current line.
    [[noreturn]] void fail(const std::string& cause) const;

    PartBuilder part;
    std::uint64_t line = 0;  // the one being parsed
    Findings findings{};
    std::string file_sample;  // for the records that name none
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
    void note_at(std::uint64_t at, Diagnostic diagnostic, std::string_view text);
    void read_header(std::string_view header);
    void check_header(std::string_view header);
    void add_name(std::string name);
    void set_count(std::string_view text);
    void add_part_cell(std::string_view cell, bool among_dna, std::string_view row);
    void append_value(std::string_view cell, ValueTable& values);
    void check_columns();
    void end_part();
    void take_count_from_name();
    void apply_options(std::uint64_t last_line);
    void check_length() const {
        if (part.letters.open().size() > kMaxLetters) [[unlikely]]
            fail("the record is over the limit of 16,777,216 letters");
    }

    Abundance source_;
    Region region_;
    bool reference_;
    bool samples_;
    bool keep_lines_;
    bool plain_;  // if apply_options() has nothing to do for a record of one part
    bool aligned_;
    bool has_headers_ = false;
    bool explained_ = false;  // whether the record has a warning for being empty
    std::uint64_t record_line_ = 0;
    std::uint64_t abundance_ = 1;
    // These are of the open record, and apply_options() clears them.
    std::string cuts_;
    std::string sample_;
    std::size_t group_cells_ = 0;
    bool incomplete_ = false;  // a part or a group's value is missing
    std::int32_t missing_cells_ = 0;
    std::string genes_;
};

}  // namespace slidesort::detail
