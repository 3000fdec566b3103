// The KABOOM filter between clusters. It passes a few pairs too many, which the pair test removes.
#include "engine/est/shared_seeds.hpp"

namespace slidesort::detail {
namespace {

// A hit costs about this much less than a test of the pair.
constexpr std::uint64_t kHitsPerTest = 32;

// From the first to the last position of some words.
struct Extent {
    std::uint32_t first = ~0U;
    std::uint32_t last = 0;

    [[nodiscard]] Extent with(Extent other) const {
        return {std::min(first, other.first), std::max(last, other.last)};
    }
    [[nodiscard]] bool reaches(std::uint32_t beta) const { return last - first >= beta; }
};

// One per thread.
class Crossing {
public:
    Crossing(Linker& linker, std::uint64_t least_ignored)
        : linker_(linker),
          test_(linker.tests.local()),
          least_ignored_(least_ignored),
          met_(linker.strands.size()) {}

    void search(std::uint32_t record, std::span<const SharedSeeds::Use> uses) {
        if (uses.empty()) return;
        record_ = record;
        // A short record's partners may be shorter still, and need no distance between words.
        beta_ =
            linker_.strands.length(2 * record) < linker_.options.window ? 0 : linker_.options.beta;
        locate(uses);
        const Extent ignored = ignore_heaviest();
        for (const Word& word : words_) follow(word, ignored);
    }

private:
    struct Word {
        SharedSeeds::Use use;
        Extent extent;

        [[nodiscard]] std::uint32_t hits() const { return *use.later; }
    };
    struct Meeting {
        std::uint32_t record = kLeftOut;
        Extent extent;
    };

    void locate(std::span<const SharedSeeds::Use> uses) {
        places_.reset(linker_.strands.length(2 * record_));
        linker_.words.local().for_each(
            record_, [&](std::uint32_t at, std::uint32_t forward, std::uint32_t backward) {
                places_.add(forward + backward, at);
            });
        words_.clear();
        for (const SharedSeeds::Use& use : uses)
            words_.push_back({use, {places_[use.key].first, places_[use.key].last}});
    }

    // A pair that passes shares a word outside any stretch shorter than beta. So the words of one
    // such stretch, as of a poly-A tail, need not be followed if they are taken as shared with all.
    Extent ignore_heaviest() {
        std::uint64_t all = 0;
        for (const Word& word : words_) all += word.hits();
        if (all < least_ignored_) return {};
        std::ranges::sort(words_, std::greater(), &Word::hits);
        Extent stretch;
        std::uint64_t inside = 0;
        for (const Word& word : words_) {
            if (stretch.with(word.extent).reaches(beta_)) continue;
            stretch = stretch.with(word.extent);
            inside += word.hits();
        }
        if (inside == 0 || inside < std::min(kHitsPerTest, least_ignored_) * (all - inside))
            return {};
        std::erase_if(words_, [&](const Word& word) {
            return word.extent.first >= stretch.first && word.extent.last <= stretch.last;
        });
        return stretch;
    }

    void follow(const Word& word, Extent ignored) {
        for (const std::uint32_t* run = word.use.later; run[0] != 0; run += 2 + run[1]) {
            if (run[1] > 1 && linker_.sets.connected(record_, run[2] / 2)) continue;
            for (const std::uint32_t other : std::span(run + 2, run[1])) {
                const std::uint32_t strand = other ^ word.use.strand % 2;
                Meeting& meeting = met_[strand];
                const bool again = meeting.record == record_;
                if (again && meeting.extent.reaches(beta_)) continue;  // tested already
                meeting = {record_, (again ? meeting.extent : ignored).with(word.extent)};
                if (meeting.extent.reaches(beta_) && linker_.link(test_, record_, strand)) break;
            }
        }
    }

    Linker& linker_;
    Similarity& test_;
    std::uint64_t least_ignored_;
    std::vector<Meeting> met_;  // by strand
    std::uint32_t record_ = 0;
    std::uint32_t beta_ = 0;
    KmerPositions places_;
    std::vector<Word> words_;
};

}  // namespace

void link_across_clusters(Linker& linker, std::uint64_t least_ignored) {
    const SharedSeeds words(linker);
    PerThread<Crossing> crossings([&] { return Crossing(linker, least_ignored); });
    linker.runtime.for_slices(linker.records(), 32, [&](std::size_t begin, std::size_t end) {
        Crossing& crossing = crossings.local();
        for (auto record = static_cast<std::uint32_t>(begin); record < end; ++record)
            crossing.search(record, words[record]);
        linker.runtime.advance(0.2 * static_cast<double>(end - begin) / linker.records());
    });
}

}  // namespace slidesort::detail
