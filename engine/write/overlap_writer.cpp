// PAF and GFA 1.
#include <algorithm>
#include <unordered_set>

#include <slidesort/error.hpp>

#include "engine/align/cigar.hpp"
#include "engine/overlap/overlap.hpp"
#include "engine/runtime/text.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort {
namespace detail {
namespace {

// Estimates for write_in_order: a record's overlaps, and a line's bytes besides its labels.
constexpr std::size_t kLinesPerRecord = 16;
constexpr std::size_t kOverlapLineBytes = 64;

bool is_segment_name(std::string_view name) {
    return std::ranges::all_of(name, [](char c) { return c >= '!' && c <= '~'; }) &&
           !name.starts_with('*') && !name.starts_with('=') &&
           name.find("+,") == std::string_view::npos && name.find("-,") == std::string_view::npos;
}

// GFA refers to a segment by its name alone.
void check_segment_names(const Sequences& reads, Ids ids) {
    std::unordered_set<std::string> seen;
    for (std::size_t record = 0; ids != Ids::number && record < reads.size(); ++record) {
        if (reads.length(record) == 0) continue;
        const std::string name = label_of(reads, record, ids);
        if (is_segment_name(name) && seen.insert(name).second) continue;
        throw Error(fmt::format("record {}: the name {} {} (use --ids number)", record + 1,
                                in_quotes(name),
                                is_segment_name(name) ? "comes twice, which GFA does not allow"
                                                      : "has characters that GFA does not allow"));
    }
}

class OverlapWriter {
public:
    OverlapWriter(const Store& store, const OverlapStyle& style)
        : store_(store),
          style_(style),
          ids_(store, store.alphabet(), style.ids),
          letters_(store, store.alphabet(), Ids::sequence) {}

    void write(Runtime& runtime, const OverlapsOf& overlaps_of, bool first_shard,
               Output& output) const {
        const bool gfa = style_.format == OverlapFormat::gfa;
        if (gfa && first_shard) {
            output.write("H\tVN:Z:1.0\n");
            write_in_order(runtime, output, store_.size(), ids_.longest() + letters_.longest(),
                           [&](std::size_t i, TextBuffer& text) {
                               segment(static_cast<std::uint32_t>(i), text);
                           });
        }
        write_in_order(runtime, output, store_.size(),
                       kLinesPerRecord * (2 * ids_.longest() + kOverlapLineBytes),
                       [&](std::size_t i, TextBuffer& text) {
                           Cigar scratch;
                           for (const Overlap& overlap : overlaps_of(static_cast<std::uint32_t>(i)))
                               gfa ? link(overlap, scratch, text) : paf(overlap, text);
                       });
    }

private:
    enum class Reference : std::uint8_t { query, target };

    void paf(const Overlap& overlap, TextBuffer& text) const {
        const auto add = [&](const Stretch& stretch) {
            text.add(Label{ids_, stretch.record}, '\t', store_[stretch.record].length(), '\t',
                     stretch.begin, '\t', stretch.end, '\t');
        };
        add(overlap.query);
        text.add(overlap.query.reverse == overlap.target.reverse ? "+\t" : "-\t");
        add(overlap.target);
        text.add(overlap.matches, '\t', overlap.matches + overlap.errors,
                 "\t255\tNM:i:", overlap.errors);
        if (style_.cigar) text.add("\tcg:Z:", overlap.cigar);
        text.add('\n');
    }

    void segment(std::uint32_t record, TextBuffer& text) const {
        const std::uint32_t length = store_[record].length();
        if (length == 0) return;
        // GFA does not allow these symbols in a sequence, so the sequence is left out.
        const bool spellable =
            !has_unknown_letters(store_[record], store_.alphabet()) ||
            decoded(store_[record], store_.alphabet()).find_first_of("*_~?") == std::string::npos;
        text.add("S\t", Label{ids_, record}, '\t');
        spellable ? text.add(Label{letters_, record}) : text.add('*');
        text.add("\tLN:i:", length, '\n');
    }

    // In GFA the first segment is the reference, and the alignment runs along it as it is oriented.
    void link(const Overlap& overlap, Cigar& scratch, TextBuffer& text) const {
        const auto add = [&](const Stretch& stretch, bool reverse) {
            text.add('\t', Label{ids_, stretch.record}, reverse ? "\t-" : "\t+");
        };
        if (overlap.contained) {
            text.add('C');
            add(overlap.target, false);
            add(overlap.query, overlap.target.reverse);
            text.add('\t', overlap.target.begin, '\t');
            add_cigar(overlap.cigar, Reference::target, false, scratch, text);
        } else {
            text.add('L');
            add(overlap.query, overlap.query.reverse);
            add(overlap.target, overlap.target.reverse);
            text.add('\t');
            add_cigar(overlap.cigar, Reference::query, overlap.target.reverse, scratch, text);
        }
        text.add("\tNM:i:", overlap.errors, '\n');
    }

    // Writes M for both = and X, which is all that most readers of GFA know. An Overlap's CIGAR has
    // the target as its reference; with the query as the reference, I and D change places.
    static void add_cigar(std::string_view cigar, Reference reference, bool backwards, Cigar& gfa,
                          TextBuffer& text) {
        gfa.clear();
        for (const auto [length, operation] : parse_cigar(cigar)) {
            if (operation == '=' || operation == 'X') {
                gfa.append('M', length);
            } else {
                gfa.append((operation == 'I') == (reference == Reference::target) ? 'I' : 'D',
                           length);
            }
        }
        if (backwards) gfa.reverse();
        for (const auto [length, operation] : gfa.runs()) text.add(length, operation);
    }

    const Store& store_;
    const OverlapStyle& style_;
    Labels ids_;
    Labels letters_;
};

}  // namespace
}  // namespace detail

PairStats write_overlaps(const Sequences& reads, const OverlapOptions& options,
                         const OverlapStyle& style, Output& output) {
    if (style.format == OverlapFormat::gfa) detail::check_segment_names(reads, style.ids);
    return detail::search_overlaps(
        reads, options, {}, style.cigar || style.format == OverlapFormat::gfa,
        [&](detail::Runtime& runtime, const detail::OverlapsOf& overlaps_of) {
            detail::OverlapWriter(reads.store(), style)
                .write(runtime, overlaps_of, options.shard.part == 1, output);
        });
}

}  // namespace slidesort
