#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <slidesort/execution.hpp>

namespace slidesort {

namespace detail {
class Store;
}

enum class Alphabet : std::uint8_t {
    automatic,  ///< DNA when at least 90% of the letters are ACGTUN
    dna,
    protein,
};

/// Where a record's abundance comes from.
enum class Abundance : std::uint8_t {
    automatic,  ///< its count in a list or table, or size=N in its header, or else 1
    swarm,      ///< the _N at the end of its name
    none,       ///< each record counts 1
    suffix,     ///< the number that ends its name, after "_", "-" or "_x"
};

/// Where a record's sample comes from.
enum class SampleFrom : std::uint8_t {
    automatic,  ///< its header's sample= or barcodelabel=, or its file's name up to the first dot
    file,       ///< its file's name, less the suffixes of format and compression
    folder,     ///< the name of its file's folder
    name,       ///< the letters, digits and '_' that start its name
};

/// Letters `first` to `last` of a record, counted from 1, or from its end if negative.
struct Region {
    std::int64_t first = 1;
    std::int64_t last = -1;

    friend bool operator==(const Region&, const Region&) = default;
};

/// A column of a table whose rows are compared only if they agree in it.
struct GroupColumn {
    std::string name;
    /// It holds gene calls, and rows agree if they share a gene.
    bool genes = false;
};

// NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): released members keep their order
struct ReadOptions {
    Alphabet alphabet = Alphabet::automatic;
    /// The columns of a table that hold the sequences and their counts. Where no column has that
    /// name, a number counts columns from 1.
    std::string column{};
    std::string count_column{};
    /// With `column`, still accept a file that is not a table: FASTA, FASTQ or a bare list.
    bool column_optional = false;
    /// Keep whole headers, for Sequences::header(), and the letters' case, for
    /// write_representatives().
    bool keep_headers = false;
    Execution execution{};
    /// The column that holds the records' names.
    std::string id_column{};
    Abundance abundance = Abundance::automatic;
    /// Only these letters of each record are kept, as far as it has them.
    Region region{};
    /// So many files at the end are a reference to search against. They need not be tables, nor
    /// have the columns of counts and names, and `region` does not apply to them.
    std::size_t against_files = 0;
    /// Their column of sequences, where it differs from `column`.
    std::string against_column{};
    /// If false, records are named by their numbers, which takes no memory.
    bool keep_names = true;
    /// The columns of a record's further parts, after `column` and after `against_column`.
    std::vector<std::string> more_columns{};
    std::vector<std::string> more_against_columns{};
    /// The reference's column of names, where it differs from `id_column`.
    std::string against_id_column{};
    std::vector<GroupColumn> group_by{};
    /// The reference's names for those columns, in the same order, where they differ.
    std::vector<std::string> against_group_by{};
    /// For each file, that of its second reads. A record then has two parts.
    std::vector<std::filesystem::path> mates{};
    /// Keep each record's sample: by `sample_column`, `sample_sheet`, `wide` or `sample_from`.
    bool keep_samples = false;
    std::string sample_column{};
    /// Note where each record lies in its file, for write_kept() and write_labelled_table(). They
    /// read the files again, so a pipe is copied to a temporary file.
    bool keep_records = false;
    /// The input is an alignment: gaps stay, as the unknown letter '-', and a record of another
    /// length is an error. It is for pairs and clusters under Metric::hamming.
    bool aligned = false;
    /// What is otherwise inferred of a list or table: the character between its cells, and the line
    /// of its header, counted from 1, with 0 for none. A space stands for any run of blanks.
    std::optional<char> delimiter{};
    std::optional<std::uint64_t> header_line{};
    /// For a job under Unknown::skip: leave out a row whose cell is no sequence, in place of an
    /// error. Unless `max_unknown` is set, left_out() also counts the records that the job skips.
    bool skip_unknown = false;
    /// Leave out a record if more than this share of its letters is unknown. A final '*' is not.
    std::optional<double> max_unknown{};
    /// A record's name is its whole header.
    bool whole_names = false;
    /// Reads alternate with their mates. A record then has two parts.
    bool interleaved = false;
    /// A table of sequences by samples: each other column that holds only counts is a sample.
    /// Without `column`, a file's sequences are its column names, and its rows are the samples.
    bool wide = false;
    SampleFrom sample_from = SampleFrom::automatic;
    /// A table with the columns `file` and `sample`.
    std::filesystem::path sample_sheet{};
    /// For each part, the column of its V gene. Metric::tcrdist then adds the distance of the
    /// genes' loops, and other metrics refuse the records. A row of an unknown gene is left out.
    std::vector<std::string> v_columns{};
    /// The reference's names for those columns, where they differ.
    std::vector<std::string> against_v_columns{};
    /// With `v_columns`: tcrdist3's table of genes, and the organism whose rows count.
    std::filesystem::path germline{};
    std::string organism = "human";
};

/// Something in the input that was tolerated. Each `what` is given once, with its first place.
struct Warning {
    std::string what;
    std::string where;
};

/// An immutable collection of records, numbered from 0. Copies share their storage.
/// An empty record keeps its number, and takes no part in any job.
class Sequences {
public:
    explicit Sequences(std::shared_ptr<const detail::Store> store);

