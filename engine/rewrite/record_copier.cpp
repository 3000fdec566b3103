// The user's own text back: the records that are kept, or a table with its clusters.
#include <future>

#include <slidesort/cluster_output.hpp>

#include "engine/read/text/cells.hpp"
#include "engine/rewrite/source_lines.hpp"
#include "engine/runtime/text.hpp"
#include "engine/write/membership.hpp"
#include "engine/write/ordered_text.hpp"

namespace slidesort {
namespace detail {
namespace {

class RecordCopier {
public:
    // With a heading, it labels all rows. Without, it keeps the representatives.
    RecordCopier(Runtime& runtime, std::span<const Source> sources, const Clusters& clusters,
                 std::string_view heading)
        : runtime_(runtime), sources_(sources), clusters_(clusters), heading_(heading) {
        const auto first = std::ranges::find_if(
            sources, [](const Source& source) { return !source.lines.empty(); });
        headed_ = first != sources.end() ? &*first : sources.data();
        for (std::size_t i = 0; i < headed_->headings.size() && labels(); ++i) {
            if (headed_->headings[i] == heading) replaced_.push_back(i);
        }
    }

    void write(Output& output) {
        std::vector<std::optional<TextPiece>> pieces(runtime_.pipeline_slots());
        const auto fill = [&](std::size_t i) {
            if (!pieces[i]) pieces[i].emplace(runtime_.memory(), output);
            return copy_some(pieces[i]->text);
        };
        runtime_.pipeline(pieces.size(), fill,
                          {{false, [&](std::size_t i) { pieces[i]->encode(); }},
                           {true, [&](std::size_t i) { pieces[i]->take_place(); }},
                           {false, [&](std::size_t i) { pieces[i]->write(); }}});
    }

private:
    [[nodiscard]] bool labels() const { return !heading_.empty(); }

    // False if nothing is left.
    bool copy_some(TextBuffer& text) {
        while (!sources_.empty() && text.view().size() < TextBuffer::kFlushBytes) {
            runtime_.throw_if_stopped();
            const Source& source = sources_.front();
            if (!lines_) {
                lines_.emplace(runtime_, source);
                blocks_ = source.lines;
                if (&source == headed_ && lines_->has_byte_order_mark()) text.add(kByteOrderMark);
            }
            if (lines_->read_some([&](const SourceLine& line) { copy(source, line, text); }))
                continue;
            if (!blocks_.empty()) refuse_changed(source);
            lines_.reset();
            sources_ = sources_.subspan(1);
        }
        return !text.view().empty();
    }

    void copy(const Source& source, const SourceLine& line, TextBuffer& text) {
        if (line.number <= source.header_lines) {
            if (&source != headed_) return;
            if (labels() && replaced_.empty() && !source.headings.empty() &&
                line.number == source.header_lines) {
                start_last_cell(source, line, static_cast<std::int32_t>(source.missing_headings),
                                text);
                text.add(as_cell(heading_, source.delimiter.value_or('\t')), ending_of(line));
            } else {
                copy_whole(line, text);
            }
            return;
        }
        const RecordLines* const own = blocks_.empty() ? nullptr : &blocks_.front().records[index_];
        const bool inside = own != nullptr && line.number >= blocks_.front().base + own->first;
        const bool last = inside && line.number == blocks_.front().base + own->last;
        const std::uint32_t representative = inside ? clusters_.representative[record_] : kLeftOut;
        if (inside && !replaced_.empty()) {
            row_.append(line.text).append(last ? "" : line.ending);
            if (last) replace_cells(source.delimiter.value_or('\t'), representative);
            if (last) copy_whole({line.number, std::exchange(row_, {}), ending_of(line)}, text);
        } else if (labels() && last) {
            start_last_cell(source, line, own->missing_cells, text);
            if (representative != kLeftOut) text.add(representative + 1);
            text.add(ending_of(line));
        } else if (labels() || representative == record_) {
            copy_whole(line, text);
        }
        if (last) next_record();
    }

