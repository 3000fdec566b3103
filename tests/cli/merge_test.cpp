// What --merge refuses, by the records beside the shards or without them.
#include "tests/support/random.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

struct WithShards : Shell {
    WithShards() {
        Random random(1);
        std::string fasta;
        std::string source;
        for (int i = 0; i < 300; ++i) {
            if (i % 10 == 0) source = random.text(30, kBases);
            fasta +=
                fmt::format(">r{}\n{}\n", i, random.edited(source, random.below(3), "ACGTACGTN"));
        }
        write("in.fa", fasta);
        output("for i in 1 2 3; do slidesort cluster -d 2 --shard $i/3 in.fa -o f$i || exit; done");
    }

    void check_refused(std::string_view arguments, std::string_view cause) {
        check_fails(fmt::format("slidesort cluster {} -o out", arguments), 1, cause);
    }
};

TEST_CASE_FIXTURE(WithShards,
                  "whole shards merge in silence, also through links and by a pattern") {
    const std::string wanted = output("slidesort cluster -d 2 in.fa");
    output(R"(mkdir links; ln -s ../f1 ../f2 ../f3 links; zstd -q in.fa
        for i in 1 2; do slidesort pairs -d 3 --cigar --shard $i/2 in.fa -o p$i.gz; done)");
    for (const std::string_view arguments :
         {"in.fa --merge f*", "in.fa.zst -t 1 --merge links/f{3,1,2}", "in.fa --merge p*"}) {
        const Outcome merged = run(fmt::format("slidesort cluster -q -d 2 {}", arguments));
        CHECK(merged.out == wanted);
        CHECK(merged.err == "");
    }
}

TEST_CASE_FIXTURE(WithShards, "a shard that is missing, repeated, truncated or changed is named") {
    check_refused("-d 2 in.fa --merge f1 f3", "shard 2/3 is missing, of the search that made f1");
    check_refused("-d 2 in.fa --merge f3", "shard 1/3 is missing (and 1 more)");
    check_refused("-d 2 in.fa --merge f1 f2 f4", "f4: cannot");
    check_refused("-d 2 in.fa --merge f1 f2 f3 ./f2", "./f2: shard 2/3 is given twice, also as f2");
    output("sed -i '$d' f2");
    check_refused("-d 2 in.fa --merge f1 f2 f3", "f2: the shard is truncated, with");
    output(": > f2");
    check_refused("-d 2 in.fa --merge f1 f2 f3", "f2: the shard is truncated, with 0 of its");
    output(R"(sed -i '$s/2$/1/' f1)");
    check_refused("-d 2 in.fa --merge f1 f2 f3", "f1: the shard has changed since it was written");
}

TEST_CASE_FIXTURE(WithShards, "a shard of another input or search is named") {
    output(R"(head -n -2 in.fa > fewer.fa; sed '2s/^./N/' in.fa > letter.fa
        sed 's/^>r1$/>x/; s/^>r2$/>r1/; s/^>x/>r2/' in.fa > names.fa
        slidesort cluster -d 2 --shard 3/4 in.fa -o g3; slidesort pairs -d 2 --shard 3/3 in.fa -o p3
        slidesort cluster -d 3 --shard 3/3 in.fa -o far3; slidesort cluster -e 0.07 --shard 1/1 in.fa -o rate)");
    check_refused("-d 2 fewer.fa --merge f1 f2 f3",
                  "f1: the shard is of another input, which has 300 records and not 299");
    for (const std::string input : {"letter.fa", "names.fa", "in.fa --region 2:-1"})
        check_refused("-d 2 " + input + " --merge f1 f2 f3", "f1: the shard is of another input");
    check_refused("-d 3 in.fa --merge f1 f2 f3",
                  "f1: the shard was made at -d 2, so it lacks pairs at -d 3");
    check_refused("-d 2 in.fa --merge rate", "rate: the shard was made at -e 0.07");
    CHECK(output("slidesort cluster -d 1 in.fa --merge rate") ==
          output("slidesort cluster -d 1 in.fa"));
    check_refused("-d 2 --both-strands in.fa --merge f1 f2 f3",
                  "this merge has --alphabet dna --metric edit --both-strands");
    check_refused("-d 2 --ids number in.fa --merge f1 f2 f3",
                  "f1: the shard was written with --ids name");
    for (const std::string other : {"g3", "p3", "far3"})
        check_refused("-d 2 in.fa --merge f1 f2 " + other, other + ": it is one of");
}

