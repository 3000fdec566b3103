#include "engine/overlap/overlap.hpp"

#include "engine/overlap/read_shard.hpp"
#include "tests/reference/overlaps.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

using reference::Line;

struct OverlapCase {
    Texts reads{};
    OverlapOptions options{};
    detail::SeedTuning tuning{};
    Alphabet alphabet = Alphabet::dna;

    // Checks each alignment on the way.
    [[nodiscard]] std::vector<Line> found() const {
        std::vector<Line> lines;
        const auto take = [&](detail::Runtime& /*runtime*/, const detail::OverlapsOf& overlaps_of) {
            for (std::uint32_t record = 0; record < reads.size(); ++record) {
                for (const Overlap& overlap : overlaps_of(record)) {
                    lines.push_back(
                        {overlap.query, overlap.target, overlap.contained, overlap.errors});
                    check_alignment(overlap);
                }
            }
        };
        detail::search_overlaps(sequences_of(reads, alphabet), options, tuning, true, take);
        std::ranges::sort(lines);
        return lines;
    }

    [[nodiscard]] std::vector<Line> union_of_shards(unsigned parts) const {
        std::vector<Line> lines;
        OverlapCase one = *this;
        for (one.options.shard = {1, parts}; one.options.shard.part <= parts;
             ++one.options.shard.part)
            std::ranges::copy(one.found(), std::back_inserter(lines));
        std::ranges::sort(lines);
        return lines;
    }

    // A failure shows the fewest reads that still fail. Returns the number of overlaps.
    std::size_t check() {
        const std::vector<Line> wanted = reference::Overlaps(reads, options).all();
        for (const std::string& set : kernel_sets()) {
            options.execution.kernel_set = set;
            if (found() == wanted) continue;
            for (std::size_t i = reads.size(); i-- > 0;) {
                const Texts before = reads;
                reads.erase(reads.begin() + static_cast<long>(i));
                if (found() == reference::Overlaps(reads, options).all()) reads = before;
            }
            FAIL(fmt::format(
                "{} kernels, minimum {}, rate {}, bound {}: {} overlaps, not {}, in\n{}", set,
                options.min_overlap, options.error_rate, options.max_errors.value_or(9999),
                found().size(), reference::Overlaps(reads, options).all().size(),
                fmt::join(reads, "\n")));
        }
        return wanted.size();
    }

private:
    void check_alignment(const Overlap& overlap) const {
        const auto letters = [&](const Stretch& of) {
            return reads[of.record].substr(of.begin, of.end - of.begin);
        };
        const std::string query = overlap.query.reverse == overlap.target.reverse
                                      ? letters(overlap.query)
                                      : reference::reverse_complement(letters(overlap.query));
        REQUIRE(reference::cigar_cost(overlap.cigar, query, letters(overlap.target), {}) ==
                overlap.errors);
        unsigned matches = 0;
        unsigned run = 0;
        for (const char c : overlap.cigar) {
            if (c == '=') matches += run;
            run = c >= '0' && c <= '9' ? 10 * run + static_cast<unsigned>(c - '0') : 0;
        }
        REQUIRE(overlap.matches == matches);
    }
};

// With tandem repeats, runs of A and palindromes.
std::string awkward_genome(Random& random, unsigned length, std::string_view letters) {
    std::string genome;
    while (genome.size() < length) {
        const std::string piece = random.text(random.between(1, length / 3 + 1), letters);
        genome += piece;
        if (random.one_in(5)) genome += reference::reverse_complement(piece);
        if (random.one_in(5)) genome += std::string(random.below(40), 'A');
        for (unsigned copies = random.one_in(5) ? random.below(12) : 0; copies > 0; --copies)
            genome += piece.substr(0, 7);
    }
    return genome;
}

OverlapOptions random_options(Random& random) {
    OverlapOptions options{
        .min_overlap = random.pick<unsigned>({1, 5, 12, 20, 40, 40, 41}),
        .error_rate = random.pick({0.0, 0.02, 0.05, 0.05, 0.07, 0.125, 0.3, 0.5}),
        .metric = random.one_in(4) ? Metric::hamming : Metric::edit,
        .both_strands = !random.one_in(3),
        .contained = !random.one_in(4),
        .pick = random.one_in(2) ? Pick::best : Pick::longest};
    if (random.one_in(4)) options.max_errors = random.pick<unsigned>({0, 1, 2, 4, 45});
    if (options.max_errors) options.error_rate = OverlapOptions().error_rate;
    return options;
}

