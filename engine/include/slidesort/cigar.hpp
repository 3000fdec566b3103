#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

namespace slidesort {

/// One run of a CIGAR string, such as "12=".
struct CigarRun {
    std::uint32_t length;
    char operation;

    friend bool operator==(const CigarRun&, const CigarRun&) = default;
};

/// The runs of a CIGAR from cigar() or find_overlaps(). Throws Error for text that is no CIGAR.
std::vector<CigarRun> parse_cigar(std::string_view cigar);

}  // namespace slidesort
