#include <doctest/doctest.h>

#include <string>

#include "engine/align/wavefront.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

using detail::Wavefront;

// The least cost over all the parts of the target that the ends allow, and the last end that has
// it.
Wavefront::Result best_part(std::string_view query, std::string_view target, Wavefront::Ends ends,
                            const reference::Costs& costs) {
    Wavefront::Result best{reference::kInfinite, 0};
    const auto size = static_cast<int>(target.size());
    for (int end = ends.free_end ? 0 : size; end <= size; ++end) {
        for (int start = ends.first_start; start <= std::min(ends.last_start, end); ++start) {
            const int cost = reference::distance(query, target.substr(start, end - start), costs);
            if (cost <= best.cost) best = {cost, end};
        }
    }
    return best;
}

TEST_CASE("the wavefront has the cost of the dynamic program, under all costs and ends") {
    for (unsigned seed = 0; seed < 1500; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const reference::Costs costs =
            random.one_in(2) ? reference::Costs{}
                             : reference::Costs{static_cast<int>(random.between(1, 4)),
                                                static_cast<int>(random.below(4)),
                                                static_cast<int>(random.between(1, 3))};
        const auto letters = random.pick<std::string_view>({"AC", kBases});
        const std::string query = random.text(random.below(24), letters);
        std::string target = random.text(random.below(3), letters);
        target += random.edited(query, random.below(7), letters);
        Wavefront::Ends ends{.free_end = random.one_in(2)};
        if (random.one_in(2)) {
            ends.last_start = static_cast<int>(random.below(target.size() + 1));
            ends.first_start = static_cast<int>(random.below(ends.last_start + 1));
        }
        const Wavefront::Result wanted = best_part(query, target, ends, costs);

        Wavefront wavefront({costs.mismatch, costs.gap_open, costs.gap_extend});
        const detail::TextPair pair(query, target);
        REQUIRE(!wavefront.distance(pair, ends, wanted.cost - 1));
        REQUIRE(wavefront.distance(pair, ends, wanted.cost) == wanted);
        detail::Cigar cigar;
        REQUIRE(wavefront.align(pair, ends, 1000, cigar) == wanted);
        std::string text;
        cigar.write(text);
        std::size_t covered = 0;
        for (const CigarRun run : parse_cigar(text))
            covered += run.operation == 'I' ? 0 : run.length;
        REQUIRE(reference::cigar_cost(text, query,
                                      target.substr(wanted.target_end - covered, covered),
                                      costs) == wanted.cost);
    }
}

TEST_CASE("neither the limit nor skimming changes an alignment") {
    for (unsigned seed = 0; seed < 200; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const auto letters = random.pick<std::string_view>({"AC", kBases, "ACGTN"});
        const std::string query = random.text(random.between(1, 500), letters);
        const std::string target = random.edited(query, random.below(60), letters) + "A";
        const Wavefront::Ends ends{.free_end = random.one_in(2)};
        Wavefront wavefront(seed % 4 == 0 ? Wavefront::Costs{3, 2, 2} : Wavefront::kEditCosts);
        const auto aligned = [&](const auto& pair, int limit) {
            detail::Cigar cigar;
            std::pair<Wavefront::Result, std::string> made;
            made.first = wavefront.align(pair, ends, limit, cigar).value_or(Wavefront::Result{});
            cigar.write(made.second);
            return made;
        };
        const auto wanted = aligned(detail::TextPair(query, target), 1 << 20);
        const Sequences both = sequences_of({query, target});
        for (const std::string& set : kernel_sets()) {
            const Execution execution{.threads = 1, .kernel_set = set};
            detail::Runtime runtime(execution);
            const detail::Strands strands(runtime, both.store());
            const detail::StrandPair pair{strands,
                                          strands.start({0, false}),
                                          strands.start({1, false}),
                                          static_cast<int>(query.size()),
                                          static_cast<int>(target.size()),
                                          &runtime.kernels()};
            REQUIRE(aligned(pair, wanted.first.cost) == wanted);
        }
    }
}

TEST_CASE("a CIGAR is parsed into its runs, and other text is refused") {
    CHECK(parse_cigar("12=1X300D") == std::vector<CigarRun>{{12, '='}, {1, 'X'}, {300, 'D'}});
    CHECK(parse_cigar("").empty());
    for (const char* text : {"12", "=", "3=X", "4Q", "-1=", "99999999999="})
        CHECK_THROWS_AS(parse_cigar(text), Error);
}

}  // namespace
}  // namespace testing