    [[nodiscard]] std::size_t size() const;
    /// Never `automatic`.
    [[nodiscard]] Alphabet alphabet() const;
    [[nodiscard]] const std::vector<Warning>& warnings() const;
    /// How many records are left out, by reason. With `skip_unknown`, those that a pair search
    /// under Unknown::skip leaves out are among them. A batch also counts those of the batches
    /// before it.
    [[nodiscard]] std::map<std::string, std::uint64_t> left_out(bool skip_unknown = false) const;

    /// Whether any record has several parts.
    [[nodiscard]] bool has_parts() const;

    /// The number of records in each file that was read. Empty for a batch.
    [[nodiscard]] const std::vector<std::size_t>& records_by_file() const;

    // These throw std::out_of_range for a record that does not exist.
    /// The header up to its first blank, or else the record's number counted from 1.
    [[nodiscard]] std::string name(std::size_t record) const;
    /// The header line after its '>' or '@', as it was. Empty unless headers were kept.
    [[nodiscard]] std::string_view header(std::size_t record) const;
    /// In upper case, in DNA with T for U, and with '+' between parts. Only alignments have gaps.
    [[nodiscard]] std::string letters(std::size_t record) const;
    /// The letters of all parts.
    [[nodiscard]] std::size_t length(std::size_t record) const;
    [[nodiscard]] std::uint64_t abundance(std::size_t record) const;
    /// Its values in the group columns, and then its V alleles, with tabs between.
    [[nodiscard]] std::string_view group(std::size_t record) const;
    /// Empty unless samples were kept, and in a wide table, where a record has several.
    [[nodiscard]] std::string_view sample(std::size_t record) const;

    /// For the library's own use.
    [[nodiscard]] const detail::Store& store() const { return *store_; }

private:
    std::shared_ptr<const detail::Store> store_;
};

/// Reads FASTA, FASTQ, lists or tables, plain or compressed, as one collection. "-" is standard
/// input. Throws Error for bad input, and if every record is left out.
Sequences read_sequences(std::span<const std::filesystem::path> files,
                         const ReadOptions& options = {});
Sequences read_sequences(const std::filesystem::path& file, const ReadOptions& options = {});

/// Reads the same in constant memory, and passes on a batch for about every 32 MB of text: at least
/// one, in order. Names that are numbers run on from batch to batch. If there are several, all take
/// the alphabet of the first. With `keep_records`, all records are one batch. Otherwise their
/// number has no limit. The warnings about records that are left out come with the last batch.
void read_batches(std::span<const std::filesystem::path> files, const ReadOptions& options,
                  const std::function<void(const Sequences& batch)>& consume);

/// A collection of unnamed records, from letters in memory, with an abundance each if any is given.
Sequences make_sequences(std::span<const std::string_view> letters, const ReadOptions& options = {},
                         std::span<const std::uint64_t> abundances = {});

struct Column {
    std::string name;
    std::span<const std::string_view> cells;
};

/// A collection from a table in memory. The options name its columns, as they would a file's.
Sequences make_table(std::span<const Column> columns, const ReadOptions& options);

}  // namespace slidesort
