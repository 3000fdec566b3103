// `dedup`, and the other commands on SAM, BAM and CRAM.
#include "tests/support/random.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

std::string with_tabs(std::string text) {
    std::ranges::replace(text, ' ', '\t');
    return text;
}

const auto kIfHtslib = doctest::skip(!kReadsAlignments);

// a, b and c are one molecule, and c is the best read with its top UMI. d is on the other strand.
struct WithAlignments : Shell {
    WithAlignments() {
        write("in.sam", header + a + b + c + secondary + d + unmapped);
        write("ref.fa", ">c1\nACGTTGCAAGGCTTAACCGGATATCGCGTATTGGCCAACT\n");
        write("in.fq", "@a_AA\nACGTACGT\n+\n55555555\n@b_CC\nACGTACGA\n+\nIIIIIIII\n");
    }

    void make_bam_and_cram() {
        output(
            "slidesort dedup in.sam --mark -o in.bam && "
            "slidesort dedup in.sam --mark -o in.cram --reference ref.fa");
    }

    // Enough for several blocks of BAM and several containers of CRAM.
    void write_many() {
        Random random(1);
        std::string text = header;
        for (unsigned i = 0; i < 21'000; ++i) {
            text +=
                fmt::format("r{}_{}\t0\tc1\t{}\t60\t4M\t*\t0\t0\tACGT\tIIII\tCB:Z:c{}\tGX:Z:g{}\n",
                            i, random.text(5, kBases), 1 + i / 1000, i % 7, i % 11);
        }
        write("many.sam", text);
    }

    // The first letters of the names that dedup keeps.
    std::string kept(std::string_view arguments) {
        return output(fmt::format(
            "slidesort dedup {} -o o.sam && grep -v ^@ o.sam | cut -c1 | tr -d '\\n'", arguments));
    }

    const std::string header =
        with_tabs("@HD VN:1.6 SO:coordinate\n@SQ SN:c1 LN:40\n@RG ID:x\n@PG ID:bwa PN:bwa\n");
    const std::string a =
        with_tabs("a_AAAA 0 c1 1 30 8M * 0 0 ACGTTGCA IIIIIIII CB:Z:x UR:Z:AAAA GX:Z:g\n");
    const std::string b =
        with_tabs("b_AAAT 0 c1 1 60 8M * 0 0 ACGTTGCA IIIIIIII CB:Z:y UR:Z:AAAT GX:Z:g\n");
    const std::string c =
        with_tabs("c_AAAA 0 c1 3 40 2S6M * 0 0 ACGTTGCA IIIIIIII CB:Z:x UR:Z:AAAA GX:Z:g\n");
    const std::string secondary = with_tabs("c_AAAA 256 c1 9 0 8M * 0 0 * *\n");
    const std::string d =
        with_tabs("d_AAAA 16 c1 9 40 8M * 0 0 AGGCTTAA ABCDEFGH CB:Z:x UR:Z:AAAT GX:Z:h\n");
    const std::string unmapped = with_tabs("e_CCCC 4 * 0 0 * * 0 0 TTAAGCCT IIIIIIII\n");
};

TEST_CASE_FIXTURE(WithAlignments, "dedup keeps the header, adds to it, and sums up" * kIfHtslib) {
    const std::string command = "slidesort dedup in.sam -o o.sam --stats s.json";
    const Outcome outcome = run(command);
    CHECK(outcome.out == "");
    CHECK(holds(outcome.err, "2 molecules among 6 records"));
    CHECK(holds(outcome.err, "1 left out (unmapped 1); 50.0% duplicates in 4 reads\n"));
    CHECK(output("sed 's/VN:[0-9.]*\tCL/CL/' o.sam") ==
          fmt::format("{}@PG\tID:slidesort\tPN:slidesort\tPP:bwa\tCL:{}\n{}", header, command,
                      c + secondary + d));
    const std::string stats = output("tr -d ' \\n' < s.json");
    for (const char* const part :
         {R"("reads":4,"molecules":2,"duplication_rate":0.5,"records_out":3,)",
          R"("molecules_by_reads":{"1":1,"3":1})", R"("records":6,"left_out":{"unmapped":1})"})
        CHECK(holds(stats, part));
    CHECK(holds(output("slidesort dedup o.sam -o again.sam && cat again.sam"),
                "@PG\tID:slidesort.1\tPN:slidesort\tPP:slidesort\t"));

    write("none.sam", header);
    CHECK(holds(run("slidesort dedup none.sam -o o.sam").err, "there are no records"));
    CHECK(contents(*this / "o.sam").starts_with(header));
    check_fails("slidesort dedup in.sam --min-mapq 61 -o p.sam", 1,
                "every record is left out (low mapq 4, no lead 1, unmapped 1)");
}

