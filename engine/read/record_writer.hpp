// What all formats share: the checks and clean-up between a record's text and the part builder.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "engine/read/part_builder.hpp"

namespace slidesort::detail {

inline constexpr std::size_t kMaxHeaderBytes = 65536;

// What a file can have that is worth one warning, or that the alphabet decides about.
enum class Oddity : std::uint8_t {
    gap,
    empty_record,
    latin1,
    short_row,
    repeated_header,
    protein_symbol
};
inline constexpr std::size_t kOddities = 6;

// A line without its end, followed by readable padding.
struct TextLine {
    std::string_view text;
    std::uint32_t flags;  // as from scan_lines; setting both is always safe

    [[nodiscard]] bool letters_only() const { return (flags & kernels::kHasNonLetter) == 0; }
    [[nodiscard]] bool one_word() const { return (flags & kernels::kHasSeparator) == 0; }
};

class RecordWriter {
public:
    RecordWriter(std::pmr::memory_resource* memory, bool keep_headers)
        : builder(memory, keep_headers) {}

    void open() {
        record_line_ = line;
        abundance_ = 1;
    }
    void open(std::string_view header, bool one_word) {
        open();
        if (one_word && header.size() <= kMaxHeaderBytes) [[likely]] {
            builder.names.append(header);
        } else {
            read_header(header);
        }
        builder.add_header(header);
    }

    void add_letters(std::string_view letters) {
        builder.letters.append(letters);
        check_length();
    }
    // Drops gaps, and refuses anything else that is not a letter.
    void add_sequence(std::string_view text);
    // Also drops blanks, and the position numbers of GenBank and EMBL.
    void add_spaced_sequence(std::string_view text);
    void set_count(std::string_view text);
    void set_abundance(std::uint64_t abundance) { abundance_ = abundance; }

    void close() {
        if (builder.letters.open().empty()) [[unlikely]]
            note(Oddity::empty_record, record_line_);
        builder.close_record(abundance_);
    }

    void note(Oddity oddity, std::uint64_t at);
    // Throws LineError for the current line.
    [[noreturn]] void fail(const std::string& cause) const;

    PartBuilder builder;
    std::uint64_t line = 0;
    std::array<std::uint64_t, kOddities> first_seen{};  // a line, or 0

private:
    void read_header(std::string_view header);
    void check_length() const {
        if (builder.letters.open().size() > kMaxLetters) [[unlikely]]
            fail("the record is over the limit of 16,777,216 letters");
    }

    std::uint64_t record_line_ = 0;
    std::uint64_t abundance_ = 1;
};

}  // namespace slidesort::detail
