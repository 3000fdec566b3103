// Where records came from, so that their text can be copied from there.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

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
    void add(std::uint64_t first, std::uint64_t last);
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
        Passage next();

    private:
        std::string_view closed_;
        Run last_;
        Run run_;
        std::uint64_t gap_passed_ = 0;
    };

private:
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
void require_one_kind(std::span<const Source> sources);

}  // namespace slidesort::detail
