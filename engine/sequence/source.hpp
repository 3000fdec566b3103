// Where records came from, so that their text can be copied from there.
#pragma once

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <slidesort/error.hpp>

#include "engine/runtime/descriptor.hpp"

namespace slidesort::detail {

// Which lines of a file hold its records. A run of records that are laid out alike is stored once,
// so a regular file takes a few bytes, and an irregular one about a byte for each record.
class RecordLines {
    // Records of `lines` lines each. Before each come `gap` lines that belong to no record.
    struct Run {
        std::uint64_t records = 0;
        std::uint64_t gap = 0;
        std::uint64_t lines = 0;
    };

public:
    // The first and the last line of the next record, counted from 1.
    void add(std::uint64_t first, std::uint64_t last) {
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

    [[nodiscard]] std::uint64_t records() const { return records_; }
    [[nodiscard]] bool empty() const { return records_ == 0; }
    [[nodiscard]] std::size_t bytes() const { return closed_.size(); }

    // A record, or else one line that belongs to none.
    struct Passage {
        std::uint64_t lines = 1;
        bool is_record = false;
    };
    // Goes through the file, which never seems to end.
    class Cursor {
    public:
        explicit Cursor(const RecordLines& all) : closed_(all.closed_), last_(all.open_) {}

        Passage next() {
            if (run_.records == 0)
                run_ = closed_.empty() ? std::exchange(last_, {}) : Run{.records = 1};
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

    private:
        std::string_view closed_;
        Run last_;
        Run run_;
        std::uint64_t gap_passed_ = 0;
    };

private:
    // A run is stored as up to three numbers, each with its field in the lowest two bits, and in
    // bytes of seven bits. `lines` comes last. One record and no gap need not be stated.
    enum class RunField : std::uint8_t { records, gap, lines };

    static void put_field(RunField field, std::uint64_t value, std::string& bytes) {
        for (value = value << 2 | static_cast<unsigned>(field); value > 0x7F; value >>= 7)
            bytes += static_cast<char>(value | 0x80);
        bytes += static_cast<char>(value);
    }

    static std::pair<RunField, std::uint64_t> take_field(std::string_view& bytes) {
        std::uint64_t value = 0;
        for (unsigned shift = 0, byte = 0x80; byte > 0x7F; shift += 7, bytes.remove_prefix(1)) {
            byte = static_cast<unsigned char>(bytes[0]);
            value |= std::uint64_t{byte & 0x7F} << shift;
        }
        return {static_cast<RunField>(value & 3), value >> 2};
    }

    std::string closed_;  // the runs before the open one
    Run open_;
    std::uint64_t records_ = 0;
    std::uint64_t last_line_ = 0;
};

struct Source {
    std::string name{};  // as messages show it
    // A path that gives the same bytes again: the file's own, or that of `spool`.
    std::filesystem::path path;
    Descriptor spool{};  // a temporary copy of a pipe
    std::uintmax_t size = 0;
    std::filesystem::file_time_type written{};

    std::optional<char> delimiter{};  // of a table
    // In the last line of the header, if it has any. R's row names count as an empty one.
    std::vector<std::string> headings{};
    std::size_t columns = 0;         // of a table; the last may have no heading
    std::uint64_t header_lines = 0;  // of a list or table
    // The format and the headings. The records of two files fit into one only if these are equal.
    std::string kind{};
    RecordLines lines{};
};

// Throws Error unless the records of all sources fit into one file.
inline void require_one_kind(std::span<const Source> sources) {
    const Source* first = nullptr;
    for (const Source& source : sources) {
        if (source.lines.empty()) continue;
        if (first == nullptr) first = &source;
        if (source.kind == first->kind) continue;
        throw Error(source.name + ":" +
                    std::to_string(std::max<std::uint64_t>(source.header_lines, 1)) +
                    ": its format or header is not that of " + first->name +
                    ", so their records cannot be copied into one file");
    }
}

}  // namespace slidesort::detail
