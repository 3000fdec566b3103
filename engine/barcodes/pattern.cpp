#include "engine/barcodes/pattern.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <array>
#include <charconv>

#include <slidesort/error.hpp>

#include "engine/barcodes/barcode_list.hpp"
#include "engine/runtime/refusal.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort {
namespace detail {
namespace {

constexpr std::uint32_t kMostFreeLetters = 10'000;
constexpr std::size_t kMostSegments = 100;

class PatternParser {
public:
    explicit PatternParser(std::string_view text) : text_(text) {}

    void parse(Pattern& pattern) {
        at_ = std::min(text_.find_first_not_of(" \t"), text_.size());
        pattern.anchored = take('^');
        while (at_ < text_.size()) {
            if (is_blank(text_[at_])) {
                ++at_;
            } else if (pattern.segments.size() == kMostSegments) {
                fail(fmt::format("a pattern has at most {} segments", kMostSegments));
            } else if (take('{')) {
                pattern.segments.push_back(in_braces());
            } else {
                add_letter(pattern.segments);
            }
        }
    }

private:
    [[noreturn]] void fail(std::string_view cause) const {
        throw OptionError(fmt::format("pattern '{}' >>> '{}', at character {}: {}",
                                      printable(text_.substr(0, at_)), printable(text_.substr(at_)),
                                      at_ + 1, cause));
    }

    bool take(char wanted) {
        const bool found = at_ < text_.size() && std::toupper(byte()) == wanted;
        at_ += found ? 1 : 0;
        return found;
    }
    [[nodiscard]] int byte() const { return static_cast<int>(byte_at(text_, at_)); }

    void add_letter(std::vector<PatternSegment>& segments) {
        const auto letter = static_cast<char>(std::toupper(byte()));
        if (letter == '^') fail("'^' can only start the pattern");
        if (letter == 'N') fail("a constant has no N; to skip 5 letters, write {N5}");
        if (!consists_of({&letter, 1}, "ACGTU"))
            fail("expected A, C, G, T, or a segment in braces such as {B:list.txt} or {U10}");
        if (segments.empty() || segments.back().kind != SegmentKind::constant)
            segments.push_back({SegmentKind::constant});
        PatternSegment& constant = segments.back();
        if (constant.most == kMostConstantLetters)
            fail(fmt::format("a constant has at most {} letters", kMostConstantLetters));
        constant.text += letter == 'U' ? 'T' : letter;
        constant.least = ++constant.most;
        ++at_;
    }

    PatternSegment in_braces() {
        PatternSegment segment{SegmentKind::barcode};
        if (take('U')) {
            segment.kind = SegmentKind::umi;
        } else if (take('N')) {
            segment.kind = SegmentKind::skipped;
        } else if (!take('B')) {
            fail("expected B for a barcode, U for a UMI or N for letters to skip");
        }
        if (segment.kind == SegmentKind::barcode && take(':')) {
            const std::size_t end = std::min(text_.find('}', at_), text_.size());
            segment = {.kind = SegmentKind::listed,
                       .text = std::string(trim(text_.substr(at_, end - at_)))};
            if (segment.text.empty()) fail("expected the name of a list's file");
            at_ = end;
        } else {
            segment.least = length(segment.kind == SegmentKind::skipped ? 0 : 1);
            segment.most = take('-') ? length(segment.least) : segment.least;
        }
        if (!take('}')) fail("expected '}'");
        return segment;
    }

    std::uint32_t length(std::uint32_t least) {
        std::uint32_t value = 0;
        const std::string_view rest = text_.substr(at_);
        const auto [end, error] = std::from_chars(rest.data(), rest.data() + rest.size(), value);
        if (error != std::errc() || value < least || value > kMostFreeLetters)
            fail(fmt::format("expected a length from {} to {}", least,
                             fmt::group_digits(kMostFreeLetters)));
        at_ += static_cast<std::size_t>(end - rest.data());
        return value;
    }

