#include "engine/cluster/likeness.hpp"

#include "tests/support/search.hpp"

namespace testing {
namespace {

std::string runs_as_text(std::span<const CigarRun> runs) {
    std::string text;
    for (const CigarRun run : runs) text += fmt::format("{}{}", run.length, run.operation);
    return text;
}

TEST_CASE("far members have the edit distance, and the wavefront's alignment") {
    for (unsigned seed = 0; seed < (SLIDESORT_SANITIZED != 0 ? 60 : 1000); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const auto letters = random.pick<std::string_view>({kBases, "AT", "AAAAAAAC", "ACGTNR"});
        const unsigned longest = random.one_in(25) ? 2500 : random.pick<unsigned>({10, 130, 600});
        const std::string gene = random.text(longest, letters);
        const auto piece = [&] {
            std::string text = gene.substr(random.below(longest / 2), random.between(1, longest));
            if (random.one_in(4)) text.insert(random.below(text.size()), random.below(80), 'N');
            return random.edited(text, random.below(text.size() / 4 + 1), letters) + "A";
        };
        const std::string top = piece();
        const std::string member =
            random.one_in(2) ? piece() : reference::reverse_complement(piece());
        const std::string other = reference::reverse_complement(member);
        const Sequences both = sequences_of({member, top}, Alphabet::dna);
        detail::MemberAligner aligner(both.store());

        const bool both_strands = !random.one_in(3);
        const int forward = reference::distance(member, top);
        const int reverse = both_strands ? reference::distance(other, top) : forward;
        if (!random.one_in(4)) {
            const Likeness found = aligner.likeness(0, 1, both_strands);
            const auto longer = static_cast<double>(std::max(member.size(), top.size()));
            REQUIRE(found.identity == doctest::Approx(1 - std::min(forward, reverse) / longer));
            REQUIRE(found.reverse == (reverse < forward));
        }
        detail::Cigar wanted;
        detail::Wavefront(detail::Wavefront::kEditCosts)
            .align(detail::TextPair(reverse < forward ? other : member, top), {}, kMaxDistance,
                   wanted);
        REQUIRE(runs_as_text(aligner.align(0, 1, reverse < forward, false)) ==
                runs_as_text(wanted.runs()));
    }
}

TEST_CASE("far members take the table, whose work goes by the better strand") {
    Random random(1);
    const std::string top = random.text(20'000, kBases);
    const std::string member = reference::reverse_complement(random.edited(top, 400, kBases));
    const Sequences both = sequences_of({member, top});
    detail::MemberAligner aligner(both.store());
    CHECK(aligner.likeness(0, 1, true).reverse);
    CHECK(!aligner.align(0, 1, true, false).empty());
    CHECK(aligner.table_words() > top.size());
    CHECK(aligner.table_words() < 25 * top.size());
}

}  // namespace
}  // namespace testing
