#include <doctest/doctest.h>

#include "engine/write/output_file.hpp"
#include "tests/support/random.hpp"
#include "tests/support/reading.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

using namespace std::string_literals;
using slidesort::Output;
using slidesort::detail::bgzf_blocks;
using slidesort::detail::bgzf_end;
using slidesort::detail::zstd_frame;

std::string bgzip_block(std::string_view text) {
    return text.empty() ? std::string(bgzf_end()) : bgzf_blocks(text);
}

// The same without the field that makes it BGZF. The blocks are found by the sizes in that field.
std::string gzip_member(std::string_view text) {
    const std::string blocks = bgzip_block(text);
    std::string members;
    for (std::size_t at = 0, size = 0; at < blocks.size(); at += size) {
        size = 1U + static_cast<unsigned char>(blocks[at + 16]) +
               256U * static_cast<unsigned char>(blocks[at + 17]);
        members += "\x1f\x8b\x08\0\0\0\0\0\0\xff"s + blocks.substr(at + 18, size - 18);
    }
    return members;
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

TEST_CASE("zeros in the place of a gzip member are damage") {
    const std::string zeros(40, '\0');
    const std::string_view error = ":3: the gzip data is corrupt: some of it is zeros";
    CHECK(read_text(gzip_member(">a\nACGT\n") + zeros + gzip_member(">c\nACGT\n")).error == error);
    CHECK(read_text(bgzip_block(">a\nACGT\n") + zeros).error == error);
    CHECK(read_text(bgzip_block(">a\nACGT\n") + bgzip_block("") + zeros).records == "a=ACGT");
}

TEST_CASE("text that does not compress fits its BGZF blocks") {
    Random random(1);
    std::string bytes(200'000, ' ');
    for (char& byte : bytes) byte = static_cast<char>(random.below(256));
    Shell shell;
    shell.write("in.gz", gzip_member(bytes));
    CHECK(shell.output("gzip -dc in.gz") == bytes);
}

TEST_CASE("zstd is read with its largest window") {
    CHECK(Shell().output("printf 'ACGT\\nACGA\\n' | zstd --long=31 | slidesort pairs -") ==
          "1\t2\t1\n");
}

TEST_CASE("other kinds of file are refused with the command that converts them") {
    const std::vector<std::pair<std::string, std::string_view>> kinds = {
        {"BZh91AY&SY", "bzip2 -dc "},
        {"\xFD"
         "7zXZ\0\0"s,
         "xz -dc "},
        {"PK\3\4\24\0reads.fa"s, "unzip -p "},
        {"PK\3\4\24\0[Content_Types].xml"s, "xlsx2csv "}};
    for (const auto& [bytes, command] : kinds) CHECK(holds(read_text(bytes).error, command));
    CHECK(read_text("BZhK\n").records == "1=BZHK");
}

TEST_CASE("SAM and BAM are told from their content" * doctest::skip(!kReadsAlignments)) {
    const std::string sam = "@HD\tVN:1.6\nr\t4\t*\t0\t0\t*\t*\t0\t0\tACGT\tIIII\n";
    for (const std::string& bytes : {sam, gzip_member(sam), zstd_frame(sam)})
        CHECK(read_text(bytes).records == "r=ACGT");
    CHECK(holds(read_text(bgzip_block("BAM\1\0\0"s)).error, "the header is damaged or truncated"));
    CHECK(read_text("@HD\nACGT\n+\nIIII\n").records == "HD=ACGT");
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
