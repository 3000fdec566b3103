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

    friend bool operator==(const Reading&, const Reading&) = default;
};

inline Reading read_file(const fs::path& path, const slidesort::ReadOptions& options = {},
                         const slidesort::detail::ReadLimits& limits = {}) {
    const auto unnamed = [&](const std::string& text) {
        return text.starts_with(path.native()) ? text.substr(path.native().size()) : text;
    };
    Reading reading;
    try {
        const slidesort::Sequences sequences =
            slidesort::detail::read_files({&path, 1}, options, limits);
        for (std::size_t i = 0; i < sequences.size(); ++i) {
            reading.records +=
                fmt::format("{}{}={}", i == 0 ? "" : " ", sequences.name(i), sequences.letters(i));
            if (sequences.abundance(i) != 1)
                reading.records += fmt::format("*{}", sequences.abundance(i));
            if (!sequences.group(i).empty())
                reading.records += fmt::format(":{}", sequences.group(i));
            if (!sequences.sample(i).empty())
                reading.records += fmt::format("@{}", sequences.sample(i));
        }
        for (const slidesort::Warning& warning : sequences.warnings())
            reading.warnings += fmt::format("{}: {}\n", unnamed(warning.where), warning.what);
    } catch (const slidesort::Error& error) {
        reading.error = unnamed(error.what());
    }
    return reading;
}

inline Reading read_text(std::string_view text, const slidesort::ReadOptions& options = {},
                         const slidesort::detail::ReadLimits& limits = {}) {
    return read_file(Folder().write("input", text), options, limits);
}

}  // namespace testing
