#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include <slidesort/cigar.hpp>

namespace slidesort::detail {

// An alignment as runs of one operation each.
class Cigar {
public:
    // Joins the last run if that has the same operation. A length of 0 adds nothing.
    void append(char operation, std::uint32_t length) {
        if (length == 0) return;
        if (runs_.empty() || runs_.back().operation != operation) runs_.push_back({0, operation});
        runs_.back().length += length;
    }
    void reverse() { std::ranges::reverse(runs_); }
    void clear() { runs_.clear(); }

    [[nodiscard]] std::span<const CigarRun> runs() const { return runs_; }
    // The letters in its runs of '='.
    [[nodiscard]] std::uint32_t matches() const;
    // Appends it as text, such as "12=1X7=".
    void write(std::string& text) const;

private:
    std::vector<CigarRun> runs_;
};

}  // namespace slidesort::detail
