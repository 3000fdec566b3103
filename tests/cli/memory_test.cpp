// --max-memory and --temp-dir, as a user runs them.
#include "tests/support/random.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

struct WithLargeInput : Shell {
    WithLargeInput() {
        Random random(2);
        const std::string genome = random.text(3'000'000, kBases);
        std::string reads;
        for (unsigned i = 0; i < 1'200'000; ++i)
            reads += genome.substr(random.below(genome.size() - 51), 51) + '\n';
        write("reads", reads);
        fs::create_directory(*this / "temp");
    }

    // The number in a refusal, such as "about 60M is needed".
    int needed_by(const std::string& command) {
        const Outcome refusal = run(command + " -o refused");
        INFO(command, "\n", refusal.err);
        REQUIRE(refusal.status == 1);
        CHECK(std::ranges::count(refusal.err, '\n') == 1);
        CHECK(!fs::exists(*this / "refused"));
        return std::stoi(refusal.err.substr(refusal.err.find("about ") + 6));
    }

    // A limit that is too low must lead to one that holds, within a few tries.
    void check_advice(const std::string& command, int cap, int tries) {
        const auto capped = [&] { return fmt::format("{} --max-memory {}M", command, cap); };
        do {
            cap = needed_by(capped());
        } while (--tries > 0 && run(capped() + " -o capped").status != 0);
        CHECK(peak_of(capped() + " -o capped") <= cap);
    }
};

const auto kUnlessSanitized = doctest::skip(SLIDESORT_SANITIZED != 0);

TEST_CASE_FIXTURE(WithLargeInput,
                  "--max-memory holds, with the result of a run without it" * kUnlessSanitized) {
    for (const std::string job :
         {"pairs -d 2 --sorted", "pairs -d 2 --count", "pairs --unique --sorted --cigar",
          "cluster -d 2", "cluster -d 2 --method directional --format starcode",
          "pairs --against reads --nearest --sorted"}) {
        INFO(job);
        REQUIRE(peak_of("slidesort " + job + " -t 2 reads -o whole") > 60);
        CHECK(peak_of("cat reads | slidesort " + job +
                      " -t 2 - -o capped --max-memory 48M --temp-dir temp") <= 48);
        output("cmp whole capped");
    }
    CHECK(peak_of("slidesort pairs -d 2 -t 64 --count reads -o count --max-memory 200M") <= 200);
    CHECK(fs::is_empty(*this / "temp"));
}

TEST_CASE_FIXTURE(WithLargeInput,
                  "a limit that is too low says how much would do" * kUnlessSanitized) {
    check_advice("slidesort pairs -d 2 -t 2 --sorted reads", 1, 1);
    check_advice("slidesort pairs -d 2 -t 64 --count reads", 20, 1);
    check_advice("slidesort cluster -t 2 reads", 1, 2);
    check_advice("slidesort cluster -t 2 reads --report page", 40, 2);
    check_advice("slidesort pairs -t 2 --shard 1/2 reads", 40, 2);
    // The decoder's window would hold all 60 MB of the text.
    output("zstd -q -1 --long=27 reads");
    check_advice("slidesort pairs -t 2 reads.zst", 64, 1);
}

TEST_CASE_FIXTURE(WithLargeInput,
                  "mates, kept records and trees stay under the limit, on any threads" *
                      kUnlessSanitized) {
    output(
        "awk '{ print \">r\" NR; print (NR % 3 ? $0 : tolower($0)) }' reads > fasta; rev reads > "
        "mates");
    for (const std::string job : {"reads --mate mates --keep a --keep b --method sphere",
                                  "fasta --representatives a --forest b --format samples",
                                  "reads --newick a --keep b --format clstr"}) {
        INFO(job);
        REQUIRE(peak_of("slidesort cluster -d 2 -t 2 " + job + " -o c") > 64);
        const std::string whole = output("cksum a b c");
        CHECK(peak_of("slidesort cluster -d 2 -t 256 --max-memory 64M " + job + " -o c") <= 64);
        CHECK(output("cksum a b c") == whole);
    }
}

TEST_CASE_FIXTURE(Shell, "a table of samples that is larger than the limit is written within it" *
                             kUnlessSanitized) {
    Random random(5);
    std::string table = "seq\tsample\n";
    for (unsigned i = 0; i < 20'000; ++i)
        table += fmt::format("{}\ts{}\n", random.text(8, kBases), i % 4000);
    write("in", table);
    const std::string job =
        "slidesort pairs -t 2 --column seq --sample-column sample --format samples in";
    CHECK(peak_of(job + " -o whole") < 200);  // one copy of the cells takes 122
    CHECK(peak_of(job + " -o capped --max-memory 40M") <= 40);
    output("cmp whole capped");
}

TEST_CASE_FIXTURE(Shell, "a primer, or a million copies, is split further and not refused" *
                             kUnlessSanitized) {
    Random random(3);
    const std::string primer = random.text(24, kBases);
    std::string reads;
    for (unsigned i = 0; i < 400'000; ++i) {
        const std::string read =
            (i % 2 == 0 ? primer : random.text(24, kBases)) + random.text(26, kBases);
        reads += read + '\n' + random.edited(read, 1, kBases) + '\n';
    }
    write("primers", reads);
    write("copies", reads.substr(0, 5000));
    output(fmt::format("set +o pipefail; yes {0}{0} | head -n 2000000 >> copies", primer));
    for (const std::string job :
         {"pairs -d 2 --sorted primers", "pairs -d 2 --count copies", "cluster -d 2 copies"}) {
        INFO(job);
        CHECK(peak_of("slidesort " + job + " -t 2 -o capped --max-memory 44M") <= 44);
        output("slidesort " + job + " | cmp - capped");
    }
}

TEST_CASE_FIXTURE(WithLargeInput,
                  "a full temporary folder says how much room is needed" * kUnlessSanitized) {
    // A limit on the size of a file stands in for a full disk.
    const std::string job = "slidesort pairs -t 2 --max-memory 48M --temp-dir temp ";
    check_fails("ulimit -f 2048; " + job + "reads -o out", 1,
                "temp: no room for the temporary files: about");
    const int room = needed_by("ulimit -f 2048; cat reads | " + job + "-");
    CHECK(room < 100);
    output(fmt::format("ulimit -f {}; {} reads -o /dev/null", room * 1024 / 2, job));
}

TEST_CASE_FIXTURE(WithLargeInput,
                  "no temporary file has a name, so none survives SIGKILL" * kUnlessSanitized) {
    CHECK(output(R"(mkfifo pipe
        slidesort pairs -t 2 --max-memory 48M --temp-dir temp pipe -o out & exec 3> pipe
        cat reads >&3
        ls -l /proc/$!/fd | grep -c "$PWD/temp/.*deleted"
        kill -KILL $!; wait; ls -A temp; ls -A)") == "1\npipe\nreads\ntemp\n");
}

TEST_CASE_FIXTURE(Shell, "under a limit too, both collections decide the alphabet") {
    write("known", "CUTGA\n");
    write("proteins", ">1\nCTTGA\n>2\nCUTGA\n>3\nWWFYLMEEQ\n");
    CHECK(output("slidesort pairs -d 0 --max-memory 1G --against known proteins") == "2\t1\t0\n");
}

TEST_CASE_FIXTURE(WithCases, "the options of a memory limit are checked") {
    check_fails("slidesort pairs A.fa --max-memory 8X", 2, "not a size");
    check_fails("slidesort pairs A.fa --max-memory -1G", 2, "not a size");
    check_fails("slidesort pairs A.fa --temp-dir absent", 2, "absent is not a folder");
}

}  // namespace
}  // namespace testing
