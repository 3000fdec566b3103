#include "apps/slidesort/classic_flags.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>
#include <functional>
#include <limits>
#include <map>
#include <numeric>
#include <optional>

#include "apps/support/numbers.hpp"
#include "apps/support/threads.hpp"

namespace slidesort::cli {

const std::string_view kClassicHelp =
    R"(The flags and output of the original SlideSort. Also installed as slidesort_v2.
Usage: slidesort classic -d DISTANCE [FLAGS]

  -d N          the greatest distance of a pair (required)
  -i FILE       input (default: input.txt)
  -I [SIZE]     read standard input instead
  -o FILE       output (default: standard output)
  -t E|H        edit (default) or Hamming distance
  -c DNA|PROTEIN
  -g COST       the cost of each letter of a gap (default: 1)
  -G COST       the cost of starting a gap (default: 0)
  -u            keep sequences with unknown letters, which match nothing
  -v            search reverse complements too
  -V            with -v, a line for each strand that is within the distance
  -a            write the alignment under each pair
  -l            write no pairs
  -p            search only the records -fst_head N, -fst_size N
  -m            pair the -fst records with the records -snd_head N, -snd_size N
  -mt N         threads
  -k -j -mp -mr accepted and ignored; the plan and the format come from the data

Writes name,name,distance for each pair.

Any of these flags, or the name ssmst_v2, writes the minimum spanning forest instead:

