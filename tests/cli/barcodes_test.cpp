#include "tests/support/shell.hpp"

namespace testing {
namespace {

constexpr std::string_view kHitHeader =
    "read\tstrand\tstart\tend\tstatus\tbarcode\tumi\tflank_edits\tbarcode_edits\n";

// With qualities that tell the places apart.
std::string fastq_record(std::string_view name, std::string_view letters) {
    std::string qualities;
    for (std::size_t i = 0; i < letters.size(); ++i) qualities += static_cast<char>('0' + i);
    return fmt::format("@{}\n{}\n+\n{}\n", name, letters, qualities);
}

// `tie` is one edit from both a and b, and only a has an exact hit. `two` has c on each strand.
struct WithBarcodedReads : Shell {
    WithBarcodedReads() {
        write("list.csv", "id,seq,gene\na,AAAACCCC,X\nb,AAAACCGG,\nc,TGTGTGCA,Z\n");
        write("list.txt", "AAAACCCC-1\nAAAACCGG-1\nTGTGTGCA-1\n");
        write("day1.fq", fastq_record("tie", "GATTACAGAAAACCCGACTNT") +
                             fastq_record("exact", "CCGATTACAGAAAACCCCACTGG") +
                             fastq_record("none", "CCCCCCCCCCCCCCCCCCCCCCCCC"));
        write("day2.fq", fastq_record("two", "GATTACAGTGTGTGCAGGGCATAAATGCACACACTGTAATC"));
    }