TEST_CASE_FIXTURE(WithAlignments, "each option of dedup reaches the molecules" * kIfHtslib) {
    CHECK(kept("in.sam -d 0") == "bccd");
    CHECK(kept("in.sam --method sphere") == "ccd");
    CHECK(kept("in.sam --method message-passing") == "bccd");
    CHECK(kept("in.sam --min-mapq 41") == "b");
    CHECK(kept("in.sam --umi-tag UR --cell-tag CB") == "bccd");
    CHECK(kept("<(sed s/_/:/ in.sam | gzip) --umi-separator :") == "ccd");
    CHECK(kept("<(slidesort dedup - --mark < in.sam)") == "ccd");
    CHECK(output("slidesort dedup in.sam --mark -o o.sam.gz && zcat o.sam.gz | "
                 "awk '!/^@/ { print $2, $NF }'") ==
          "1024 MI:Z:1\n1024 MI:Z:1\n0 MI:Z:1\n256 MI:Z:1\n16 MI:Z:2\n4 IIIIIIII\n");
    CHECK(output("slidesort dedup in.sam --cell-tag CB --gene-tag GX --counts n --matrix m "
                 "-o /dev/null && cat n && zcat m/{barcodes.tsv,features.tsv,matrix.mtx}.gz") ==
          "gene\tcell\tcount\ng\tx\t1\ng\ty\t1\nh\tx\t1\n"
          "x\ny\ng\tg\tGene Expression\nh\th\tGene Expression\n"
          "%%MatrixMarket matrix coordinate integer general\n2 2 3\n1 1 1\n1 2 1\n2 1 1\n");
}

TEST_CASE_FIXTURE(WithAlignments, "dedup takes FASTQ, with mates and UMIs") {
    const std::string both = contents(*this / "in.fq");
    const std::string best = both.substr(both.find("@b"));
    const Outcome outcome = run("gzip < in.fq | slidesort dedup -");
    CHECK(outcome.out == best);
    CHECK(holds(outcome.err, "50.0% duplicates in 2 reads"));
    CHECK(output("slidesort dedup in.fq --umi-separator _") == both);
    CHECK(output("slidesort dedup in.fq in.fq -d 0 --region 1:7") == best);
    CHECK(output("slidesort dedup in.fq --mate <(cat in.fq) -o 1 --mate-output 2.gz && zcat -f 1 "
                 "2.gz") == best + best);
    CHECK(holds(run("sed '2s/$/A/; 4s/$/I/' in.fq | slidesort dedup -").err,
                "unequal lengths are never duplicates"));
    check_fails("slidesort dedup in.fq --umi-separator : -o o", 1, "does not end in ':' and a UMI");
    check_fails("head -7 in.fq | slidesort dedup - -o o", 1, "truncated");
    check_fails("gzip < in.fq | head -c 30 | slidesort dedup - -o o", 1, "truncated");
}

TEST_CASE_FIXTURE(WithAlignments, "the report of dedup escapes the names of files") {
    output("cp in.fq '<b>&.fq' && slidesort dedup '<b>&.fq' -o '<script>' --report r.html");
    const std::string page = contents(*this / "r.html");
    for (const char* const part : {"Reads for each molecule", "<svg", "50.0%",
                                   "Duplicates in &#60;b&#62;&#38;.fq", "&#60;script&#62;"})
        CHECK(holds(page, part));
    CHECK(!holds(page, "<b>&"));
    CHECK(!holds(page, "<script>"));
}

TEST_CASE_FIXTURE(WithAlignments, "a command line cannot add lines to the header" * kIfHtslib) {
    CHECK(kept("in.sam --report $'r\\n@CO\\tx'") == "ccd");
    CHECK(output("grep -c ^@ o.sam") == "5\n");
    CHECK(holds(contents(*this / "r\n@CO\tx"), "Left out: unmapped"));
}

