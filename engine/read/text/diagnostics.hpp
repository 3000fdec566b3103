// What a parser reports about its lines: errors, and findings that do not stop it.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include <slidesort/error.hpp>

#include "engine/sequence/left_out.hpp"

namespace slidesort::detail {

// An error in a line, counted from 1. The caller adds the name of the file.
class LineError : public Error {
public:
    LineError(std::uint64_t line, const std::string& cause) : Error(cause), line_(line) {}
    [[nodiscard]] std::uint64_t line() const { return line_; }

private:
    std::uint64_t line_;
};

// Each is reported once, at its first line. Warnings come in this order. Records that are left out
// have their own account: see LeftOut.
enum class Diagnostic : std::uint8_t {
    gap,
    lower_case_word,
    empty_sample,
    empty_count,
    rounded_count,
    latin1,
    short_row,
    long_row,
    repeated_header,
    protein_symbol,  // no warning: an error if the collection turns out to be DNA
};

// Indexed by Diagnostic. Braces stand for the text that was found.
inline constexpr auto kDiagnosticMessages = std::to_array<std::string_view>({
    "the alignment gaps '-' and '.' were dropped; in pairs and cluster, --aligned keeps them",
    "{} looks like a word among the upper-case sequences, but was read as a sequence",
    "rows with no value in the sample column got their file's name as their sample",
    "an empty count was taken for 1; --abundance none ignores all counts",
    "counts that are not whole numbers, such as {}, were rounded",
    "names that are not UTF-8 were read as Latin-1",
    "some rows have fewer cells than the header or other rows; their last cells were taken for "
    "empty",
    "some rows have more cells than the header or the first rows, so their columns may be shifted",
    "rows that repeat the header were left out",
    "'*', '_' and '~' are letters in proteins only, and this is DNA (or use --alphabet protein)",
});
static_assert(kDiagnosticMessages.size() ==
              static_cast<std::size_t>(Diagnostic::protein_symbol) + 1);

struct Finding {
    std::uint64_t line = 0;
    std::string text{};
};

struct Findings {
    std::array<Finding, kDiagnosticMessages.size()> firsts{};  // by Diagnostic; line 0 if none
    LeftOut left_out{};
};

}  // namespace slidesort::detail
