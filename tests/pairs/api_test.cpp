#include <oneapi/tbb/parallel_for.h>

#include <oneapi/tbb/task_arena.h>

#include <atomic>
#include <future>
#include <thread>

#include <slidesort/counted_memory.hpp>
#include "tests/support/files.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

Sequences dense_barcodes() {
    Random random(1);
    Texts texts(30'000);
    for (std::string& text : texts) text = random.text(random.between(9, 10), kBases);
    return sequences_of(texts);
}

TEST_CASE("identical records are counted without being listed, beyond 32 bits") {
    const Sequences sequences = sequences_of(Texts(100'000, "ACGTACGTAC"));
    CHECK(count_pairs(sequences, {}).pairs == 4'999'950'000);
    CHECK(count_pairs(sequences, {.unique = true}).pairs == 0);
}

TEST_CASE("many copies of two sequences expand to every pair of records") {
    SearchCase sample;
    for (unsigned i = 0; i < 600; ++i) sample.texts.emplace_back(i % 3 == 0 ? "ACGT" : "ACGA");
    sample.check();
    sample.options.sorted = true;
    sample.check();
}

TEST_CASE("an empty collection has no pairs") {
    const Sequences none = sequences_of({});
    const Sequences some = sequences_of({"", "A", ""});
    CHECK(collect(none, {.sorted = true}).empty());
    CHECK(collect(some, {.max_distance = 5}).empty());
    CHECK(collect(some, {.against = &none, .nearest = true}).empty());
}

TEST_CASE("a collection against itself pairs each record with itself too") {
    const Sequences sequences = sequences_of({"ACGT", "ACGA"});
    CHECK(
        collect(sequences, {.against = &sequences}) ==
        std::vector<Pair>{{0, 0, 0, false}, {0, 1, 1, false}, {1, 0, 1, false}, {1, 1, 0, false}});
}

TEST_CASE("two collections are compared in the alphabet of both together") {
    const Sequences query = sequences_of({"CUTGA"});
    const Sequences proteins = sequences_of({"CTTGA", "CUTGA", "WWFYLMEEQ"});
    CHECK(collect(query, {.max_distance = 0, .against = &proteins}) ==
          std::vector<Pair>{{0, 1, 0, false}});
}

TEST_CASE("options out of range are refused") {
    const Sequences proteins = sequences_of({"MKVLW"});
    CHECK_THROWS_AS(count_pairs(proteins, {.max_distance = 1001}), OptionError);
    CHECK_THROWS_AS(count_pairs(proteins, {.model = {.gap_extend = 0}}), OptionError);
    CHECK_THROWS_AS(count_pairs(proteins, {.model = {.both_strands = true}}), OptionError);
    CHECK_THROWS_AS(count_pairs(proteins, {.nearest = true}), OptionError);
    CHECK_THROWS_AS(count_pairs(proteins, {.execution = {.kernel_set = "mmx"}}), OptionError);
    CHECK_THROWS_AS(cigar(proteins, {}, {0, 1, 0, false}), Error);
    CHECK_THROWS_AS(static_cast<void>(proteins.letters(1)), std::out_of_range);
}

TEST_CASE("an exception from the sink reaches the caller, and all memory is returned") {
    const Sequences sequences = dense_barcodes();
    for (const bool sorted : {false, true}) {
        CountedMemory memory(std::pmr::get_default_resource());
        std::atomic<int> calls = 0;
        const auto sink = [&](std::span<const Pair>) {
            if (++calls == 3) throw std::domain_error("enough");
        };
        CHECK_THROWS_AS(
            find_pairs(sequences,
                       {.max_distance = 2, .sorted = sorted, .execution = {.memory = &memory}},
                       sink),
            std::domain_error);
        CHECK(memory.held() == 0);
    }
}

TEST_CASE("running out of memory at any point is a bad_alloc, and all memory is returned") {
    const Sequences sequences = dense_barcodes();
    const auto failures_with = [&](unsigned threads) {
        // Each limit is what the last run asked for when it failed.
        std::uint64_t allowed = 0;
        for (unsigned failures = 0;; ++failures) {
            CountedMemory memory(std::pmr::get_default_resource(), allowed);
            try {
                count_pairs(sequences, {.execution = {.threads = threads, .memory = &memory}});
                return failures;
            } catch (const std::bad_alloc&) {
                REQUIRE(memory.held() == 0);
                allowed = memory.peak();
            }
        }
    };
    CHECK(failures_with(1) > 3);
    // Requests that fail side by side raise the next limit together, so there are fewer steps.
    CHECK(failures_with(4) > 0);
}

TEST_CASE("every job stops when asked, with all memory returned") {
    Random random(4);
    const std::string genome = random.text(30'000, kBases);
    Texts texts(3000);
    for (std::string& text : texts)
        text = random.edited(genome.substr(random.below(29'000), 150), 2, kBases);
    const Sequences reads = sequences_of(texts);
    const std::vector<std::function<void(const Execution&)>> jobs = {
        [&](const Execution& on) { count_pairs(reads, {.max_distance = 6, .execution = on}); },
        [&](const Execution& on) {
            count_pairs(reads, {.max_distance = 6, .max_memory = 1 << 28, .execution = on});
        },
        [&](const Execution& on) { find_clusters(reads, {.max_distance = 6, .execution = on}); },
        [&](const Execution& on) {
            find_overlaps(reads, {.execution = on}, [](auto /*batch*/) {});
        },
        [&](const Execution& on) { cluster_ests(reads, {.execution = on}); },
        [&](const Execution& on) {
            remove_redundancy(reads, {.identity = 0.95, .execution = on});
        }};
    for (const auto& job : jobs) {
        const std::stop_source stop;
        CountedMemory memory(std::pmr::get_default_resource());
        CHECK_THROWS_AS(job({.memory = &memory,
                             .progress = [&](double /*done*/) { stop.request_stop(); },
                             .stop = stop.get_token()}),
                        Cancelled);
        CHECK(memory.held() == 0);
    }
}

TEST_CASE("a search runs in its caller's arena, beside others") {
    const Sequences sequences = dense_barcodes();
    const std::uint64_t expected = count_pairs(sequences, {}).pairs;
    const auto search = [&] {
        return tbb::task_arena(1).execute([&] {
            const std::thread::id caller = std::this_thread::get_id();
            std::uint64_t here = 0;
            find_pairs(sequences, {}, [&](std::span<const Pair> batch) {
                if (std::this_thread::get_id() == caller) here += batch.size();
            });
            return here;
        });
    };
    std::array<std::future<std::uint64_t>, 3> searches;
    for (auto& one : searches) one = std::async(std::launch::async, search);
    for (auto& one : searches) CHECK(one.get() == expected);
}

TEST_CASE("a sink that waits holds the search back") {
    const Sequences sequences = dense_barcodes();
    std::atomic<double> done = 0;
    std::once_flag first;
    double done_while_waiting = 1;
    const auto sink = [&](std::span<const Pair> /*batch*/) {
        std::call_once(first, [&] {
            std::this_thread::sleep_for(std::chrono::milliseconds(300));
            done_while_waiting = done;
        });
    };
    find_pairs(sequences,
               {.max_distance = 2,
                .execution = {.threads = 2, .progress = [&](double share) { done = share; }}},
               sink);
    CHECK(done_while_waiting < 0.5);
}

TEST_CASE("letters from memory are checked and copied at every place in a record") {
    Random random(6);
    for (unsigned byte = 0; byte < 256; ++byte) {
        CAPTURE(byte);
        const auto c = static_cast<char>(byte);
        std::string text = random.text(random.between(1, 40), "ACDEFaczZ");
        const unsigned at = random.below(text.size());
        text[at] = c;
        if (std::isalpha(static_cast<int>(byte)) == 0 && !holds("*_~?-.+", {&c, 1})) {
            CHECK_THROWS_AS(sequences_of({text}, Alphabet::protein), Error);
            continue;
        }
        const std::string read = sequences_of({text}, Alphabet::protein).letters(0);
        if (c == '-' || c == '.') text.erase(at, 1);
        if (c == '+' && (at == 0 || at + 1 == text.size())) text.clear();
        for (char& letter : text) letter = static_cast<char>(std::toupper(letter));
        CHECK(read == text);
    }
    const std::array<std::string_view, 2> two = {"AC", "GT"};
    const std::array<std::uint64_t, 2> counts = {1, 7};
    CHECK(make_sequences(two, {}, counts).abundance(1) == 7);
    CHECK_THROWS_AS(make_sequences(two, {}, std::span(counts).first(1)), OptionError);
}

TEST_CASE("a sink may run parallel loops of its own") {
    const Sequences sequences = dense_barcodes();
    std::atomic<std::uint64_t> sum = 0;
    find_pairs(sequences, {}, [&](std::span<const Pair> batch) {
        tbb::parallel_for(std::size_t{0}, batch.size(),
                          [&](std::size_t i) { sum += batch[i].second; });
    });
    std::uint64_t expected = 0;
    for (const Pair& pair : collect(sequences, {})) expected += pair.second;
    CHECK(sum == expected);
}

TEST_CASE("progress rises to the whole") {
    std::vector<double> seen;
    count_pairs(
        dense_barcodes(),
        {.execution = {.threads = 1, .progress = [&](double done) { seen.push_back(done); }}});
    REQUIRE(seen.size() > 2);
    CHECK(std::ranges::is_sorted(seen));
    CHECK(seen.back() == doctest::Approx(1));
}

TEST_CASE("a traced search gives the same pairs, and a critical path shorter than its work") {
    const Sequences sequences = dense_barcodes();
    detail::WorkTrace trace;
    std::vector<Pair> pairs;
    detail::run_on_this_thread(
        [&] { pairs = collect(sequences, {.sorted = true, .execution = {.threads = 64}}); },
        &trace);
    CHECK(pairs == collect(sequences, {}));
    CHECK(trace.critical_seconds > 0);
    CHECK(trace.critical_seconds < trace.work_seconds);
}

TEST_CASE("the tree cuts around shared primers, so that few candidates are left") {
    Random random(5);
    const std::string forward = random.text(30, kBases);
    const std::string backward = random.text(30, kBases);
    Texts texts(20'000);
    for (std::string& text : texts)
        text.append(forward).append(random.text(40, kBases)).append(backward);
    CHECK(count_pairs(sequences_of(texts), {.max_distance = 3}).candidates < 10 * texts.size());
}

TEST_CASE("a forced chain gets a warning only if it will be slow") {
    Random random(1);
    Texts texts;
    while (texts.size() < 200'000) texts.push_back(random.text(24, kBases));
    const auto warnings = [&](std::size_t count, unsigned chain) {
        const Sequences sequences =
            sequences_of(Texts(texts.begin(), texts.begin() + static_cast<std::ptrdiff_t>(count)));
        return search_warnings(sequences, {.max_distance = 2, .chain_length = chain}).size();
    };
    CHECK(warnings(200'000, 20) == 1);
    CHECK(warnings(200'000, 1) == 0);
    CHECK(warnings(200'000, 0) == 0);
    CHECK(warnings(100, 20) == 0);
}

}  // namespace
}  // namespace testing
