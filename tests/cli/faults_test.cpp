#include "tests/support/shell.hpp"

namespace testing {
namespace {

// Sanitizers reserve more address space than any `ulimit -v` leaves.
constexpr bool kSanitized = SLIDESORT_SANITIZED;

struct WithOldOutput : Shell {
    WithOldOutput() {
        write("out", "old");
        output("seq 3000 | sed s/.*/ACGTACGT/ > many.txt");
    }
    WithOldOutput(const WithOldOutput&) = delete;
    WithOldOutput& operator=(const WithOldOutput&) = delete;
    // NOLINTNEXTLINE(bugprone-exception-escape): a file that is gone should end the tests
    ~WithOldOutput() { CHECK(contents(*this / "out") == "old"); }
};

TEST_CASE_FIXTURE(WithOldOutput, "bad input names its file, line and cause") {
    write("bad.fa", ">a\nACGT\n>b\nAC%T\n");
    check_fails("slidesort pairs many.txt bad.fa -o out --stats new", 1,
                "bad.fa:4: '%' is not a sequence letter");
    check_fails("slidesort pairs - -o new < bad.fa", 1, "standard input:4:");
    check_fails("gzip -c many.txt | head -c -8 | slidesort pairs - -o out", 1,
                "standard input:3001: the gzip data ends early");
    check_fails("slidesort pairs missing.fa -o out", 1, "missing.fa: cannot open: No such file");
    check_fails("slidesort pairs . -o out", 1, "Is a directory");
    check_fails("slidesort pairs $'two\\nlines' -o out", 1, "two\\x0Alines");
}

TEST_CASE_FIXTURE(WithOldOutput, "a full disk or an unwritable path is an error") {
    check_fails("slidesort pairs many.txt -o /dev/full", 1,
                "/dev/full: cannot write: No space left");
    check_fails("slidesort pairs --count many.txt > /dev/full", 1, "standard output: cannot write");
    check_fails("ulimit -f 100; slidesort pairs many.txt -o out", 1,
                "out: cannot write: File too large");
    check_fails("slidesort pairs many.txt -o no/such/folder", 1, "no/such/folder: cannot write");
    check_fails("slidesort pairs many.txt -o .", 1, "Is a directory");
    check_fails("slidesort pairs many.txt -o out --stats /dev/full", 1, "No space left");
}

TEST_CASE_FIXTURE(WithOldOutput, "an output that is also an input is refused, under any name") {
    output("ln out hard; ln -s out soft");
    for (const std::string_view arguments :
         {"out -o out", "hard -o ./out", "out -o soft", "- -o out < out", "out >> out",
          "many.txt --against out -o out", "out --stats out"}) {
        check_fails(fmt::format("slidesort pairs {}", arguments), 2, "the output is also an input");
    }
}

TEST_CASE_FIXTURE(WithOldOutput, "Ctrl-C ends the run with one line") {
    // The pipe takes more than its buffer only once the program is reading.
    check_fails(
        "python3 -c \"\n"
        "import signal, subprocess, sys\n"
        "p = subprocess.Popen('slidesort pairs - -o out --stats new'.split(), "
        "stdin=subprocess.PIPE)\n"
        "p.stdin.write(b'ACGT\\n' * 200000); p.stdin.flush(); p.send_signal(signal.SIGINT); "
        "sys.exit(-p.wait())\"",
        2, "interrupted");
}

TEST_CASE_FIXTURE(WithOldOutput, "a closed pipe ends the run quietly") {
    const Outcome outcome = run("slidesort pairs --sorted many.txt | head -1");
    CHECK(outcome.out == "1\t2\t0\n");
    CHECK(outcome.err == "");
    CHECK(outcome.status == 0);
}

TEST_CASE_FIXTURE(WithOldOutput,
                  "running out of memory ends the run with one line" * doctest::skip(kSanitized)) {
    for (const int megabytes : {40, 100, 250}) {
        check_fails(fmt::format("yes ACGTACGTACGTACGTACGTACGTACGT 2>&- | (ulimit -v {}000; "
                                "slidesort pairs -t 2 - -o out)",
                                megabytes),
                    1, "out of memory");
    }
}

TEST_CASE_FIXTURE(WithOldOutput, "an endless line is refused in bounded memory") {
    const std::string_view limit = kSanitized ? "" : "ulimit -v 600000;";
    for (const auto& [start, cause] :
         {std::pair("", "16,777,216 letters"), std::pair(">", "65,536 bytes"),
          std::pair("@a\\n", "16,777,216 letters"), std::pair("#", "33,554,432 bytes")}) {
        check_fails(fmt::format("(printf '{}'; tr '\\0' A < /dev/zero) 2>&- | gzip -1 2>&- | ({} "
                                "slidesort pairs -t 2 - -o out)",
                                start, limit),
                    1, cause);
    }
}

}  // namespace
}  // namespace testing
