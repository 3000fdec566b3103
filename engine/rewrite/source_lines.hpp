// Reads an input file again, line by line and with each line's own ending.
#pragma once

#include "engine/read/text/input_file.hpp"
#include "engine/read/text/lines.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/source.hpp"

namespace slidesort::detail {

struct SourceLine {
    std::uint64_t number;
    std::string_view text;
    std::string_view ending;  // follows the text; empty at the end of a file that has none
};

class SourceLines {
public:
    // Throws Error if the file has changed since it was first read.
    SourceLines(Runtime& runtime, const Source& source);

    [[nodiscard]] bool has_byte_order_mark() const { return input_.has_byte_order_mark(); }

    // Calls visit(SourceLine) for the next lines. False if they were the last.
    template <class Visit>
    bool read_some(const Visit& visit) {
        const bool more = fill();
        const std::string_view text(chunk_.text.data(), chunk_.text.size());
        std::size_t begin = 0;
        for (std::size_t i = 0; i < chunk_.breaks(); ++i) {
            const std::size_t end = chunk_.end_of(i);
            if (end < begin) continue;  // the LF of a CRLF
            const bool cr = text[end] == '\r';
            if (cr && more && end + 1 == text.size()) break;
            const std::size_t ending = cr && text.substr(end + 1).starts_with('\n') ? 2 : 1;
            visit(SourceLine{++lines_, text.substr(begin, end - begin), text.substr(end, ending)});
            begin = end + ending;
        }
        if (!more && begin < text.size()) visit(SourceLine{++lines_, text.substr(begin), {}});
        chunk_.text.drop_front(begin);
        return more;
    }

private:
    // False if the text has ended.
    bool fill();

    const kernels::KernelSet& kernels_;
    InputFile input_;
    Chunk chunk_;
    std::uint64_t lines_ = 0;
};

[[noreturn]] void refuse_changed(const Source& source);

}  // namespace slidesort::detail
