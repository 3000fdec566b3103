#include "engine/align/cigar.hpp"

#include <array>
#include <charconv>

#include <slidesort/error.hpp>

#include "engine/runtime/text.hpp"

namespace slidesort {
namespace detail {

std::uint32_t Cigar::matches() const {
    std::uint32_t letters = 0;
    for (const CigarRun run : runs_) letters += run.operation == '=' ? run.length : 0;
    return letters;
}

void Cigar::write(std::string& text) const {
    for (const CigarRun run : runs_) {
        std::array<char, 12> digits{};
        char* end = std::to_chars(digits.data(), &digits.back(), run.length).ptr;
        *end++ = run.operation;
        text.append(digits.data(), end);
    }
}

}  // namespace detail

std::vector<CigarRun> parse_cigar(std::string_view cigar) {
    std::vector<CigarRun> runs;
    const char* const end = cigar.data() + cigar.size();
    for (const char* at = cigar.data(); at != end;) {
        std::uint32_t length = 0;
        const auto [operation, error] = std::from_chars(at, end, length);
        if (error != std::errc() || operation == end ||
            std::string_view("MIDNSHP=X").find(*operation) == std::string_view::npos)
            throw Error(detail::in_quotes(cigar) + " is not a CIGAR string");
        runs.push_back({length, *operation});
        at = operation + 1;
    }
    return runs;
}

}  // namespace slidesort