TEST_CASE_FIXTURE(WithAlignments, "bad alignments leave no output and no matrix" * kIfHtslib) {
    struct Row {
        std::string text;
        const char* options;
        const char* cause;
    };
    const std::string on_c2 = with_tabs("f_AAAA 0 c2 1 9 1M * 0 0 A I\n");
    const std::vector<Row> rows = {
        {header + c + a, "", "bad:6: 'a_AAAA' at c1:1 comes after c1:3, so the file is not"},
        {header + unmapped + a, "", "not sorted by position"},
        {fmt::format("{}@SQ\tSN:c2\tLN:40\n{}{}{}", header, a, on_c2, c), "",
         "not sorted by position"},
        {header + a + on_c2, "", "no @SQ line"},
        {header + "read" + a.substr(6), "", "'read' does not end in '_' and a UMI"},
        {header + "read_1" + a.substr(6), "", "'read_1' does not end in '_' and a UMI"},
        {header + a, "--umi-tag RX", "no read has the tag RX; the reads have CB, GX, UR"},
        {header + a, "--umi-tag CB", "the tag CB of 'a_AAAA' is 'x', and not a UMI"},
        {header + secondary + d.substr(0, d.find("\tGX")) + '\n', "", "no read has the tag GX"},
        {header + a + "b_AAAA\t0\tc1\n", "", "bad:6: the line is no SAM record"},
        {header + unmapped, "", "no read is mapped"},
        {a + b, "", "has no header"}};
    for (const Row& row : rows) {
        write("bad", row.text);
        check_fails(fmt::format("slidesort dedup bad {} --cell-tag CB --gene-tag GX --counts n "
                                "--matrix m --report r -o o.bam",
                                row.options),
                    1, row.cause);
    }
}

TEST_CASE_FIXTURE(WithAlignments,
                  "truncated alignments are refused, wherever they end" * kIfHtslib) {
    make_bam_and_cram();
    for (const std::string name : {"in.sam", "in.bam", "in.cram"}) {
        const std::string whole = contents(*this / name);
        // These are the sizes of the end markers. The start must be long enough to show the format.
        std::vector<std::size_t> sizes = {whole.size() - 28, whole.size() - 38, whole.size() - 1};
        const std::size_t step = SLIDESORT_SANITIZED != 0 ? 161 : 21;
        for (std::size_t size = 8; size < whole.size(); size += step) sizes.push_back(size);
        for (const std::size_t size : sizes) {
            // SAM has no end marker.
            if (name == "in.sam" && whole[size - 1] == '\n') continue;
            INFO(name, " cut to ", size);
            write("cut", whole.substr(0, size));
            check_fails("slidesort dedup cut -t 2 --cell-tag CB --gene-tag GX --matrix m -o o.bam",
                        1, "truncated");
            if (size % 3 == 0) check_fails("slidesort pairs cut -o o", 1, "cut");
        }
    }
}

TEST_CASE_FIXTURE(WithAlignments,
                  "CRAM that is cut or damaged between containers is refused" * kIfHtslib) {
    make_bam_and_cram();
    // The unmapped read has the last container of data. Its header has the contig -1, as the end
    // marker of 38 bytes has.
    std::string bytes = contents(*this / "in.cram");
    const std::size_t contig = bytes.find("\xff\xff\xff\xff\x0f");
    REQUIRE(contig < bytes.size() - 38);
    write("cut", bytes.substr(0, contig - 4));
    bytes[contig + 5] ^= 1;
    write("damaged", bytes);
    for (const char* const arguments : {"cut -t 1", "cut -t 2", "damaged -t 1", "damaged -t 2"})
        check_fails(fmt::format("slidesort dedup {} -o o.bam", arguments), 1, "truncated");
}

TEST_CASE_FIXTURE(WithAlignments, "dedup refuses options that do not apply") {
    struct Row {
        const char* arguments;
        const char* cause;
    };
    for (const Row row : std::initializer_list<Row>{
             {"absent --umi-tag RX --umi-separator _", "not both"},
             {"absent --umi-tag UMI", "'UMI' is no tag"},
             {"absent --cell-tag ''", "the tag is empty"},
             {"absent --umi-separator A", "punctuation"},
             {"absent --umi-separator __", "one character"},
             {"absent --counts n", "--counts needs --gene-tag"},
             {"absent --gene-tag GX --matrix m", "--matrix needs --gene-tag and --cell-tag"},
             {"absent -d 1001", "limit of 1,000"},
             {"absent --column UR", "--column"},
             {"in.fq --mate in.fq", "need each other"},
             {"in.fq --mate-output o", "need each other"},
             {"in.fq -o in.fq", "in.fq"},
             {"in.fq --mark", "for alignments"},
             {"in.fq --umi-tag RX", "for alignments"},
             {"in.fq --min-mapq 1", "for alignments"},
             {"in.fq --reference ref.fa", "for alignments"},
             {"in.fq --method directional", "only by --method single"},
             {"in.fq -o o.bam", "not as alignments"},
             {"in.sam in.sam", "samtools merge"},
             {"in.sam --interleaved", "for unaligned reads"},
             {"in.sam --region 1:4", "for unaligned reads"},
             {"in.sam --max-unknown 0.5", "for unaligned reads"},
             {"in.sam --mate in.fq --mate-output o", "for unaligned reads"},
             {"in.sam --reference ref.fa", "for a CRAM input or output"},
             {"in.sam -o o.cram", "needs --reference"},
             {"in.sam -o o.fq", "written as .bam"},
             {"in.sam -o o.bam.gz", "written as .bam"}}) {
        if (kReadsAlignments || !holds(row.arguments, "in.sam"))
            check_fails(fmt::format("slidesort dedup {}", row.arguments), 2, row.cause);
    }
    CHECK(holds(output("slidesort --help"), "\n  dedup "));
    CHECK(holds(output("slidesort dedup --help"), "Examples:"));
}

