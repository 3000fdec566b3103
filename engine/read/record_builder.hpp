// Checks and cleans the fields of each record, whatever its format, and adds it to a PartBuilder.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "engine/read/diagnostics.hpp"
#include "engine/read/part_builder.hpp"

namespace slidesort::detail {

inline constexpr std::size_t kMaxHeaderBytes = 65536;
static_assert(kMaxHeaderBytes == 65'536 && kMaxLetters == 16'777'216 &&
                  kMaxRecords == 4'294'967'295,
              "error messages spell out these limits");

class RecordBuilder {
public:
    RecordBuilder(std::pmr::memory_resource* memory, bool keep_headers)
        : part(memory, keep_headers) {}

    void open() {
        record_line_ = line;
        abundance_ = 1;
    }
    // `header` is followed by readable padding. `one_word` is as in TextLine.
    void open(std::string_view header, bool one_word) {
        open();
        if (one_word && header.size() <= kMaxHeaderBytes) [[likely]] {
            part.names.append(header);
        } else {
            read_header(header);
        }
        part.add_header(header);
    }

    // `letters` holds only A-Z and a-z, and is followed by readable padding.
    void add_letters(std::string_view letters) {
        part.letters.append(letters);
        check_length();
    }
    // Drops gaps, and refuses anything else that is not a letter.
    void add_sequence(std::string_view text);
    // Also drops blanks, and the position numbers of GenBank and EMBL.
    void add_spaced_sequence(std::string_view text);
    // An empty text leaves the abundance at 1.
    void set_count(std::string_view text);
    void set_abundance(std::uint64_t abundance) { abundance_ = abundance; }

    void close() {
        if (part.letters.open().empty()) [[unlikely]]
            note(Diagnostic::empty_record, record_line_);
        part.close_record(abundance_);
    }

    void note(Diagnostic diagnostic, std::uint64_t at);
    // Throws LineError for the current line.
    [[noreturn]] void fail(const std::string& cause) const;

    PartBuilder part;
    std::uint64_t line = 0;  // the one being parsed
    DiagnosticLines diagnostics{};

private:
    void read_header(std::string_view header);
    void check_length() const {
        if (part.letters.open().size() > kMaxLetters) [[unlikely]]
            fail("the record is over the limit of 16,777,216 letters");
    }

    std::uint64_t record_line_ = 0;
    std::uint64_t abundance_ = 1;
};

}  // namespace slidesort::detail
