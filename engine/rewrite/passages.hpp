// An input file is read again in chunks. In order, each chunk is cut into passages, which are whole
// records or single lines.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/read/text/cells.hpp"
#include "engine/read/text/input_file.hpp"
#include "engine/read/text/text_file.hpp"
#include "engine/sequence/source.hpp"

namespace slidesort::detail {

struct PassageTask : InputChunk {
    enum class Kind : std::uint8_t { record, header, headings, other };
    struct Passage {
        std::uint32_t end;  // in the chunk
        Kind kind;
    };

    using InputChunk::InputChunk;

    // Calls visit(kind, text) for each passage. To be called once for each cut.
    template <class Visit>
    void for_each_passage(const Visit& visit) {
        std::uint32_t begin = 0;
        for (const Passage& passage : passages) {
            std::string_view own(text.data() + begin, passage.end - begin);
            if (&passage == passages.data()) own = lead += own;
            begin = passage.end;
            visit(passage.kind, own);
        }
    }

    std::vector<std::uint32_t> line_ends;  // after the line's ending
    std::vector<Passage> passages;         // those that end in this chunk
    std::string lead;                      // what earlier chunks hold of the first passage
    std::uint32_t record = 0;              // the number of the next one
    Cells cells;
};

[[noreturn]] inline void refuse_changed(const Source& source) {
    throw Error(source.name +
                ": the file has changed since it was read, so its records cannot be copied");
}

inline void require_unchanged(const Source& source) {
    std::error_code unknown;
    if (std::filesystem::file_size(source.path, unknown) != source.size ||
        std::filesystem::last_write_time(source.path, unknown) != source.written)
        refuse_changed(source);
}

// Of files that are copied into one, that whose header is copied.
inline const Source& headed_source(std::span<const Source> sources) {
    const auto first =
        std::ranges::find_if(sources, [](const Source& source) { return !source.lines.empty(); });
    return first != sources.end() ? *first : sources.front();
}

inline std::string_view without_ending(std::string_view text) {
    for (const char ending : {'\n', '\r'}) text.remove_suffix(text.ends_with(ending) ? 1 : 0);
    return text;
}
inline std::string_view ending_of(std::string_view text) {
    const std::string_view ending = text.substr(without_ending(text).size());
    return ending.empty() ? "\n" : ending;
}

// A CR at the chunk's end is left to the next chunk, which may start with its LF.
inline void find_line_ends(PassageTask& task) {
    task.line_ends.clear();
    for (std::size_t i = 0; i < task.breaks(); ++i) {
        const std::size_t end = task.end_of(i) + 1;
        if (task.text[end - 1] == '\n' || (end < task.text.size() && task.text[end] != '\n'))
            task.line_ends.push_back(static_cast<std::uint32_t>(end));
    }
}

// Cuts the chunks of one file into passages, in order.
class PassageCutter {
public:
    PassageCutter(const Source& source, std::uint32_t first_record)
        : source_(source), cursor_(source.lines), next_(cursor_.next()), record_(first_record) {}

    // An empty chunk that is `last` ends the file.
    void cut(PassageTask& task, bool last) {
        const std::string_view text(task.text.data(), task.text.size());
        // The line that is held ends where this chunk starts.
        if (last ? !rest_.empty() && !rest_.ends_with('\n')
                 : rest_.ends_with('\r') && !text.empty() && text[0] != '\n')
            task.line_ends.insert(task.line_ends.begin(), 0);
        task.passages.clear();
        task.record = record_;
        const std::uint64_t before = std::exchange(lines_, lines_ + task.line_ends.size());
        for (; passed_ + next_.lines <= lines_; next_ = cursor_.next()) {
            passed_ += next_.lines;
            task.passages.push_back({task.line_ends[passed_ - before - 1], kind_of_passage()});
            record_ += next_.is_record ? 1 : 0;
        }
        if (!task.passages.empty()) task.lead = std::exchange(rest_, {});
        rest_ += text.substr(task.passages.empty() ? 0 : task.passages.back().end);
        if (!task.error.empty()) fail_at(source_.name, lines_ + 1, task.error);
    }

private:
    [[nodiscard]] PassageTask::Kind kind_of_passage() const {
        using enum PassageTask::Kind;
        if (passed_ > source_.header_lines) return next_.is_record ? record : other;
        return passed_ == source_.header_lines && !source_.headings.empty() ? headings : header;
    }

    const Source& source_;
    RecordLines::Cursor cursor_;
    RecordLines::Passage next_;
    std::uint32_t record_;
    std::uint64_t lines_ = 0;   // that have ended
    std::uint64_t passed_ = 0;  // of those, the lines of whole passages
    std::string rest_;          // the text after those
};

}  // namespace slidesort::detail