TEST_CASE_FIXTURE(WithAlignments,
                  "dedup writes the same bytes on any threads, and minds its output" * kIfHtslib) {
    write_many();
    // The header has the command line, so that stays the same, and the CPUs differ.
    const std::string all_files =
        "slidesort dedup many.sam --mark --cell-tag CB --gene-tag GX --matrix m -o o.sam.gz && "
        "cksum o.sam.gz m/*";
    CHECK(output("taskset -c $(cut -d' ' -f39 /proc/self/stat) " + all_files) == output(all_files));
    const auto through_cram = [&](int threads) {
        return output(
            fmt::format("slidesort dedup many.sam --mark --reference ref.fa -t {0} -o o.cram && "
                        "slidesort dedup o.cram -t {0} -o o.sam && grep -v ^@PG o.sam | cksum",
                        threads));
    };
    CHECK(through_cram(1) == through_cram(5));
    // Only the first block of BAM differs, which has the command line.
    const std::string one = output("slidesort dedup many.sam --mark -t 1");
    const std::string five = output("slidesort dedup many.sam --mark -t 5");
    const auto second_block = [](const std::string& bam) {
        return bam.substr(bam.find(bam.substr(0, 16), 16));
    };
    CHECK((second_block(one) == second_block(five)));

    const Outcome closed = run("slidesort dedup many.sam --mark -q | head -c 1 | wc -c");
    CHECK(closed.status == 0);
    CHECK(closed.out == "1\n");
    CHECK(closed.err == "");
    check_fails("slidesort dedup many.sam --mark -o /dev/full", 1, "No space left");
    write("cut.bam", one.substr(0, one.rfind(one.substr(0, 16), one.size() - 29)));
    check_fails("slidesort dedup cut.bam -o o.bam", 1, "truncated");
    write("cut.bam", one.substr(0, one.size() / 2));
    check_fails("slidesort dedup cut.bam -o o.bam", 1, "truncated");
}

TEST_CASE_FIXTURE(WithAlignments,
                  "samtools checks and indexes what dedup writes, and dedup reads what it writes" *
                      doctest::skip(!kReadsAlignments || !installed("samtools"))) {
    for (const char* const name : {"o.bam", "o.sam.gz", "o.cram"}) {
        CHECK(output(fmt::format("slidesort dedup in.sam -o {0} {1} && samtools quickcheck {0} && "
                                 "samtools index {0} && samtools view {0} c1:10-12 | cut -f1,2",
                                 name, holds(name, "cram") ? "--reference ref.fa" : "")) ==
              "c_AAAA\t256\nd_AAAA\t16\n");
    }
    for (const char* const format : {"bam", "bam,level=0", "cram,version=2.1", "cram,version=3.0"})
        CHECK(kept(fmt::format("<(samtools view -T ref.fa -O {} in.sam) -t 2", format)) == "ccd");
}

TEST_CASE_FIXTURE(WithAlignments, "CRAM needs its own reference, as a local file" * kIfHtslib) {
    make_bam_and_cram();
    // The header has the reference's path.
    CHECK(kept("in.cram") == "ccd");
    output("mv ref.fa moved.fa; rm ref.fa.fai; sed s/ACGTT/TTGTT/ moved.fa > wrong.fa");
    CHECK(kept("in.cram --reference moved.fa") == "ccd");
    write("wrong.fa.fai", contents(*this / "moved.fa.fai"));
    write("other.fa", ">c2\nACGT\n");
    write("other.fa.fai", "c2\t4\t4\t4\t5\n");
    check_fails("slidesort dedup in.cram --reference wrong.fa -o o.bam", 1, "another reference");
    check_fails("slidesort dedup in.cram --reference absent.fa -o o.bam", 1, "absent.fa: cannot");
    check_fails("slidesort dedup in.sam --reference other.fa -o o.cram", 1, "no contig 'c1'");

    // htslib would find the contig here, by the checksum in the header.
    output(
        "mkdir cache; tail -1 moved.fa | tr -d '\\n' > contig; "
        "sum=$(md5sum < contig | cut -c1-32); grep -q M5:$sum o.sam && mv contig cache/$sum");
    const std::string cached = "REF_PATH=$PWD/cache/%s REF_CACHE=$PWD/cache/%s ";
    if (installed("samtools")) CHECK(holds(output(cached + "samtools view in.cram"), "AGGCTTAA"));
    check_fails(cached + "slidesort dedup in.cram -o o.bam", 1, "give --reference");
    check_fails(cached + "slidesort pairs in.cram", 1, "needs its reference");
    CHECK(output(cached + "slidesort pairs in.cram --column UR --count") == "6\n");
}

