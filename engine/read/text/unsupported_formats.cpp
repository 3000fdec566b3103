#include "engine/read/text/unsupported_formats.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <optional>

#include "engine/read/text/cell_kinds.hpp"
#include "engine/read/text/diagnostics.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"

namespace slidesort::detail {
namespace {

using namespace std::string_view_literals;

struct UnsupportedFormat {
    std::string_view magic;
    std::string_view what;
    std::string_view command;  // {} is the file
};

constexpr std::array kUnsupportedFormats = {
    UnsupportedFormat{"\xFD"
                      "7zXZ\0"sv,
                      "xz-compressed", "xz -dc {}"},
    UnsupportedFormat{"PK\x03\x04", "a zip archive", "unzip -p {}"},
    UnsupportedFormat{"BAM\x01", "a BAM file", "samtools fastq {}"},
    UnsupportedFormat{"CRAM\x02", "a CRAM file", "samtools fastq {}"},
    UnsupportedFormat{"CRAM\x03", "a CRAM file", "samtools fastq {}"},
    UnsupportedFormat{"@HD\tVN:", "a SAM file", "samtools fastq {}"},
    UnsupportedFormat{"@SQ\tSN:", "a SAM file", "samtools fastq {}"},
    UnsupportedFormat{"\xD0\xCF\x11\xE0", "an Excel workbook (xls)", "xls2csv {}"},
    UnsupportedFormat{"LOCUS       ", "a GenBank file", "any2fasta {}"},
};

std::optional<UnsupportedFormat> recognise_unsupported(std::string_view start) {
    const auto holds = [&](std::string_view text) {
        return start.find(text) != std::string_view::npos;
    };
    // "BZh" alone could start a peptide.
    if (start.starts_with("BZh") && start.size() > 4 && is_digit(start[3]))
        return UnsupportedFormat{"", "bzip2-compressed", "bzip2 -dc {}"};
    if (start.starts_with("PK\x03\x04") &&
        (holds("[Content_Types].xml") || holds("xl/") || holds("docProps/") || holds("_rels/"))) {
        return UnsupportedFormat{"", "an Excel workbook (xlsx)", "xlsx2csv {}"};
    }
    constexpr std::size_t kTarMagicOffset = 257;
    if (start.size() > kTarMagicOffset + 5 && start.substr(kTarMagicOffset, 5) == "ustar" &&
        holds("\0"sv))
        return UnsupportedFormat{"", "a tar archive", "tar -xOf {}"};
    const auto* const found = std::ranges::find_if(
        kUnsupportedFormats,
        [&](const UnsupportedFormat& kind) { return start.starts_with(kind.magic); });
    return found == kUnsupportedFormats.end() ? std::nullopt : std::optional(*found);
}

std::string shell_word(const std::string& word) {
    if (word.find_first_of(" '\"$`\\;&|<>()*?[]{}!#~") == std::string::npos) return word;
    std::string out = "'";
    for (const char c : word) out += c == '\'' ? std::string("'\\''") : std::string(1, c);
    return out + "'";
}

}  // namespace

void refuse_alignment(const Line& first) {
    const std::string start = to_lower(first.text.substr(0, 16));
    const bool two_numbers = consists_of(first.text, "0123456789 \t") && first_word(start) != start;
    for (const auto& [found, format] :
         {std::pair{start.starts_with("clustal ") || start.starts_with("muscle ("), "Clustal"},
          {start.starts_with("# stockholm"), "Stockholm"},
          {start.starts_with("#nexus"), "Nexus"},
          {two_numbers, "PHYLIP"}}) {
        if (!found) continue;
        throw LineError(first.number,
                        fmt::format("this is an alignment in {} format, which is not read; convert "
                                    "it to FASTA, as with EMBOSS: seqret -auto -stdout FILE",
                                    format));
    }
}

void refuse_unsupported(std::string_view start, const std::string& name,
                        const std::string& argument) {
    const std::optional<UnsupportedFormat> format = recognise_unsupported(start);
    if (!format) return;
    throw Error(fmt::format("{}: this is {}, which is not read; convert it with: {}", name,
                            format->what,
                            fmt::format(fmt::runtime(format->command), shell_word(argument))));
}

}  // namespace slidesort::detail
