// Reading alignments: gaps, lengths, and long records as patches.
#include <doctest/doctest.h>

#include <slidesort/counted_memory.hpp>

#include "tests/support/random.hpp"
#include "tests/support/reading.hpp"

namespace testing {
namespace {

const slidesort::ReadOptions kAsAlignment{.aligned = true};

TEST_CASE("an alignment keeps its gaps in every format, and they do not decide its alphabet") {
    CHECK(read_text(">a\nAC-.\ng?\n>b\n----Tu\n", kAsAlignment) ==
          Reading{"a=AC--G? b=----TT", "", ""});
    CHECK(read_text("@a\nAC-T\n+\nIIII\n", kAsAlignment).records == "a=AC-T");
    CHECK(read_text("AC-T\t3\n-CGT\t2\n", kAsAlignment).records == "1=AC-T*3 2=-CGT*2");
    CHECK(read_text("s,n\nAC-T,x\nNA,y\n,z\n", {.column = "s", .aligned = true}).records ==
          "1=AC-T 2= 3=");
    CHECK(read_text(">a\nAC-TAC\n", {.region = {2, 4}, .aligned = true}).records == "a=C-T");
    for (const std::size_t gaps : {100, 2000}) {
        const auto alphabet_of = [&](const std::string& letters) {
            const std::string text = letters + std::string(gaps, '-');
            return slidesort::make_sequences(std::vector<std::string_view>{text}, kAsAlignment)
                .alphabet();
        };
        CHECK(alphabet_of("ACGT") == slidesort::Alphabet::dna);
        CHECK(alphabet_of("MKLV") == slidesort::Alphabet::protein);
    }
}

TEST_CASE("the first record of another length is named, wherever the chunks end") {
    for (const std::size_t chunk : {7, 64, 1000, 100'000}) {
        for (const int good : {1, 5, 300}) {
            std::string text;
            for (int i = 0; i < good + 200; ++i)
                text += fmt::format(">r{}\nAC-TAC\n{}\n", i, i < good ? "GT" : "G");
            CHECK(read_text(text, kAsAlignment, {.chunk_bytes = chunk}).error ==
                  fmt::format(":{}: the record has 7 columns, but the alignment has 8",
                              3 * good + 1));
        }
    }
    CHECK(read_text(">a\nAC\n>b\n", kAsAlignment).error ==
          ":3: a record of an alignment cannot be empty");
    CHECK(holds(read_text("AC+GT\n", kAsAlignment).error,
                ":1: a record of an alignment has one part"));
    CHECK(holds(read_text(">a\n" + std::string(3000, '-') + "A=\n", kAsAlignment).error,
                ":2: '=' is not a sequence letter"));
    std::vector<std::string_view> many(100'000, "AC-T");
    std::fill(many.begin() + 90'000, many.end(), "ACT");
    CHECK_THROWS_WITH(slidesort::make_sequences(many, kAsAlignment),
                      doctest::Contains("the record has 3 columns"));
}

TEST_CASE("long records come back letter for letter") {
    for (unsigned seed = 0; seed < 12; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const std::string source = random.text(random.pick({1024, 1100, 16'384, 17'000}),
                                               seed % 2 == 0 ? kBases : kAminoAcids);
        const auto width = random.pick<std::size_t>({60, 100'000});
        std::string text;
        std::string wanted;
        for (unsigned record = 0; record < 20; ++record) {
            std::string letters = source;
            for (unsigned n = random.below(30); n > 0; --n) {
                const unsigned at = random.below(letters.size());
                const std::size_t run =
                    std::min<std::size_t>(random.pick({1, 1, 2, 64, 200}), letters.size() - at);
                letters.replace(at, run, run, random.text(1, "ACGTNNN--?")[0]);
            }
            wanted += fmt::format("{}r{}={}", record == 0 ? "" : " ", record, letters);
            text += fmt::format(">r{}\n", record);
            for (std::size_t at = 0; at < letters.size(); at += width)
                text += letters.substr(at, width) + "\n";
        }
        REQUIRE(read_text(text, kAsAlignment,
                          {.chunk_bytes = random.pick<std::size_t>({500, 50'000})}) ==
                Reading{wanted, "", ""});
    }
}

TEST_CASE(
    "a long alignment takes memory by its differences, also when its first record is unknown") {
    Random random(1);
    std::vector<std::string> texts(200, random.text(100'000, kBases));
    for (std::string& text : texts)
        text.replace(random.below(90'000), 5000, 5000, 'N')[random.below(100'000)] = 'A';
    texts[0].assign(100'000, 'N');
    slidesort::CountedMemory memory(std::pmr::get_default_resource());
    const slidesort::Execution execution{.threads = 1, .memory = &memory};
    const slidesort::Sequences sequences =
        slidesort::make_sequences(std::vector<std::string_view>(texts.begin(), texts.end()),
                                  {.execution = execution, .aligned = true});
    const slidesort::DistanceModel model{.metric = slidesort::Metric::hamming,
                                         .unknown = slidesort::Unknown::wildcard};
    CHECK(slidesort::count_pairs(sequences,
                                 {.max_distance = 2, .model = model, .execution = execution})
              .pairs == 200 * 199 / 2);
    CHECK(memory.peak() < 200 * 100'000 / 4);
}

TEST_CASE("long records that differ only in U and T are copies") {
    const std::string tail(2000, 'A');
    const std::vector<std::string> texts{"TTUC" + tail, "UTTC" + tail, "UUUU" + tail,
                                         "TUTT" + tail};
    const auto sequences = slidesort::make_sequences(
        std::vector<std::string_view>(texts.begin(), texts.end()), kAsAlignment);
    const auto stats = slidesort::count_pairs(
        sequences, {.max_distance = 0, .model = {.metric = slidesort::Metric::hamming}});
    CHECK(stats.distinct == 2);
    CHECK(stats.pairs == 2);
}

}  // namespace
}  // namespace testing