    std::string_view text_;
    std::size_t at_ = 0;
};

// 10x Genomics' kits. Their barcodes have 16 bases. The read of a long one runs through the adapter
// of read 1, and then into the poly-T of a 3' kit or the template-switching oligo of a 5' kit.
struct Kit {
    std::string_view name;
    unsigned umi;
    std::string_view after;
};
constexpr std::string_view kReadOneAdapter = "CTACACGACGCTCTTCCGATCT";
constexpr std::string_view kLongSuffix = "-long";
constexpr auto kKits = std::to_array<Kit>({{"10x3v2", 10, "TTTTTTTTT"},
                                           {"10x3v3", 12, "TTTTTTTTT"},
                                           {"10x3v4", 12, "TTTTTTTTT"},
                                           {"10x5v2", 10, "TTTCTTATATGGG"},
                                           {"10x5v3", 12, "TTTCTTATATGGG"}});

}  // namespace

void PatternSegment::use(std::shared_ptr<const BarcodeList> entries) {
    kind = SegmentKind::listed;
    list = std::move(entries);
    least = list->shortest();
    most = list->longest();
}

Pattern::Pattern(const BarcodeOptions& options)
    : distance(options.max_distance), indels(options.metric == Metric::edit) {
    PatternParser(options.pattern).parse(*this);
    std::uint32_t constant_letters = 0;
    for (const PatternSegment& segment : segments)
        constant_letters += segment.kind == SegmentKind::constant ? segment.most : 0;
    flank_distance = options.flank_distance.value_or(constant_letters / 4);

    refuse_if(barcodes() + count(SegmentKind::umi) == 0,
              "the pattern needs a barcode or a UMI, such as {B:list.txt}, {B16} or {U10}");
    refuse_if(!anchored && constant_letters == 0 && lists() == 0,
              "without a constant or a list, the pattern fits anywhere; start it with '^'");
    refuse_if(options.metric == Metric::tcrdist, "barcodes are compared by edit or hamming");
    refuse_if(distance > kMostBarcodeDistance,
              fmt::format("a barcode's distance is at most {}", kMostBarcodeDistance));
    refuse_if(flank_distance > kMostFlankDistance,
              fmt::format("the flank distance is at most {}, and would be {}", kMostFlankDistance,
                          flank_distance));
    refuse_if(options.flank_distance && constant_letters == 0,
              "a flank distance needs a pattern with a constant");
    refuse_if(options.cells > 0 && barcodes() != 1, "cells need a pattern with one barcode");
    refuse_if(lists() == 0 && options.cells == 0 && (distance != 1 || !options.resolve_ties),
              "a distance and ties need a list: {B:FILE} in the pattern, or a number of cells");
    const auto is_file = [&](const PatternSegment& segment) {
        return segment.kind == SegmentKind::listed && !options.lists.contains(segment.text);
    };
    refuse_if(std::ranges::none_of(segments, is_file) && !options.list_column.empty(),
              "a list's column needs a pattern with {B:FILE}");
    refuse_if(options.list_column.empty() && !options.list_id_column.empty(),
              "a list's column of ids needs its column of barcodes");
    for (const auto& named : options.lists) {
        const auto names_it = [&](const PatternSegment& segment) {
            return segment.kind == SegmentKind::listed && segment.text == named.first;
        };
        refuse_if(std::ranges::none_of(segments, names_it),
                  fmt::format("the pattern has no {{B:{}}}", printable(named.first)));
    }
}

std::size_t Pattern::place_of_barcode() const {
    const auto is_barcode = [](const PatternSegment& segment) {
        return segment.kind == SegmentKind::listed || segment.kind == SegmentKind::barcode;
    };
    return static_cast<std::size_t>(std::ranges::find_if(segments, is_barcode) - segments.begin());
}

}  // namespace detail

void check_options(const BarcodeOptions& options) { static_cast<void>(detail::Pattern(options)); }

std::vector<std::string> barcode_presets() {
    std::vector<std::string> names;
    for (const std::string_view suffix : {std::string_view(), detail::kLongSuffix}) {
        for (const detail::Kit& kit : detail::kKits)
            names.push_back(fmt::format("{}{}", kit.name, suffix));
    }
    return names;
}

// A short read has its barcode at a fixed place. With indels, a wrong last base would tie with a
// lost one, and the UMI would shift.
BarcodeOptions barcode_preset(std::string_view kit, std::string_view list) {
    using namespace detail;
    const bool long_reads = kit.ends_with(kLongSuffix);
    const auto* const found = std::ranges::find(
        kKits, kit.substr(0, kit.size() - (long_reads ? kLongSuffix.size() : 0)), &Kit::name);
    if (found == kKits.end()) {
        throw OptionError(fmt::format("{} is not one of the presets {}", in_quotes(kit),
                                      fmt::join(barcode_presets(), ", ")));
    }
    if (list.find('}') != std::string_view::npos)
        throw OptionError(fmt::format("{}: a list's name cannot have a '}}'", printable(list)));
    const std::string middle =
        fmt::format("{{B{}{}}}{{U{}}}", list.empty() ? "16" : ":", list, found->umi);
    if (long_reads) return {fmt::format("{}{}{}", kReadOneAdapter, middle, found->after)};
    return {.pattern = "^" + middle, .metric = Metric::hamming};
}

}  // namespace slidesort
