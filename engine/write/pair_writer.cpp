#include <optional>

#include <slidesort/output.hpp>

#include "engine/pairs/aligner.hpp"
#include "engine/pairs/request.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort {
namespace detail {
namespace {

// Names are looked up for this many lines before any is written. More lines overlap more cache
// misses, until the first names are evicted again.
constexpr std::size_t kLookAheadLines = 128;

// Formats and buffers the lines of one thread.
class PairWriter {
public:
    PairWriter(const Sequences& sequences, const PairOptions& options, const PairColumns& columns,
               Output& output)
        : first_(sequences.store(),
                 sequences.store().alphabet_with(second_collection(sequences, options).store()),
                 columns.ids),
          second_(second_collection(sequences, options).store(), first_.alphabet(), columns.ids),
          strands_(options.model.both_strands),
          text_(memory_of(options.execution)),
          output_(output) {
        if (columns.cigar) aligner_.emplace(sequences, options);
    }

    void add(std::span<const Pair> pairs) {
        constexpr std::size_t kOtherBytes = 16;  // the distance, strand, tabs and line end
        const std::size_t longest = first_.longest() + second_.longest() + kOtherBytes;
        const std::size_t run =
            aligner_
                ? 1
                : std::clamp<std::size_t>(TextBuffer::kFlushBytes / longest, 1, kLookAheadLines);
        for (std::size_t at = 0; at < pairs.size(); at += run) {
            const std::string_view cigar =
                aligner_ ? aligner_->cigar(pairs[at]) : std::string_view();
            char* out = text_.room(run * longest + cigar.size());
            out = write_lines(pairs.subspan(at, std::min(run, pairs.size() - at)), cigar, out);
            text_.resize(static_cast<std::size_t>(out - text_.data()));
            if (text_.size() >= TextBuffer::kFlushBytes) flush();
        }
    }

    void flush() {
        output_.write({text_.data(), text_.size()});
        text_.clear();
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
    GrowingBuffer<char> text_;
    Output& output_;
};

}  // namespace
}  // namespace detail

void write_pairs(const Sequences& sequences, const PairOptions& options, const PairColumns& columns,
                 Output& output, const PairSource& pairs) {
    const auto make = [&] { return detail::PairWriter(sequences, options, columns, output); };
    detail::PerThread<detail::PairWriter> buffers(make);
    // Sorted batches come one at a time but from any thread, so they share the caller's buffer.
    detail::PairWriter& shared = buffers.local();
    pairs([&](std::span<const Pair> batch) {
        (options.sorted ? shared : buffers.local()).add(batch);
    });
    for (detail::PairWriter& buffer : buffers) buffer.flush();
}

PairStats write_pairs(const Sequences& sequences, const PairOptions& options,
                      const PairColumns& columns, Output& output) {
    PairStats stats;
    write_pairs(sequences, options, columns, output,
                [&](const PairSink& sink) { stats = find_pairs(sequences, options, sink); });
    return stats;
}

}  // namespace slidesort