    const std::string command =
        "slidesort barcodes --pattern 'GATTACAG{B:list.csv}{U3}' --list-column seq "
        "--list-id-column id --metric hamming --flank-distance 1 ";
};

TEST_CASE_FIXTURE(WithBarcodedReads, "barcodes writes hits, counts and tagged reads") {
    CHECK(output(command + "day1.fq day2.fq") ==
          fmt::format("{}tie\t+\t0\t19\tresolved\ta\tACT\t0\t1\nexact\t+\t2\t21\tok\ta\tACT\t0\t0\n"
                      "two\t+\t0\t19\tok\tc\tGGG\t0\t0\ntwo\t-\t0\t19\tok\tc\tTTT\t0\t0\n",
                      kHitHeader));
    CHECK(
        holds(output(command + "day1.fq --ties keep --ids number"), "\n1\t+\t0\t19\tambiguous\ta"));

    const Outcome counts = run(command + "day2.fq day1.fq --format samples --list-keep gene");
    CHECK(counts.out == "barcode\tgene\tday1\tday2\na\tX\t2\t0\nb\t\t0\t0\nc\tZ\t0\t2\n");
    CHECK(holds(counts.err, "75.0% of the reads counted (day1 66.7%, day2 100.0%)"));
    CHECK(output(command + "day1.fq day2.fq --format samples --molecules") ==
          "barcode\tday1\tday2\na\t1\t0\nb\t0\t0\nc\t0\t2\n");

    const std::string tagged =
        "@tie\tCB:Z:a\tUR:Z:ACT\nNT\n+\nCD\n@exact\tCB:Z:a\tUR:Z:ACT\nGG\n+\nEF\n"
        "@two#1\tCB:Z:c\tUR:Z:GGG\nCAT\n+\nCDE\n@two#2\tCB:Z:c\tUR:Z:TTT\nATG\n+\nEDC\n";
    CHECK(output("cat day1.fq day2.fq | " + command + "- --format fastq") == tagged);
    CHECK(output(command + "day?.fq --format fastq -t 8 -o t.fq.gz && zcat t.fq.gz") == tagged);
}

TEST_CASE_FIXTURE(WithBarcodedReads, "barcodes tags the mate, and drops a gap's quality with it") {
    write("R1.fq", fastq_record("r/1", "AAAACCCTGGG"));
    write("R2.fq", fastq_record("r/2", "AC.GT"));
    const std::string tag =
        "slidesort barcodes --pattern '^{B:list.txt}{U3}' --metric hamming --format fastq ";
    const std::string tagged = "@r/1\tCB:Z:AAAACCCC\tUR:Z:GGG\nACGT\n+\n0134\n";
    CHECK(output(tag + "R1.fq --mate R2.fq") == tagged);
    CHECK(output("cat R1.fq R2.fq | " + tag + "- --interleaved") == tagged);
    CHECK(holds(output("sed 2s/CT/CC/ R1.fq | " + tag + "- --mate <(cat R2.fq) --cells 1"),
                "\nACGT\n"));
    CHECK(holds(run(tag + "R1.fq").err, "--mate"));
    check_fails("printf '>r\\nAAAACCCCGGGT\\n' | " + tag + "- -o out", 1, "no qualities");
}

TEST_CASE_FIXTURE(WithBarcodedReads, "--cells keeps the barcodes with many exact hits") {
    write("in.fa",
          ">a;size=100\nAAAACCCC\n>b;size=4\nAAAACCGG\n>c;size=5\nTGTGTGCA\n>d;size=2\nAAAACCCG\n");
    const std::string table = "barcode\tin\nAAAACCCC\t102\nTGTGTGCA\t5\n";
    for (const char* const barcode : {"{B:list.txt}", "{B8}"}) {
        CHECK(output(fmt::format("slidesort barcodes --pattern '^{}' in.fa --cells 20 --format "
                                 "samples --metric hamming",
                                 barcode)) == table);
    }
    CHECK(output("slidesort barcodes --pattern '^{B8}' in.fa --format samples") ==
          "barcode\tin\nAAAACCCC\t100\nTGTGTGCA\t5\nAAAACCGG\t4\nAAAACCCG\t2\n");
    check_fails(command + "in.fa --cells 5", 1, "no read has an exact hit");
}

TEST_CASE_FIXTURE(WithBarcodedReads, "barcodes says why hits are few, or may be chance") {
    write("other.txt", "GGGGTTTT\nTGCACACA\n");
    const Outcome few =
        run("slidesort barcodes --pattern 'GATTACAG{B:other.txt}' -d 0 "
            "--flank-distance 0 day?.fq --report r.html");
    for (const char* const part :
         {"only 0.0% of the reads have a hit", "75% have the constant 'GATTACAG'",
          "75% have the constants around some barcode", "50% would have a hit with the list's rev"})
        CHECK(holds(few.err, part));
    CHECK(holds(contents(*this / "r.html"), "only 0.0% of the reads"));
    CHECK(holds(run(command + "day1.fq -d 5").err, "of random barcodes would have a hit"));
    CHECK(!holds(run(command + "day1.fq").err, "warning"));

    write("list.csv", "id,seq\n<b>,AAAACCCC\nagain,AAAACCCC\n");
    const Outcome twice = run(command + "day1.fq --format samples --report r.html");
    CHECK(twice.out == "barcode\tday1\n<b>\t2\nagain\t0\n");
    CHECK(holds(twice.err, "entry 2 ('again', 'AAAACCCC') repeats entry 1"));
    CHECK(holds(contents(*this / "r.html"), "Knee plot"));
    CHECK(holds(contents(*this / "r.html"), "<td class='text'>&#60;b&#62;"));
}

TEST_CASE_FIXTURE(WithBarcodedReads, "barcodes refuses bad patterns, lists and options") {
    write("n.txt", "ACGTACGT\nACGTNCGT\n");
    for (const auto& [arguments, status, cause] :
         std::initializer_list<std::tuple<const char*, int, const char*>>{
             {"--pattern 'ACG{B16'", 2, "'ACG{B16' >>> '', at character 8: expected '}'"},
             {"--pattern 'ACNG{B4}'", 2, "'AC' >>> 'NG{B4}', at character 3"},
             {"--pattern 'A{B9-5}'", 2, "a length from 9"},
             {"--pattern 'A{X5}'", 2, "expected B"},
             {"--pattern ACGT", 2, "needs a barcode or a UMI"},
             {"--pattern '{B16}'", 2, "fits anywhere"},
             {"", 2, "--pattern or --preset"},
             {"--preset 10x3v3 -d 1", 2, "need a list"},
             {"--preset 10x3v3 --flank-distance 1", 2, "with a constant"},
             {"--preset 10x3v3 --molecules", 2, "--format samples"},
             {"--preset 10x3v3 --mate day2.fq", 2, "--format fastq"},
             {"--pattern '^{B4}{B4}' --cells 9", 2, "one barcode"},
             {"--preset 10x3v3 --list list.txt -o list.txt", 2, "list.txt"},
             {"--preset 10x3v3 --list list.csv", 1, "--list-column"},
             {"--preset 10x3v3 --list n.txt", 1, "n.txt: entry 2"},
             {"--preset 10x3v3 --list list.txt -d 8", 1, "so short"},
             {"--preset 10x3v3 --list absent.txt", 1, "absent.txt: cannot open"},
             {"--preset 10x3v3 absent.fq -o out", 1, "absent.fq: cannot open"}})
        check_fails(fmt::format("slidesort barcodes day1.fq {}", arguments), status, cause);
}

}  // namespace
}  // namespace testing
