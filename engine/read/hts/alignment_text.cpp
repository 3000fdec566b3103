#include "engine/read/hts/alignment_text.hpp"

#include <fmt/format.h>

#include "engine/read/hts/alignment_reader.hpp"
#include "engine/sequence/header_fields.hpp"

namespace slidesort::detail {
namespace {

// The columns that are no tags, by their names in the SAM specification.
constexpr std::string_view kSamFields = "QNAME FLAG RNAME POS MAPQ SEQ";

bool is_sam_column(std::string_view name) {
    return is_tag_name(name) || is_listed(name, kSamFields);
}

// On the strand that was sequenced.
void append_bases(const bam1_t& record, std::string& to) {
    const bool reverse = bam_is_rev(&record);
    const std::string_view letters = reverse ? "=TGKCYSBAWRDMHVN" : "=ACMGRSVTWYHKDBN";
    const auto length = static_cast<std::size_t>(record.core.l_qseq);
    const std::uint8_t* const packed = bam_get_seq(&record);
    to.resize(to.size() + length);
    char* const out = to.data() + to.size() - length;
    for (std::size_t i = 0; i < length; ++i) out[i] = letters[bam_seqi(packed, i)];
    if (reverse) std::reverse(out, out + length);
}

void append_fastq(const bam1_t& record, std::string& to) {
    constexpr std::uint8_t kNoQuality = 0xFF;
    constexpr std::uint8_t kBestQuality = '~' - '!';
    to.append("@").append(name_of(record));
    const unsigned which = record.core.flag & (BAM_FREAD1 | BAM_FREAD2);
    if (which == BAM_FREAD1 || which == BAM_FREAD2) to += which == BAM_FREAD1 ? "/1" : "/2";
    to += '\n';
    append_bases(record, to);
    to += "\n+\n";
    const std::span qualities(bam_get_qual(&record), static_cast<std::size_t>(record.core.l_qseq));
    to.resize(to.size() + qualities.size());
    const auto start = to.end() - std::ssize(qualities);
    std::ranges::transform(qualities, start, [&](std::uint8_t quality) {
        return static_cast<char>('!' +
                                 (quality == kNoQuality ? 0 : std::min(quality, kBestQuality)));
    });
    if (bam_is_rev(&record)) std::reverse(start, to.end());
    to += '\n';
}

class AlignmentText final : public ByteStream {
public:
    // Without columns, the text is FASTQ.
    AlignmentText(ByteStreamPtr source, const std::set<std::string>& columns)
        : source_(std::move(source)), columns_(columns.begin(), columns.end()) {
        cram_.needs_letters = columns.empty() || columns.contains("SEQ");
        for (const std::string& column : columns) text_ += column + '\t';
        if (!text_.empty()) text_.back() = '\n';
    }

    [[nodiscard]] std::string_view warning() const override { return warning_; }

private:
    std::size_t produce(std::span<char> to) override {
        if (given_ == text_.size()) {
            text_.clear();
            given_ = 0;
            fill();
        }
        if (text_.empty() && !fault_.empty()) throw StreamError(fault_);
        const std::size_t count = text_.copy(to.data(), to.size(), given_);
        given_ += count;
        return count;
    }

    // An error waits until the text before it has been read.
    void fill() {
        constexpr std::size_t kTextBytes = std::size_t{64} << 10;
        std::size_t whole = 0;
        try {
            if (!reader_ && !ended_) reader_ = std::make_unique<AlignmentReader>(*source_, cram_);
            for (; !ended_ && text_.size() < kTextBytes; whole = text_.size()) add_record();
        } catch (const StreamError& error) {
            text_.resize(whole);
            fault_ = error.what();
            ended_ = true;
        }
    }

