// How output files are compressed and replaced, and what the process inherits.
#include <unistd.h>

#include "tests/support/random.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

struct WithInputs : Shell {
    WithInputs() {
        Random random(1);
        std::string reads;
        for (int i = 0; i < 3000; ++i)
            reads += fmt::format(">r{}\n{}\n", i, random.text(100, kBases));
        write("reads.fa", reads);
        output("seq 3000 | sed s/.*/ACGTACGT/ > copies.txt");
    }
};

TEST_CASE_FIXTURE(WithInputs, "samtools and tabix index our gzip files" *
                                  doctest::skip(!installed("samtools") || !installed("tabix"))) {
    for (const std::string_view name : {"out.gz", "out.bgz"}) {
        CHECK(output(fmt::format("slidesort nr reads.fa -o /dev/null --representatives {0} && "
                                 "samtools faidx {0} r2999 -n 100 2>&1",
                                 name)) == output("tail -2 reads.fa"));
        CHECK(output(fmt::format("slidesort pairs --sorted copies.txt -o {0} && tabix -f -s1 -b2 "
                                 "-e2 {0} && tabix {0} 2500:2700-2700 2>&1",
                                 name)) == "2500\t2700\t0\n");
        CHECK(output(fmt::format(
                  "slidesort pairs reads.fa -o {0} && bgzip -t {0} 2>&1 && bgzip -dc {0} | wc -c",
                  name)) == "0\n");
    }
}

TEST_CASE_FIXTURE(WithInputs, "a replaced file keeps its owner, group and permissions" *
                                  doctest::skip(::geteuid() != 0)) {
    output("touch out; chown 1234:4321 out; chmod 640 out; slidesort pairs reads.fa -o out");
    CHECK(output("stat -c %u:%g:%a out") == "1234:4321:640\n");

    // Another user can keep only a group that they are in.
    const std::string as_user = fmt::format(
        "chmod 777 .; cp {}/slidesort .; setpriv --reuid 77 --regid 77 ", SLIDESORT_PROGRAMS);
    CHECK(output("chmod 660 out; " + as_user +
                 "--groups 4321 ./slidesort pairs reads.fa -o out && stat -c %u:%g:%a out") ==
          "77:4321:660\n");
    CHECK(output(as_user +
                 "--clear-groups ./slidesort pairs reads.fa -o out && stat -c %u:%g:%a out") ==
          "77:77:600\n");
}

TEST_CASE_FIXTURE(WithInputs, "a file that cannot be replaced is refused before the input is read" *
                                  doctest::skip(::geteuid() != 0)) {
    output(fmt::format("echo old > out; chmod 666 out; chmod 1777 .; cp {}/slidesort .",
                       SLIDESORT_PROGRAMS));
    check_fails("setpriv --reuid 77 --regid 77 --clear-groups ./slidesort pairs absent.fa -o out",
                1, "out: cannot replace: it belongs to another user");
    CHECK(contents(*this / "out") == "old\n");
}

TEST_CASE_FIXTURE(WithInputs, "two outputs cannot reach one file through a link") {
    output(
        "mkdir d; ln -s new dangling; ln -s ../dangling d/twice; ln -s . here; touch old; ln old "
        "hard");
    for (const std::string_view outputs : {"-o new --stats dangling", "-o d/twice --stats dangling",
                                           "-o here/new --stats d/twice", "-o old --stats hard"})
        check_fails(fmt::format("slidesort pairs reads.fa {}", outputs), 2,
                    "two outputs need different files");
}

TEST_CASE_FIXTURE(WithInputs, "a closed standard descriptor never becomes an output file") {
    write("gaps.txt", "AC-GT\nACGT\n");
    for (const std::string_view closed : {"2>&-", ">&- 2>&-", "<&- >&- 2>&-"}) {
        output(fmt::format("slidesort pairs gaps.txt -o out {}", closed));
        CHECK(contents(*this / "out") == "1\t2\t0\n");
    }
    check_fails("slidesort pairs gaps.txt --stats new >&-", 1, "standard output: cannot write");
    check_fails("slidesort pairs gaps.txt --stats a -o /dev/stdout >&-", 1, "cannot write");
    check_fails("slidesort pairs - -o new <&-", 1, "standard input");
}