TEST_CASE_FIXTURE(WithAlignments, "every command reads alignments as their FASTQ" * kIfHtslib) {
    make_bam_and_cram();
    std::string reads;
    for (const char* const name : {"a_AAAA", "b_AAAT", "c_AAAA"})
        reads += fmt::format("@{}\nACGTTGCA\n+\nIIIIIIII\n", name);
    write("same.fq", reads + "@d_AAAA\nTTAAGCCT\n+\nHGFEDCBA\n@e_CCCC\nTTAAGCCT\n+\nIIIIIIII\n");
    for (const std::string job : {"pairs --sorted", "cluster", "overlap --min-overlap 4 -t 1",
                                  "est", "nr", "barcodes --pattern '^{U4}' --format fastq"}) {
        const std::string wanted = output(fmt::format("slidesort {} same.fq", job));
        CHECK(holds(wanted, "d_AAAA"));
        for (const char* const input : {"in.sam", "- < in.bam", "in.cram"})
            CHECK(output(fmt::format("slidesort {} {}", job, input)) == wanted);
    }
    CHECK(
        holds(run("slidesort pairs in.bam").err, "1 of 6 records are secondary or supplementary"));
    write("pair.sam",
          header + with_tabs("p 77 * 0 0 * * 0 0 ACGT *\np 141 * 0 0 * * 0 0 ACGA *\n"));
    CHECK(output("slidesort pairs pair.sam") == "p/1\tp/2\t1\n");
    check_fails("slidesort cluster in.bam --keep k", 2, "'dedup' keeps or marks them");
    check_fails("slidesort pairs in.bam --delimiter ,", 2, "no delimiter");
}

TEST_CASE_FIXTURE(WithAlignments, "tags and fields of alignments are columns" * kIfHtslib) {
    make_bam_and_cram();
    for (const char* const input : {"in.sam", "in.bam", "in.cram"}) {
        CHECK(output(fmt::format("slidesort pairs --sorted {} --column UR --group-by CB", input)) ==
              "a_AAAA\tc_AAAA\t0\na_AAAA\td_AAAA\t1\nc_AAAA\td_AAAA\t1\n");
    }
    CHECK(output("slidesort cluster in.bam --column UR --group-by GX --method directional") ==
          "a_AAAA\ta_AAAA\na_AAAA\tb_AAAT\na_AAAA\tc_AAAA\nd_AAAA\td_AAAA\n");
    CHECK(output("slidesort pairs in.sam --column UR --id-column MAPQ --group-by RNAME "
                 "--group-by POS") == "30\t60\t1\n");
    CHECK(output("slidesort pairs in.sam --column SEQ --id-column FLAG | tail -1") == "16\t4\t0\n");
    CHECK(output(R"(sed 's/CB:Z:y/CB:Z:#"y/' in.sam |
        slidesort pairs - --column UR --id-column CB --group-by POS)") == "x\t#\"y\t1\n");
    check_fails("slidesort pairs in.bam --column RX", 1,
                "no read has the tag RX; the reads have CB, GX, MI, UR");
    check_fails("slidesort pairs in.bam --column umi", 1, "there is no column 'umi'");
}

TEST_CASE_FIXTURE(WithAlignments,
                  "a build without htslib says what it lacks" * doctest::skip(kReadsAlignments)) {
    output(R"(printf 'BAM\1\0\0\0\0' | gzip > in.bam; printf 'CRAM\3\0' > in.cram)");
    for (const char* const job : {"dedup in.sam", "dedup in.bam", "dedup in.cram", "pairs in.bam"})
        check_fails(fmt::format("slidesort {} -o o", job), 1, "built without htslib; install");
}

}  // namespace
}  // namespace testing
