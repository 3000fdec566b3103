#include <slidesort/output.hpp>

#include "engine/pairs/search.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/write/ordered_text.hpp"
#include "engine/write/pair_lines.hpp"

namespace slidesort {
namespace detail {
namespace {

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

PairStats write_sorted_pairs(const Sequences& sequences, const PairOptions& options,
                             const PairColumns& columns, Output& output) {
    // An alignment takes as long as some tens of lines.
    constexpr std::size_t kMostAlignedPairs = 512;
    const auto make = [&] {
        return std::make_unique<SortedBatchWriter>(PairLines(sequences, options, columns),
                                                   memory_of(options.execution), output);
    };
    Request request(sequences, options);
    const SortedSink sorted{
        make, std::min(SortedBatchWriter::kBatchBytes /
                               PairLines(sequences, options, {columns.ids}).longest() +
                           1,
                       columns.cigar ? kMostAlignedPairs : SortedSink::kMostBatchPairs)};
    request.sorted_sink = &sorted;
    const PairSink unused;
    return search(request, &unused);
}

}  // namespace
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

PairStats write_pairs(const Sequences& sequences, const PairOptions& options,
                      const PairColumns& columns, Output& output) {
    if (options.sorted) return detail::write_sorted_pairs(sequences, options, columns, output);
    PairStats stats;
    write_pairs(sequences, options, columns, output,
                [&](const PairSink& sink) { stats = find_pairs(sequences, options, sink); });
    return stats;
}

}  // namespace slidesort
