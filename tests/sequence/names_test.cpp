#include <doctest/doctest.h>

#include "engine/sequence/store.hpp"
#include "tests/support/reading.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

TEST_CASE("names come back as they were, whatever they share") {
    detail::TightMemory memory(std::pmr::get_default_resource());
    for (unsigned seed = 0; seed < 3000; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        // With the symbols on both sides of those that take half a byte.
        const auto symbols =
            random.pick<std::string_view>({"1", "0123456789:", "-./09:;", "-;,", "-;<", "1a\xC3"});
        const std::string prefix = random.text(random.below(30), "A:1");
        const std::string suffix = random.text(random.below(12), "/1");
        const unsigned longest = random.below(20);
        Texts names(random.between(1, 12));
        std::string text;
        Indices starts{0};
        for (std::string& name : names) {
            if (!random.one_in(40))
                name = fmt::format("{}{}{}", prefix,
                                   random.text(random.between(0, longest), symbols), suffix);
            starts.push_back(static_cast<std::uint32_t>((text += name).size()));
        }
        text.append(kernels::kPadding, '\xFF');
        detail::NameColumn column({text.data(), starts.back()}, starts, memory);
        for (std::uint32_t i = 0; i < names.size(); ++i) REQUIRE(column.name(i) == names[i]);
        column.spell_out(static_cast<std::uint32_t>(names.size()), memory);
        for (std::uint32_t i = 0; i < names.size(); ++i) REQUIRE(column.name(i) == names[i]);
    }
}

TEST_CASE("an instrument's name takes a few bytes, and none if names are not kept") {
    std::string text;
    for (unsigned i = 0; i < 3000; ++i)
        text += fmt::format(">A00123:45:HXXXXDSXX:1:1101:{}:{}/1\nACGT\n", i * 7919 % 30'000, i);
    Folder folder;
    const fs::path file = folder.write("input", text);
    // Otherwise so few names would be stored whole.
    const Sequences named = read_sequences(file, {.execution = {.frugal = true}});
    CHECK(named.name(2999) == "A00123:45:HXXXXDSXX:1:1101:19081:2999/1");
    for (const detail::Slab& slab : named.store().slabs())
        CHECK(slab.names.own_text(0).size() <= 5);

    const Sequences unnamed = read_sequences(file, {.keep_names = false});
    CHECK(unnamed.name(2999) == "3000");
    for (const detail::Slab& slab : unnamed.store().slabs()) CHECK(slab.names.longest() == 0);
}

}  // namespace
}  // namespace testing