  -T O|S        a line for each parent (default), or SIF
  -U            list the records that have no partner too
  -Z            write to standard output (ssmst_v2's default is tree.txt)
  -X            write no trees
  -r -F FILE    write the pairs to FILE
  -D -R FILE    write each record's number of partners to FILE

Example:
  slidesort classic -d 3 -i reads.fa -o pairs.csv
)";

namespace {

constexpr unsigned kHundredths = 100;  // in a cost of 1
// In hundredths: what a decimal fraction may lose in binary, and a bound that fits `unsigned`.
constexpr double kRoundingError = 0.001;
constexpr double kCostLimit = 1e9;

// Distances are printed with two decimals, and costs have no more.
unsigned parse_hundredths(std::string_view flag, std::string_view text, unsigned least) {
    const std::string number(text);
    char* end = nullptr;
    const double value = std::strtod(number.c_str(), &end) * kHundredths;
    if (number.empty() || *end != '\0' ||
        !(value >= least - kRoundingError && value < kCostLimit) ||
        std::abs(value - std::round(value)) > kRoundingError) {
        throw OptionError(
            fmt::format("{}: '{}' is not a cost of {} or more with at most two decimals", flag,
                        text, least / 100.0));
    }
    return static_cast<unsigned>(std::lround(value));
}

void set_costs(ClassicFlags& flags, unsigned distance, unsigned open, unsigned extend) {
    const unsigned unit = std::gcd(kHundredths, std::gcd(open, extend));
    flags.scale = kHundredths / unit;
    flags.search.max_distance = distance * flags.scale;
    flags.search.model.mismatch = flags.scale;
    // Old scripts may give gap costs with -t H, and the library would refuse them.
    if (flags.search.model.metric != Metric::hamming) {
        flags.search.model.gap_open = open / unit;
        flags.search.model.gap_extend = extend / unit;
    }
    static_assert(kMaxDistance == 1000, "the message spells out the limit");
    if (flags.search.max_distance > kMaxDistance) {
        throw OptionError(fmt::format("-d {} in steps of {} is over the limit of 1,000 steps",
                                      distance, unit / 100.0));
    }
}

void check_ranges(const ClassicFlags& flags) {
    if (flags.partial && flags.cross) throw OptionError("-p and -m exclude each other");
    if (flags.cross && std::uint64_t{flags.first.head} + flags.first.size > flags.second.head) {
        throw OptionError("-m: the first set must end before -snd_head");
    }
}

void resolve_forest_flags(ClassicFlags& flags, bool implied) {
    flags.forest = flags.forest || implied || flags.singletons || flags.no_trees || flags.pairs ||
                   flags.degrees;
    const bool pair_file = flags.pairs || (flags.forest && flags.alignments);
    if (pair_file == flags.pair_file.empty())
        throw OptionError("-F FILE goes with -r, or with -a and a forest, and they need it");
    if (flags.degrees == flags.degree_file.empty())
        throw OptionError("-D and -R FILE need each other");
}

}  // namespace

ClassicFlags parse_classic_flags(std::span<const std::string_view> arguments, bool ssmst) {
    ClassicFlags flags;
    flags.common.files = {"input.txt"};
    flags.common.read = {.alphabet = Alphabet::dna, .keep_headers = true};
    std::optional<unsigned> distance;
    unsigned open = 0;
    unsigned extend = kHundredths;
    bool unknown = false;
    bool standard_input = false;
    bool standard_output = false;
    if (ssmst) flags.common.output = "tree.txt";

    std::string_view flag;
    std::string_view value;
    const auto number = [&] {
        return parse_number(flag, value, 0, std::numeric_limits<unsigned>::max());
    };
    const auto choose = [&](bool first, bool second, std::string_view choices) {
        if (!first && !second)
            throw OptionError(fmt::format("{}: '{}' is not one of {}", flag, value, choices));
        return first;
    };
    const std::map<std::string_view, bool*> switches = {
        {"-a", &flags.alignments},  {"-h", &flags.help},     {"--help", &flags.help},
        {"-I", &standard_input},    {"-l", &flags.silent},   {"-m", &flags.cross},
        {"-p", &flags.partial},     {"-u", &unknown},        {"-v", &flags.reverse},
        {"-V", &flags.each_strand}, {"-D", &flags.degrees},  {"-r", &flags.pairs},
        {"-U", &flags.singletons},  {"-X", &flags.no_trees}, {"-Z", &standard_output}};
    const std::map<std::string_view, std::function<void()>> with_value = {
        {"-c",
         [&] {
             flags.common.read.alphabet = choose(value == "DNA", value == "PROTEIN", "DNA, PROTEIN")
                                              ? Alphabet::dna
                                              : Alphabet::protein;
         }},
        {"-d", [&] { distance = parse_number(flag, value, 0, kMaxDistance); }},
        {"-g", [&] { extend = parse_hundredths(flag, value, 1); }},
        {"-G", [&] { open = parse_hundredths(flag, value, 0); }},
        {"-i", [&] { flags.common.files = {std::string(value)}; }},
        {"-j", [&] { choose(value.starts_with('F'), value.starts_with('Q'), "F, Q"); }},
        {"-k", number},
        {"-mp", number},
        {"-mr", number},
        {"-mt", [&] { flags.common.threads = parse_number(flag, value, 0, kMaxThreads); }},
        {"-o", [&] { flags.common.output = value; }},
        {"-t",
         [&] {
             flags.search.model.metric =
                 choose(value.starts_with('E'), value.starts_with('H'), "E, H") ? Metric::edit
                                                                                : Metric::hamming;
         }},
        {"-F", [&] { flags.pair_file = value; }},
        {"-R", [&] { flags.degree_file = value; }},
        {"-T",
         [&] {
             flags.forest = true;
             flags.sif = choose(value.starts_with('S'), value.starts_with('O'), "S, O");
         }},
        {"-fst_head", [&] { flags.first.head = number(); }},
        {"-fst_size", [&] { flags.first.size = number(); }},
        {"-snd_head", [&] { flags.second.head = number(); }},
        {"-snd_size", [&] { flags.second.size = number(); }}};

    for (std::size_t i = 0; i < arguments.size(); ++i) {
        flag = arguments[i];
        const bool more = i + 1 < arguments.size();
        if (switches.contains(flag)) {
            *switches.at(flag) = true;
            if (flag == "-I" && more && !arguments[i + 1].starts_with('-')) ++i;  // a size hint
        } else if (with_value.contains(flag) && more) {
            value = arguments[++i];
            with_value.at(flag)();
        } else {
            throw OptionError(
                fmt::format("{}: {} (see -h)", flag,
                            with_value.contains(flag) ? "a value is missing" : "no such flag"));
        }
    }
    if (flags.help) return flags;
    if (!distance) throw OptionError("-d is required (see -h)");
    set_costs(flags, *distance, open, extend);
    check_ranges(flags);
    resolve_forest_flags(flags, ssmst || standard_output);
    if (standard_output || flags.no_trees) flags.common.output = "-";
    if (standard_input) flags.common.files = {"-"};
    flags.search.model.unknown = unknown ? Unknown::mismatch : Unknown::skip;
    flags.reverse = flags.reverse && flags.common.read.alphabet == Alphabet::dna;
    flags.search.model.both_strands = flags.reverse && !flags.each_strand;
    return flags;
}

}  // namespace slidesort::cli