    // A short row is filled up first. Between blanks, an empty cell would vanish.
    void replace_cells(char delimiter, std::uint32_t representative) {
        const bool blanks = delimiter == kBlankDelimiter;
        const std::string none = blanks ? "NA" : "";
        const std::string label =
            representative == kLeftOut ? none : std::to_string(representative + 1);
        for (const std::size_t column : replaced_) {
            for (split_cells(row_, delimiter, cells_); cells_.size() <= column;
                 split_cells(row_, delimiter, cells_))
                row_.append(1, delimiter).append(none);
            row_.replace(static_cast<std::size_t>(cells_[column].data() - row_.data()),
                         cells_[column].size(), label);
        }
    }

    void next_record() {
        ++record_;
        if (++index_ < blocks_.front().records.size()) return;
        blocks_ = blocks_.subspan(1);
        index_ = 0;
    }

    // The last line of a file gets an ending only if another follows it.
    void copy_whole(const SourceLine& line, TextBuffer& text) {
        if (std::exchange(unended_, line.ending.empty())) text.add('\n');
        text.add(line.text, line.ending);
    }

    static std::string_view ending_of(const SourceLine& line) {
        return line.ending.empty() ? "\n" : line.ending;
    }

    // Fills a short row up, and drops the empty cells by which a row is too long.
    void start_last_cell(const Source& source, const SourceLine& line, std::int32_t missing_cells,
                         TextBuffer& text) {
        const char delimiter = source.delimiter.value_or('\t');
        std::string_view cells = line.text;
        for (; missing_cells < 0; ++missing_cells) cells = cells.substr(0, cells.rfind(delimiter));
        if (std::exchange(unended_, false)) text.add('\n');
        text.add(cells);
        for (; missing_cells >= 0; --missing_cells) text.add(delimiter);
    }

    Runtime& runtime_;
    std::span<const Source> sources_;  // those that are left
    const Clusters& clusters_;
    std::string_view heading_;
    std::vector<std::size_t> replaced_;  // the columns that have that heading already
    std::string row_;                    // in which they are replaced
    Cells cells_;
    const Source* headed_;  // the one whose header is copied
    std::optional<SourceLines> lines_;
    // The next record, and where its lines are noted.
    std::uint32_t record_ = 0;
    std::span<const LinesOfRecords> blocks_;
    std::size_t index_ = 0;
    bool unended_ = false;
};

void copy_records(const Store& store, std::span<const Source> sources, const Clusters& clusters,
                  std::string_view heading, const Execution& execution, Output& output) {
    if (sources.empty()) throw OptionError("these sequences were read without keeping records");
    Runtime runtime(execution);
    runtime.run([&] {
        check_clusters(runtime, store, clusters);
        RecordCopier(runtime, sources, clusters, heading).write(output);
    });
}

}  // namespace
}  // namespace detail

void write_kept(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                Output& output, Output* mates) {
    using namespace detail;
    const Store& store = sequences.store();
    if (!store.sources.empty() && store.mate_sources.empty() != (mates == nullptr))
        throw OptionError("read pairs are kept in two files, and other records in one");
    const auto keep = [&](std::span<const Source> sources, Output* to) {
        copy_records(store, sources, clusters, "", style.execution, *to);
    };
    // At the same time, since one program may be reading both from pipes.
    std::future<void> second;
    if (mates != nullptr)
        second = std::async(std::launch::async, keep, std::span(store.mate_sources), mates);
    keep(store.sources, &output);
    if (mates != nullptr) second.get();
}

void write_labelled_table(const Sequences& sequences, const Clusters& clusters,
                          const ClusterStyle& style, Output& output) {
    using namespace detail;
    const Store& store = sequences.store();
    for (const Source& source : store.sources) {
        if (!source.lines.empty() && !source.delimiter)
            throw OptionError(source.name +
                              " was not read as a table, so it has no place for a column");
        if (!source.lines.empty() && source.headings.empty() &&
            style.cluster_column != ClusterStyle().cluster_column)
            throw OptionError(source.name +
                              " has no header, so it has no place for a column's heading");
    }
    if (trim(style.cluster_column).empty())
        throw OptionError("the heading of the clusters' column is empty");
    copy_records(store, store.sources, clusters, style.cluster_column, style.execution, output);
}

}  // namespace slidesort
