// What a parser reports about its lines: errors, and findings that do not stop it.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include <slidesort/error.hpp>

namespace slidesort::detail {

// An error in a line, counted from 1. The caller adds the name of the file.
class LineError : public Error {
public:
    LineError(std::uint64_t line, const std::string& cause) : Error(cause), line_(line) {}
    [[nodiscard]] std::uint64_t line() const { return line_; }

private:
    std::uint64_t line_;
};

// Each is reported once, at its first line. Warnings come in this order.
enum class Diagnostic : std::uint8_t {
    gap,
    empty_record,
    missing_value,
    word,
    missing_group,
    empty_sample,
    empty_count,
    latin1,
    short_row,
    repeated_header,
    protein_symbol,  // no warning: an error if the collection turns out to be DNA
};

// Indexed by Diagnostic. Braces stand for the text that was found.
inline constexpr auto kDiagnosticMessages = std::to_array<std::string_view>({
    "the alignment gaps '-' and '.' were dropped; in pairs and cluster, --aligned keeps them",
    "empty records were left out; they keep their numbers",
    "records that are empty or say that their value is missing, such as {}, were left out; they "
    "keep their numbers",
    "{} was left out, as is any total or other word among the sequences; --alphabet protein keeps "
    "words that may be peptides",
    "rows whose value in a group column is missing were left out; they keep their numbers",
    "rows with no value in the sample column got their file's name as their sample",
    "an empty count was taken for 1; --abundance none ignores all counts",
    "names that are not UTF-8 were read as Latin-1",
    "some rows have fewer cells than the header or other rows; their last cells were taken for "
    "empty",
    "rows that repeat the header were left out",
    "'*', '_' and '~' are letters in proteins only, and this is DNA (or use --alphabet protein)",
});
static_assert(kDiagnosticMessages.size() ==
              static_cast<std::size_t>(Diagnostic::protein_symbol) + 1);

struct Finding {
    std::uint64_t line = 0;
    std::string text{};
};

// For each Diagnostic, the first that was found, or one with line 0.
using Findings = std::array<Finding, kDiagnosticMessages.size()>;

}  // namespace slidesort::detail
