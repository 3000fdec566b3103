// Writes the lines of pairs, as they come or in order.
#include <algorithm>

#include "engine/write/pair_lines.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort {
namespace detail {

std::uint64_t write_sorted(const SortedPairs& pairs, const Sequences& records,
                           const PairOptions& options, const PairColumns& columns, Output& output) {
    // The text of a usual batch. Much more would leave the cache before it is written.
    constexpr std::size_t kBatchBytes = 4 * TextBuffer::kFlushBytes;
    // One record can have any number of pairs. Lines past this are formatted in their turn.
    constexpr std::size_t kMostBytes = 8 * kBatchBytes;
    // An alignment takes as long as some tens of lines.
    constexpr std::size_t kMostAlignedPairs = 512;
    struct Writer {
        TextPiece piece;
        PairLines lines;
        std::span<const Pair> rest{};
    };
    std::vector<std::unique_ptr<Writer>> writers(pairs.slots());
    const auto format = [&](std::size_t slot, std::span<const Pair> batch) {
        if (!writers[slot])
            writers[slot] = std::make_unique<Writer>(
                Writer{{memory_of(options.execution), output}, {records, options, columns}});
        auto& [piece, lines, rest] = *writers[slot];
        rest = lines.add(batch, piece.text, kMostBytes);
        piece.encode();
    };
    const auto place = [&](std::size_t slot, auto /*batch*/) {
        auto& [piece, lines, rest] = *writers[slot];
        piece.take_place();
        if (rest.empty()) return;
        piece.write();
        lines.add(rest, piece.text, output);
        piece.encode();
        piece.take_place();
    };
    const auto write = [&](std::size_t slot, auto /*batch*/) { writers[slot]->piece.write(); };
    const std::size_t longest = PairLines(records, options, {columns.ids}).longest();
    const std::size_t most = columns.cigar ? kMostAlignedPairs : SortedPairs::kMostBatchPairs;
    return pairs.deliver(std::min(kBatchBytes / longest + 1, most), format, place, write);
}

}  // namespace detail

void write_pairs(const Sequences& sequences, const PairOptions& options, const PairColumns& columns,
                 Output& output, const PairSource& pairs) {
    detail::refuse_grown_index(options);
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