    void add_record() {
        const bam1_t* const record = reader_->next();
        if (record == nullptr) {
            finish();
        } else if ((record->core.flag & (BAM_FSECONDARY | BAM_FSUPPLEMENTARY)) != 0) {
            ++skipped_;
        } else if (columns_.empty()) {
            append_fastq(*record, text_);
        } else {
            for (TagColumn& column : columns_) {
                append_cell(*record, column);
                text_ += '\t';
            }
            text_.back() = '\n';
        }
    }

    void append_cell(const bam1_t& record, TagColumn& column) {
        const std::string& name = column.name();
        if (is_tag_name(name)) {
            append_value(column.of(record));
        } else if (name == "QNAME") {
            append_value(name_of(record));
        } else if (name == "SEQ") {
            append_bases(record, text_);
        } else if (name == "FLAG" || name == "MAPQ") {
            text_ += std::to_string(name == "FLAG" ? record.core.flag : record.core.qual);
        } else if (record.core.tid >= 0) {
            append_value(name == "POS" ? std::to_string(record.core.pos + 1)
                                       : sam_hdr_tid2name(&reader_->header(), record.core.tid));
        }
    }

    void append_value(std::string_view value) {
        const auto is_odd = [](char c) { return c == '"' || c == '#' || c < ' '; };
        if (std::ranges::none_of(value, is_odd)) {
            text_ += value;
            return;
        }
        text_ += '"';
        for (const char c : printable(value)) text_.append(c == '"' ? 2 : 1, c);
        text_ += '"';
    }

    void finish() {
        ended_ = true;
        for (const TagColumn& column : columns_) fault_ = column.absence().value_or(fault_);
        if (skipped_ > 0) {
            warning_ =
                fmt::format("{} of {} records are secondary or supplementary, and were skipped",
                            skipped_, reader_->records());
        }
    }

    ByteStreamPtr source_;
    std::vector<TagColumn> columns_;
    CramOptions cram_{.advice = "convert it with samtools view -b -T REFERENCE"};
    std::unique_ptr<AlignmentReader> reader_;
    std::string text_;
    std::size_t given_ = 0;  // of that text
    std::uint64_t skipped_ = 0;
    bool ended_ = false;
    std::string fault_;
    std::string warning_;
};

std::set<std::string> columns_of(const FileOptions& options) {
    std::set<std::string> columns{options.column, options.count_column, options.id_column,
                                  options.sample_column};
    columns.insert(options.more_columns.begin(), options.more_columns.end());
    for (const GroupColumn& group : options.group_by) columns.insert(group.name);
    columns.insert(options.v_columns.begin(), options.v_columns.end());
    columns.erase("");
    return columns;
}

}  // namespace

void read_alignments_as_text(InputFile& input, FileOptions& options) {
    if (options.keep_records) {
        throw OptionError(input.name() +
                          ": alignments are not copied or labelled by their sequences; 'dedup' "
                          "keeps or marks them by position and UMI");
    }
    if (options.wide || (!options.borrows_shape && (options.delimiter || options.header_line)))
        throw OptionError(input.name() + ": alignments have no delimiter, header line or counts");
    options.delimiter.reset();
    options.header_line.reset();
    std::set<std::string> columns;
    if (!options.column.empty() && (!options.column_optional || is_sam_column(options.column))) {
        // A reference need not have the input's columns of names and counts.
        for (std::string* column : {&options.id_column, &options.count_column}) {
            if (options.against_files > 0 && !is_sam_column(*column)) column->clear();
        }
        if (options.id_column.empty()) options.id_column = "QNAME";
        options.delimiter = '\t';
        options.header_line = 1;
        options.borrows_shape = options.column_optional = false;
        columns = columns_of(options);
    }
    for (const std::string& column : columns) {
        if (is_sam_column(column)) continue;
        throw Error(
            fmt::format("{}: there is no column {}; alignments have tags, such as CB, and {}",
                        input.name(), in_quotes(column), kSamFields));
    }
    input.convert([&](ByteStreamPtr source) {
        return std::make_unique<AlignmentText>(std::move(source), columns);
    });
}

}  // namespace slidesort::detail
