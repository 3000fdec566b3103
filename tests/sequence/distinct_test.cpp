#include <doctest/doctest.h>

#include <map>

#include "engine/sequence/distinct.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

TEST_CASE("each distinct sequence stands for exactly its records") {
    const Execution execution;
    detail::Runtime runtime(execution);
    for (const unsigned length : {3U, 5U, 9U, 11U, 30U, 72U}) {
        CAPTURE(length);
        Random random(length);
        Texts texts(length > 64 ? 40'000 : 200'000);
        std::map<std::string, Indices> by_text;
        for (std::uint32_t i = 0; i < texts.size(); ++i) {
            texts[i] = random.text(length + random.below(2), length < 30 ? "AGN" : kBases);
            if (length > 64 && random.one_in(3)) texts[i] = texts[random.below(i + 1)];
            by_text[texts[i]].push_back(i);
        }
        const Sequences sequences = sequences_of(texts, Alphabet::dna);
        const detail::Distinct distinct(runtime, sequences.store(),
                                        {Alphabet::dna, Unknown::literal, true});
        std::map<std::string, Indices> found;
        for (const detail::LengthClass& length_class : distinct.classes()) {
            for (std::uint32_t id = length_class.first_id;
                 id < length_class.first_id + length_class.count; ++id) {
                const auto records = distinct.records(id);
                found[texts[records[0]]].assign(records.begin(), records.end());
            }
        }
        CHECK(distinct.size() == by_text.size());
        CHECK(found == by_text);
    }
}

}  // namespace
}  // namespace testing
