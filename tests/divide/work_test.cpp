// A limit must not change how much work a job does, which equal results would not show.
#include "engine/pipeline/jobs.hpp"
#include "engine/pipeline/sample_table.hpp"
#include "tests/support/case_in_files.hpp"

namespace testing {
namespace {

constexpr std::uint64_t kGenerous = std::uint64_t{8} << 30;

// The most bytes that job(execution) takes from its memory, on one thread.
std::uint64_t peak_bytes(const std::function<void(const Execution&)>& job) {
    CountedMemory memory(std::pmr::get_default_resource());
    job({.threads = 1, .memory = &memory});
    return memory.peak();
}

TEST_CASE("the table of samples adds up copies before it searches, in one load and in many") {
    Random random(1);
    std::string table = "seq\tsample\n";
    for (unsigned i = 0; i < 80'000; ++i)
        table += fmt::format("{}\ts{}\n", i % 400 == 0 ? random.text(12, kBases) : "ACGTACGTACGT",
                             i % 3);
    Folder folder;
    const InputFiles input{
        {folder.write("in", table)}, {}, {.column = "seq", .sample_column = "sample"}};
    for (const unsigned most_records : {~0U, 50U}) {
        Output output("/dev/null");
        const PairStats stats = detail::write_file_samples(input, {.max_memory = kGenerous}, output,
                                                           {.most_records_in_load = most_records})
                                    .search;
        CHECK(stats.pairs >= 79'800ULL * 79'799 / 2);
        CHECK(stats.distinct == 201);
        CHECK(stats.candidates < 201 * 201);
        CHECK((stats.passes > 1) == (most_records == 50));
    }
}

TEST_CASE("a table of samples that a caller would have to hold is refused under a lower limit") {
    Texts names;
    while (names.size() < 2000) names.push_back(fmt::format("s{}", names.size()));
    const std::vector<std::string_view> samples(names.begin(), names.end());
    const Sequences records = table_of(
        Texts(2000, "ACGTAC"), 0, {.keep_samples = true, .sample_column = "s"}, {{"s", samples}});
    CHECK_THROWS_AS(overlap_samples(records, {.max_memory = 24 << 20, .execution = {.threads = 1}}),
                    TooLittleMemory);
}

TEST_CASE("the threads' copies of a table of samples come out of the limit") {
    constexpr std::uint64_t kTableBytes = std::uint64_t{256} * 256 * sizeof(std::uint64_t);
    const auto aside_under = [](std::uint64_t limit) {
        detail::Workspace work({.threads = 16}, limit);
        const detail::SampleTable table(work, 256, 256, true);
        CHECK(work.aside() <= limit / 4);
        return work.aside() / kTableBytes;
    };
    CHECK(aside_under(kGenerous) > 1);
    CHECK(aside_under(24 << 20) == 1);
}

TEST_CASE("a search holds few of its links, however high its limit") {
    Random random(2);
    Texts texts(SLIDESORT_SANITIZED != 0 ? 20'000 : 40'000);
    for (std::string& text : texts) text = random.text(8, kBases);
    const Sequences barcodes = sequences_of(texts);
    std::uint64_t pairs = 0;
    const auto peak_under = [&](std::uint64_t limit) {
        return peak_bytes([&](const Execution& execution) {
            pairs = find_pairs(barcodes,
                               {.max_distance = 3, .max_memory = limit, .execution = execution},
                               [](auto /*batch*/) {})
                        .pairs;
        });
    };
    const std::uint64_t plain = peak_under(0);
    REQUIRE(pairs * sizeof(Pair) > 64 << 20);
    CHECK(peak_under(kGenerous) <= plain);
    CHECK(peak_under(100 << 20) <= plain + (5 << 20));
}

// Queries that nearly all have a partner at one edit, and a generous distance.
struct NearestCase {
    NearestCase() {
        Random random(3);
        Texts known(SLIDESORT_SANITIZED != 0 ? 20'000 : 40'000);
        for (std::string& text : known) text = random.text(16, kBases);
        Texts near;
        while (near.size() < 2000)
            near.push_back(random.edited(known[random.below(known.size())], 1, kBases));
        reference = sequences_of(known);
        queries = sequences_of(near);
        few = sequences_of({near.begin(), near.begin() + 10});
    }

    Sequences reference{nullptr};
    Sequences queries{nullptr};
    Sequences few{nullptr};
};

TEST_CASE_FIXTURE(NearestCase, "nearest keeps its rounds in ranges") {
    PairOptions options{.max_distance = 4, .against = &reference, .nearest = true};
    PairStats whole;
    const std::vector<Pair> wanted = collect(queries, options, {}, &whole);
    options.max_memory = kGenerous;
    PairStats divided;
    CHECK(collect(queries, options, {.most_records_in_load = 8000}, &divided) == wanted);
    CHECK(divided.passes > 4);
    CHECK(divided.verified <= 2 * whole.verified);
}

TEST_CASE_FIXTURE(NearestCase, "every round of nearest uses the index") {
    PairOptions options{.max_distance = 3};
    const Index index(reference, options);
    options.index = &index;
    const auto peak_of = [&](bool nearest) {
        return peak_bytes([&](const Execution& execution) {
            options.nearest = nearest;
            options.execution = execution;
            CHECK(detail::search({few, options, {.least_round_saving = 1}}, nullptr).pairs >= 10);
        });
    };
    // The links wait in one chunk. Keys for the reference would take more than that.
    CHECK(peak_of(true) <= peak_of(false) + (256 << 10));
}

}  // namespace
}  // namespace testing
