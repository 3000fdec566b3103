#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "kernels/dispatch.hpp"
#include "tests/reference/nr.hpp"
#include "tests/support/kernel_rows.hpp"
#include "tests/support/planes.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

using slidesort::kernels::InfixBand;

// A long one allows so many edits that its bands are narrowed on the way.
std::string query_for(Random& random, bool is_long, std::string_view letters) {
    return random.text(is_long ? random.between(800, 1100)
                               : random.between(1, random.pick<unsigned>({20, 130, 300})),
                       letters == "ACGTN" && random.one_in(2) ? kBases : letters);
}

// A relative of the query, which may start `offset` letters in or lack its start.
std::string target_for(Random& random, const std::string& query, unsigned limit,
                       std::string_view letters, unsigned offset, bool same_length) {
    std::string target = random.edited(query, random.below(2 * limit + 2), letters);
    if (random.one_in(2)) {
        target.insert(0, random.text(offset, letters));
    } else {
        target.erase(0, offset / 8);
    }
    target += random.text(query.size(), letters);
    target.resize(query.size() + (same_length ? 0 : random.below(offset + 9)), 'A');
    return target;
}

// If any letters are `known`, the others match nothing.
std::vector<std::uint8_t> codes_of(const std::string& query, std::string_view known) {
    std::vector<std::uint8_t> codes;
    for (const char letter : query) {
        const bool matches = known.empty() || known.find(letter) != std::string_view::npos;
        codes.push_back(matches ? slidesort::detail::code_of(letter) : 255);
    }
    return codes;
}

// As in an InfixBand: the edits that the rest of the query has with any stretch of the target.
std::vector<std::uint32_t> edits_ahead(std::string_view query, std::string_view target,
                                       std::string_view known) {
    std::vector<std::uint32_t> ahead;
    for (std::size_t at = 0; at < query.size(); at += 64)
        ahead.push_back(reference::infix_edits(query.substr(at), target, known));
    ahead.push_back(0);
    return ahead;
}

void check_each_set(const slidesort::kernels::InfixSearch& search,
                    const std::vector<InfixBand>& bands, const std::vector<unsigned>& wanted) {
    const auto words = [](const InfixBand& band) { return band.ends.words(); };
    for (const auto* set : slidesort::kernels::supported_sets()) {
        if (set == nullptr) continue;
        INFO(std::string(set->name));
        set->infix_myers(
            search,
            scratch_of(set->infix_scratch(words(std::ranges::max(bands, {}, words)))).data());
        for (std::size_t i = 0; i < bands.size(); ++i) REQUIRE(bands[i].edits == wanted[i]);
    }
}

TEST_CASE("infix distances are those of the dynamic program on the band, up to the limit") {
    unsigned within = 0;
    for (unsigned seed = 0; seed < 200; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const std::uint32_t planes = seed % 2 == 0 ? 2 : 5;
        const std::string_view letters =
            planes == 2 ? kBases : random.pick<std::string_view>({kAminoAcids, "ACGTN"});
        const std::string_view known =
            random.one_in(3) ? letters.substr(0, letters.size() - 1) : "";
        const std::string query = query_for(random, seed % 9 == 0, letters);
        const bool long_query = query.size() > 300;
        const unsigned limit =
            long_query ? random.between(320, 360) : random.below(query.size() / 2 + 1);

        std::vector<std::uint64_t> words(planes);
        const std::vector<std::uint8_t> codes = codes_of(query, known);
        const bool only_bases =
            std::ranges::none_of(codes, [](std::uint8_t code) { return code >= 4 && code < 32; });
        // Narrow bands have lanes of their own, if there are enough of them.
        const unsigned reach =
            long_query ? limit + 20 : random.pick({8U, 9U, 16U, 17U, limit + 20});
        std::vector<InfixBand> bands;
        std::vector<unsigned> wanted;
        for (unsigned n = random.between(1, reach < 20 ? 40 : 11); n > 0; --n) {
            const bool target_in_query = random.one_in(2);
            const unsigned offset = random.below(target_in_query ? limit / 2 + 1 : 200);
            const std::string target =
                target_for(random, query, limit, letters, offset, target_in_query);
            const int centre = target_in_query ? 0 : static_cast<int>(offset);
            const int low = centre - static_cast<int>(random.below(reach));
            const int high = centre + static_cast<int>(random.below(reach));
            bands.push_back(
                {{0, append_planes(target, planes, words), static_cast<std::uint32_t>(query.size()),
                  static_cast<std::uint32_t>(target.size()), low,
                  static_cast<std::uint32_t>(high - low + 1)},
                 target_in_query,
                 0});
            const int edits = target_in_query
                                  ? reference::infix_edits(target, query, known, -high, -low)
                                  : reference::infix_edits(query, target, known, low, high);
            wanted.push_back(std::min(static_cast<unsigned>(edits), limit + 1));
            within += wanted.back() <= limit ? 1 : 0;
        }
        words.resize(words.size() + 2 * planes);
        check_each_set(
            {words.data(), planes, codes.data(), only_bases, limit, bands.data(), bands.size()},
            bands, wanted);
    }
    CHECK(within > 100);
}

TEST_CASE("a wide band that is narrowed by the edits ahead still follows long gaps") {
    for (unsigned seed = 0; seed < 40; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        std::string target = random.text(random.between(500, 700), kBases);
        std::string query = random.edited(target, random.below(20), kBases);
        for (std::string* text : {&query, &target, &target})
            text->insert(random.between(150, 450), random.between(50, 130),
                         text == &query ? 'N' : 'X');
        const auto edits = static_cast<unsigned>(reference::infix_edits(query, target));
        const unsigned limit = edits - 1 + random.below(4);
        std::vector<std::uint64_t> words(5);
        const std::vector<std::uint32_t> ahead = edits_ahead(query, target, "");
        std::vector<InfixBand> bands = {
            {{0, append_planes(target, 5, words), static_cast<std::uint32_t>(query.size()),
              static_cast<std::uint32_t>(target.size()), -static_cast<int>(limit), 2 * limit + 300},
             false,
             0,
             ahead.data()}};
        words.resize(words.size() + 10);
        const std::vector<std::uint8_t> codes = codes_of(query, "");
        check_each_set({words.data(), 5, codes.data(), false, limit, bands.data(), 1}, bands,
                       {edits});
    }
}

TEST_CASE("full windows are those whose bins add up to enough") {
    for (unsigned seed = 0; seed < 50; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const unsigned count = random.below(300);
        const unsigned span = random.between(1, 9);
        const auto most = random.pick<unsigned>({2, 3600});
        const unsigned least = random.between(1, most * span / 2);
        std::vector<std::uint16_t> bins(count + span + slidesort::kernels::kBinPadding);
        for (std::uint16_t& bin : bins) bin = static_cast<std::uint16_t>(random.below(most + 1));
        Indices wanted;
        for (unsigned at = 0; at < count; ++at) {
            if (std::accumulate(&bins[at], &bins[at + span], 0U) >= least) wanted.push_back(at);
        }
        for (const auto* set : slidesort::kernels::supported_sets()) {
            if (set == nullptr) continue;
            Indices found(count + 1);
            found.resize(set->full_windows(bins.data(), count, span, least, found.data()));
            REQUIRE(found == wanted);
        }
    }
}

}  // namespace
}  // namespace testing
