// FASTQ. ChunkParser describes the interface.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "engine/read/build/record_builder.hpp"
#include "engine/read/text/lines.hpp"
#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

// Sequence and quality may be wrapped, so the quality ends when it is as long as the sequence.
class FastqParser {
public:
    void read(TextLine line, RecordBuilder& records);
    [[nodiscard]] bool between_records() const { return state_ == State::header; }
    void finish(RecordBuilder& records);
    static bool could_start(std::string_view line, std::string_view next) {
        return line.starts_with('@') && !next.empty() && is_letter(next.front());
    }

private:
    enum class State : std::uint8_t { header, sequence, quality };

    void read_separator(std::string_view text, RecordBuilder& records);
    void read_quality(TextLine line, RecordBuilder& records);

    State state_ = State::header;
    std::size_t letters_ = 0;
    std::size_t qualities_ = 0;
    std::uint64_t quality_line_ = 0;
    std::string header_;
};

}  // namespace slidesort::detail