void extend_all(detail::SeedTuning& tuning, float cells_per_word) {
    tuning.shortest_extended = 0;
    tuning.cells_per_word = cells_per_word;
}

std::string repeated(std::string_view unit, std::size_t length) {
    std::string text;
    while (text.size() < length) text += unit;
    return text.substr(0, length);
}

TEST_CASE("overlaps equal brute force in every mode, on repeats, copies, N and short reads") {
    std::size_t overlaps = 0;
    for (unsigned seed = 0; seed < (SLIDESORT_SANITIZED != 0 ? 60 : 500); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        OverlapCase sample{.options = random_options(random)};
        if (random.one_in(2)) sample.tuning = {random.between(2, 30), 1};
        sample.tuning.crowding = seed % 3 == 0 ? 1 : 1e12F;
        if (seed % 5 < 2) extend_all(sample.tuning, seed % 5 == 0 ? 1e6F : 1);
        if (!sample.options.both_strands && random.one_in(3)) sample.alphabet = Alphabet::protein;
        const std::string_view letters = sample.alphabet == Alphabet::dna ? kBases : kAminoAcids;
        const auto longest = random.pick<unsigned>({12, 60, 60, 130, seed % 8 == 0 ? 420U : 90U});
        const std::string genome = awkward_genome(random, 2 * longest, letters);
        const bool unknowns = random.one_in(3);
        while (sample.reads.size() < 8) {
            std::string read =
                genome.substr(random.below(genome.size()), random.between(longest / 4, longest));
            read = random.edited(read, random.below(2 + longest / 25), letters);
            if (unknowns) read = random.edited(read, random.below(2), "NR");
            if (random.one_in(3)) read = reference::reverse_complement(read);
            sample.reads.insert(sample.reads.end(), random.one_in(8) ? 2 : 1, read);
        }
        overlaps += sample.check();
        if (seed % 4 == 0) REQUIRE(sample.union_of_shards(random.between(2, 9)) == sample.found());
    }
    CHECK(overlaps > 500);
}

TEST_CASE("one overlap for each pair of reads is the first with the fewest errors, in shards too") {
    std::size_t dropped = 0;
    for (unsigned seed = 0; seed < (SLIDESORT_SANITIZED != 0 ? 30 : 150); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        OverlapCase sample{.options = random_options(random)};
        const std::string genome = awkward_genome(random, 80, kBases);
        while (sample.reads.size() < 6) {
            const std::string read = random.edited(
                genome.substr(random.below(8), random.between(50, 64)), random.below(3), kBases);
            sample.reads.push_back(random.one_in(3) ? reference::reverse_complement(read) : read);
        }
        const std::size_t all = sample.found().size();
        sample.options.one_per_pair = true;
        dropped += all - sample.check();
        if (seed % 4 == 0) REQUIRE(sample.union_of_shards(random.between(2, 5)) == sample.found());
    }
    CHECK(dropped > 100);
}

TEST_CASE("overlaps equal brute force where reads run into one letter or a short repeat") {
    for (unsigned seed = 0; seed < (SLIDESORT_SANITIZED != 0 ? 12 : 120); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        OverlapCase sample{.options = seed % 2 == 0 ? random_options(random) : OverlapOptions{}};
        if (random.one_in(2)) sample.tuning = {random.between(2, 30), 1};
        if (random.one_in(3)) extend_all(sample.tuning, 1e6F);
        const std::array units{random.text(random.pick<unsigned>({1, 1, 2, 3, 7}), kBases),
                               std::string(random.pick({"G", "N", "AT"}))};
        const auto longest = random.pick<unsigned>({70, 150, seed % 8 == 1 ? 400U : 100U});
        while (sample.reads.size() < 12) {
            std::string read = random.text(random.below(25), kBases);
            read += repeated(units[random.one_in(4) ? 1 : 0], random.between(longest / 2, longest));
            if (random.one_in(4)) read += random.text(random.below(12), kBases);
            sample.reads.push_back(random.edited(read, random.below(1 + longest / 30), kBases));
        }
        sample.check();
    }
}