TEST_CASE_FIXTURE(WithShards,
                  "shards without a record merge with one warning, if their pairs fit the input") {
    const std::string wanted = output("slidesort cluster -d 2 in.fa");
    output("cp f2 g2; cp f3 g3");
    const Outcome merged = run("slidesort cluster -q -d 2 in.fa --merge f1 g2 g3");
    CHECK(merged.out == wanted);
    CHECK(holds(merged.err, "warning: g2: there is no record of its origin"));
    CHECK(std::ranges::count(merged.err, '\n') == 1);
    output(R"(printf 'r1\tr20\t2\n' | cat - f3 > g3)");
    check_refused("-d 2 in.fa --merge f1 g2 g3",
                  "g3:1: these records are not within 2 of each other");
    // Another output takes the record away with the shard.
    CHECK(output("slidesort pairs -d 2 in.fa -o f1; slidesort cluster -d 2 in.fa --merge f1") ==
          wanted);
}

TEST_CASE_FIXTURE(WithShards, "a record that cannot be read is an error") {
    output(
        "sed -i 's/^part\t.*/part\tx/' .f1.origin; sed -i '/^sum/d' .f2.origin; sed -i 1s/1/2/ "
        ".f3.origin");
    check_refused("-d 2 in.fa --merge f1", ".f1.origin:3: 'x' is not a number");
    check_refused("-d 2 in.fa --merge f2",
                  ".f2.origin: the record of a shard's origin has no line 'sum'");
    check_refused("-d 2 in.fa --merge f3", ".f3.origin:1: the shard was made by a later release");
}

TEST_CASE_FIXTURE(WithCases, "a stored record of version 1 is still that of its shard") {
    write("f", "1\t3\t0\n1\t2\t1\n");
    write(".f.origin",
          "slidesort-"
          "origin\t1\nkind\tforest\npart\t1\nparts\t1\nrecords\t4\ninput\t44965d0a57c6ff93\n"
          "ids\tnumber\nmodel\t--alphabet dna --metric "
          "edit\ndistance\t1\nbillionths\tnone\nlines\t2\n"
          "sum\t73d62c4d4847ae65\n");
    const Outcome merged =
        run("slidesort cluster -q --column umi --group-by cell umis.tsv --merge f");
    CHECK(merged.out == output("slidesort cluster --column umi --group-by cell umis.tsv"));
    CHECK(merged.err == "");
    CHECK(output(
              "slidesort pairs --aligned --shard 1/1 alignment.fa -o f; grep '^input' .f.origin") ==
          "input\te1f5258a18680c47\n");
}

TEST_CASE_FIXTURE(Shell, "a long alignment has one fingerprint, however it is read") {
    const std::string source = Random(1).text(1100, kBases);
    const std::string masked = std::string(700, 'N') + source.substr(700);
    write("a.fa", fmt::format(">x\n{}\n>y\n{}\n", masked, source));
    write("b.fa", fmt::format(">x\nN{}\n>y\n{}\n", masked.substr(1, 1098) + "-", source));
    const auto fingerprint = [&](std::string_view arguments) {
        return output(
            fmt::format("slidesort pairs --shard 1/1 {} -o f; grep '^input' .f.origin", arguments));
    };
    CHECK(fingerprint("--aligned a.fa") == fingerprint("a.fa"));
    CHECK(fingerprint("--aligned a.fa") != fingerprint("--aligned b.fa"));
}

}  // namespace
}  // namespace testing
