#include "tests/support/decoding.hpp"

#include <doctest/doctest.h>

#include "tests/support/random.hpp"
#include "tests/support/reading.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

using slidesort::detail::Compression;

std::string random_fastq(Random& random, std::size_t bytes) {
    std::string text;
    for (unsigned i = 0; text.size() < bytes; ++i) {
        const unsigned length = random.between(30, 150);
        const unsigned tile = random.below(30'000);
        const std::string letters = random.text(length, kBases);
        text += fmt::format("@M1:7:{}:{}\n{}\n+\n{}\n", tile, i, letters,
                            random.text(length, "FFFFF:,"));
    }
    return text;
}

// Reads, noise that is stored, runs, and copies from as far back as deflate can reach.
std::string mixed_bytes(Random& random, std::size_t bytes) {
    std::string text = random_fastq(random, 40'000);
    while (text.size() < bytes) {
        const unsigned size = random.between(1, 70'000);
        const unsigned kind = random.below(6);
        if (kind < 3) text += random_fastq(random, size);
        for (unsigned i = 0; kind == 3 && i < size; ++i)
            text += static_cast<char>(random.below(256));
        if (kind == 4) text.append(size, static_cast<char>(random.below(256)));
        for (unsigned i = 0; kind == 5 && i < size; ++i) text += text[text.size() - 32'500];
    }
    return text;
}

std::string packed_by(std::string_view command, std::string_view text) {
    Shell shell;
    shell.write("in", text);
    return shell.output(fmt::format("({}) < in", command));
}

// Python's zlib can be told to write only one kind of block.
std::string zlib_command(int level, std::string_view strategy) {
    return fmt::format(
        "python3 -c 'import sys, zlib; c = zlib.compressobj({}, 8, 31, 4, zlib.{}); "
        "sys.stdout.buffer.write(c.compress(sys.stdin.buffer.read()) + c.flush())'",
        level, strategy);
}

// Returns the greatest share of the text that came from guesses.
double check_against_isal(const std::string& packed, Random& random) {
    const std::string wanted = inflated(packed).value_or("");
    REQUIRE(!wanted.empty());
    std::uint64_t guessed = 0;
    for (const unsigned threads : {1U, 2U, 4U, 32U}) {
        const DecodingPlan plan{threads,
                                threads == 4 ? 8000 : random.pick<std::size_t>({50, 700, 30'000}),
                                random.one_in(2)};
        INFO(threads, " threads, chunks of ", plan.chunk_bytes, ", piped ", plan.piped);
        const Decoding found = decoded(packed, plan);
        CHECK(found.error == "");
        CHECK((found.text == wanted));
        guessed = std::max(guessed, found.guessed);
    }
    return static_cast<double>(guessed) / static_cast<double>(wanted.size());
}

void check_levels(std::string_view program, int first, int last) {
    for (int level = first; level <= last; level += SLIDESORT_SANITIZED != 0 ? 3 : 1) {
        CAPTURE(level);
        Random random(static_cast<unsigned>(level));
        const std::string packed =
            packed_by(fmt::format("{} -{} -c", program, level), mixed_bytes(random, 700'000));
        check_against_isal(packed, random);
    }
}

TEST_CASE("gzip's streams decode in parallel as ISA-L decodes them") { check_levels("gzip", 1, 9); }

TEST_CASE("so do pigz's" * doctest::skip(!installed("pigz"))) {
    check_levels("pigz -p 2 -b 32", 0, 9);
    check_levels("pigz -p 2 -i", 6, 6);
    Random random(11);
    check_against_isal(packed_by("pigz -11 -I 1 -b 32 -c", mixed_bytes(random, 100'000)), random);
}

TEST_CASE("so do igzip's" * doctest::skip(!installed("igzip"))) { check_levels("igzip", 0, 3); }

TEST_CASE("stored and fixed blocks decode, and gzip data inside stored blocks misleads no guess") {
    Random random(1);
    const std::string text = mixed_bytes(random, 600'000);
    const std::string stored = zlib_command(0, "Z_DEFAULT_STRATEGY");
    for (const std::string& command : std::vector<std::string>{
             stored, zlib_command(6, "Z_FIXED"), zlib_command(6, "Z_HUFFMAN_ONLY"),
             zlib_command(6, "Z_RLE"), "gzip | " + stored,
             "split -b 9000 --filter gzip | " + stored, "gzip > inner; cat in inner in | gzip",
             "split -b 70000 --filter gzip"}) {
        CAPTURE(command);
        check_against_isal(packed_by(command, text), random);
    }
}

TEST_CASE("most of a file of reads comes from guesses") {
    Random random(2);
    const std::string text = random_fastq(random, 2'000'000);
    CHECK(check_against_isal(packed_by(zlib_command(4, "Z_DEFAULT_STRATEGY"), text), random) > 0.7);
    for (const Compression compression : {Compression::gzip, Compression::zstd}) {
        const std::string packed =
            packed_by(compression == Compression::gzip ? "split -b 50000 --filter gzip"
                                                       : "split -b 50000 --filter zstd",
                      text);
        for (const bool piped : {false, true}) {
            const Decoding found = decoded(packed, {2, 30'000, piped, compression});
            CHECK((found.text == text));
            CHECK(found.guessed > text.size() / 10 * 7);
        }
    }
}

TEST_CASE("a decoder may be asked any number of times for text that it has given already") {
    using namespace slidesort::detail;
    Random random(5);
    const std::string text = random_fastq(random, 400'000);
    std::pmr::memory_resource* const memory = std::pmr::get_default_resource();
    for (const bool gzip : {true, false}) {
        const std::string packed = packed_by(gzip ? "gzip" : "zstd", text);
        CompressedInput input(std::make_unique<TrickleStream>(packed), memory);
        const auto decoder =
            gzip ? make_gzip_decoder(input, true, memory) : make_zstd_decoder(input, true, memory);
        Decoded out(memory);
        for (unsigned i = 0; i < 100; ++i)
            REQUIRE(decoder->decode(packed.size() / 2, 2 * text.size(), out) == Halt::at_stop);
        CHECK(decoder->decode(kNoEnd, 2 * text.size(), out) == Halt::at_end);
        CHECK((std::string_view(out.text.data(), out.text.size()) == text));
    }
}

TEST_CASE("damage anywhere in a stream is an error with any number of threads") {
    Random random(3);
    const std::string text = random_fastq(random, 300'000);
    const std::string whole = packed_by(zlib_command(6, "Z_DEFAULT_STRATEGY"), text);
    for (unsigned trial = 0; trial < 60; ++trial) {
        CAPTURE(trial);
        std::string packed = whole;
        const unsigned at = random.between(10, static_cast<unsigned>(packed.size()) - 10);
        if (trial % 3 == 0) packed.resize(at);
        if (trial % 3 == 1) packed[at] = static_cast<char>(~packed[at]);
        if (trial % 3 == 2) packed.erase(at, random.between(1, 9000));
        REQUIRE(!inflated(packed));
        const Decoding found = decoded(packed, {8, 4000, random.one_in(2)});
        CHECK(found.error != "");
        CHECK(found.error == decoded(packed, {1, 4000}).error);
    }
}

TEST_CASE("compressed reads give the same records on any number of threads") {
    Random random(4);
    const std::string text = random_fastq(random, 1'000'000);
    const Reading plain = read_text(text);
    for (const char* command :
         {"gzip", "split -b 33333 --filter gzip", "zstd", "split -b 33333 --filter zstd"}) {
        const std::string packed = packed_by(command, text);
        for (const unsigned threads : {1U, 3U, 16U}) {
            INFO(std::string(command), " on ", threads);
            CHECK((read_text(packed, {.execution = {.threads = threads}}, {.chunk_bytes = 5000}) ==
                   plain));
        }
    }
}

TEST_CASE("memory stays bounded on a file that expands a thousandfold" *
          doctest::skip(SLIDESORT_SANITIZED)) {
    Shell shell;
    // 400 MB of text, in one member and in members of 40 MB. A block holds 8 MB.
    shell.output(
        "line=$(printf '%04000d' 0 | tr 0 ' '); yes \"$line\" | head -c 40000000 | gzip > part; "
        "(echo ACGTACGT; yes \"$line\" | head -c 400000000; echo ACGTACGA) | gzip > one.gz; "
        "(echo ACGTACGT | gzip; cat part{,,,,,,,,,}; echo ACGTACGA | gzip) > many.gz");
    for (const char* input : {"one.gz", "many.gz", "<(cat one.gz)"}) {
        CAPTURE(std::string(input));
        CHECK(shell.output(fmt::format("slidesort pairs -t 4 --count --stats stats {}", input)) ==
              "1\n");
        CHECK(std::stoull(shell.output("grep peak_memory stats | tr -dc 0-9")) < 150'000'000);
    }
}

}  // namespace
}  // namespace testing
