#include "engine/pipeline/pair_targets.hpp"

#include <algorithm>

#include "engine/divide/output/shared_output.hpp"
#include "engine/write/ordered_text.hpp"
#include "engine/write/pair_lines.hpp"

namespace slidesort {
namespace detail {
namespace {

class SinkTarget final : public PairTarget {
public:
    SinkTarget(Workspace& work, const PairSink* sink) : work_(work), sink_(sink) {}

    void take(const Sequences& /*records*/, const PairOptions& /*options*/,
              const PairSource& pairs) override {
        pairs(*sink_);
    }

    SortedSink sorted(const Sequences& /*records*/, const PairOptions& /*options*/) override {
        struct Passer final : BatchTaker {
            explicit Passer(const PairSink* to) : sink(to) {}
            void take_in_order(std::span<const Pair> batch) override {
                if (!batch.empty()) (*sink)(batch);
            }
            const PairSink* sink;
        };
        return {[this] { return std::make_unique<Passer>(sink_); }};
    }

    void hold(const Sequences& /*records*/, const PairOptions& /*options*/, const PairSource& pairs,
              PairKeys keys) override {
        pairs([&](std::span<const Pair> batch) {
            for (const Sorter::Adder add = keys.sorter.local(); const Pair& pair : batch)
                add(keys.of(pair));
        });
    }

    std::uint64_t drain(Sorter& sorter, const Drops& drops) override {
        std::uint64_t count = 0;
        std::vector<Pair> batch;
        sorter.drain([&](std::span<SortedEntry> entries) {
            for (const SortedEntry& entry : entries) {
                if (!drops || !drops(entry)) batch.push_back(PairKeys::pair_of(entry.key));
                if (batch.size() < SortedSink::kMostBatchPairs && &entry != &entries.back())
                    continue;
                if (sink_ != nullptr && !batch.empty()) (*sink_)(batch);
                count += batch.size();
                batch.clear();
            }
        });
        return sum_over(work_.ranks(), count);
    }

private:
    Workspace& work_;
    const PairSink* sink_;
};

class SortedBatchWriter final : public BatchTaker {
public:
    // The text of a usual batch. Much more would leave the cache before it is written.
    static constexpr std::size_t kBatchBytes = 4 * TextBuffer::kFlushBytes;

    SortedBatchWriter(PairLines lines, std::pmr::memory_resource* memory, Output& output)
        : piece_(memory, output), lines_(std::move(lines)), output_(output) {}

    void prepare(std::span<const Pair> batch) override {
        rest_ = lines_.add(batch, piece_.text, kMostBytes);
        piece_.encode();
    }

    void take_in_order(std::span<const Pair> /*batch*/) override {
        piece_.take_place();
        if (rest_.empty()) return;
        piece_.write();
        lines_.add(rest_, piece_.text, output_);
        piece_.encode();
        piece_.take_place();
    }

    void finish() override { piece_.write(); }

private:
    // One record can have any number of pairs. Lines past this are formatted in their turn.
    static constexpr std::size_t kMostBytes = 8 * kBatchBytes;

    TextPiece piece_;
    PairLines lines_;
    Output& output_;
    std::span<const Pair> rest_;
};

class LineTarget final : public PairTarget {
public:
    LineTarget(Workspace& work, const PairColumns& columns, Output& output)
        : work_(work), columns_(columns), output_(work, output) {}

    void take(const Sequences& records, const PairOptions& options,
              const PairSource& pairs) override {
        write_pairs(records, options, columns_, output_.own(), pairs);
    }

    SortedSink sorted(const Sequences& records, const PairOptions& options) override {
        // An alignment takes as long as some tens of lines.
        constexpr std::size_t kMostAlignedPairs = 512;
        const auto make = [&] {
            return std::make_unique<SortedBatchWriter>(PairLines(records, options, columns_),
                                                       memory_of(options.execution), output_.own());
        };
        const std::size_t longest = PairLines(records, options, {columns_.ids}).longest();
        return {make, std::min(SortedBatchWriter::kBatchBytes / longest + 1,
                               columns_.cigar ? kMostAlignedPairs : SortedSink::kMostBatchPairs)};
    }

    void hold(const Sequences& records, const PairOptions& options, const PairSource& pairs,
              PairKeys keys) override {
        PerThread<PairLines> lines([&] { return PairLines(records, options, columns_); });
        PerThread<TextBuffer> texts(work_.memory());
        pairs([&](std::span<const Pair> batch) {
            const Sorter::Adder add = keys.sorter.local();
            for (TextBuffer& text = texts.local(); !batch.empty(); text.clear()) {
                lines.local().add(batch, text, TextBuffer::kFlushBytes);
                for (std::string_view rest = text.view(); !rest.empty(); batch = batch.subspan(1)) {
                    const std::string_view line = rest.substr(0, rest.find('\n') + 1);
                    add(keys.of(batch.front()), line);
                    rest.remove_prefix(line.size());
                }
            }
        });
    }

    std::uint64_t drain(Sorter& sorter, const Drops& drops) override {
        return output_.write_all(sorter, drops);
    }
    void during(const std::function<void()>& step) override { output_.during(step); }

private:
    Workspace& work_;
    PairColumns columns_;
    SharedOutput output_;
};

}  // namespace

std::unique_ptr<PairTarget> pairs_to_sink(Workspace& work, const PairSink* sink) {
    return std::make_unique<SinkTarget>(work, sink);
}

std::unique_ptr<PairTarget> pairs_to_lines(Workspace& work, const PairColumns& columns,
                                           Output& output) {
    return std::make_unique<LineTarget>(work, columns, output);
}

}  // namespace detail

void write_pairs(const Sequences& sequences, const PairOptions& options, const PairColumns& columns,
                 Output& output, const PairSource& pairs) {
    struct Writer {
        detail::PairLines lines;
        detail::TextBuffer text;
    };
    detail::PerThread<Writer> writers([&] {
        return Writer{{sequences, options, columns},
                      detail::TextBuffer(detail::memory_of(options.execution))};
    });
    // Sorted batches come one at a time but from any thread, so they share the caller's buffer.
    Writer& shared = writers.local();
    pairs([&](std::span<const Pair> batch) {
        Writer& writer = options.sorted ? shared : writers.local();
        writer.lines.add(batch, writer.text, output);
    });
    detail::Runtime runtime(options.execution);
    runtime.run([&] {
        for_each_local(runtime, writers, [&](Writer& writer) { writer.text.flush(output); });
    });
}

}  // namespace slidesort
