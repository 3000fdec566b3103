// The passages of input files, one at a time, for a reader that sets the pace.
#pragma once

#include <deque>
#include <functional>
#include <optional>

#include "engine/read/text/chunk_pipeline.hpp"
#include "engine/rewrite/passages.hpp"

namespace slidesort::detail {

class PassageStream {
public:
    struct Passage {
        PassageTask::Kind kind;
        std::string_view text;
    };
    // Appends a record's new text. Several threads call it, each with its own `cells`.
    using Rewrite = std::function<void(const Source& source, std::string_view text, Cells& cells,
                                       std::string& out)>;

    // It reads about so much ahead, and the chunks that are under way by then.
    static constexpr std::size_t kBytesAheadPerThread = std::size_t{1} << 19;

    PassageStream(Runtime& runtime, std::span<const Source> sources, Rewrite rewrite)
        : runtime_(runtime),
          unread_(sources),
          headed_(headed_source(sources)),
          rewrite_(std::move(rewrite)) {}

    // Nothing at the end. The text lasts until the next call. Only one file's header comes.
    std::optional<Passage> next() {
        while (ready_.empty() || taken_ == ready_.front().passages.size()) {
            if (!ready_.empty()) {
                ready_.pop_front();
                taken_ = 0;
            } else if (unread_.empty()) {
                return std::nullopt;
            } else {
                Runtime::isolate([&] { read_ahead(); });
            }
        }
        const auto& [text, passages] = ready_.front();
        const std::size_t begin = taken_ == 0 ? 0 : passages[taken_ - 1].end;
        const auto [end, kind] = passages[taken_++];
        return Passage{kind, std::string_view(text).substr(begin, end - begin)};
    }

    // Of the file whose header comes, from its first passage on.
    [[nodiscard]] bool has_byte_order_mark() const { return marked_; }

private:
    struct Rewritten {
        std::string text;
        std::vector<PassageTask::Passage> passages;
    };
    struct Task : PassageTask {
        using PassageTask::PassageTask;
        Rewritten rewritten;
    };
    struct OpenFile {
        OpenFile(Runtime& runtime, const Source& source)
            : input(source.path, source.name, runtime.memory()),
              cutter(source, 0),
              chunks(runtime, input, runtime.threads(), 0) {
            input.plan_for(runtime.threads(), runtime.frugal());
        }

        InputFile input;
        PassageCutter cutter;
        ChunkPipeline<Task> chunks;
    };

    void read_ahead() {
        const Source& source = unread_.front();
        if (!file_) {
            require_unchanged(source);
            file_ = std::make_unique<OpenFile>(runtime_, source);
            if (&source == &headed_) marked_ = file_->input.has_byte_order_mark();
        }
        ChunkPipeline<Task>& chunks = file_->chunks;
        std::size_t bytes = 0;
        chunks.paused = false;
        chunks.run(
            find_line_ends, [&](Task& task) { file_->cutter.cut(task, false); },
            chunks.parallel([&](Task& task) { rewrite(source, task); }),
            chunks.in_order([&](Task& task) {
                bytes += ready_.emplace_back(std::move(task.rewritten)).text.size();
                if (bytes >= kBytesAheadPerThread * runtime_.threads()) chunks.paused = true;
            }));
        if (chunks.paused) return;
        Task last(runtime_.memory());
        file_->cutter.cut(last, true);
        rewrite(source, last);
        if (last.record != source.lines.records()) refuse_changed(source);
        ready_.push_back(std::move(last.rewritten));
        file_.reset();
        unread_ = unread_.subspan(1);
    }

    void rewrite(const Source& source, Task& task) const {
        using enum PassageTask::Kind;
        Rewritten& out = task.rewritten = {};
        out.text.reserve(task.lead.size() + task.text.size());
        task.for_each_passage([&](PassageTask::Kind kind, std::string_view text) {
            if (kind == record) {
                rewrite_(source, text, task.cells, out.text);
                ++task.record;
            } else if (kind == other || &source == &headed_) {
                out.text += text;
            } else {
                return;
            }
            out.passages.push_back({static_cast<std::uint32_t>(out.text.size()), kind});
        });
    }

    Runtime& runtime_;
    std::span<const Source> unread_;  // the first of them is `file_`, if that is open
    const Source& headed_;
    Rewrite rewrite_;
    std::unique_ptr<OpenFile> file_;
    std::deque<Rewritten> ready_;
    std::size_t taken_ = 0;  // of the passages of the first that is ready
    bool marked_ = false;
};

}  // namespace slidesort::detail
