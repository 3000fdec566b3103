#include "engine/sequence/source.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include <slidesort/error.hpp>

namespace slidesort::detail {
namespace {

// A run is stored as up to three numbers, each with its field in the lowest two bits, and in bytes
// of seven bits. `lines` comes last. One record and no gap need not be stated.
enum class RunField : std::uint8_t { records, gap, lines };

void put_field(RunField field, std::uint64_t value, std::string& bytes) {
    for (value = value << 2 | static_cast<unsigned>(field); value > 0x7F; value >>= 7)
        bytes += static_cast<char>(value | 0x80);
    bytes += static_cast<char>(value);
}

std::pair<RunField, std::uint64_t> take_field(std::string_view& bytes) {
    std::uint64_t value = 0;
    for (unsigned shift = 0, byte = 0x80; byte > 0x7F; shift += 7, bytes.remove_prefix(1)) {
        byte = static_cast<unsigned char>(bytes[0]);
        value |= std::uint64_t{byte & 0x7F} << shift;
    }
    return {static_cast<RunField>(value & 3), value >> 2};
}

}  // namespace

void RecordLines::add(std::uint64_t first, std::uint64_t last) {
    const Run run{0, first - std::exchange(last_line_, last) - 1, last - first + 1};
    if (run.gap != open_.gap || run.lines != open_.lines) {
        if (open_.records > 1) put_field(RunField::records, open_.records, closed_);
        if (open_.gap > 0) put_field(RunField::gap, open_.gap, closed_);
        if (open_.records > 0) put_field(RunField::lines, open_.lines, closed_);
        open_ = run;
    }
    ++open_.records;
    ++records_;
}

RecordLines::Passage RecordLines::Cursor::next() {
    if (run_.records == 0) run_ = closed_.empty() ? std::exchange(last_, {}) : Run{.records = 1};
    if (run_.records == 0) return {};
    while (run_.lines == 0) {
        const auto [field, value] = take_field(closed_);
        if (field == RunField::records) run_.records = value;
        if (field == RunField::gap) run_.gap = value;
        if (field == RunField::lines) run_.lines = value;
    }
    if (gap_passed_++ < run_.gap) return {};
    gap_passed_ = 0;
    --run_.records;
    return {run_.lines, true};
}

void require_one_kind(std::span<const Source> sources) {
    const Source* first = nullptr;
    for (const Source& source : sources) {
        if (source.lines.empty()) continue;
        if (first == nullptr) first = &source;
        if (source.kind == first->kind) continue;
        throw Error(
            fmt::format("{}:{}: its format or header is not that of {}, so their records "
                        "cannot be copied into one file",
                        source.name, std::max<std::uint64_t>(source.header_lines, 1), first->name));
    }
}

}  // namespace slidesort::detail
