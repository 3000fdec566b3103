#include "engine/demultiplex/advice.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <atomic>
#include <random>

#include "engine/barcodes/placer.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"

namespace slidesort::detail {
namespace {

// A share is then known to about three points.
constexpr std::size_t kTrialReads = 1000;
constexpr std::size_t kMostTrialLetters = std::size_t{1} << 20;

Sequences as_sequences(Runtime& runtime, std::span<const std::string> letters) {
    return make_sequences(
        std::vector<std::string_view>(letters.begin(), letters.end()),
        {.alphabet = Alphabet::dna, .execution = {.threads = 1, .memory = runtime.memory()}});
}

double share_with_hit(Runtime& runtime, const Pattern& pattern, const Store& reads) {
    // A read without an exact hit can take long.
    constexpr std::size_t kReadsPerTask = 16;
    std::atomic<std::size_t> found = 0;
    runtime.for_slices(reads.size(), kReadsPerTask, [&](std::size_t begin, std::size_t end) {
        HitBatch batch(runtime.memory());
        Placer(runtime, pattern)
            .place(reads, {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end)},
                   batch);
        found += batch.reads.size();
    });
    return static_cast<double>(found) / std::max(reads.size(), 1U);
}

Pattern with_any_barcodes(Pattern pattern) {
    for (PatternSegment& segment : pattern.segments) {
        if (segment.list) segment = {SegmentKind::barcode, segment.least, segment.most};
    }
    return pattern;
}

// A list may have been written for the other strand than the pattern.
Pattern with_reversed_lists(Runtime& runtime, Pattern pattern) {
    for (PatternSegment& segment : pattern.segments) {
        if (!segment.list) continue;
        const Distinct& entries = segment.list->entries();
        std::vector<std::string> letters;
        letters.reserve(entries.size());
        for (const std::uint32_t id : entries.ids()) {
            const Record entry = entries.record(id);
            decode_stretch(entry, 0, entry.length(), true,
                           letters.emplace_back(entry.length(), ' ').data());
        }
        segment.use(std::make_shared<BarcodeList>(runtime, as_sequences(runtime, letters),
                                                  pattern.distance, pattern.indels));
    }
    return pattern;
}

Pattern constant_alone(Pattern pattern, const PatternSegment& constant) {
    pattern.anchored = false;
    pattern.flank_distance = constant.most / 8;
    pattern.segments = {constant, {SegmentKind::skipped}};
    return pattern;
}

}  // namespace

double chance_rate(Runtime& runtime, const Pattern& pattern) {
    std::mt19937_64 random;  // NOLINT(bugprone-random-generator-seed): the same on every run
    std::vector<std::string> reads(kTrialReads);
    for (std::string& read : reads) {
        const auto add_random = [&](std::uint64_t letters) {
            for (; letters > 0; --letters) read += "ACGT"[random() % 4];
        };
        if (!pattern.anchored) add_random(pattern.distance);
        for (const PatternSegment& segment : pattern.segments) {
            if (segment.kind == SegmentKind::constant) {
                read += segment.text;
            } else {
                add_random(segment.least + random() % (segment.most - segment.least + 1));
            }
        }
        add_random(pattern.distance);
    }
    return share_with_hit(runtime, pattern, as_sequences(runtime, reads).store());
}

void FirstReads::add(const Store& batch) {
    for (std::uint32_t i = 0;
         i < batch.size() && reads_.size() < kTrialReads && letters_ < kMostTrialLetters; ++i) {
        if (batch[i].length() == 0) continue;
        reads_.emplace_back(batch.cuts_of(i).part_of(decoded(batch[i], Alphabet::dna), 0));
        letters_ += reads_.back().size();
    }
}

bool FirstReads::end_with(const Pattern& pattern) const {
    std::size_t letters = 0;
    for (const PatternSegment& segment : pattern.segments) letters += segment.most;
    return !reads_.empty() && std::ranges::max(reads_, {}, &std::string::size).size() <= letters;
}

std::string FirstReads::describe(Runtime& runtime, const Pattern& pattern) const {
    // More would take long to index a second time.
    constexpr std::uint64_t kMostReversedEntries = 1'000'000;
    const Sequences reads = as_sequences(runtime, reads_);
    std::vector<std::string> found;
    const auto note = [&](double share, std::string_view what) {
        found.push_back(fmt::format("{:.0f}% {}", 100 * share, what));
    };
    const double own = share_with_hit(runtime, pattern, reads.store());
    const auto note_if_better = [&](const Pattern& other, std::string_view what) {
        const double share = share_with_hit(runtime, other, reads.store());
        if (share > 2 * own + 0.05) note(share, what);
    };

    std::size_t needed = 0;
    std::uint64_t entries = 0;
    for (const PatternSegment& segment : pattern.segments) {
        needed += segment.least;
        entries += segment.list ? segment.list->entries().size() : 0;
        if (segment.kind != SegmentKind::constant) continue;
        note(share_with_hit(runtime, constant_alone(pattern, segment), reads.store()),
             "have the constant " + in_quotes(segment.text));
    }
    if (!found.empty() && entries > 0)
        note_if_better(with_any_barcodes(pattern),
                       "have the constants around some barcode, which the list may lack");
    if (entries > 0 && entries <= kMostReversedEntries)
        note_if_better(with_reversed_lists(runtime, pattern),
                       "would have a hit with the list's reverse complements");
    if (pattern.anchored && (entries > 0 || !found.empty())) {
        Pattern anywhere = pattern;
        anywhere.anchored = false;
        // At so many places, edits would find hits by chance.
        anywhere.distance = 0;
        note_if_better(anywhere, "would have a hit without the '^'");
    }
    const auto brief = std::ranges::count_if(
        reads_, [&](const std::string& read) { return read.size() < needed; });
    if (brief > 0) {
        note(static_cast<double>(brief) / static_cast<double>(reads_.size()),
             fmt::format("are shorter than the pattern's {} letters", needed));
    }
    if (found.empty())
        return "Check that the list is that of this kit, and these the reads with barcodes";
    return fmt::format("Of the first {}: {}", fmt::group_digits(reads_.size()),
                       fmt::join(found, "; "));
}

}  // namespace slidesort::detail
