// Sends entries to ranges, some ranges at a time.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "engine/divide/exchange/bins.hpp"

namespace slidesort::detail {

// Ranges [first, first + count) of `ranges`. They are filled together, and range first + i is bin
// i.
struct Pass {
    std::uint32_t first;
    std::uint32_t count;
    std::uint32_t ranges;
};

// The passes in which every rank gets equally many of at least so many ranges. More than
// `least_passes` are made only where a writer has no room for more bins.
std::vector<Pass> plan_passes(const Workspace& work, const Ranks& ranks, double least_ranges,
                              double least_passes);

// Drops the entries of ranges that belong to another pass.
class PassWriter {
public:
    PassWriter(Workspace& work, Bins& bins, std::size_t number, Pass pass)
        : writer_(work, bins, number), pass_(pass) {}

    [[nodiscard]] Pass pass() const { return pass_; }
    // Range pass().first is its bin 0.
    [[nodiscard]] BinWriter& bins() { return writer_; }
    // The range that a hash falls into.
    [[nodiscard]] std::uint32_t range_of(std::uint32_t hash) const {
        return static_cast<std::uint32_t>(std::uint64_t{hash} * pass_.ranges >> 32);
    }
    [[nodiscard]] bool wants(std::uint32_t range) const {
        return range - pass_.first < pass_.count;
    }
    // As BinWriter::add.
    void add(std::uint32_t range, std::string_view entry, std::string_view rest = {}) {
        if (wants(range)) writer_.add(range - pass_.first, entry, rest);
    }
    void flush() { writer_.flush(); }

private:
    BinWriter writer_;
    Pass pass_;
};

// Calls route(fragments, writer) on runs of the source, and then exchanges the bins. Two entries
// come in the same order in every bin that gets both, in any pass over the same source.
Bins scatter(Workspace& work, Ranks& ranks, Fragments source, Pass pass,
             const std::function<void(Fragments, PassWriter&)>& route);

}  // namespace slidesort::detail