TEST_CASE("long overlaps equal brute force, with spread seeds and with errors in clumps") {
    std::size_t overlaps = 0;
    for (unsigned seed = 0; seed < (SLIDESORT_SANITIZED != 0 ? 8 : 80); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        OverlapCase sample{.options = {.min_overlap = random.pick<unsigned>({40, 300, 400, 400}),
                                       .error_rate = random.pick({0.01, 0.015, 0.05}),
                                       .pick = random.one_in(6) ? Pick::longest : Pick::best}};
        extend_all(sample.tuning, random.pick({1.0F, 1e6F}));
        const std::string genome =
            random.one_in(2) ? awkward_genome(random, 1100, kBases) : random.text(1100, kBases);
        const auto allowed = static_cast<unsigned>(700 * sample.options.error_rate);
        while (sample.reads.size() < 4) {
            std::string read = genome.substr(random.below(300), random.between(500, 800));
            const auto clump = random.pick<unsigned>({40, 200, 500});
            const auto at = random.pick<std::size_t>({0, read.size() - clump});
            read.replace(at, clump,
                         random.edited(read.substr(at, clump), random.below(allowed),
                                       seed % 4 == 0 ? "ACGTN" : kBases));
            sample.reads.push_back(random.one_in(3) ? reference::reverse_complement(read) : read);
        }
        overlaps += sample.check();
    }
    CHECK(overlaps > 10);
}

TEST_CASE("each pair of reads has one shard, which looks at both, and the shards are even") {
    for (unsigned parts = 1; parts <= 40; ++parts) {
        CAPTURE(parts);
        std::vector<unsigned> owners(std::size_t{4} * parts * parts);
        for (unsigned part = 1; part <= parts; ++part) {
            const detail::ReadShard shard({part, parts});
            unsigned owned = 0;
            unsigned faults = 0;
            for (unsigned i = 0; i < owners.size(); ++i) {
                const unsigned a = i / (2 * parts);
                const unsigned b = i % (2 * parts);
                if (!shard.owns(a, b)) continue;
                faults += shard.owns(b, a) && shard.needs(a) ? 0 : 1;
                ++owners[i];
                ++owned;
            }
            REQUIRE(faults == 0);
            REQUIRE(owned == owners.size() / parts);
        }
        REQUIRE(std::ranges::count(owners, 1U) == std::ssize(owners));
    }
}

TEST_CASE("an overlap with all the errors that its length allows is found, wherever they lie") {
    for (unsigned seed = 0; seed < (SLIDESORT_SANITIZED != 0 ? 150 : 2500); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        // The minimum, each length where the bound steps up, and those where the seeds change.
        const auto length = random.pick<unsigned>({40, 41, 41, 60, 61, 81, 83, 84, 85, 101, 121});
        const unsigned errors = (length + 19) / 20;
        std::string shared = random.text(length, kBases);
        if (random.one_in(3)) shared.replace(random.below(length - 20), 20, 20, 'A');
        std::string changed = shared;
        // At the very ends, at random, or spread so as to break as many words as they can.
        const auto spacing = random.pick<unsigned>({0, 8, 10, 11, 14});
        const unsigned spared = random.below(errors + 1);
        for (unsigned i = 0; i < errors; ++i) {
            const std::size_t last = changed.size() - 1;
            auto at = random.pick<std::size_t>({0, last, random.below(last)});
            const std::size_t word = i < spared ? i : i + 1;
            if (spacing > 0)
                at = length - 1 -
                     std::min<std::size_t>(word * spacing + random.below(spacing), length - 1);
            const unsigned kind = random.below(3);
            changed.replace(std::min(at, last), kind == 0 ? 0 : 1, kind == 1 ? 0 : 1,
                            kBases[random.below(4)]);
        }
        OverlapCase sample{{random.text(random.pick<unsigned>({0, 25}), kBases) + shared,
                            random.text(random.pick<unsigned>({0, 0, 70}), kBases) + changed +
                                random.text(random.below(20), kBases)},
                           {.both_strands = false, .pick = Pick::longest},
                           {random.pick<unsigned>({8, 80}), 1}};
        if (seed % 2 == 0) {
            sample.options.pick = Pick::best;
            extend_all(sample.tuning, 1e6F);
        }
        sample.check();
    }
}

