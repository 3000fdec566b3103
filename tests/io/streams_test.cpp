#include <doctest/doctest.h>

#include "engine/write/compress.hpp"
#include "tests/support/random.hpp"
#include "tests/support/reading.hpp"

namespace testing {
namespace {

using namespace std::string_literals;
using slidesort::Output;
using slidesort::detail::gzip_member;
using slidesort::detail::zstd_frame;

std::string bgzip_block(std::string_view text) {
    std::string block = gzip_member(text);
    block[3] = 4;
    return block.insert(10, "\6\0BC\2\0\0\0"s);
}

TEST_CASE("members and frames may end anywhere in the text") {
    Random random(1);
    std::string text;
    for (unsigned i = 0; i < 9000; ++i)
        text += fmt::format(">{}\n{}\n", i, random.text(60, kBases));
    const Reading plain = read_text(text);
    for (const auto compress : {gzip_member, zstd_frame, bgzip_block}) {
        std::string packed;
        for (std::size_t at = 0, size = 0; at < text.size(); at += size) {
            size = random.pick<std::size_t>({0, 1, 100, 50'000});
            packed += compress(std::string_view(text).substr(at, size));
        }
        CHECK(read_text(packed + compress("")) == plain);
    }
    CHECK(read_text(gzip_member(gzip_member(text)) + "\0\0\0"s) == plain);
}

TEST_CASE("a compressed file that is cut anywhere is refused") {
    for (const auto compress : {gzip_member, zstd_frame}) {
        const std::string packed = compress(">a\nACGTACGTTTGA\n>b\nGGATCCA\n");
        for (std::size_t size = 4; size < packed.size(); ++size) {
            CAPTURE(size);
            CHECK(holds(read_text(packed.substr(0, size)).error, "the file is truncated"));
        }
    }
}

TEST_CASE("damage to compressed data is reported at the line that was reached") {
    const std::string good = gzip_member(">a\nACGT\n");
    std::string bad = good;
    bad[bad.size() - 6] ^= 1;
    CHECK(read_text(good + bad).error == ":3: the gzip data is corrupt: its checksum is wrong");
    CHECK(read_text(good + ">b\nACGT\n").error ==
          ":3: the gzip data is followed by something else");
    CHECK(holds(read_text(bgzip_block(">a\nACGT\n")).warnings, "lacks its end marker"));
}

TEST_CASE("other kinds of file are refused with the command that converts them") {
    const std::vector<std::pair<std::string, std::string_view>> kinds = {
        {"BZh91AY&SY", "bzip2 -dc "},
        {"\xFD"
         "7zXZ\0\0"s,
         "xz -dc "},
        {"PK\3\4\24\0reads.fa"s, "unzip -p "},
        {"PK\3\4\24\0[Content_Types].xml"s, "xlsx2csv "},
        {bgzip_block("BAM\1\0\0"s), "samtools fastq "},
        {"@HD\tVN:1.6\n", "samtools fastq "}};
    for (const auto& [bytes, command] : kinds) CHECK(holds(read_text(bytes).error, command));
    CHECK(read_text("BZhK\n").records == "1=BZHK");
}

TEST_CASE("an output file appears on commit, and not before or without it") {
    Folder folder;
    const fs::path path = folder.write("out", "old");
    fs::permissions(path, fs::perms::owner_read | fs::perms::owner_write);
    Output(path).write("abandoned");
    CHECK(contents(path) == "old");

    fs::create_symlink("out", folder / "link");
    Output output(folder / "link");
    output.write("new");
    CHECK(contents(path) == "old");
    output.commit();
    CHECK(contents(path) == "new");
    CHECK(fs::is_symlink(folder / "link"));
    CHECK(fs::status(path).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
    CHECK(folder.entries() == 2);
}

}  // namespace
}  // namespace testing
