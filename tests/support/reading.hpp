// What a text reads as, in a form that is easy to compare.
#pragma once

#include <fmt/format.h>

#include <slidesort/slidesort.hpp>

#include "engine/read/file_reader.hpp"
#include "tests/support/files.hpp"

namespace testing {

struct Reading {
    std::string records;  // "name=LETTERS*abundance:group@sample" as far as given, and blanks
    std::string warnings;
    std::string error;  // without the file's name
    std::map<std::string, std::uint64_t> left_out{};

    friend bool operator==(const Reading&, const Reading&) = default;
};

// Messages lose the file's name.
inline Reading reading_of(const slidesort::Sequences& sequences, const std::string& file = "") {
    Reading reading;
    for (std::size_t i = 0; i < sequences.size(); ++i) {
        reading.records +=
            fmt::format("{}{}={}", i == 0 ? "" : " ", sequences.name(i), sequences.letters(i));
        if (sequences.abundance(i) != 1)
            reading.records += fmt::format("*{}", sequences.abundance(i));
        if (!sequences.group(i).empty()) reading.records += fmt::format(":{}", sequences.group(i));
        if (!sequences.sample(i).empty())
            reading.records += fmt::format("@{}", sequences.sample(i));
    }
    for (const auto& [what, where] : sequences.warnings())
        reading.warnings +=
            fmt::format("{}: {}\n", where.substr(where.starts_with(file) ? file.size() : 0), what);
    reading.left_out = sequences.left_out();
    return reading;
}

inline Reading read_file(const fs::path& path, const slidesort::ReadOptions& options = {},
                         const slidesort::detail::ReadLimits& limits = {}) {
    try {
        return reading_of(slidesort::detail::read_files({&path, 1}, options, limits), path);
    } catch (const slidesort::Error& error) {
        const std::string text = error.what();
        return {"", "", text.substr(text.starts_with(path.native()) ? path.native().size() : 0)};
    }
}

inline Reading read_text(std::string_view text, const slidesort::ReadOptions& options = {},
                         const slidesort::detail::ReadLimits& limits = {}) {
    return read_file(Folder().write("input", text), options, limits);
}

}  // namespace testing