TEST_CASE("the bound on errors is an exact ceiling") {
    // In floating point 0.07 * 100 is above 7.
    Random random(1);
    const std::string read = random.text(100, "ACG");
    const auto overlaps = [&](std::size_t errors) {
        std::string other = read;
        for (std::size_t i = 0; i < errors; ++i) other[5 + 12 * i] = 'T';
        return OverlapCase{{read, other},
                           {.min_overlap = 100, .error_rate = 0.07, .both_strands = false}}
            .found()
            .size();
    };
    CHECK(overlaps(7) == 2);
    CHECK(overlaps(8) == 0);
}

TEST_CASE("poly-A tails and a shared adapter do not make every read a candidate for every other") {
    Random random(1);
    const std::string adapter = random.text(25, kBases);
    Texts reads;
    while (reads.size() < 3000)
        reads.push_back(random.text(random.between(150, 250), kBases) +
                        (random.one_in(2) ? adapter : std::string(random.between(15, 60), 'A')));
    const PairStats stats = find_overlaps(sequences_of(reads), {}, [](auto /*batch*/) {});
    CHECK(stats.candidates < 10 * reads.size());
}

TEST_CASE("two reads of one repeat have a few hits and one band, not a hit for every copy") {
    for (const std::string_view unit : {"G", "N", "AC", "ACT"}) {
        INFO(std::string(unit));
        Random random(1);
        Texts reads;
        while (reads.size() < 100)
            reads.push_back(random.text(random.below(30), kBases) +
                            random.edited(repeated(unit, 130), 3, kBases));
        const PairStats stats = find_overlaps(sequences_of(reads), {}, [](auto /*batch*/) {});
        // N is its own complement, so each strand meets both of the other read.
        const std::size_t pairs_of_strands = (unit == "N" ? 4 : 2) * reads.size() * reads.size();
        CHECK(stats.candidates < 40 * pairs_of_strands);
        CHECK(stats.verified < pairs_of_strands * 5 / 4);
    }
}

TEST_CASE("long reads with few errors need few bands, though they share a repeat") {
    Random random(1);
    const std::string repeat = random.text(60, kBases);
    std::string genome;
    while (genome.size() < 30000) genome += random.text(1500, kBases) + repeat;
    Texts reads;
    while (reads.size() < 60)
        reads.push_back(random.edited(genome.substr(random.below(25000), 5000), 10, kBases));
    for (const OverlapOptions& options :
         {OverlapOptions{}, OverlapOptions{.min_overlap = 1000, .error_rate = 0.01}}) {
        const PairStats stats = find_overlaps(sequences_of(reads), options, [](auto /*batch*/) {});
        CHECK(stats.pairs > 300);
        CHECK(stats.verified < stats.pairs / 2);
    }
}

TEST_CASE("find_overlaps refuses options out of range, and passes on the sink's exception") {
    const Sequences reads = sequences_of({"ACGTACGTAA", "ACGTACGTAA"});
    const OverlapSink refuse = [](auto /*batch*/) { throw std::domain_error("full"); };
    CHECK_THROWS_AS(find_overlaps(reads, {.min_overlap = 0}, refuse), OptionError);
    CHECK_THROWS_AS(find_overlaps(reads, {.error_rate = 0.6}, refuse), OptionError);
    CHECK_THROWS_AS(find_overlaps(reads, {.max_errors = 1001}, refuse), OptionError);
    CHECK_THROWS_AS(find_overlaps(sequences_of({"MKLV"}), {}, refuse), OptionError);
    CHECK_THROWS_AS(find_overlaps(reads, {.min_overlap = 5}, refuse), std::domain_error);
    CHECK(find_overlaps(sequences_of({}), {}, refuse).pairs == 0);
}

}  // namespace
}  // namespace testing
