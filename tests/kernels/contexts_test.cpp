#include <doctest/doctest.h>

#include "tests/reference/distance.hpp"
#include "tests/support/kernel_rows.hpp"
#include "tests/support/random.hpp"

namespace testing {
namespace {

std::uint16_t plane_of(std::string_view letters, unsigned plane) {
    unsigned bits = 0;
    for (std::size_t i = 0; i < letters.size(); ++i)
        bits |= (slidesort::detail::code_of(letters[i]) >> plane & 1U) << i;
    return static_cast<std::uint16_t>(bits);
}

// The fewest edits between the context and a start of the text, or between the whole text and a
// start of the context.
int context_edits(const std::string& context, const std::string& text) {
    int least = reference::distance(context, text);
    for (std::size_t size = 0; size < text.size(); ++size)
        least = std::min(least, reference::distance(context, text.substr(0, size)));
    for (std::size_t size = 0; size < context.size(); ++size)
        least = std::min(least, reference::distance(context.substr(0, size), text));
    return least;
}

TEST_CASE("a seed is a hit if its check bits agree and its context has at most one edit") {
    std::array<std::size_t, 3> seen{};
    for (unsigned seed = 0; seed < 100; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        std::vector<std::uint32_t> contexts;
        std::vector<kernels::SeedProbe> probes;
        std::vector<std::pair<std::uint32_t, std::uint32_t>> wanted;
        for (std::uint32_t number = 0; number < 5; ++number) {
            const std::string source = random.text(14, kBases);
            const std::string text = source.substr(0, random.one_in(3) ? random.below(12) : 14);
            probes.push_back({contexts.size(), random.below(40), random.below(4), plane_of(text, 0),
                              plane_of(text, 1),
                              static_cast<std::uint16_t>((1U << text.size()) - 1), 0});
            for (std::uint32_t i = 0; i < probes.back().count; ++i) {
                const std::string letters = random.edited(source, random.below(4), kBases);
                const unsigned size = random.one_in(3) ? random.below(10) : 10;
                const std::uint32_t check =
                    random.one_in(4) ? random.below(4) : probes.back().check;
                contexts.push_back(
                    kernels::seed_context(plane_of(letters, 0), plane_of(letters, 1), size, check));
                const auto edits =
                    static_cast<std::uint32_t>(context_edits(letters.substr(0, size), text));
                ++seen[std::min(edits, 2U)];
                if (edits < 2 && check == probes.back().check)
                    wanted.emplace_back(number, 2 * i + edits);
            }
        }
        contexts.resize(contexts.size() + kernels::kPadding / 4);
        for (const kernels::KernelSet* set : usable_kernels()) {
            std::vector<std::uint32_t> hit_probes(contexts.size());
            std::vector<std::uint32_t> hit_seeds(contexts.size());
            decltype(wanted) found(set->match_contexts(contexts.data(), probes.data(),
                                                       probes.size(), hit_probes.data(),
                                                       hit_seeds.data()));
            for (std::size_t i = 0; i < found.size(); ++i) found[i] = {hit_probes[i], hit_seeds[i]};
            REQUIRE(found == wanted);
        }
    }
    CHECK(std::ranges::min(seen) > 500);
}

}  // namespace
}  // namespace testing
