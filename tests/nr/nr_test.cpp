#include <slidesort/counted_memory.hpp>

#include "tests/support/nr_cases.hpp"

namespace testing {
namespace {

TEST_CASE("the default filter gives the greedy pass over all pairs, under every plan") {
    std::uint64_t members = 0;
    for (unsigned seed = 0; seed < seeds(600); ++seed) {
        Random random(seed);
        NrCase sample(random);
        INFO("seed ", seed, ":\n", fmt::format("{}", fmt::join(sample.texts, "\n")));
        const Redundancy naive(sample.texts, sample.options, sample.dna);
        const std::vector<Membership> wanted = naive.greedy();
        const Clusters planned = remove_redundancy(sample.sequences, sample.options);
        REQUIRE(memberships(planned, naive) == wanted);
        members += planned.stats.pairs;
        for (const std::string& set : kernel_sets()) {
            sample.options.execution.kernel_set = set;
            for (int plan = 0; plan < 3; ++plan)
                REQUIRE(memberships(detail::remove_redundancy(sample.sequences, sample.options,
                                                              random_tuning(random)),
                                    naive) == wanted);
        }
    }
    CHECK(members > 300);
}

// Copies of one sequence, each with a few edits and a few runs. Half of the sets have one length.
Texts gapped(Random& random, bool dna, unsigned count, unsigned length) {
    const std::string_view letters = dna ? kBases : kAminoAcids;
    const std::string source = random.text(length, letters);
    const std::initializer_list<std::string> units = {dna ? "N" : "X", dna ? "N" : "X", "A"};
    const bool one_length = random.one_in(2);
    Texts texts;
    while (texts.size() < count) {
        std::string text = source.substr(random.one_in(2) ? random.below(length / 8) : 0);
        for (unsigned runs = random.below(4); runs > 0; --runs)
            text = with_repeat(random, text, random.pick(units), random.below(length / 4));
        if (random.one_in(3))
            text.insert(random.below(text.size()), random.below(length / 5),
                        units.begin()->front());
        text = random.edited(text, random.below(length / 30), letters);
        if (one_length) text.append(random.text(length, letters)).resize(length);
        texts.push_back(dna && random.one_in(4) ? reference::reverse_complement(text) : text);
    }
    return texts;
}

TEST_CASE("long sequences with runs give the greedy pass over all pairs") {
    std::uint64_t members = 0;
    for (unsigned seed = 0; seed < seeds(40); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const bool dna = !random.one_in(3);
        const Texts texts = gapped(random, dna, 5, random.between(600, 1100));
        NrOptions options{.identity = random.between(60, 90) / 100.0,
                          .existing = random.below(3),
                          .unknown = random.one_in(3) ? Unknown::mismatch : Unknown::literal};
        const Sequences sequences = sequences_of(texts, dna ? Alphabet::dna : Alphabet::protein);
        const Redundancy naive(texts, options, dna);
        const std::vector<Membership> wanted = naive.greedy();
        for (const std::string& set : kernel_sets()) {
            options.execution.kernel_set = set;
            const Clusters clusters =
                detail::remove_redundancy(sequences, options, random_tuning(random));
            REQUIRE(memberships(clusters, naive) == wanted);
            members += clusters.stats.pairs;
        }
    }
    CHECK(members > seeds(40) / 2);
}

TEST_CASE("the bound from runs is never above the edits, from any word on") {
    std::uint64_t bounded = 0;
    for (unsigned seed = 0; seed < seeds(60); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const Texts texts = gapped(random, true, 2, random.between(500, 900));
        const Sequences sequences = sequences_of(texts, Alphabet::dna);
        const NrOptions options{.unknown = random.pick({Unknown::literal, Unknown::mismatch})};
        detail::Runtime runtime(options.execution);
        runtime.run([&] {
            const detail::Ranked ranked(runtime, sequences.store(), options);
            const detail::RunBound bound(runtime, ranked, 1);
            const std::string& inner = texts[ranked.record(1)];
            const std::string& outer = texts[ranked.record(0)];
            const std::string_view known = options.unknown == Unknown::mismatch ? kBases : "";
            // A band of so many diagonals holds every alignment with so many edits.
            const int edits = reference::infix_edits(inner, outer, known);
            const int high = static_cast<int>(outer.size() - inner.size()) + edits;
            std::vector<std::uint32_t> ahead((inner.size() + 63) / 64 + 1);
            const std::uint32_t least =
                bound.least_edits(detail::OrientedId::forward(1), detail::OrientedId::forward(0),
                                  -edits, high, ahead);
            REQUIRE(std::cmp_less_equal(least, edits));
            bounded += least > 0 ? 1 : 0;
            for (std::size_t word = 0; 64 * word < inner.size(); word += 3)
                REQUIRE(static_cast<int>(ahead[word]) +
                            reference::infix_edits(inner.substr(0, 64 * word), outer, known) <=
                        edits);
        });
    }
    CHECK(bounded > seeds(60) / 6);
}

TEST_CASE("a lossy filter reports no false match, and the same under every kernel set") {
    std::uint64_t members = 0;
    for (unsigned seed = 0; seed < seeds(240); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        NrCase sample(random);
        sample.options.filter = seed % 2 == 0 ? NrFilter::spex : NrFilter::kmers;
        if (sample.options.filter == NrFilter::spex) {
            sample.options.chunk = 10;
            sample.options.quantum = 3;
        }
        const Redundancy naive(sample.texts, sample.options, sample.dna);
        const auto found = memberships(remove_redundancy(sample.sequences, sample.options), naive);
        for (std::uint32_t record = 0; record < found.size(); ++record) {
            const auto [top, edits, reverse] = found[record];
            if (top == record || top == kLeftOut) continue;
            ++members;
            REQUIRE((top >= found.size() || found[top].representative == top));
            REQUIRE(naive.edits(record, top, reverse) <= edits);
            REQUIRE(edits <= naive.limit(record));
        }
        sample.options.execution = {.threads = 1, .kernel_set = "scalar"};
        REQUIRE(memberships(remove_redundancy(sample.sequences, sample.options), naive) == found);
    }
    CHECK(members > 50);
}

// Families that have diverged by up to so many edits in 100, among them a large one.
Texts diverged(Random& random, std::string_view letters, unsigned count, unsigned percent) {
    Texts texts;
    while (texts.size() < count) {
        std::string text = random.text(random.between(120, 200), letters);
        if (!texts.empty() && !random.one_in(3))
            text = texts[random.one_in(4) ? 0 : random.below(texts.size())];
        texts.push_back(random.edited(text, random.below(text.size() * percent / 100), letters));
    }
    return texts;
}

TEST_CASE("on thousands of sequences the blocks give what aligning all pairs gives") {
    for (const double identity : {0.7, 0.8, 0.9, 0.97}) {
        for (const std::string_view letters : {kBases, kAminoAcids}) {
            INFO(identity, " on ", std::string(letters));
            Random random(1);
            const Sequences sequences =
                sequences_of(diverged(random, letters, SLIDESORT_SANITIZED != 0 ? 400 : 3000,
                                      static_cast<unsigned>(130 * (1 - identity))));
            const NrOptions options{.identity = identity};
            const Clusters wanted = detail::remove_redundancy(sequences, options, kEveryPairInFull);
            CHECK(remove_redundancy(sequences, options).representative == wanted.representative);
            CHECK(detail::remove_redundancy(sequences, options, {.every_level = true})
                      .representative == wanted.representative);
        }
    }
}

TEST_CASE("the k-mer filter finds nearly every match of diverged proteins") {
    Random random(1);
    const Sequences sequences = sequences_of(diverged(random, kAminoAcids, 600, 60));
    const std::uint64_t exact = remove_redundancy(sequences, {.identity = 0.5}).count;
    CHECK(exact < 400);
    CHECK(remove_redundancy(sequences, {.identity = 0.5, .filter = NrFilter::kmers}).count <=
          exact + exact / 33);
}

TEST_CASE("two long sequences with few differences are aligned once, in a narrow band") {
    Random random(1);
    const std::string genome = random.text(300'000, kBases);
    std::string other = genome.substr(1);
    for (std::size_t at = 5000; at < other.size(); at += 10'000)
        other[at] = other[at] == 'A' ? 'C' : 'A';
    const Clusters clusters =
        remove_redundancy(sequences_of({genome, reference::reverse_complement(other)}), {});
    CHECK(clusters.likeness[1].identity == (299'999.0 - 30) / 299'999);
    CHECK(clusters.stats.verified == 1);
    // Of the 30,000 blocks that the identity allows for, only a few hundred were looked up.
    CHECK(clusters.stats.candidates < 5000);
}

TEST_CASE("unrelated sequences stay apart from the safe length on, and not well below it") {
    for (const auto& [letters, identity] :
         {std::pair(kBases, 0.9), {kBases, 0.7}, {kAminoAcids, 0.7}, {kAminoAcids, 0.4}}) {
        INFO(identity, " on ", std::string(letters));
        Random random(1);
        const NrOptions options{.identity = identity, .existing = 1};
        Texts texts = {random.text(50'000, letters)};
        const std::size_t safe = forecast_redundancy(sequences_of(texts), options).safe_length;
        const auto matches_at = [&, alphabet = letters](std::size_t length) {
            texts.erase(texts.begin(), texts.end() - 1);
            while (texts.size() <= 200) texts.insert(texts.begin(), random.text(length, alphabet));
            return remove_redundancy(sequences_of(texts), options).stats.pairs;
        };
        CHECK(matches_at(safe) <= 4);
        CHECK(matches_at(safe * 2 / 5) >= 20);
    }
}

TEST_CASE("the bound on edits is an exact floor, and a member joins the most similar") {
    Random random(1);
    const std::string first = random.text(100, kAminoAcids);
    const auto changed = [&](std::size_t count) {
        return std::string(count, 'X') + first.substr(count);
    };
    // In floating point (1 - 0.9) * 100 is below 10.
    CHECK(remove_redundancy(sequences_of({first, changed(10)}), {}).count == 1);
    CHECK(remove_redundancy(sequences_of({first, changed(11)}), {}).count == 2);
    const Clusters clusters =
        remove_redundancy(sequences_of({first + "AA", changed(14) + "A", changed(9)}), {});
    CHECK(clusters.representative == std::vector<std::uint32_t>{0, 1, 1});
    CHECK(clusters.likeness[2].identity == 0.95);
}

TEST_CASE("of two sequences of one length, the earlier may be the one that lies inside the other") {
    for (unsigned seed = 0; seed < 100; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        Texts texts;
        while (texts.size() < 12) {
            // The inner one has four letters inserted, one in each of the outer one's blocks but
            // the first.
            const std::string shared = random.text(36, kAminoAcids);
            std::string inner = shared;
            for (const std::size_t at : {32, 24, 16, 8}) inner.insert(at, "X");
            texts.insert(texts.end(),
                         {"YYXY" + shared, inner, random.relative(inner, 2, 40, kAminoAcids)});
        }
        const Sequences sequences = sequences_of(texts);
        const Redundancy naive(texts, {}, false);
        for (const unsigned width : {4U, 7U, 8U})
            REQUIRE(memberships(detail::remove_redundancy(sequences, {},
                                                          {.largest_batch = random.between(1, 12),
                                                           .width = width,
                                                           .always_contexts = random.one_in(2),
                                                           .always_all_kmers = random.one_in(2)}),
                                naive) == naive.greedy());
    }
}

TEST_CASE("low-complexity stretches and one large family need a few alignments for each sequence") {
    Random random(1);
    const std::string ancestor = random.text(200, kAminoAcids);
    Texts texts;
    while (texts.size() < 4000) {
        texts.push_back(random.edited(ancestor, 5, kAminoAcids));
        texts.push_back(random.text(100, kAminoAcids) + std::string(random.between(10, 80), 'Q') +
                        random.text(60, kAminoAcids));
    }
    const Clusters clusters = remove_redundancy(sequences_of(texts), {});
    CHECK(clusters.count == 2001);
    CHECK(clusters.stats.verified < 20 * texts.size());
}

TEST_CASE("short reads of one length are not aligned all against all") {
    Random random(1);
    Texts texts;
    while (texts.size() < 10'000) texts.push_back(random.text(51, kBases));
    CHECK(remove_redundancy(sequences_of(texts), {}).stats.verified < 200 * texts.size());
}

struct Measured {
    Clusters clusters;
    std::size_t megabytes;
};

Measured measured(const Texts& texts, double identity) {
    CountedMemory memory(std::pmr::get_default_resource());
    NrOptions options{.identity = identity, .execution = {.threads = 2}};
    options.execution.memory = &memory;
    Clusters clusters = remove_redundancy(sequences_of(texts), options);
    return {std::move(clusters), memory.peak() >> 20};
}

TEST_CASE("the hits and the memory do not grow with the square of a run") {
    for (const std::string_view unit : {"N", "A", "AC", "TTAGGG"}) {
        INFO(std::string(unit));
        Random random(1);
        const std::string source = random.text(30'000, kBases);
        const std::string run = with_repeat(random, source.substr(0, 9000), unit, 9000);
        const auto [clusters, megabytes] = measured(
            {run + source.substr(9000), source.substr(0, 10'500) + run + source.substr(19'500)},
            0.9);
        CHECK(clusters.count == 2);
        CHECK(clusters.stats.candidates < 10 * source.size());
        CHECK(megabytes < 12);
        if (unit == "N") CHECK(clusters.stats.verified == 0);
    }
}

TEST_CASE("reads that turn into a repeat are aligned only with each other") {
    for (const std::string_view unit : {"G", "AC", "TTAGGG"}) {
        INFO(std::string(unit));
        Random random(1);
        constexpr std::size_t kRepetitive = 300;
        Texts texts;
        while (texts.size() < 10 * kRepetitive) texts.push_back(random.text(150, kBases));
        for (std::string& text : std::span(texts).first(kRepetitive)) {
            text = text.substr(0, random.between(15, 30)) + with_repeat(random, text, unit, 150);
            text = random.edited(text, 3, kBases).substr(0, 150);
        }
        const PairStats stats =
            detail::remove_redundancy(sequences_of(texts), {.identity = 0.95}, {.width = 10}).stats;
        CHECK(stats.candidates < 10 * kRepetitive * kRepetitive);
        CHECK(stats.verified < 2 * kRepetitive * kRepetitive);
    }
}

// Reads of 150 bases, of which a third are edited or shifted copies of others. `changed` makes the
// kind of read from random bases.
template <class Change>
Texts reads_of_kind(Random& random, std::size_t count, const Change& changed) {
    Texts texts;
    while (texts.size() < count) {
        std::string text = changed(random.text(150, kBases));
        if (!texts.empty() && random.one_in(3)) {
            const unsigned shift = random.below(8);
            text = random.text(shift, kBases) + random.edited(texts[random.below(texts.size())],
                                                              random.below(18 - shift), kBases);
        }
        text = text.append(random.text(20, kBases)).substr(0, 150);
        texts.push_back(random.one_in(30) ? reference::reverse_complement(text) : text);
    }
    return texts;
}

TEST_CASE("reads that share only a run or a repeat are seldom aligned with each other") {
    for (const std::string_view unit : {"N", "AC", "AAG"}) {
        INFO(std::string(unit));
        Random random(1);
        const Sequences reads = sequences_of(reads_of_kind(
            random, SLIDESORT_SANITIZED != 0 ? 300 : 900,
            [&](const std::string& text) { return with_repeat(random, text, unit, 60); }));
        const Clusters wanted = detail::remove_redundancy(reads, {}, kEveryPairInFull);
        const Clusters clusters = detail::remove_redundancy(reads, {}, {.width = 7, .grams = true});
        CHECK(clusters.representative == wanted.representative);
        CHECK(clusters.stats.pairs > reads.size() / 5);
        CHECK(30 * clusters.stats.verified < wanted.stats.verified);
        CHECK(clusters.stats.candidates < 500 * reads.size());
    }
}

TEST_CASE("reads with constant flanks are aligned once with each other, without counting hits") {
    Random random(1);
    const std::string flanks = random.text(150, kBases);
    const Sequences reads = sequences_of(reads_of_kind(random, 600, [&](const std::string& text) {
        return std::string(flanks).replace(55, 35, text, 0, 35);
    }));
    const Clusters wanted = detail::remove_redundancy(reads, {}, kEveryPairInFull);
    const Clusters clusters = remove_redundancy(reads, {});
    CHECK(clusters.representative == wanted.representative);
    // In full, each pair is aligned on two strands and both ways round.
    CHECK(3 * clusters.stats.verified < wanted.stats.verified);
    CHECK(clusters.stats.candidates < 2 * wanted.stats.verified);
}

TEST_CASE("reads of one length are found by their blocks, also as the outer one") {
    Random random(1);
    Texts texts;
    while (texts.size() < 20'000) texts.push_back(random.text(100, kBases));
    // Looking up all k-mers would take several times as many.
    CHECK(measured(texts, 0.9).clusters.stats.candidates < 200 * texts.size());
}

TEST_CASE("the index of a large set of representatives is not held all at once") {
    if (SLIDESORT_SANITIZED != 0) return;
    Random random(1);
    Texts texts;
    while (texts.size() < 24'000)
        texts.push_back(random.text(random.between(200, 500), kAminoAcids));
    // The whole index would take 40 MB.
    CHECK(measured(texts, 0.9).megabytes < 32);
}

TEST_CASE("blocks become narrower where that leaves room to avoid a shared repeat") {
    Random random(1);
    Texts texts;
    while (texts.size() < 6000) {
        const std::size_t half = texts.size() < 3000 ? 150 : random.between(30, 45);
        texts.push_back(random.text(half, kAminoAcids) + std::string(50, 'Q') +
                        random.text(half, kAminoAcids));
    }
    const Clusters clusters = remove_redundancy(sequences_of(texts), {});
    CHECK(clusters.count == texts.size());
    // Otherwise each short sequence is aligned with thousands.
    CHECK(clusters.stats.verified < 200 * texts.size());
}

}  // namespace
}  // namespace testing
