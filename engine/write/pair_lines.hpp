#pragma once

#include <optional>

#include <slidesort/output.hpp>

#include "engine/pairs/deliver/sorted_pairs.hpp"
#include "engine/pairs/request.hpp"
#include "engine/pairs/verify/aligner.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort::detail {

// Names are looked up for this many lines before any is written. More lines overlap more cache
// misses, until the first names are evicted again.
inline constexpr std::size_t kLookAheadLines = 128;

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

// Returns the number of lines.
std::uint64_t write_sorted(const SortedPairs& pairs, const Sequences& records,
                           const PairOptions& options, const PairColumns& columns, Output& output);

}  // namespace slidesort::detail
