#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "apps/slidesort/classic_forest.hpp"
#include "apps/slidesort/commands.hpp"
#include "apps/slidesort/job.hpp"

namespace slidesort::cli {
namespace {

// A range of the input's records, as a collection of its own.
struct Selection {
    Sequences sequences;
    std::uint32_t head = 0;
    bool reversed = false;
};

// The original knows four bases or twenty amino acids, and shows any other letter as n.
std::string classic_letters(const Sequences& sequences, std::size_t record, bool reversed) {
    const std::string_view known =
        sequences.alphabet() == Alphabet::dna ? "ACGT" : "ACDEFGHIKLMNPQRSTVWY";
    std::string letters = sequences.letters(record);
    for (char& letter : letters) {
        const std::size_t at = known.find(letter);
        letter = at == std::string_view::npos ? 'n' : known[reversed ? 3 - at : at];
    }
    if (reversed) std::ranges::reverse(letters);
    return letters;
}

Selection select(const Sequences& all, ClassicFlags::Range range, std::size_t limit,
                 bool reversed) {
    const std::size_t end =
        std::min(range.size == 0 ? limit : std::size_t{range.head} + range.size, all.size());
    if (range.head == 0 && end == all.size() && !reversed) return {all};
    std::vector<std::string> letters;
    for (std::size_t i = range.head; i < end; ++i)
        letters.push_back(reversed ? classic_letters(all, i, true) : all.letters(i));
    const std::vector<std::string_view> views(letters.begin(), letters.end());
    return {make_sequences(views, {.alphabet = all.alphabet()}), range.head, reversed};
}

// The two sequences on a line each, with '-' for gaps.
std::string alignment_lines(std::string_view cigar, std::string_view first,
                            std::string_view second) {
    std::string top;
    std::string bottom;
    for (const CigarRun run : parse_cigar(cigar)) {
        const auto extend = [&](std::string& line, std::string_view& letters, char gap) {
            if (run.operation == gap) {
                line.append(run.length, '-');
            } else {
                line += letters.substr(0, run.length);
                letters.remove_prefix(run.length);
            }
        };
        extend(top, first, 'D');
        extend(bottom, second, 'I');
    }
    return fmt::format("{}\n{}\n", top, bottom);
}

class ClassicSearch {
public:
    ClassicSearch(const ClassicFlags& flags, Job& job, const Sequences& all)
        : flags_(flags), job_(job), all_(all) {
        if (flags.forest) forest_.emplace(flags, all);
        if (!flags.pair_file.empty()) lines_ = &job.output(flags.pair_file);
        if (!flags.forest && !flags.silent) lines_ = &job.output();
    }

    // Pairs `first` with `second`, or with itself if `second` is null.
    PairStats run(const Selection& first, const Selection* second) {
        PairOptions options = flags_.search;
        options.against = second != nullptr ? &second->sequences : nullptr;
        options.execution = job_.execution("searching");
        const Selection& partners = second != nullptr ? *second : first;
        std::atomic<std::uint64_t> count = 0;
        PairStats stats = find_pairs(first.sequences, options, [&](std::span<const Pair> pairs) {
            std::string text;
            std::vector<Pair> kept;
            for (const Pair& pair : pairs) {
                const Pair in_all{first.head + pair.first, partners.head + pair.second,
                                  pair.distance, pair.reverse || partners.reversed};
                // A set against its own reverse complement has each pair twice.
                if (in_all.first >= in_all.second) continue;
                kept.push_back(in_all);
                if (lines_ == nullptr) continue;
                add_line(in_all, text);
                if (!flags_.alignments) continue;
                text += alignment_lines(cigar(first.sequences, options, pair),
                                        classic_letters(all_, in_all.first, false),
                                        classic_letters(all_, in_all.second, in_all.reverse));
            }
            if (lines_ != nullptr) lines_->write(text);
            if (forest_) forest_->add(kept);
            count += kept.size();
        });
        stats.pairs = count;
        return stats;
    }

    void write_forest(const Selection& first, const Selection* second) {
        if (!forest_) return;
        std::vector<std::uint32_t> searched;
        const bool skipping = flags_.search.model.unknown == Unknown::skip;
        for (const Selection* part : {&first, second}) {
            for (std::uint32_t i = 0; part != nullptr && i < part->sequences.size(); ++i) {
                const std::string letters = classic_letters(part->sequences, i, false);
                if (!letters.empty() && !(skipping && letters.find('n') != std::string::npos))
                    searched.push_back(part->head + i);
            }
        }
        if (flags_.degrees) forest_->write_degrees(searched, job_.output(flags_.degree_file));
        if (!flags_.no_trees) forest_->write_trees(searched, job_.output());
    }

private:
    void add_line(const Pair& pair, std::string& text) const {
        const std::string a = classic_name(all_, pair.first);
        const std::string b = classic_name(all_, pair.second);
        const double distance = static_cast<double>(pair.distance) / flags_.scale;
        if (!flags_.forest) {
            fmt::format_to(std::back_inserter(text), "{},{}{},{:.{}f}\n", a, b,
                           pair.reverse ? "-rev" : "", distance, pair.distance == 0 ? 0 : 2);
        } else if (flags_.pairs) {
            fmt::format_to(std::back_inserter(text), "{} , {} , {}\n", a, b, distance);
        }
    }

    const ClassicFlags& flags_;
    Job& job_;
    const Sequences& all_;
    Output* lines_ = nullptr;
    std::optional<ClassicForest> forest_;
};

}  // namespace

void run_classic(std::span<const std::string_view> arguments, bool ssmst) {
    const ClassicFlags flags = parse_classic_flags(arguments, ssmst);
    if (flags.help) {
        Output("-").write(kClassicHelp);
        return;
    }
    Job job(flags.common, {}, {flags.pair_file, flags.degree_file});
    const Sequences all = job.read(flags.common.files, flags.common.read);
    if (all.has_parts())
        throw OptionError(
            "classic compares single sequences, and these records have several parts");
    const ClassicFlags::Range first_range =
        flags.partial || flags.cross ? flags.first : ClassicFlags::Range{};
    const Selection first =
        select(all, first_range, flags.cross ? flags.second.head : all.size(), false);
    const auto partners = [&](bool reversed) {
        return select(all, flags.cross ? flags.second : first_range, all.size(), reversed);
    };

    ClassicSearch search(flags, job, all);
    const std::optional<Selection> second =
        flags.cross ? std::optional(partners(false)) : std::nullopt;
    PairStats stats = search.run(first, second ? &*second : nullptr);
    if (flags.reverse && flags.each_strand) {
        const Selection reversed = partners(true);
        stats.pairs += search.run(first, &reversed).pairs;
    }
    search.write_forest(first, second ? &*second : nullptr);
    job.finish(summary_of_pairs({.max_distance = flags.search.max_distance / flags.scale}, stats));
}

}  // namespace slidesort::cli
