#include <optional>

#include <slidesort/output.hpp>

#include "engine/pairs/aligner.hpp"
#include "engine/pairs/search.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/write/ordered_text.hpp"

namespace slidesort {
namespace detail {
namespace {

// Names are looked up for this many lines before any is written. More lines overlap more cache
// misses, until the first names are evicted again.
constexpr std::size_t kLookAheadLines = 128;

// Formats lines, for one thread at a time.
class PairLines {
public:
    PairLines(const Sequences& sequences, const PairOptions& options, const PairColumns& columns)
        : first_(sequences.store(),
                 sequences.store().alphabet_with(second_collection(sequences, options).store()),
                 columns.ids),
          second_(second_collection(sequences, options).store(), first_.alphabet(), columns.ids),
          strands_(options.model.both_strands) {
        if (columns.cigar)
            aligner_.emplace(first_.alphabet(), Model(options.model, options.max_distance));
    }

    // Without a CIGAR.
    [[nodiscard]] std::size_t longest() const {
        constexpr std::size_t kOtherBytes = 16;  // the distance, strand, tabs and line end
        return first_.longest() + second_.longest() + kOtherBytes;
    }

    // Adds lines until the text has `enough` bytes, and returns the pairs that are left.
    std::span<const Pair> add(std::span<const Pair> pairs, TextBuffer& text, std::size_t enough) {
        const std::size_t run =
            aligner_
                ? 1
                : std::clamp<std::size_t>(TextBuffer::kFlushBytes / longest(), 1, kLookAheadLines);
        while (!pairs.empty() && text.view().size() < enough) {
            const std::string_view cigar =
                aligner_ ? aligner_->cigar(first_.store(), second_.store(), pairs[0])
                         : std::string_view();
            const auto some = pairs.first(std::min(run, pairs.size()));
            text.end_at(write_lines(some, cigar, text.room(run * longest() + cigar.size())));
            pairs = pairs.subspan(some.size());
        }
        return pairs;
    }

    // Adds all lines, and writes the text whenever it is full.
    void add(std::span<const Pair> pairs, TextBuffer& text, Output& output) {
        while (!pairs.empty()) {
            pairs = add(pairs, text, TextBuffer::kFlushBytes);
            text.flush_if_full(output);
        }
    }

private:
    char* write_lines(std::span<const Pair> pairs, std::string_view cigar, char* out) {
        // Copies, since the compiler must assume that text written through `out` changes members.
        const Labels first = first_;
        const Labels second = second_;
        const bool strands = strands_;
        for (std::size_t i = 0; i < pairs.size(); ++i)
            names_[i] = {first.look_up(pairs[i].first), second.look_up(pairs[i].second)};
        for (std::size_t i = 0; i < pairs.size(); ++i) {
            const Pair pair = pairs[i];
            out = first.write(pair.first, names_[i].first, out);
            *out++ = '\t';
            out = second.write(pair.second, names_[i].second, out);
            *out++ = '\t';
            if (pair.distance < 10) {
                *out++ = static_cast<char>('0' + pair.distance);
            } else {
                out = fmt::format_to(out, FMT_COMPILE("{}"), pair.distance);
            }
            if (strands) out = std::copy_n(pair.reverse ? "\t-" : "\t+", 2, out);
            if (!cigar.empty()) {
                *out++ = '\t';
                out = std::ranges::copy(cigar, out).out;
            }
            *out++ = '\n';
        }
        return out;
    }

    std::array<std::pair<std::string_view, std::string_view>, kLookAheadLines> names_;
    Labels first_;
    Labels second_;
    bool strands_;
    std::optional<Aligner> aligner_;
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
