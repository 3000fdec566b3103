// Checks of how a text is read.
#pragma once

#include <doctest/doctest.h>

#include "tests/support/random.hpp"
#include "tests/support/reading.hpp"

namespace testing {

using slidesort::Alphabet;
using slidesort::ReadOptions;

// Also in chunks so small that every line is split, and every guess at a record's start is tried.
inline Reading read_every_way(std::string_view text, const ReadOptions& options) {
    Reading whole = read_text(text, options);
    for (const std::size_t chunk : {1U, 7U, 30U}) {
        CAPTURE(chunk);
        CHECK(read_text(text, options, {.chunk_bytes = chunk}) == whole);
    }
    return whole;
}

inline void check_reads(std::string_view text, std::string_view records,
                        std::string_view warning = "", const ReadOptions& options = {}) {
    INFO(std::string(text));
    const Reading reading = read_every_way(text, options);
    CHECK(reading.error == "");
    CHECK(reading.records == std::string(records));
    CHECK_MESSAGE((warning.empty() ? reading.warnings.empty() : holds(reading.warnings, warning)),
                  reading.warnings);
}

inline void check_refused(std::string_view text, std::string_view error,
                          const ReadOptions& options = {}) {
    INFO(std::string(text));
    const Reading reading = read_every_way(text, options);
    CHECK_MESSAGE(holds(reading.error, error), reading.error, reading.records);
}

}  // namespace testing