TEST_CASE_FIXTURE(WithInputs, "--stats is written when the reader of the output goes away") {
    for (const std::string_view job : {"pairs", "pairs --sorted", "overlap --min-overlap 8 -d 0"}) {
        const Outcome outcome = run(
            fmt::format("rm -f s; slidesort {} copies.txt --stats s | head -1 > /dev/null", job));
        CHECK(outcome.status == 0);
        CHECK(outcome.err == "");
        CHECK(output("python3 -c \"import json; s = json.load(open('s')); print(s['records'], "
                     "s['complete'], 'pairs' in s)\"") == "3000 False False\n");
    }
    CHECK(holds(output("slidesort pairs reads.fa --stats -  -o /dev/null"), "\"complete\": true"));
}

TEST_CASE_FIXTURE(WithInputs, "a signal that was ignored stays ignored") {
    // The pipe takes more than its buffer only once the program is reading.
    CHECK(output("mkfifo in; trap '' INT TERM; slidesort pairs in --unique --count & "
                 "(cat reads.fa; kill -INT $!; kill -TERM $!; cat reads.fa) > in; wait $!") ==
          "0\n");
}

TEST_CASE_FIXTURE(WithInputs, "the default threads respect Slurm") {
    const std::string threads = " slidesort pairs reads.fa -o /dev/null --stats - | grep threads";
    CHECK(holds(output("SLURM_CPUS_PER_TASK=1" + threads), "\"threads\": 1,"));
    for (const std::string_view value : {"0", "x", "100000"})
        CHECK(output(fmt::format("SLURM_CPUS_PER_TASK={}{}", value, threads)) ==
              output("env -u SLURM_CPUS_PER_TASK" + threads));
}

TEST_CASE_FIXTURE(WithInputs, "many threads work under a limit on virtual memory" *
                                  doctest::skip(SLIDESORT_SANITIZED != 0)) {
    output(
        "for i in $(seq 60); do cut -c$i- reads.fa | grep -v '^$' | grep '^[ACGT]'; done > "
        "many.txt");
    for (const std::string job : {"pairs -d 3 --count", "cluster -d 3", "nr"})
        CHECK(output("ulimit -v 4000000; slidesort " + job + " -t 256 many.txt | cksum") ==
              output("slidesort " + job + " many.txt | cksum"));
}

TEST_CASE_FIXTURE(Shell, "a suffix of compression is honoured in any case, or refused at once") {
    write("in", "ACGT\nACGA\n");
    const auto unpacked = [&](std::string_view name, std::string_view program) {
        return output(fmt::format("slidesort pairs in -o {0} && {1} < {0}", name, program));
    };
    for (const char* name : {"x.GZ", "x.gzip", "x.Bgz", "x.bgzf"})
        CHECK(unpacked(name, "gzip -d") == "1\t2\t1\n");
    for (const char* name : {"x.ZST", "x.zstd"})
        CHECK(unpacked(name, "zstd -d --no-pass-through") == "1\t2\t1\n");
    CHECK(unpacked("x.xz.tsv", "cat") == "1\t2\t1\n");

    // The input is absent, so reading it would fail with status 1.
    for (const char* name : {"x.bz2", "x.xz", "x.XZ", "x.zip", "x.lz4", "x.Z", "x.tgz"})
        check_fails(fmt::format("slidesort pairs absent -o {}", name), 2, ".gz or .zst");
    for (const char* command :
         {"pairs absent --stats", "cluster absent -o a --forest", "overlap absent -o",
          "nr absent --representatives", "est absent --report", "classic -d 1 -i absent -o"})
        check_fails(fmt::format("slidesort {} x.xz", command), 2, ".xz files cannot be written");
}

}  // namespace
}  // namespace testing
