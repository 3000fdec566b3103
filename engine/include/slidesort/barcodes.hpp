// Finds barcodes and UMIs inside reads, corrects the barcodes by their lists, and counts them.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <slidesort/divided.hpp>

namespace slidesort {

struct BarcodeOptions {
    /// Such as "CTACACGACGCTCTTCCGATCT{B:cells.txt}{U10}TTTTTTTTT". Its segments are constants,
    /// {B:LIST} for a listed barcode, {B16} or {B18-22} for any barcode, {U10} for a UMI and {N5}
    /// for letters to skip. After a '^' it starts at the first letter of the forward strand.
    std::string pattern;
    /// The edits that each listed barcode may have.
    unsigned max_distance = 1;
    /// Those of all constants together. The default is a quarter of their letters.
    std::optional<unsigned> flank_distance{};
    Metric metric = Metric::edit;
    /// Give a tie to the entries that have the most exact hits in the whole input.
    bool resolve_ties = true;
    /// If not 0, about so many cells are expected. The list is then cut down to the barcodes with
    /// many exact hits, or is made from them. The input is read twice.
    unsigned cells = 0;
    /// The columns of the barcodes and of their ids, in lists that are tables.
    std::string list_column{};
    std::string list_id_column{};
    /// Lists in memory, by the name that the pattern has for them. Any other name is a file's.
    std::map<std::string, Sequences> lists{};
    Execution execution{};
};

/// As for PairOptions. The message for a bad pattern says where the fault is.
void check_options(const BarcodeOptions& options);

/// The names of the kits that barcode_preset() knows.
std::vector<std::string> barcode_presets();
/// The pattern and the metric of a kit. Without a list, its barcode may have any letters.
BarcodeOptions barcode_preset(std::string_view kit, std::string_view list = {});

enum class HitStatus : std::uint8_t {
    ok,         ///< no other entries cost as little
    resolved,   ///< others do, but have fewer exact hits
    ambiguous,  ///< others do; the hit is not counted
};

struct BarcodeHit {
    std::uint64_t record;  ///< counted from 0
    std::string_view read;
    bool reverse;
    /// Counted from 0 on its strand, and with the end excluded.
    std::uint32_t start;
    std::uint32_t end;
    HitStatus status;
    /// Joined by '+'. An entry that has an id is named by that.
    std::string_view barcode;
    std::string_view umi;
    std::uint32_t flank_edits;
    std::uint32_t barcode_edits;
};

/// Called in input order, one call at a time. A batch and its text are valid during the call.
using BarcodeSink = std::function<void(std::span<const BarcodeHit>)>;

/// A record with an abundance counts as so many reads, and its hits likewise.
struct BarcodeCounts {
    std::uint64_t reads = 0;
    std::uint64_t reads_with_hit = 0;
    std::uint64_t reads_counted = 0;  ///< with a hit that is not ambiguous
    std::uint64_t ok = 0;
    std::uint64_t resolved = 0;
    std::uint64_t ambiguous = 0;
};

struct BarcodeStats {
    FileStats input{};
    BarcodeCounts all{};
    /// If the reads have samples.
    std::map<std::string, BarcodeCounts> samples{};
    /// With BarcodeOptions::cells, the barcodes that were kept.
    std::uint64_t cells = 0;
    /// With a list: the share of reads that have a hit although their barcodes are random letters.
    double chance_rate = 0;
    /// InputFiles::warn gets each as soon as it is known.
    std::vector<Warning> warnings{};
};

/// Finds every hit of the pattern. Of a read pair, only the first read is searched. Files are read
/// in constant memory. While ties wait for the end of the input, the hits go to a temporary file.
BarcodeStats find_barcodes(const Sequences& reads, const BarcodeOptions& options,
                           const BarcodeSink& sink);
BarcodeStats find_barcodes(const InputFiles& input, const BarcodeOptions& options,
                           const BarcodeSink& sink);

enum class BarcodeFormat : std::uint8_t {
    tsv,      ///< a line for each hit
    samples,  ///< a row for each barcode, and a column of counts for each sample
    fastq,    ///< what follows each hit, or else the mate, with CB and UR tags
};

struct BarcodeOutputs {
    BarcodeFormat format = BarcodeFormat::tsv;
    Ids ids = Ids::name;
    /// For samples: count the directional clusters of UMIs at Hamming distance 1, and not the hits.
    bool molecules = false;
    /// For samples, with one list: a column of that to copy.
    std::string list_keep{};
    Output* hits = nullptr;
    /// One HTML page that needs no other file.
    Output* report = nullptr;
    std::string title = "Barcodes";
};

/// The same bytes on every run. A null output is not written, and none is committed.
BarcodeStats write_barcodes(const InputFiles& input, const BarcodeOptions& options,
                            const BarcodeOutputs& outputs);

}  // namespace slidesort
